//! Which rules vary only in their form: in white space, in comments and in the case of keywords.

use super::{Alt, Grammar, Guard, Item, Symbol};

/// How a blank rule derives nothing, or one space.
#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    pub alt: usize,
    /// The number of the child that is the space. All others are empty.
    pub carrier: Option<usize>,
}

impl Grammar {
    pub(super) fn find_layout(&mut self) {
        if self.rules.iter().any(|rule| rule.layout) {
            self.find_blank_rules();
            self.find_spacings();
        }
        for symbol in self.bottom_up().collect::<Vec<_>>() {
            let rule = &self[symbol];
            let is_settled = |child: Symbol| self[child].is_cosmetic || self[child].max_len == 0;
            let is_one_phrase = rule.alts.len() == 1
                && !rule.recursive
                && rule.children().all(is_settled)
                && rule.children().any(|child| self[child].is_cosmetic);
            self.rules[symbol.index()].is_cosmetic =
                rule.is_blank || rule.any_case.is_some() || is_one_phrase;
        }
        for symbol in self.symbols() {
            for index in 0..self[symbol].alts.len() {
                let alt = &self[symbol].alts[index];
                let adds_layout = !self[symbol].is_blank
                    && alt.children.iter().any(|&child| self[child].is_blank)
                    && self.substance(alt).all(|item| *item == Item::Rule(symbol));
                let takes_slack = |item: &Item| matches!(*item, Item::Rule(it) if self[it].max_len > self[it].min_len && !self[it].is_cosmetic);
                let last_flexible = alt.items.iter().rposition(takes_slack).unwrap_or(alt.last_flexible);
                let alt = &mut self.rules[symbol.index()].alts[index];
                (alt.only_adds_layout, alt.last_flexible) = (adds_layout, last_flexible);
            }
        }
    }

    /// The items of `alt` that can spell something other than layout.
    pub fn substance<'a>(&'a self, alt: &'a Alt) -> impl Iterator<Item = &'a Item> {
        let is_idle = |child: Symbol| self[child].is_blank || self[child].max_len == 0;
        alt.items.iter().filter(move |item| !matches!(**item, Item::Rule(child) if is_idle(child)))
    }

    fn find_blank_rules(&mut self) {
        for members in self.components.clone() {
            let adds_nothing =
                |item: &Item| matches!(item, Item::Rule(it) if self[*it].is_blank || members.contains(it));
            let alts = || members.iter().flat_map(|&member| &self[member].alts);
            let only_wraps = alts().flat_map(|alt| &alt.items).all(adds_nothing)
                && alts().flat_map(|alt| &alt.children).any(|&child| self[child].is_blank);
            for member in &members {
                let rule = &mut self.rules[member.index()];
                rule.is_blank = (rule.layout || only_wraps) && !rule.layered && !rule.decoded;
            }
        }
        let outside = self.reached(vec![self.start], |symbol| !self[symbol].is_blank);
        let inside = self.reached(self.symbols().filter(|&it| self[it].is_blank).collect(), |_| true);
        for (index, rule) in self.rules.iter_mut().enumerate() {
            rule.is_blank |= inside[index] && !outside[index];
        }
    }

    /// By symbol: whether it is one of `open`, or lies below one by way of rules that it `enters`.
    pub fn reached(&self, mut open: Vec<Symbol>, enters: impl Fn(Symbol) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.len()];
        while let Some(symbol) = open.pop() {
            if !std::mem::replace(&mut found[symbol.index()], true) && enters(symbol) {
                open.extend(self[symbol].children());
            }
        }
        found
    }

    /// A spacing is chosen when those of its children are known, so following them ends.
    fn find_spacings(&mut self) {
        for members in self.components.clone() {
            let mut has_grown = true;
            while std::mem::take(&mut has_grown) {
                for (&member, len) in members.iter().flat_map(|member| [(member, 0), (member, 1)]) {
                    if self[member].spacings[len].is_none() {
                        let spacing = self.spacing(member, &b" "[..len]);
                        self.rules[member.index()].spacings[len] = spacing;
                        has_grown |= spacing.is_some();
                    }
                }
            }
        }
    }

    fn spacing(&self, symbol: Symbol, text: &[u8]) -> Option<Spacing> {
        let rule = &self[symbol];
        let matches = |symbol: Symbol| self.dfa(symbol).is_some_and(|dfa| dfa.matches(text));
        if rule.class.is_some() {
            return (!text.is_empty() && rule.first.contains(b' '))
                .then_some(Spacing { alt: 0, carrier: None });
        }
        let derives = |child: Symbol, len: usize| self[child].spacings[len].is_some();
        let by_alt = |(index, alt): (usize, &Alt)| {
            let others_vanish = |carrier: Option<usize>| {
                alt.children.iter().enumerate().all(|(it, &child)| Some(it) == carrier || derives(child, 0))
            };
            let literals =
                alt.items.iter().filter_map(|it| if let Item::Text(it) = it { Some(it) } else { None });
            let carrier = if literals.flatten().eq(text) {
                others_vanish(None).then_some(None)?
            } else if alt.items.len() == alt.children.len() {
                let carries = |&it: &usize| derives(alt.children[it], 1) && others_vanish(Some(it));
                Some((0..alt.children.len()).find(carries)?)
            } else {
                return None;
            };
            Some(Spacing { alt: index, carrier })
        };
        let is_usable = |(_, alt): &(usize, &Alt)| {
            // An alternative that is nothing but a lookahead holds in few places.
            let is_condition = alt.max_len == 0 && !alt.items.is_empty() && rule.max_len > 0;
            alt.is_on_offer() && alt.min_len as usize <= text.len() && !is_condition
        };
        let spacing = rule.alts.iter().enumerate().filter(is_usable).find_map(by_alt)?;
        let is_subtracted = |guard: &Guard| matches!(*guard, Guard::Except(removed) if matches(removed));
        (!rule.guards.iter().any(is_subtracted)).then_some(spacing)
    }
}
