import java.nio.file.Files;
import java.nio.file.Path;
import org.antlr.v4.runtime.*;
import org.antlr.v4.tool.Grammar;
import org.antlr.v4.tool.LexerGrammar;

/**
 * Runs ANTLR's own interpreter: {@code Judge FOLDER RULE GRAMMAR.g4 [LEXER.g4]}.
 * Prints the names of the folder's files that are one whole RULE, with no error from lexer or parser.
 */
public class Judge {
    static class Errors extends BaseErrorListener {
        boolean seen;

        @Override
        public void syntaxError(
                Recognizer<?, ?> from, Object symbol, int line, int column, String text, RecognitionException cause) {
            seen = true;
        }
    }

    public static void main(String[] arguments) throws Exception {
        String text = Files.readString(Path.of(arguments[2]));
        LexerGrammar tokens = arguments.length > 3 ? new LexerGrammar(Files.readString(Path.of(arguments[3]))) : null;
        // The tool would look for the lexer's tokens in a file that only code generation writes.
        Grammar grammar =
                tokens == null ? new Grammar(text) : new Grammar(text.replaceAll("tokenVocab\\s*=\\s*\\w+\\s*;", ""), tokens);
        Lexer lexer = (tokens == null ? grammar : tokens).createLexerInterpreter(CharStreams.fromString(""));
        ParserInterpreter parser = grammar.createParserInterpreter(new CommonTokenStream(lexer));
        Errors errors = new Errors();
        for (Recognizer<?, ?> recognizer : new Recognizer<?, ?>[] {lexer, parser}) {
            recognizer.removeErrorListeners();
            recognizer.addErrorListener(errors);
        }
        for (Path file : Files.list(Path.of(arguments[0])).sorted().toList()) {
            errors.seen = false;
            lexer.setInputStream(CharStreams.fromPath(file));
            CommonTokenStream stream = new CommonTokenStream(lexer);
            try {
                parser.setTokenStream(stream);
                parser.parse(grammar.getRule(arguments[1]).index);
                if (stream.LA(1) == Token.EOF && !errors.seen) {
                    System.out.println(file.getFileName());
                }
            } catch (java.util.EmptyStackException popModeWithoutPush) {
                continue;
            }
        }
    }
}
