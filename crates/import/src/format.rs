//! Which format a file is in. Its ending says so; only the oldest formats are also told by their content.

use super::literal::{self, Kind, Value};
use super::{abnf, antlr};
use engine::base::{Fault, Scanner, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Abnf,
    Antlr,
    Bison,
    /// Of the W3C, or of ISO.
    Ebnf,
    /// Objects that map nonterminals to their expansions: those of Grammar-Mutator and of the Fuzzing Book.
    Expansions,
    Fandango,
    Gramatron,
    Lark,
    Nautilus,
    TreeSitter,
}

impl Format {
    /// As users name them.
    pub const NAMES: [(&str, Self); 11] = [
        ("abnf", Self::Abnf),
        ("antlr", Self::Antlr),
        ("bison", Self::Bison),
        ("ebnf", Self::Ebnf),
        ("fandango", Self::Fandango),
        ("fuzzingbook", Self::Expansions),
        ("gramatron", Self::Gramatron),
        ("grammar-mutator", Self::Expansions),
        ("lark", Self::Lark),
        ("nautilus", Self::Nautilus),
        ("tree-sitter", Self::TreeSitter),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find(|known| known.0 == name).map(|known| known.1)
    }

    pub(super) fn of(source: &Source) -> Result<Self, Fault> {
        let text = &*source.text;
        let is_nautilus = || text.lines().any(|line| line.trim_start().starts_with("ctx.r"));
        Ok(match &*ending(source) {
            "g4" => Self::Antlr,
            "y" | "yy" | "ypp" | "yacc" | "bison" => Self::Bison,
            _ if is_flex(source) => Self::Bison,
            "lark" => Self::Lark,
            "fan" => Self::Fandango,
            "ebnf" if text.contains("::=") || !abnf::has_own_signs(text) => Self::Ebnf,
            _ if antlr::has_header(text) => Self::Antlr,
            "abnf" => Self::Abnf,
            "json" => of_json(&literal::document(text)?)?,
            _ if is_json(text) && !starts_with_number(text) => of_json(&literal::document(text)?)?,
            _ if is_nautilus() => Self::Nautilus,
            "py" => Self::Expansions,
            _ if text.lines().any(abnf::is_head) && abnf::fits(text) => Self::Abnf,
            _ => return Err(Fault::new(0..0, unknown(text))),
        })
    }
}

fn ending(source: &Source) -> String {
    source.name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase()).unwrap_or_default()
}

pub(super) fn is_flex(source: &Source) -> bool {
    ["l", "ll", "lpp", "lex", "flex"].contains(&&*ending(source))
}

pub(super) fn is_json(text: &str) -> bool {
    matches!(Scanner::new(text).peek(), Some('{' | '['))
}

/// As a rule of the W3C does.
fn starts_with_number(text: &str) -> bool {
    let mut scanner = Scanner::new(text);
    scanner.eat("[") && scanner.peek().is_some_and(|it| it.is_ascii_digit())
}

fn unknown(text: &str) -> String {
    if text.contains("::=") && engine::grammar::Grammar::read(text).is_ok() {
        return "this is Pleach's own BNF, which needs no import".into();
    }
    let hint = if text.contains("::=") { "; `::=` suggests `ebnf` or `fandango`" } else { "" };
    format!(
        "this is no grammar in ANTLR 4, ABNF or JSON, and its ending names no other format; give --format{hint}"
    )
}

fn of_json(document: &Value) -> Result<Format, Fault> {
    let Kind::Object(rules) = &document.kind else { return Ok(Format::Nautilus) };
    if document.get("rules").is_some_and(|rules| matches!(rules.kind, Kind::Object(_))) {
        return Ok(Format::TreeSitter);
    }
    let has_brackets = rules.iter().any(|(key, _)| key.text("").is_ok_and(|key| key.starts_with('<')));
    let alts = rules.iter().flat_map(|(_, alts)| alts.list("").unwrap_or_default());
    let strings: Vec<&str> = alts.filter_map(|alt| alt.text("").ok()).collect();
    if has_brackets || strings.is_empty() {
        Ok(Format::Expansions)
    } else if strings.iter().any(|it| it.contains(['\'', '"'])) {
        Ok(Format::Gramatron)
    } else {
        Err(document.fault(
            "this JSON is no grammar: it has neither the Fuzzing Book's `<names>` nor Gramatron's `'terminals'`",
        ))
    }
}
