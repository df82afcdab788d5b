// Strings with code in them, which has strings in it.
lexer grammar QuoteLexer;

NAME : [a-z]+;
OPEN : '{' -> pushMode(DEFAULT_MODE);
CLOSE : '}' -> popMode;
QUOTE : '"' -> pushMode(STRING);
SPACE : [ \n]+ -> skip;

mode STRING;
TEXT : [a-z ]+;
HOLE : '${' -> pushMode(DEFAULT_MODE);
UNQUOTE : '"' -> popMode;
