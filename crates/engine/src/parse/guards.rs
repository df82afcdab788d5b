//! The conditions that remove parses: longest match, subtraction, lookahead and ordered choice.

use std::ops::Range;

use super::chart::Chart;
use super::{Effort, Syntax, Task, Window};
use crate::automaton::{ByteSet, DEAD, Dfa};
use crate::grammar::{Grammar, Guard, Symbol};
use crate::tree::{CHANGED, Node, Tree};

/// Which rules have guards, laid out for a quick pass over a tree.
pub(super) struct Guarded {
    /// A token's automaton has its subtractions built in, so those are left out.
    guards: Vec<Box<[Guard]>>,
    /// Whether a rule has any of those.
    guarded: Vec<bool>,
    /// The bytes before which a rule's guards can fail; `None` if they can whatever follows.
    suspects: Vec<Option<ByteSet>>,
    sieves: Vec<Sieve>,
    any_guard: bool,
    any_order: bool,
}

/// Which nodes of a rule need a closer look after an edit. Most need none, and this tells without a branch.
struct Sieve {
    before: ByteSet,
    /// A subtraction looks only at its own text.
    if_changed: bool,
}

impl Guarded {
    pub fn new(grammar: &Grammar) -> Self {
        let needed = |symbol: Symbol| {
            let rule = &grammar[symbol];
            rule.guards
                .iter()
                .copied()
                .filter(|guard| !(rule.token && matches!(guard, Guard::Except(_))))
                .collect()
        };
        let guards: Vec<Box<[Guard]>> = grammar.symbols().map(needed).collect();
        let sieve = |symbol: Symbol| {
            let (own, ahead): (Vec<Guard>, Vec<Guard>) =
                guards[symbol.index()].iter().partition(|guard| matches!(guard, Guard::Except(_)));
            let before = suspects(grammar, symbol, &ahead).unwrap_or_else(|| ByteSet::range(0, u8::MAX));
            Sieve { before, if_changed: !own.is_empty() }
        };
        Self {
            sieves: grammar.symbols().map(sieve).collect(),
            guarded: guards.iter().map(|guards| !guards.is_empty()).collect(),
            suspects: grammar.symbols().map(|it| suspects(grammar, it, &guards[it.index()])).collect(),
            any_guard: guards.iter().any(|guards| !guards.is_empty()),
            any_order: grammar.symbols().any(|symbol| grammar[symbol].ordered && !grammar[symbol].token),
            guards,
        }
    }

    #[inline]
    pub fn is_longest(&self, symbol: Symbol) -> bool {
        self.guards[symbol.index()].contains(&Guard::Longest)
    }

    pub fn has_order(&self) -> bool {
        self.any_order
    }
}

fn suspects(grammar: &Grammar, symbol: Symbol, guards: &[Guard]) -> Option<ByteSet> {
    guards.iter().try_fold(ByteSet::default(), |mut bytes, guard| {
        bytes.add_all(match *guard {
            Guard::Longest => grammar.dfa(symbol)?.extenders(),
            Guard::NotBefore(unwanted) if !grammar[unwanted].nullable() => &grammar[unwanted].first,
            _ => return None,
        });
        Some(bytes)
    })
}

/// Whether the guards of `symbol` let it span this part of `input`.
#[inline]
pub(super) fn allow(syntax: &Syntax, symbol: Symbol, input: &[u8], span: Range<usize>) -> bool {
    !syntax.guarded.guarded[symbol.index()]
        || is_clear(syntax, symbol, input.get(span.end))
        || guards_allow(syntax, symbol, input, span)
}

/// Whether the `next` byte alone shows that the guards hold.
#[inline]
fn is_clear(syntax: &Syntax, symbol: Symbol, next: Option<&u8>) -> bool {
    let suspects = syntax.guarded.suspects[symbol.index()].as_ref();
    suspects.is_some_and(|suspects| next.is_none_or(|&byte| !suspects.contains(byte)))
}

fn guards_allow(syntax: &Syntax, symbol: Symbol, input: &[u8], span: Range<usize>) -> bool {
    syntax.guarded.guards[symbol.index()]
        .iter()
        .all(|&guard| holds(syntax, symbol, guard, input, span.clone()))
}

/// Like [`allow`], but for `@longest`.
pub(super) fn allow_any_length(syntax: &Syntax, symbol: Symbol, input: &[u8], span: Range<usize>) -> bool {
    let mut guards = syntax.guarded.guards[symbol.index()].iter();
    guards.all(|&guard| guard == Guard::Longest || holds(syntax, symbol, guard, input, span.clone()))
}

