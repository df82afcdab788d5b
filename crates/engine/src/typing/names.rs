//! The texts of the nodes that are names.

use std::ops::Range;

use smallvec::SmallVec;

use crate::base::Int;
use crate::generate::Generator;
use crate::grammar::{Alt, Grammar, Symbol};
use crate::parse::Syntax;
use crate::tree::{NodeId, ROOT, Tree};
use crate::tuning::NAME_SLACK;
use crate::types::{Heap, Term, TypeSystem};

/// The text of a node without the layout at its ends.
#[inline]
pub(super) fn text<'t>(grammar: &Grammar, tree: &'t Tree, node: NodeId) -> &'t [u8] {
    let mut span = tree.span(node);
    if tree.first_child(node).is_some() {
        let layout = tree.descendants(node).filter(|&it| grammar[tree[it].symbol].layout);
        let gaps: SmallVec<[Range<usize>; 4]> = layout.map(|it| tree.span(it)).collect();
        for gap in gaps.iter().rev() {
            span.end = if gap.end == span.end { gap.start } else { span.end };
        }
        for gap in &gaps {
            span.start = if gap.start == span.start { gap.end.min(span.end) } else { span.start };
        }
    }
    &tree.bytes()[span]
}

/// What a node of `symbol` with this text is called. A number is its value, however it is spelled.
#[inline]
pub(super) fn term(
    grammar: &Grammar,
    system: &TypeSystem,
    heap: &mut Heap,
    symbol: Symbol,
    text: &[u8],
) -> Term {
    match grammar[symbol].codec.map(|codec| codec.decode(text)) {
        Some(Int::Small(value)) => heap.number(value),
        _ => heap.name(system.keying(symbol).key(text), text),
    }
}

/// Leaves the text of `name` in the generator, or else that of a random `symbol`.
pub(super) fn draw(
    grammar: &Grammar,
    generator: &mut Generator,
    heap: &Heap,
    symbol: Symbol,
    name: Option<Term>,
) -> bool {
    generator.text.clear();
    if let Some((codec, value)) = grammar[symbol].codec.zip(name.and_then(|name| heap.as_number(name))) {
        let (rule, dfa) = (&grammar[symbol], grammar.dfa(symbol));
        let widths = (rule.min_len as usize, rule.max_len as usize);
        return codec.spell(value.into(), widths, &mut generator.text, |text| {
            dfa.is_some_and(|dfa| dfa.matches(text))
        });
    }
    if let Some(name) = name {
        return heap.spell(name, &mut generator.text);
    }
    let slack = generator.rng.skewed(NAME_SLACK);
    generator.begin(0, 0);
    generator.expand(grammar, symbol, slack);
    generator.text.extend_from_slice(text(grammar, generator.out.tree(), ROOT));
    true
}

/// False if it is quick to tell that `symbol` has no such text.
#[inline]
pub(super) fn may_spell(grammar: &Grammar, symbol: Symbol, text: &[u8]) -> bool {
    !grammar[symbol].token || grammar.dfa(symbol).is_some_and(|dfa| dfa.matches(text))
}

/// Writes a `symbol` that has this name, with the layout around it that new code has.
pub(super) fn write(syntax: &Syntax, generator: &mut Generator, symbol: Symbol, text: &[u8]) -> bool {
    let only_wraps = |alt: &Alt| {
        let mut cores =
            alt.children.iter().filter(|&&child| !syntax[child].layout && syntax[child].max_len > 0);
        let spells = |&core: &Symbol| syntax.dfa(core).is_some_and(|dfa| dfa.matches(text));
        alt.items.len() == alt.children.len() && cores.next().is_some_and(spells) && cores.next().is_none()
    };
    let rule = &syntax[symbol];
    let Some(alt) = rule.alts.iter().position(|alt| !rule.token && !rule.recursive && only_wraps(alt)) else {
        return generator.spelling(syntax, symbol, text);
    };
    generator.node(syntax, symbol, alt, |generator, _, child| {
        let is_core = !syntax[child].layout && syntax[child].max_len > 0;
        if !is_core {
            generator.expand(syntax, child, 0);
        }
        !is_core || write(syntax, generator, child, text)
    })
}
