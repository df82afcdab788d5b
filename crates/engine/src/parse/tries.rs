//! Each rule's alternatives as a trie, so that the descent reads a shared prefix once.
//!
//! Rules that start with each other, directly or not, are read from the inside out: first an alternative that starts
//! with none of them, and then for as long as it can, one that starts with the node just made.

use super::lookahead::Lookahead;
use super::{Site, Spot};
use crate::automaton::ByteSet;
use crate::base::Map;
use crate::grammar::{Alt, Grammar, Item, Symbol, UNBOUNDED, components};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Move {
    Text(Box<[u8]>),
    Token(Symbol),
    Call(Symbol),
    /// A call that can come back to its caller without reading, after parts that may be empty.
    Reenter(Symbol),
    /// The carrier of a layer whose stream is in one piece, and ends where decoding does.
    Stream(Symbol),
    /// The content of a layer.
    Content(Symbol),
    /// Ends an alternative and its rule.
    Finish(u16),
    /// Ends an alternative of a left-recursive rule, whose node may become the first child of another.
    Pause(Symbol, u16),
    /// Ends a call after a pause, if it was a call of this rule.
    Leave(Symbol),
}

#[derive(Clone)]
pub(super) struct Edge {
    pub action: Move,
    /// The sites that are about its node, or that check what was read before it.
    pub sites: Box<[usize]>,
    /// The length of its node is checked afterwards, so the nearest end is the best guess.
    pub is_lazy: bool,
    pub lookahead: Lookahead,
    pub next: u32,
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// In the order of preference: as written, and going on before ending.
    pub edges: Vec<Edge>,
    pub lookahead: Lookahead,
}

/// State `n` starts the rule with symbol `n`.
pub(super) struct Tries {
    pub states: Vec<State>,
    pub sites: Box<[Site]>,
}

impl Tries {
    pub fn new(grammar: &Grammar, follow: &[ByteSet], sites: &[Site]) -> Self {
        let states = grammar.symbols().map(|_| State::default()).collect();
        let mut loops = vec![0; grammar.len()];
        for (number, members) in components(&corners(grammar, usize::MAX)).iter().enumerate() {
            members.iter().for_each(|&member| loops[member] = number);
        }
        let mut builder = Builder { grammar, follow, sites, loops, states, known: Map::default() };
        for members in components(&corners(grammar, 1)) {
            let members: Vec<Symbol> = members.into_iter().map(|member| Symbol(member as u16)).collect();
            builder.add_rules(&members);
        }
        for state in &mut builder.states {
            state.edges.sort_by_key(|edge| {
                matches!(edge.action, Move::Finish(_) | Move::Pause(..) | Move::Leave(_))
            });
        }
        Self { states: builder.states, sites: sites.into() }
    }
}

/// By symbol: the rules among the first `items` of its alternatives that can be called before anything is read.
fn corners(grammar: &Grammar, items: usize) -> Vec<Vec<usize>> {
    let of_rule = |symbol: Symbol| {
        let reach =
            if grammar[symbol].token || (items == 1 && grammar[symbol].layer.is_some()) { 0 } else { items };
        let alts = grammar[symbol].alts.iter().filter(|alt| alt.min_len != UNBOUNDED);
        alts.flat_map(|alt| leading(grammar, alt).take(reach)).map(Symbol::index).collect()
    };
    grammar.symbols().map(of_rule).collect()
}

/// The rules that an alternative can start with.
fn leading<'a>(grammar: &'a Grammar, alt: &'a Alt) -> impl Iterator<Item = Symbol> + 'a {
    let mut goes_on = true;
    alt.items.iter().map_while(move |item| match *item {
        Item::Rule(child) if goes_on && !grammar[child].decoded => {
            goes_on = grammar.first_of(std::slice::from_ref(item)).1;
            Some(child)
        }
        _ => None,
    })
}

struct Builder<'a> {
    grammar: &'a Grammar,
    follow: &'a [ByteSet],
    sites: &'a [Site],
    /// By symbol: rules that can call each other without reading have the same number.
    loops: Vec<usize>,
    states: Vec<State>,
    /// The index of each edge in its state.
    known: Map<(u32, Move, Box<[usize]>), usize>,
}

