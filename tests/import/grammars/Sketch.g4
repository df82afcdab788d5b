// A small language whose tokens get in each other's way as often as they can.
grammar Sketch;

program : statement* EOF;

statement
    : 'let' name=NAME ('=' expr)? ';'                       # Let
    | 'if' expr 'then' statement+ ('else' statement+)? END_IF # If
    | 'for' NAME 'in' expr '..' expr 'do' statement         # For
    | 'say' items+=expr+ ';'                                # Say
    | 'raw' ~(';' | 'raw')* ';'                             # Raw
    ;

expr
    : <assoc = right> expr '**' expr
    | expr ('*' | '/') expr
    | ('-' | '--' | 'not') expr
    | expr '.' NAME
    | expr ('<' | '<=' | '<<' | '=' | '==') expr
    | expr 'is' ('not'? 'nil' | 'in' expr)
    | '(' expr ')'
    | NAME | INT | FLOAT | STRING | BYTES | TAG
    ;

END_IF : 'end' ' '+ 'if';
NAME   : LETTER (LETTER | DIGIT)*;
FLOAT  : DIGIT+ '.' DIGIT+ ('e' '-'? DIGIT+)? | DIGIT+ 'e' DIGIT+;
INT    : DIGIT+ | '0x' [0-9a-f]+;
STRING : '"' ('\\"' | .)*? '"';
BYTES  : 'b' STRING;
TAG    : '<' NAME '>';
BRACES : '{' (BRACES | ~[{}])* '}' -> skip;
BLOCK  : '/*' .*? '*/' -> channel(HIDDEN);
LINE   : '//' ~'\n'* ('\n' | EOF) -> skip;
SPACE  : [ \t\r\n]+ -> skip;

fragment LETTER : 'a'..'z' | [_\u00e0-\u00ff\u{1F600}];
fragment DIGIT  : [0-9];
