parser grammar QuoteParser;
options { tokenVocab = QuoteLexer; }

file : item* EOF;
item : NAME | OPEN item* CLOSE | QUOTE part* UNQUOTE;
part : TEXT | HOLE item* CLOSE;