/// An automaton knows no lookahead. So where it matches a rule that has one inside, the parser has the last word.
fn holds(syntax: &Syntax, symbol: Symbol, guard: Guard, input: &[u8], span: Range<usize>) -> bool {
    let (text, following, operand) = (&input[span.clone()], &input[span.end..], guard.operand(symbol));
    let Some(dfa) = syntax.dfa(operand) else { return false };
    let may_object = match guard {
        Guard::Longest => dfa.extends(text, following),
        // Reading prefixes stops where the text leaves the language, which is mostly at once.
        Guard::Except(_) => dfa.prefixes(dfa.start(), text).last() == Some(text.len()),
        Guard::NotBefore(_) => dfa.prefixes(dfa.start(), following).next().is_some(),
    };
    if !may_object || syntax.automaton_decides(symbol, guard) {
        return !may_object;
    }
    let ends = |input: &[u8]| {
        let task = Task { prefix: true, for_guard: true, ..Task::whole(syntax, operand, input) };
        let mut chart = Chart::default();
        chart.fill(task, &mut Effort::QUICK.steps(input)).then_some(chart.ends)
    };
    match guard {
        Guard::Longest => {
            ends(&input[span.start..]).is_some_and(|ends| ends.iter().all(|&end| end as usize <= text.len()))
        }
        Guard::Except(_) => ends(text).is_some_and(|ends| !ends.contains(&(text.len() as u32))),
        Guard::NotBefore(_) => ends(following).is_some_and(|ends| ends.is_empty()),
    }
}

/// Whether the guards of `node` could fail for what follows it, and whether for anything.
#[inline(always)]
pub(super) fn suspicions(syntax: &Syntax, tree: &Tree, node: &Node) -> (bool, bool) {
    let sieve = &syntax.guarded.sieves[node.symbol.index()];
    // At the end the last byte stands in for the next, which costs a needless look at most.
    let next = tree.bytes.get(tree.bytes.len().saturating_sub(1).min(node.end as usize));
    let looks_ahead = next.is_none_or(|&next| sieve.before.contains(next));
    (looks_ahead, looks_ahead | (sieve.if_changed & node.has(CHANGED)))
}

/// Whether the guards of `node` read fewer than `reach` bytes past it.
pub(super) fn look_within(syntax: &Syntax, tree: &Tree, node: &Node, reach: usize) -> bool {
    let ahead = tree.bytes.get(node.end as usize..node.end as usize + reach);
    let dies = |dfa: &Dfa, state| ahead.is_none_or(|ahead| dfa.run(state, ahead) == DEAD);
    syntax.guarded.guards[node.symbol.index()].iter().all(|guard| match *guard {
        Guard::Longest | Guard::NotBefore(_) if !syntax.automaton_decides(node.symbol, *guard) => false,
        Guard::Longest => syntax
            .dfa(node.symbol)
            .is_some_and(|dfa| dies(dfa, dfa.run(dfa.start(), &tree.bytes[node.span()]))),
        Guard::NotBefore(unwanted) => syntax.dfa(unwanted).is_some_and(|dfa| dies(dfa, dfa.start())),
        Guard::Except(_) => true,
    })
}

#[inline]
pub(super) fn all_hold(syntax: &Syntax, tree: &Tree, chart: &mut Chart, window: &mut Window) -> bool {
    let mut guards_hold = || {
        if !syntax[tree.nodes[0].symbol].layered {
            return window.guards_hold(syntax, tree);
        }
        // Nothing follows the end of a decoded content.
        let mut contents = vec![(u32::MAX, tree.bytes.len())];
        (0..).zip(&tree.nodes).all(|(id, node)| {
            while contents.pop_if(|content| content.0 <= id).is_some() {}
            contents.extend(syntax[node.symbol].decoded.then_some((id + node.size, node.end as usize)));
            allow(syntax, node.symbol, &tree.bytes[..contents[contents.len() - 1].1], node.span())
        })
    };
    (!syntax.guarded.any_guard || guards_hold())
        && (syntax.charsets.is_empty()
            || window.spares_charset()
            || (tag_is_own(syntax, tree) && syntax.survives_encoding(&tree.decoded_input(syntax))))
        && choices_hold(syntax, tree, chart, CHANGED)
        && syntax.circle(tree).is_none()
}

/// A rule that takes any text could read the tag of a character encoding as part of the input.
pub(super) fn tag_is_own(syntax: &Syntax, tree: &Tree) -> bool {
    let is_marked = |node: &Node| syntax.charsets.iter().any(|marked| marked.rule == node.symbol);
    syntax.untagged(&tree.bytes).is_none() || tree.nodes.get(1).is_some_and(is_marked)
}

/// Whether each node with `marks`, or each node if there are none, took the first alternative that it could.
#[inline]
pub(super) fn choices_hold(syntax: &Syntax, tree: &Tree, chart: &mut Chart, marks: u16) -> bool {
    !syntax.guarded.any_order
        || tree
            .nodes
            .iter()
            .all(|node| (marks != 0 && !node.has(marks)) || took_first(syntax, tree, node, chart))
}

fn took_first(syntax: &Syntax, tree: &Tree, node: &Node, chart: &mut Chart) -> bool {
    let rule = &syntax[node.symbol];
    if !rule.ordered || rule.token {
        return true;
    }
    let input = &tree.bytes[node.span()];
    let has_rival = rule.alts[..node.alt()].iter().any(|alt| {
        (alt.min_len as usize..=alt.max_len as usize).contains(&input.len())
            && input.first().is_none_or(|&byte| syntax.first_of(&alt.items).0.contains(byte))
    });
    let task = Task::whole(syntax, node.symbol, input);
    !has_rival
        || (chart.fill(task, &mut Effort::QUICK.steps(input)) && chart.first_alt(syntax) == Some(node.alt()))
}
