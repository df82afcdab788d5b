//! Bison and Yacc, with the tokens of a Flex file if one is given. Actions and precedence are dropped.

mod flex;

use super::Read;
use super::antlr::Words;
use super::chars::Chars;
use super::expr::Expr;
use super::format::is_flex;
use super::job::Job;
use super::literal;
use super::report::{Place, Refusal, excerpt, expected};
use engine::base::{Fault, Map, Scanner, Source};

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let mut declared = Declarations::default();
    job.each(sources, |job, text| match is_flex(&sources[job.file]) {
        true => flex::tokens(text, job),
        false => Reader { words: Words(Scanner::new(text)), job, declared: &mut declared }.file(),
    })?;
    let has_lexer = sources.iter().any(is_flex);
    let lacking = declared.texts.into_iter().filter(|(name, ..)| !job.lexicon.has(name)).collect::<Vec<_>>();
    for (name, texts, place) in &lacking {
        job.lexicon.add(name, texts.clone(), *place);
    }
    if !has_lexer && let Some(&(.., place)) = lacking.iter().find(|it| matches!(it.1, Expr::Text(_))) {
        job.warnings
            .add(place, "with no Flex file, a token is taken to be its alias, and white space to be skipped");
        job.lexicon.add("\0blank", Expr::chars(Chars::new([(9, 10), (13, 13), (32, 32)])), place);
        job.lexicon.skipped.push("\0blank".into());
        job.lexicon.guards_keywords = true;
    }
    job.lexicon.reserves_keywords = true;
    let start = match declared.start {
        Some((name, place)) => Some(
            job.draft.named_start(&name).map_err(|_| Refusal::new(place, format!("`{name}` has no rule")))?,
        ),
        None => job.first_rule(),
    };
    job.finish("Bison", start)
}

#[derive(Default)]
struct Declarations {
    start: Option<(String, Place)>,
    /// The token that each string stands for.
    aliases: Map<String, String>,
    /// What tokens are if the lexer does not say.
    texts: Vec<(String, Expr, Place)>,
}

struct Reader<'a, 'b, 'c> {
    words: Words<'a>,
    job: &'b mut Job<'c>,
    declared: &'b mut Declarations,
}

/// With the `[label]` after it taken too.
fn symbol<'a>(words: &mut Words<'a>) -> Result<&'a str, Fault> {
    words.skip();
    let name = words.0.take_while(|it| it.is_ascii_alphanumeric() || "_.-".contains(it));
    words.code('[', ']').map(|_| name)
}

impl Reader<'_, '_, '_> {
    fn file(&mut self) -> Result<(), Fault> {
        while !self.words.eat("%%") {
            self.declaration()?;
        }
        while self.words.peek().is_some() && !self.words.eat("%%") {
            match self.words.peek() {
                Some('%' | ';') => self.declaration()?,
                _ => self.rule()?,
            }
        }
        Ok(())
    }

    fn declaration(&mut self) -> Result<(), Fault> {
        let at = self.words.skip();
        if self.words.eat("%{") {
            let len = self
                .words
                .0
                .rest()
                .find("%}")
                .ok_or_else(|| Fault::new(at..at + 2, "this has no closing `%}`"))?;
            self.words.0.at += len + 2;
            return Ok(());
        } else if self.words.eat(";") {
            return Ok(());
        } else if !self.words.eat("%") {
            return Err(expected(&self.words.0, "a declaration, or `%%` before the rules"));
        }
        let directive = symbol(&mut self.words)?;
        // A token with a type has many texts, and its alias only describes them.
        let (mut name, mut is_typed, mut is_end) = ("", false, false);
        while let Some(next) = self.words.peek().filter(|&it| !"%;".contains(it)) {
            let place = self.job.place(self.words.0.at);
            match next {
                '<' => is_typed = self.words.code('<', '>')?.is_some(),
                '{' => drop(self.words.code('{', '}')?),
                '"' | '\'' => {
                    let alias = literal::string(&mut self.words.0, false)?;
                    if directive == "token" && next == '"' && !name.is_empty() {
                        if !is_typed && !is_end && !alias.contains(' ') {
                            self.declared.texts.push((name.into(), Expr::text(&*alias), place));
                        }
                        self.declared.aliases.insert(alias, name.into());
                    }
                }
                _ => match symbol(&mut self.words)? {
                    "" => drop(self.words.0.next_char()),
                    "0" if directive == "token" => {
                        is_end = true;
                        self.declared.texts.push((name.into(), Expr::end_of_input(), place));
                    }
                    // `_("text")` marks an alias for translation.
                    word if word == "_" || word.starts_with(|it: char| it.is_ascii_digit()) => {}
                    word if directive == "start" => {
                        _ = self.declared.start.get_or_insert((word.into(), place))
                    }
                    word => (name, is_end) = (word, false),
                },
            }
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<(), Fault> {
        let (at, name) = (self.words.skip(), symbol(&mut self.words)?);
        if name.is_empty() || !self.words.eat(":") {
            return Err(expected(&self.words.0, "a rule, as in `name: ...;`"));
        }
        let mut alts = Vec::new();
        while alts.is_empty() || self.words.eat("|") {
            let mut items = Vec::new();
            while let Some(item) = self.item()? {
                items.push(item);
            }
            alts.push(Expr::sequence(items));
            self.words.eat(";");
        }
        let place = self.job.place(at);
        self.job.draft.add(name, Expr::choice(alts), place);
        Ok(())
    }

    /// `None` at the end of the alternative. The `;` after a rule is optional.
    fn item(&mut self) -> Result<Option<Expr>, Fault> {
        let at = self.words.skip();
        let mut ahead = self.words.clone();
        let item = match ahead.peek() {
            None | Some('|' | ';') => return Ok(None),
            Some('{') => ahead.code('{', '}').map(|_| Expr::EMPTY)?,
            Some('<') => ahead.code('<', '>').map(|_| Expr::EMPTY)?,
            Some('[') => ahead.code('[', ']').map(|_| Expr::EMPTY)?,
            Some(quote @ ('"' | '\'')) => {
                let text = literal::string(&mut ahead.0, false)?;
                match self.declared.aliases.get(&text).filter(|_| quote == '"') {
                    Some(name) => self.job.reference(name, at),
                    None => self.job.lexicon.literal(Expr::text(text), false),
                }
            }
            Some('%') if ahead.eat("%?") => {
                let code = excerpt(ahead.code('{', '}')?.unwrap_or_default());
                self.job.warn(at, format!("the predicate `{code}` is not checked"));
                Expr::EMPTY
            }
            Some('%') => match (ahead.eat("%"), symbol(&mut ahead)?, ahead.peek()) {
                (_, "empty" | "merge", _) => Expr::EMPTY,
                (_, "prec", Some('"' | '\'')) => literal::string(&mut ahead.0, false).map(|_| Expr::EMPTY)?,
                (_, "prec" | "dprec" | "expect" | "expect-rr", _) => {
                    symbol(&mut ahead).map(|_| Expr::EMPTY)?
                }
                _ => return Ok(None),
            },
            Some(_) => match symbol(&mut ahead)? {
                "" => return Err(expected(&ahead.0, "a symbol, an action, `|` or `;`")),
                _ if ahead.peek() == Some(':') => return Ok(None),
                // These alternatives are for inputs that are wrong.
                "error" => Expr::NEVER,
                "YYEOF" => self.job.lexicon.literal(Expr::end_of_input(), false),
                name => self.job.reference(name, at),
            },
        };
        self.words = ahead;
        Ok(Some(item))
    }
}
