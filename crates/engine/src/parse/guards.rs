//! The conditions that remove parses: longest match, subtraction, lookahead and ordered choice.

use std::ops::Range;

use super::chart::Chart;
use super::{Effort, Syntax, Task};
use crate::automaton::{ByteSet, DEAD, Dfa};
use crate::grammar::{Alt, Grammar, Guard, Symbol};
use crate::tree::{NodeId, Tree};

/// Which rules have guards, laid out for a quick pass over a tree. Each table is indexed by symbol.
pub(super) struct Guarded {
    /// A token's automaton has its subtractions built in, so those are left out.
    guards: Vec<Box<[Guard]>>,
    traits: Vec<Traits>,
    /// The bytes before which a rule's guards can fail; `None` if they can whatever follows.
    suspects: Vec<Option<ByteSet>>,
    /// The bytes before which they can fail for what follows.
    followers: Vec<ByteSet>,
    pub any_lookahead: bool,
    has_seams: bool,
    pub any_circle: bool,
    any_order: bool,
}

#[derive(Clone, Copy, Default)]
struct Traits {
    is_guarded: bool,
    /// A guard can fail for something that the grammar lets follow.
    looks_ahead: bool,
    holds_lookahead: bool,
    is_circular: bool,
    /// A node can be no parse for its own text alone.
    needs_own_look: bool,
    can_lie_in_guarded: bool,
}

