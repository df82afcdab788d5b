parser grammar PageParser;

options { tokenVocab = PageLexer; }

page  : (TEXT | hole)* EOF;
hole  : '{{' value ('|' WORD value*)* '}}';
value : WORD | STRING | 'empty';
