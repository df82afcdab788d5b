//! The formats whose parsers read tokens, other than ANTLR: tree-sitter, Lark, and Bison with Flex.

use crate::common::{Folder, descendants, text};
use crate::{Imported, refused, run};

const TREE_SITTER: &str = r##"{"name": "demo", "word": "name", "rules": {
  "file": {"type": "REPEAT", "content": {"type": "CHOICE", "members": [
    {"type": "SEQ", "members": [{"type": "STRING", "value": "let"},
      {"type": "FIELD", "name": "id", "content": {"type": "SYMBOL", "name": "name"}},
      {"type": "CHOICE", "members": [{"type": "SYMBOL", "name": "unit"}, {"type": "BLANK"}]},
      {"type": "STRING", "value": ";"}]},
    {"type": "SEQ", "members": [{"type": "STRING", "value": "<<"}, {"type": "SYMBOL", "name": "raw"}]}]}},
  "unit": {"type": "PREC_LEFT", "value": 1, "content": {"type": "SEQ", "members": [
    {"type": "IMMEDIATE_TOKEN", "content": {"type": "STRING", "value": "%"}},
    {"type": "PATTERN", "value": "\\d+|px", "flags": "i"}]}},
  "name": {"type": "PATTERN", "value": "[a-z]\\w*"},
  "note": {"type": "TOKEN", "content": {"type": "SEQ", "members": [
    {"type": "STRING", "value": "#"}, {"type": "PATTERN", "value": ".*"}]}}},
  "extras": [{"type": "PATTERN", "value": "\\s"}, {"type": "SYMBOL", "name": "note"}],
  "reserved": {"global": [{"type": "STRING", "value": "nil"}]},
  "externals": [{"type": "SYMBOL", "name": "raw"}]}"##;

#[test]
fn tree_sitter_skips_extras_except_before_immediate_tokens() {
    Imported::of("grammar.json", TREE_SITTER)
        .warns(&[("grammar.json:16", "only the scanner knows `raw`")])
        .accepts(&["", " let a # b;\n; let b% 12 ;", "let let%PX;"])
        .rejects(&["leta;", "let a %1;", "let nil;", "let a #;", "let aé;", "<<x"]);
}

#[test]
fn an_external_token_can_be_given_a_rule() {
    let folder = Folder::with(&[("grammar.json", TREE_SITTER), ("raw.bnf", "@replace <raw> ::= [x]+")]);
    folder.pleach("import grammar.json -o g.bnf").exits(0);
    folder.pleach("check g.bnf raw.bnf -i <<xx").exits(0);
}

#[test]
fn mutants_keep_keywords_apart_from_names() {
    let Imported { spec, .. } =
        Imported::of("g.lark", "start: (\"let\" NAME \";\")+\nNAME: /[a-z]+/\n%ignore \" \"");
    let statements = regex::Regex::new("^ *(let +[a-z]+ *; *)+$").unwrap();
    for mutant in descendants(&spec, &["let a; let b;"], 300) {
        assert!(statements.is_match(&text(&mutant)), "{:?}", text(&mutant));
    }
}

#[test]
fn lark_has_templates_ranges_and_its_common_terminals() {
    let text = r#"?start: list{pair, ";"} -> all  // a comment
    | "end"i [NUMBER ~ 2..3]
list{item, sep}: item (sep item)*
!pair.2: KEY "=" (STRING | NOTE | /0x[\da-f]+(?!_)/i "_"?)
KEY: LETTER+ "'"?
LETTER: "a".."z"
STRING: /".*?(?<!\\)(\\\\)*?"/
NOTE: "{" /.*?/s "}" "!"?
%extend LETTER: "_"
%import common.SIGNED_NUMBER -> NUMBER
%import common (WS)
%ignore WS
"#;
    Imported::of("g.lark", text)
        .warns(&[])
        .accepts(&[r#" a_' = "x\"y" ; b={ 1 }!"#, "END -1.5e3 2", "end", "a=0XF _"])
        .rejects(&[r#"a="x"y""#, "a={}}", "a '={}", "end 12", "a=0xf_"]);
}

const BISON: &str = r#"%{
#include <stdio.h>  /* %% */
%}
%define api.pure full
%union { int n; }
%token <n> NUM "number"
%token LET "let" LE "<=" NAME
%left '+'
%start file
%%
sum[out] : sum '+' sum { $out = '}'; } | '-' { mid(); } sum %prec '+' | NUM | NAME | '\n'
file : %empty | file LET NAME "<=" sum ';' | file error ';' ;
%%
int main() {}
"#;

#[test]
fn bison_takes_its_tokens_from_flex() {
    let flex = r#"%option noyywrap
%x NOTE
DIGIT [[:digit:]]
%%
"let"       |
var         return LET;
"<="        { return LE; }
{DIGIT}+    { yylval.n = atoi(yytext);
              return NUM; }
[a-z]+      return NAME;
[ \t]+      /* nothing */
"/*"        BEGIN(NOTE);
[-+;\n]     return *yytext;
.           yyerror("stray");
%%
"#;
    Imported::from(run(&[("g.y", BISON), ("g.l", flex)], "g.y g.l"))
        .warns(&[("g.l:12", "start conditions")])
        .accepts(&["", "let a <= 1 + -b; var lets<=\n;"])
        .rejects(&["leta<=1;", "let let<=1;", "let a<=1 2;", "let a<=1?;", ";"]);
}

#[test]
fn bison_alone_has_only_the_tokens_that_it_spells() {
    refused("g.y", BISON).says("without `NUM`, `NAME`");
    Imported::of("g.y", "%token GO \"go\"\n%%\ns: GO | s GO '!';")
        .warns(&[("g.y:1", "with no Flex file")])
        .accepts(&["go go!"])
        .rejects(&["gogo!"]);
}

#[test]
fn broken_grammars_are_refused_at_their_place() {
    for (name, text, cause, place) in [
        ("g.json", "{\"rules\": {\"a\":\n{\"type\": \"LOOP\"}}}", "no rule of the type `LOOP`", "g.json:2:1"),
        ("g.lark", "start: A\nA: \"a\" A?", "holds itself", "g.lark:2:1"),
        ("g.lark", "start: A\nA: /a", "no closing `/`", "g.lark:2:4"),
        ("g.lark", "\nstart: t{\"a\"}", "no template `t`", "g.lark:2:8"),
        ("g.y", "%%\na: 'x' {", "no closing `}`", "g.y:2:8"),
        ("g.y", "%start b\n%%\na: 'x'", "`b` has no rule", "g.y:1:8"),
    ] {
        refused(name, text).says(cause).says(place);
    }
}