impl Guarded {
    pub fn new(grammar: &mut Grammar, follow: &[ByteSet]) -> Self {
        let is_own = |guard: &Guard| matches!(guard, Guard::Except(_));
        let needed = |symbol: Symbol| {
            grammar[symbol]
                .guards
                .iter()
                .copied()
                .filter(|guard| !(grammar[symbol].token && is_own(guard)))
                .collect()
        };
        let (guards, circular): (Vec<Box<[Guard]>>, _) =
            (grammar.symbols().map(needed).collect(), grammar.circular());
        let is_ordered = |symbol: Symbol| grammar[symbol].ordered && !grammar[symbol].token;
        let followers = |symbol: Symbol| {
            let ahead: Vec<Guard> =
                guards[symbol.index()].iter().copied().filter(|guard| !is_own(guard)).collect();
            suspects(grammar, symbol, &ahead)
        };
        let followers: Vec<Option<ByteSet>> = grammar.symbols().map(followers).collect();
        let traits_of = |symbol: Symbol| {
            let can_follow =
                |bytes: ByteSet| bytes.members().any(|byte| follow[symbol.index()].contains(byte));
            let (guards, is_circular) = (&guards[symbol.index()], circular[symbol.index()]);
            Traits {
                is_guarded: !guards.is_empty(),
                looks_ahead: followers[symbol.index()].is_none_or(can_follow),
                holds_lookahead: false,
                is_circular,
                needs_own_look: is_circular || is_ordered(symbol) || guards.iter().any(is_own),
                can_lie_in_guarded: false,
            }
        };
        let mut traits: Vec<Traits> = grammar.symbols().map(traits_of).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for symbol in grammar.bottom_up() {
                let mut children = grammar[symbol].children().filter(|_| !grammar[symbol].token);
                let holds = traits[symbol.index()].looks_ahead
                    || children.any(|it| traits[it.index()].holds_lookahead);
                has_grown |= std::mem::replace(&mut traits[symbol.index()].holds_lookahead, holds) != holds;
            }
        }
        let is_inner = |&symbol: &Symbol| {
            let Traits { looks_ahead, is_guarded, needs_own_look, .. } = traits[symbol.index()];
            !grammar[symbol].token && (looks_ahead || (is_guarded && needs_own_look) || is_ordered(symbol))
        };
        let inner: Vec<Symbol> = grammar.symbols().filter(is_inner).collect();
        let mut open = inner.clone();
        while let Some(parent) = open.pop() {
            let is_news =
                |child: &Symbol| !std::mem::replace(&mut traits[child.index()].can_lie_in_guarded, true);
            open.extend(grammar[parent].children().filter(is_news));
        }
        let this = Self {
            followers: followers
                .into_iter()
                .map(|bytes| bytes.unwrap_or(ByteSet::range(0, u8::MAX)))
                .collect(),
            suspects: grammar.symbols().map(|it| suspects(grammar, it, &guards[it.index()])).collect(),
            any_lookahead: traits[grammar.start.index()].holds_lookahead,
            has_seams: grammar
                .in_trees()
                .iter()
                .zip(&traits)
                .any(|(occurs, it)| *occurs && (it.looks_ahead || it.needs_own_look)),
            any_circle: circular.contains(&true),
            any_order: grammar.symbols().any(is_ordered),
            guards,
            traits,
        };
        let contents: Vec<Symbol> = grammar.symbols().filter(|&symbol| grammar[symbol].decoded).collect();
        inner.into_iter().chain(contents).for_each(|symbol| grammar.watch(symbol));
        this
    }

    #[inline]
    pub fn is_longest(&self, symbol: Symbol) -> bool {
        self.guards[symbol.index()].contains(&Guard::Longest)
    }

    pub fn has_order(&self) -> bool {
        self.any_order
    }

    /// Whether some tree of the grammar can be no parse.
    #[inline]
    pub fn has_seams(&self) -> bool {
        self.has_seams
    }

    #[inline]
    pub fn holds_lookahead(&self, symbol: Symbol) -> bool {
        self.traits[symbol.index()].holds_lookahead
    }

    #[inline]
    pub fn is_circular(&self, symbol: Symbol) -> bool {
        self.traits[symbol.index()].is_circular
    }

    #[inline]
    pub fn needs_own_look(&self, symbol: Symbol) -> bool {
        self.traits[symbol.index()].needs_own_look
    }

    #[inline]
    pub fn can_lie_in_guarded(&self, symbol: Symbol) -> bool {
        self.traits[symbol.index()].can_lie_in_guarded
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
    !syntax.guarded.traits[symbol.index()].is_guarded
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

/// Whether a guard of `node` objects. Nothing follows the end of a decoded content.
#[inline]
pub(super) fn object(syntax: &Syntax, tree: &Tree, node: NodeId) -> bool {
    let horizon = if syntax.has_layers() {
        tree.span(tree.content_around(syntax, node)).end
    } else {
        tree.bytes().len()
    };
    !allow(syntax, tree[node].symbol, &tree.bytes()[..horizon], tree.span(node))
}

impl Syntax {
    /// Whether a rule that only wraps `node` subtracts `text`, so that the node must not get it.
    #[inline]
    pub fn is_subtracted(&self, tree: &Tree, node: NodeId, text: &[u8]) -> bool {
        let wrapper = |&inner: &NodeId| {
            let outer = tree.parent(inner).filter(|_| self.guarded.can_lie_in_guarded(tree[inner].symbol))?;
            (tree.len(outer) == tree.len(inner)).then_some(outer)
        };
        std::iter::successors(wrapper(&node), wrapper).any(|outer| {
            let (symbol, guards) = (tree[outer].symbol, &self.guarded.guards[tree[outer].symbol.index()]);
            let mut subtractions = guards.iter().filter(|guard| matches!(guard, Guard::Except(_)));
            subtractions.any(|&guard| !holds(self, symbol, guard, text, 0..text.len()))
        })
    }
}

/// Whether the guards of `node` could fail for what follows it.
#[inline]
pub(super) fn may_look_ahead(syntax: &Syntax, tree: &Tree, node: NodeId) -> bool {
    let (guarded, symbol) = (&syntax.guarded, tree[node].symbol.index());
    let next = || tree.bytes().get(tree.span(node).end).filter(|_| !syntax.has_layers());
    guarded.traits[symbol].looks_ahead && next().is_none_or(|&next| guarded.followers[symbol].contains(next))
}

/// Whether the guards of `node` read fewer than `reach` bytes past it.
pub(super) fn look_within(syntax: &Syntax, tree: &Tree, node: NodeId, reach: usize) -> bool {
    let (symbol, end) = (tree[node].symbol, tree.span(node).end);
    let dies = |dfa: &Dfa, state| {
        tree.bytes().get(end..end + reach).is_none_or(|ahead| dfa.run(state, ahead) == DEAD)
    };
    syntax.guarded.guards[symbol.index()].iter().all(|guard| match *guard {
        Guard::Longest | Guard::NotBefore(_) if !syntax.automaton_decides(symbol, *guard) => false,
        Guard::Longest => {
            syntax.dfa(symbol).is_some_and(|dfa| dies(dfa, dfa.run(dfa.start(), tree.text(node))))
        }
        Guard::NotBefore(unwanted) => syntax.dfa(unwanted).is_some_and(|dfa| dies(dfa, dfa.start())),
        Guard::Except(_) => true,
    })
}

/// A rule that takes any text could read the tag of a character encoding as part of the input.
pub(super) fn tag_is_own(syntax: &Syntax, tree: &Tree) -> bool {
    let is_marked = |node: NodeId| syntax.charsets.iter().any(|marked| marked.rule == tree[node].symbol);
    syntax.untagged(tree.bytes()).is_none() || tree.first_child(tree.root()).is_some_and(is_marked)
}

/// Whether each node of a flat tree took the first alternative that it could.
#[inline]
pub(super) fn choices_hold(syntax: &Syntax, tree: &Tree, chart: &mut Chart) -> bool {
    !syntax.guarded.any_order
        || (0..tree.id_limit()).all(|node| choice(syntax, tree, node, chart) != Choice::Outranked)
}

/// Whether a node took the first alternative that it could.
#[derive(PartialEq)]
pub(super) enum Choice {
    First,
    /// Only because of what follows it.
    FirstHere,
    Outranked,
}

pub(super) fn choice(syntax: &Syntax, tree: &Tree, id: NodeId, chart: &mut Chart) -> Choice {
    let (node, text) = (&tree[id], tree.text(id));
    let rule = &syntax[node.symbol];
    let is_rival = |alt: &Alt| {
        (alt.min_len as usize..=alt.max_len as usize).contains(&text.len())
            && text.first().is_none_or(|&byte| syntax.first_of(&alt.items).0.contains(byte))
    };
    let mut is_first_in = |input| {
        let task = Task { until: text.len(), ..Task::whole(syntax, node.symbol, input) };
        chart.fill(task, &mut Effort::QUICK.steps(text)) && chart.first_alt(syntax) == Some(node.alt())
    };
    if !rule.ordered
        || rule.token
        || node.is_open()
        || !rule.alts[..node.alt()].iter().any(is_rival)
        || is_first_in(text)
    {
        Choice::First
    } else if syntax.looks_ahead(node.symbol) && is_first_in(&tree.bytes()[tree.span(id).start..]) {
        Choice::FirstHere
    } else {
        Choice::Outranked
    }
}
