//! Rules as the text of a `.bnf` file.

use std::fmt::Write;

use super::chars::{Chars, LAST_CHAR};
use super::draft::Rule;
use super::expr::Expr;
use super::indentation::{MARKS, NEWLINE, OPTIONS};
use engine::base::{Map, Set, printable};

const WIDTH: usize = 110;

/// How tightly a place binds: an expression that binds less needs brackets there.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Alternative,
    Difference,
    Sequence,
    Item,
    Atom,
}

/// Appends the rules, `start` first and as `<start>`. Returns for each its offset in `out` and its index.
pub(super) fn print(rules: &[Rule], start: &str, out: &mut String) -> Vec<(usize, usize)> {
    let printer = Printer { names: spellings(rules, start) };
    if printer.names.contains_key(NEWLINE) {
        let option = |(option, rule)| Some(format!("{option} <{}>, ", printer.names.get(rule)?));
        let options: String = OPTIONS.into_iter().filter_map(option).collect();
        out.push_str(&format!("\n@indentation({options}brackets \"()[]{{}}\")\n"));
    }
    let (first, others): (Vec<_>, Vec<_>) = rules
        .iter()
        .enumerate()
        .filter(|(_, rule)| !MARKS.contains(&&*rule.name))
        .partition(|(_, rule)| rule.name == start);
    let mut stood_apart = true;
    let place = |(index, rule)| {
        let text = printer.rule(rule);
        let is_long = text.contains('\n');
        out.push_str(if is_long || stood_apart { "\n" } else { "" });
        stood_apart = is_long;
        let offset = out.len();
        out.push_str(&text);
        out.push('\n');
        (offset, index)
    };
    first.into_iter().chain(others).map(place).collect()
}

/// Each rule keeps its name, unless BNF cannot spell it or it is taken. A NUL marks a name that the import made up.
fn spellings<'a>(rules: &'a [Rule], start: &'a str) -> Map<&'a str, String> {
    let spellable = |name: &str| {
        let spelled = printable(name.strip_prefix('\0').unwrap_or(name).as_bytes())
            .replace('<', r"\x3c")
            .replace('>', r"\x3e");
        if spelled.is_empty() || spelled.starts_with([' ', '=']) { format!("_{spelled}") } else { spelled }
    };
    let mut taken: Set<String> = rules.iter().map(|rule| rule.name.clone()).collect();
    let mut names = Map::from_iter([(start, "start".to_owned())]);
    if taken.contains(NEWLINE) {
        names.extend(MARKS.map(|mark| (mark, spellable(mark))));
    }
    let fixed = names.clone();
    for (number, rule) in rules.iter().enumerate().filter(|(_, rule)| !fixed.contains_key(&*rule.name)) {
        let is_fixed = fixed.values().any(|name| *name == rule.name);
        let mut name = if is_fixed { format!("{}-rule", rule.name) } else { spellable(&rule.name) };
        while name != rule.name && !taken.insert(name.clone()) {
            name = format!("{name}-{number}");
        }
        names.insert(&rule.name, name);
    }
    names
}

struct Printer<'a> {
    names: Map<&'a str, String>,
}

