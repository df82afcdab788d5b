//! Derivation trees as JSON, in the reference's form: `["<symbol>", [children]]`, and `["text", []]` for a leaf.
//! In a binary grammar each character of a leaf stands for one byte. Neither direction recurses.

use super::{Event, derivation};
use crate::grammar::{Grammar, Item, Symbol};
use crate::spec::Spec;
use crate::tree::Tree;

/// Deeper levels are not indented further, which would take quadratic space.
const MAX_INDENT: usize = 64;

pub(crate) fn write_json_tree(spec: &Spec, tree: &Tree, pretty: bool) -> String {
    let grammar = spec.spelled_out();
    let (mut out, mut depth, mut first) = (String::new(), 0, true);
    derivation(spec, tree, |event| {
        let label = match event {
            Event::Open(symbol) => grammar[symbol].name.to_string(),
            Event::Text(text) | Event::Member(_, text) if grammar.binary => {
                text.iter().copied().map(char::from).collect()
            }
            Event::Text(text) | Event::Member(_, text) => String::from_utf8_lossy(text).into(),
            Event::Close => {
                (depth, first) = (depth - 1, false);
                return out.push_str("]]");
            }
        };
        out += if first {
            ""
        } else if pretty {
            ","
        } else {
            ", "
        };
        if pretty && depth > 0 {
            out.extend(["\n"].into_iter().chain(std::iter::repeat_n("  ", depth.min(MAX_INDENT))));
        }
        out += &format!("[{}, [", serde_json::Value::String(label));
        first = matches!(event, Event::Open(_));
        if first {
            depth += 1;
        } else {
            out += "]]";
        }
    });
    out
}

/// The text of `json`, if that is a derivation tree of the grammar.
pub(crate) fn text_of_json_tree(grammar: &Grammar, json: &[u8]) -> Option<Vec<u8>> {
    let mut rest = json;
    let mut text = Vec::new();
    // Each open node, with its children so far.
    let mut open: Vec<(Symbol, Vec<Item>)> = Vec::new();
    loop {
        eat(&mut rest, b"[")?;
        let mut labels = serde_json::Deserializer::from_slice(rest).into_iter::<String>();
        let label = labels.next()?.ok()?;
        rest = &rest[labels.byte_offset()..];
        eat(&mut rest, b",[")?;
        let childless = eat(&mut rest, b"]]").is_some();
        // A leaf that looks like a nonterminal is text, unless that nonterminal can be empty.
        let mut finished =
            match grammar.symbol(&label).filter(|&symbol| !childless || grammar[symbol].nullable()) {
                Some(symbol) if childless => Item::Rule(symbol),
                Some(symbol) => {
                    open.push((symbol, Vec::new()));
                    continue;
                }
                None => {
                    let bytes = if grammar.binary {
                        label.chars().map(|c| u8::try_from(c).ok()).collect::<Option<_>>()?
                    } else {
                        label.into_bytes()
                    };
                    text.extend(&bytes);
                    childless.then_some(Item::Text(bytes.into()))?
                }
            };
        loop {
            let Some((_, children)) = open.last_mut() else {
                return (finished == Item::Rule(grammar.start) && rest.trim_ascii().is_empty())
                    .then(|| grammar.encoded(text.into()).into_owned());
            };
            children.push(finished);
            if eat(&mut rest, b",").is_some() {
                break;
            }
            eat(&mut rest, b"]]")?;
            finished = open
                .pop()
                .filter(|(symbol, children)| derives(grammar, *symbol, children))
                .map(|node| Item::Rule(node.0))?;
        }
    }
}

/// Takes all of `signs`, with any white space between them, or nothing.
fn eat(rest: &mut &[u8], signs: &[u8]) -> Option<()> {
    *rest = signs.iter().try_fold(*rest, |rest, sign| rest.trim_ascii_start().strip_prefix(&[*sign]))?;
    Some(())
}

/// Exact for plain BNF. Under groups and classes only the children's names count; the text is parsed later anyway.
fn derives(grammar: &Grammar, symbol: Symbol, children: &[Item]) -> bool {
    let (named, hidden) = grammar.visible_children(symbol);
    if !hidden.is_empty() {
        return children.iter().all(|child| !matches!(child, Item::Rule(child) if !named.contains(child)));
    }
    let pieces = |items: &[Item]| -> Vec<Result<Symbol, u8>> {
        let of_item = |item: &Item| match item {
            Item::Rule(child) => vec![Ok(*child)],
            Item::Text(text) => text.iter().copied().map(Err).collect(),
        };
        items.iter().flat_map(of_item).collect()
    };
    grammar[symbol].alts.iter().any(|alt| pieces(&alt.items) == pieces(children))
}
