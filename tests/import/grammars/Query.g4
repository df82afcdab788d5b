// A query language that ignores case, white space and comments.
grammar Query;
options { caseInsensitive = true; }

script    : (statement ';')* EOF;
statement : CREATE TABLE created '(' column (',' column)* ')' | select | 'DROP' TABLE table;
select    : SELECT DISTINCT? expr (',' expr)* FROM table (WHERE expr)? (ORDER BY column (ASC | DESC)?)?;
expr      : term ((AND | OR | '=' | '+') term)*;
term      : NOT term | column | NUMBER | STRING | NULL | '(' (expr | select) ')';
created   : name;
table     : name;
column    : name;
name      : NAME | ASC | DESC | '[' name ']';

AND : 'AND'; ASC : 'ASC'; BY : 'BY'; CREATE : 'CREATE'; DESC : 'DESC'; DISTINCT : 'DISTINCT'; FROM : 'FROM';
NOT : 'NOT'; NULL : 'NULL'; OR : 'OR'; ORDER : 'ORDER'; SELECT : 'SELECT'; TABLE : 'TABLE'; WHERE : 'WHERE';

NAME    : [A-Z_] [A-Z_0-9]*;
NUMBER  : [0-9]+;
STRING  : '\'' [A-Z ]* '\'';
COMMENT : '--' ~'\n'* '\n' -> channel(HIDDEN);
SPACE   : [ \t\n]+ -> skip;
