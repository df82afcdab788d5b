// Text with holes for values.
lexer grammar PageLexer;

tokens { WORD }

OPEN   : '{{' -> pushMode(HOLE);
REMARK : '{#' -> skip, pushMode(IN_REMARK);
TEXT   : ~[{]+ | '{';

mode HOLE;
CLOSE  : '}}' -> popMode;
BAR    : '|';
EMPTY  : 'empty';
LOWER  : [a-z]+ -> type(WORD);
UPPER  : [A-Z]+ -> type(WORD);
QUOTE  : '"' -> more, mode(IN_STRING);
BLANK  : ' ' -> skip;

mode IN_STRING;
STRING : '"' -> mode(HOLE);
ESCAPE : '\\' . -> more;
PLAIN  : ~["\\] -> more;

mode IN_REMARK;
REMARK_END  : '#}' -> skip, popMode;
REMARK_TEXT : . -> skip;
