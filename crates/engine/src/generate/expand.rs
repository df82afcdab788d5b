//! Random expansion to about a size.

use super::Generator;
use super::stock::Shelf;
use crate::automaton::DEAD;
use crate::grammar::{Grammar, Item, Rule, Symbol, UNBOUNDED};
use crate::tree::{NO_NODE, NodeId};
use crate::tuning::{
    ALTERNATIVE_TRIES, LAYOUT_ODDS, LAYOUT_SLACK, LIST_PATIENCE, LONG_TOKEN_ODDS, OVERDRAFT_ODDS,
    SHORT_ALTERNATIVE_PATIENCE, TOKEN_SLACK,
};

/// An alternative that is being written out.
pub(super) struct Frame {
    symbol: Symbol,
    alt: usize,
    next_item: usize,
    /// [`NO_NODE`] inside a token.
    node: NodeId,
    slack: usize,
}

impl Generator {
    /// `symbol` must derive some text.
    pub fn expand(&mut self, grammar: &Grammar, symbol: Symbol, slack: usize) {
        if self.leave_open {
            self.out.open_leaf(symbol, &[])
        } else {
            self.expand_from(grammar, symbol, None, slack)
        }
    }

    /// Writes an open leaf for repair to fill with code that fits its place. It is as long as that should be.
    pub fn hole(&mut self, grammar: &Grammar, symbol: Symbol, slack: usize) {
        let hole = self.out.next_id();
        self.out.open_leaf(symbol, &[]);
        self.out.text_mut().extend(std::iter::repeat_n(b' ', grammar[symbol].min_len as usize + slack));
        self.out.close(hole);
    }

    /// Writes a node of `alt` whose children are open leaves.
    pub fn expand_once(&mut self, grammar: &Grammar, symbol: Symbol, alt: usize) {
        self.node(grammar, symbol, alt, |this, _, child| {
            this.out.open_leaf(child, &[]);
            true
        });
    }

    /// Like [`Self::expand`], but takes `alt` first, if given.
    pub fn expand_from(&mut self, grammar: &Grammar, symbol: Symbol, alt: Option<usize>, slack: usize) {
        if let Some(keyword) = &grammar[symbol].any_case {
            return self.out.leaf(symbol, keyword);
        }
        // Layout that is a whole fragment was asked for.
        let is_filler = grammar[symbol].is_blank && alt.is_none() && self.out.next_id() > 0;
        if is_filler && self.plain_layout(grammar, symbol) {
            return;
        }
        // Choices that add no bytes would otherwise never have to end.
        let mut choices = 256 + 8 * (slack + self.overdraft);
        self.frames.clear();
        let mut next = Some((symbol, alt, slack));
        let (mut token, mut shelf) = (NO_NODE, None);
        loop {
            let is_hole = |&mut (symbol, alt, _): &mut (Symbol, Option<usize>, usize)| {
                self.leaves_holes && grammar[symbol].typed && alt.is_none() && !grammar[symbol].token
            };
            if let Some((symbol, _, slack)) = next.take_if(is_hole) {
                self.hole(grammar, symbol, slack);
            } else if let Some((symbol, alt, slack)) = next.take() {
                let rule = &grammar[symbol];
                choices = choices.saturating_sub(1);
                let alt = alt.unwrap_or_else(|| {
                    if choices == 0 { rule.shortest_on_offer } else { self.choose_alt(symbol, rule, slack) }
                });
                let node = if token == NO_NODE {
                    self.out.open(symbol, if rule.token { 0 } else { alt })
                } else {
                    NO_NODE
                };
                token = if token == NO_NODE && rule.token { node } else { token };
                let cost = rule.alts.get(alt).map_or(0, |alt| (alt.min_len - rule.min_len) as usize);
                if let Some(class) = &rule.class {
                    class.sample(&mut self.rng, self.out.text_mut());
                }
                self.frames.push(Frame {
                    symbol,
                    alt,
                    next_item: 0,
                    node,
                    slack: slack.saturating_sub(cost),
                });
            }
            let Some(frame) = self.frames.last_mut() else { return };
            let alt = grammar[frame.symbol].alts.get(frame.alt);
            match alt.and_then(|alt| alt.items.get(frame.next_item)) {
                Some(Item::Text(text)) => self.out.write(text),
                Some(&Item::Rule(child)) if token != NO_NODE && grammar[child].is_terminal => {
                    let rule = &grammar[child];
                    match (&rule.class, self.rng.pick(&rule.draws)) {
                        (Some(class), _) => class.sample(&mut self.rng, self.out.text_mut()),
                        (_, Some(&alt))
                            if let [Item::Text(text)] = &rule.alts[usize::from(alt)].items[..] =>
                        {
                            self.out.write(text)
                        }
                        _ => {}
                    }
                }
                Some(&Item::Rule(child)) if let Some(keyword) = &grammar[child].any_case => match token {
                    NO_NODE => self.out.leaf(child, keyword),
                    _ => self.out.write(keyword),
                },
                Some(&Item::Rule(child)) if grammar[child].is_blank && !grammar[frame.symbol].is_blank => {
                    frame.next_item += 1;
                    if self.rng.one_in(LAYOUT_ODDS) {
                        let share = self.rng.below(frame.slack.min(LAYOUT_SLACK) + 1);
                        frame.slack -= share;
                        next = Some((child, None, share));
                    } else if token != NO_NODE || !self.plain_layout(grammar, child) {
                        next = Some((child, None, 0));
                    }
                    continue;
                }
                Some(&Item::Rule(child)) => {
                    let rule = &grammar[child];
                    let is_last = alt.is_some_and(|alt| alt.last_flexible == frame.next_item);
                    let mut share = if is_last { frame.slack } else { self.rng.below(frame.slack + 1) };
                    if rule.token && token == NO_NODE && share > 2 && !self.rng.one_in(LONG_TOKEN_ODDS) {
                        share = self.rng.below(share.min(TOKEN_SLACK) + 1);
                    }
                    share = share.min((rule.max_len - rule.min_len) as usize);
                    if let Some(stock) = self.stock.as_ref().filter(|_| rule.token && token == NO_NODE) {
                        shelf = Shelf::new(child, share, self.rng.bits());
                        if let Some(text) = shelf.and_then(|shelf| stock.take(shelf)) {
                            shelf = None;
                            frame.slack -= share.min(text.len().saturating_sub(rule.min_len as usize));
                            frame.next_item += 1;
                            self.out.leaf(child, text);
                            continue;
                        }
                    }
                    frame.slack -= share;
                    next = Some((child, None, share));
                }
                None => {
                    let (symbol, node, unused) = (frame.symbol, frame.node, frame.slack);
                    self.frames.pop();
                    if let Some(parent) = self.frames.last_mut() {
                        parent.slack += unused;
                    }
                    if node != NO_NODE {
                        if std::mem::replace(&mut token, NO_NODE) == node {
                            self.keep_token_in_language(grammar, symbol, node);
                            if let Some((stock, shelf)) = self.stock.as_mut().zip(shelf.take()) {
                                stock
                                    .put(shelf, &self.out.tree().bytes()[self.out.tree().span(node).start..]);
                            }
                        }
                        self.out.close(node);
                    }
                    continue;
                }
            }
            frame.next_item += 1;
        }
    }

