//! Each rule's alternatives as a trie, so that the descent reads a shared prefix once.

use super::Site;
use super::lookahead::Lookahead;
use crate::automaton::ByteSet;
use crate::grammar::{Grammar, Item, Symbol, UNBOUNDED, components};

#[derive(Clone, PartialEq)]
pub(super) enum Move {
    Text(Box<[u8]>),
    Token(Symbol),
    Call(Symbol),
    /// The carrier of a layer whose stream is in one piece, and ends where decoding does.
    Stream(Symbol),
    /// The content of a layer.
    Content(Symbol),
    /// Ends an alternative and its rule.
    Finish(u16),
    /// Ends an alternative of a left-recursive rule, whose node may become the first child of another.
    Pause(u16),
    /// Ends a rule after a pause.
    Leave,
}

pub(super) struct Edge {
    pub action: Move,
    /// The sites that may fix the length of its node.
    pub sites: Box<[usize]>,
    pub lookahead: Lookahead,
    pub next: u32,
}

#[derive(Default)]
pub(super) struct State {
    /// In the order of preference: as written, and going on before ending.
    pub edges: Vec<Edge>,
    pub lookahead: Lookahead,
}

/// State `n` starts the rule with symbol `n`.
pub(super) struct Tries {
    pub states: Vec<State>,
}

impl Tries {
    pub fn new(grammar: &Grammar, follow: &[ByteSet], sites: &[Site]) -> Option<Self> {
        if descent_would_loop(grammar) {
            return None;
        }
        let mut tries = Self { states: grammar.symbols().map(|_| State::default()).collect() };
        for symbol in grammar.symbols().filter(|&symbol| !grammar[symbol].token) {
            tries.add_rule(grammar, symbol, &follow[symbol.index()], sites);
        }
        for state in &mut tries.states {
            state
                .edges
                .sort_by_key(|edge| matches!(edge.action, Move::Finish(_) | Move::Pause(_) | Move::Leave));
        }
        Some(tries)
    }

    fn add_rule(&mut self, grammar: &Grammar, symbol: Symbol, follow: &ByteSet, sites: &[Site]) {
        let alts = (0..).zip(&grammar[symbol].alts).filter(|(_, alt)| alt.min_len != UNBOUNDED);
        let at_end = Lookahead::before(grammar, &[], follow);
        let paused =
            alts.clone().any(|(_, alt)| alt.items.first() == Some(&Item::Rule(symbol))).then(|| self.state());
        for (index, alt) in alts {
            let (mut state, items) = match (paused, &alt.items[..]) {
                (Some(paused), [Item::Rule(first), tail @ ..]) if *first == symbol => (paused, tail),
                (_, items) => (u32::from(symbol.0), items),
            };
            let mut child = alt.items.len() - items.len();
            for (position, item) in items.iter().enumerate() {
                let action = match item {
                    Item::Text(text) => Move::Text(text.clone()),
                    Item::Rule(child) if grammar[*child].decoded => Move::Content(*child),
                    Item::Rule(child) if grammar[symbol].layer.is_some() && grammar[*child].hidden => {
                        Move::Stream(*child)
                    }
                    Item::Rule(child) if grammar[*child].token => Move::Token(*child),
                    Item::Rule(child) => Move::Call(*child),
                };

                let here = [Site::Child { parent: symbol, alt: index.into(), child }];
                child += usize::from(matches!(item, Item::Rule(_)));
                let applies = |site: &Site| matches!(item, Item::Rule(child) if here.contains(site) || *site == Site::Everywhere(*child));
                let directed = (0..sites.len()).filter(|&site| applies(&sites[site])).collect();
                state = self.edge(
                    state,
                    action,
                    directed,
                    Lookahead::before(grammar, &items[position..], follow),
                    None,
                );
            }
            let action = if paused.is_some() { Move::Pause(index) } else { Move::Finish(index) };
            self.edge(state, action, [].into(), at_end, paused.or(Some(0)));
        }
        if let Some(paused) = paused {
            self.edge(paused, Move::Leave, [].into(), at_end, Some(0));
        }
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
        let state = &mut self.states[from as usize];
        state.lookahead.add(&lookahead);
        if let Some(edge) = state.edges.iter_mut().find(|edge| edge.action == action && edge.sites == sites) {
            edge.lookahead.add(&lookahead);
            return edge.next;
        }
        let next = next.unwrap_or_else(|| self.state());
        self.states[from as usize].edges.push(Edge { action, sites, lookahead, next });
        next
    }
}

/// Whether a rule can come back to itself without reading, other than by direct left recursion that then reads.
fn descent_would_loop(grammar: &Grammar) -> bool {
    let mut corners = vec![Vec::new(); grammar.len()];
    for symbol in grammar.symbols().filter(|&symbol| !grammar[symbol].token) {
        for alt in &grammar[symbol].alts {
            for (position, item) in alt.items.iter().enumerate() {
                let Item::Rule(child) = *item else { break };
                if grammar[child].decoded {
                    break;
                } else if child != symbol {
                    corners[symbol.index()].push(child.index());
                } else if position > 0 || grammar.first_of(&alt.items[1..]).1 {
                    return true;
                }
                if !grammar[child].nullable() {
                    break;
                }
            }
        }
    }
    components(&corners).iter().any(|members| members.len() > 1)
}