impl Builder<'_> {
    /// `members` all start with each other.
    fn add_rules(&mut self, members: &[Symbol]) {
        let grammar = self.grammar;
        let first_member = |symbol: Symbol, alt: &Alt| match alt.items.first() {
            Some(Item::Rule(first)) if grammar[symbol].layer.is_none() => {
                members.iter().position(|member| member == first)
            }
            _ => None,
        };
        let alts = |symbol: Symbol| {
            (0..)
                .zip(&grammar[symbol].alts)
                .filter(move |(_, alt)| alt.min_len != UNBOUNDED && !grammar[symbol].token)
        };
        let is_left_recursive = alts(members[0]).any(|(_, alt)| first_member(members[0], alt).is_some());
        let paused: Vec<u32> = members.iter().filter(|_| is_left_recursive).map(|_| self.state()).collect();
        let start = u32::from(members[0].0);
        for (place, &symbol) in members.iter().enumerate() {
            let at_end = Lookahead::before(grammar, &[], &self.follow[symbol.index()]);
            for (index, alt) in alts(symbol) {
                let first = first_member(symbol, alt);
                let last = self.add_items(
                    symbol,
                    index,
                    first.map_or(start, |it| paused[it]),
                    usize::from(first.is_some()),
                );
                let checks = self.checks_before(symbol, index.into(), alt.items.len());
                match paused.get(place) {
                    Some(&paused) => {
                        self.edge(last, Move::Pause(symbol, index), checks, at_end, Some(paused))
                    }
                    None => self.edge(last, Move::Finish(index), checks, at_end, Some(0)),
                };
            }
            if let Some(&paused) = paused.get(place) {
                self.edge(paused, Move::Leave(symbol), [].into(), at_end, Some(0));
            }
        }
        for member in &members[1..] {
            self.states[member.index()] = self.states[start as usize].clone();
        }
    }

    /// Adds the items of an alternative after the `skipped` ones, and returns the state that they lead to.
    fn add_items(&mut self, symbol: Symbol, alt: u16, mut state: u32, skipped: usize) -> u32 {
        let grammar = self.grammar;
        let written = &grammar[symbol].alts[usize::from(alt)];
        let (leading, mut child) = (leading(grammar, written).count(), skipped);
        for (position, item) in written.items.iter().enumerate().skip(skipped) {
            let action = match *item {
                Item::Text(ref text) => Move::Text(text.clone()),
                Item::Rule(child) if grammar[child].decoded => Move::Content(child),
                Item::Rule(child) if grammar[symbol].layer.is_some() && grammar[child].hidden => {
                    Move::Stream(child)
                }
                Item::Rule(child) if grammar[child].token => Move::Token(child),
                Item::Rule(child)
                    if position < leading && self.loops[child.index()] == self.loops[symbol.index()] =>
                {
                    Move::Reenter(child)
                }
                Item::Rule(child) => Move::Call(child),
            };
            let (parent, alt) = (symbol, usize::from(alt));
            let lookahead =
                Lookahead::before(grammar, &written.items[position..], &self.follow[symbol.index()]);
            let Item::Rule(rule) = *item else {
                state = self.edge(state, action, self.checks_before(parent, alt, position), lookahead, None);
                continue;
            };
            let asked = [Spot::Child { parent, alt, child }, Spot::Everywhere(rule)];
            let sites =
                [self.checks_before(parent, alt, position), self.sites_where(|it| asked.contains(&it))]
                    .concat();
            let (from, here) = (state, (parent, alt, child));
            state = self.edge(state, action, sites.into(), lookahead, None);
            if self.sites.iter().any(|it| matches!(it.spot, Spot::After { parent, alt, child, .. } if (parent, alt, child) == here)) {
                self.states[from as usize].edges.iter_mut().for_each(|edge| edge.is_lazy |= edge.next == state);
            }
            child += 1;
        }
        state
    }

    /// The sites that wait for the item just before `position`.
    fn checks_before(&self, symbol: Symbol, index: usize, position: usize) -> Box<[usize]> {
        let read = &self.grammar[symbol].alts[index].items[..position];
        let children = || read.iter().filter(|item| matches!(item, Item::Rule(_))).count();
        self.sites_where(|spot| {
            matches!(spot, Spot::After { parent, alt, last, .. } if (parent, alt) == (symbol, index) && last + 1 == children())
                && matches!(read.last(), Some(Item::Rule(_)))
        })
    }

    fn sites_where(&self, is_wanted: impl Fn(Spot) -> bool) -> Box<[usize]> {
        (0..self.sites.len()).filter(|&site| is_wanted(self.sites[site].spot)).collect()
    }

    fn state(&mut self) -> u32 {
        self.states.push(State::default());
        self.states.len() as u32 - 1
    }

    /// Follows the edge for `action`, which it adds if need be.
    fn edge(
        &mut self,
        from: u32,
        action: Move,
        sites: Box<[usize]>,
        lookahead: Lookahead,
        next: Option<u32>,
    ) -> u32 {
        let edges = self.states[from as usize].edges.len();
        let index = *self.known.entry((from, action.clone(), sites.clone())).or_insert(edges);
        if index == edges {
            let next = next.unwrap_or_else(|| self.state());
            self.states[from as usize].edges.push(Edge { action, sites, is_lazy: false, lookahead, next });
        }
        let state = &mut self.states[from as usize];
        state.lookahead.add(&lookahead);
        state.edges[index].lookahead.add(&lookahead);
        state.edges[index].next
    }
}