    /// Uniform among the alternatives that the slack affords, but slow to take one that would waste it.
    #[inline]
    fn choose_alt(&mut self, symbol: Symbol, rule: &Rule, slack: usize) -> usize {
        let mut fallback = rule.shortest_on_offer;
        for _ in 0..if rule.draws.len() > 1 { ALTERNATIVE_TRIES } else { 0 } {
            let index = usize::from(rule.draws[self.rng.below(rule.draws.len())]);
            let alt = &rule.alts[index];
            if alt.only_adds_layout && !self.rng.one_in(LAYOUT_ODDS) {
                continue;
            }
            let cost = (alt.min_len - rule.min_len) as usize;
            if cost > slack {
                if alt.min_len != UNBOUNDED
                    && cost - slack <= self.overdraft
                    && self.rng.one_in(OVERDRAFT_ODDS)
                {
                    self.overdraft -= cost - slack;
                    return index;
                }
                continue;
            }
            let patience = match rule.lists && !alt.children.contains(&symbol) {
                true if alt.max_len != UNBOUNDED => 1,
                true => LIST_PATIENCE,
                false if alt.max_len < rule.max_len => SHORT_ALTERNATIVE_PATIENCE,
                false => return index,
            };
            if self.rng.below(slack + patience) < patience {
                return index;
            }
            fallback = index;
        }
        fallback
    }

    /// Expansion ignores subtractions; the automaton does not.
    #[inline]
    fn keep_token_in_language(&mut self, grammar: &Grammar, symbol: Symbol, node: NodeId) {
        let (start, bytes) = (self.out.tree().span(node).start, self.out.text_mut());
        if let Some(dfa) = grammar.dfa(symbol).filter(|dfa| !dfa.matches(&bytes[start..])) {
            let len = bytes.len() - start;
            bytes.truncate(start);
            let dfa = grammar.dfa_on_offer(symbol).filter(|it| it.start() != DEAD).unwrap_or(dfa);
            dfa.walk(dfa.start(), len, &mut self.rng, bytes);
        }
    }
}