impl Printer<'_> {
    fn rule(&self, rule: &Rule) -> String {
        let layout = if rule.layout { "@layout " } else { "" };
        let longest = if rule.longest { "@longest " } else { "" };
        let seeded = if rule.seeded { "@seeded " } else { "" };
        let mut out = format!("{layout}{seeded}{longest}<{}> ::=", self.names[&*rule.name]);
        let alts =
            if let Expr::Choice(alts) = &rule.body { &alts[..] } else { std::slice::from_ref(&rule.body) };
        let alts: Vec<Vec<String>> = alts.iter().map(|alt| self.words(alt, Binding::Alternative)).collect();
        let width = |words: &[String]| words.iter().map(|word| word.len() + 1).sum::<usize>() + 2;
        let fits = out.len() + alts.iter().map(|alt| width(alt)).sum::<usize>() <= WIDTH;
        // Lists of keywords flow; anything longer gets a line for each alternative.
        let flows = fits || alts.iter().all(|alt| alt.len() == 1);
        let mut line_start = 0;
        for (index, alt) in alts.iter().enumerate() {
            if index > 0 && flows && out.len() - line_start + width(alt) <= WIDTH {
                out.push_str(" |");
            } else if index > 0 {
                line_start = out.len() + 1;
                out.push_str("\n  |");
            }
            for (position, word) in alt.iter().enumerate() {
                if position > 0 && out.len() - line_start + word.len() >= WIDTH {
                    line_start = out.len() + 1;
                    out.push_str("\n     ");
                }
                out.push(' ');
                out.push_str(word);
            }
        }
        out
    }

    /// The pieces between which a line may break; at least one.
    fn words(&self, expr: &Expr, place: Binding) -> Vec<String> {
        let joined = |parts: &mut dyn Iterator<Item = &Expr>, sign: &str, place| {
            let signed =
                |(index, part)| enclosed(if index > 0 { sign } else { "" }, self.words(part, place), "");
            parts.enumerate().flat_map(signed).collect()
        };
        let (binding, words) = match expr {
            Expr::Text(text) => (Binding::Atom, vec![string(text)]),
            Expr::AnyCase(text) => (Binding::Atom, vec![format!("i{}", string(text))]),
            Expr::Chars(set) => (Binding::Atom, vec![class(set)]),
            Expr::Bytes(set) => (Binding::Atom, vec![format!("b[{}]", members(set, true))]),
            Expr::Name(name) => (Binding::Atom, vec![format!("<{}>", self.names[&**name])]),
            Expr::Sequence(items) if items.is_empty() => (Binding::Atom, vec![string(b"")]),
            Expr::Sequence(items) => (Binding::Sequence, joined(&mut items.iter(), "", Binding::Item)),
            Expr::Choice(alts) => (Binding::Choice, joined(&mut alts.iter(), "| ", Binding::Alternative)),
            Expr::Except(base, removed) => (
                Binding::Difference,
                joined(&mut [&**base].into_iter().chain(removed), "- ", Binding::Sequence),
            ),
            Expr::Weighted(alt, weight) => (
                Binding::Alternative,
                enclosed("", self.words(alt, Binding::Difference), &format!(" @{weight}")),
            ),
            Expr::NotBefore(unwanted) => {
                (Binding::Item, enclosed("!", self.words(unwanted, Binding::Atom), ""))
            }
            Expr::Repeat(item, min, max) => {
                (Binding::Item, enclosed("", self.words(item, Binding::Atom), &bounds(*min, *max)))
            }
        };
        if binding < place { enclosed("(", words, ")") } else { words }
    }
}

fn enclosed(before: &str, mut words: Vec<String>, after: &str) -> Vec<String> {
    words.first_mut().into_iter().for_each(|first| first.insert_str(0, before));
    words.last_mut().into_iter().for_each(|last| last.push_str(after));
    words
}

fn bounds(min: usize, max: Option<usize>) -> String {
    match (min, max) {
        (0, None) => "*".into(),
        (1, None) => "+".into(),
        (0, Some(1)) => "?".into(),
        (_, None) => format!("{{{min},}}"),
        (_, Some(max)) if max == min => format!("{{{min}}}"),
        (_, Some(max)) => format!("{{{min},{max}}}"),
    }
}

fn string(text: &[u8]) -> String {
    let mut out = String::from('"');
    for chunk in text.utf8_chunks() {
        chunk.valid().chars().for_each(|it| spell(it.into(), "\"\\", false, &mut out));
        chunk.invalid().iter().for_each(|&byte| spell(byte.into(), "", true, &mut out));
    }
    out + "\""
}

fn class(set: &Chars) -> String {
    if set.contains(0) && set.contains(LAST_CHAR) {
        format!("[^{}]", members(&set.complement(), false))
    } else {
        format!("[{}]", members(set, false))
    }
}

fn members(set: &Chars, are_bytes: bool) -> String {
    let mut out = String::new();
    for &(low, high) in set.ranges() {
        spell(low, "\\[]^-", are_bytes, &mut out);
        out.push_str(if high > low + 1 { "-" } else { "" });
        if high > low {
            spell(high, "\\[]^-", are_bytes, &mut out);
        }
    }
    out
}

fn spell(code: u32, special: &str, is_byte: bool, out: &mut String) {
    // Writing to a string cannot fail.
    let _ = match char::from_u32(code) {
        Some(it @ ('\n' | '\r' | '\t')) => write!(out, "{}", it.escape_default()),
        Some(it) if special.contains(it) => write!(out, "\\{it}"),
        Some(it @ ' '..='~') => out.write_char(it),
        _ if is_byte || code < 0x80 => write!(out, "\\x{code:02x}"),
        _ => write!(out, "\\u{{{code:x}}}"),
    };
}
