//! Facts about every rule: lengths, first bytes, recursion and reachability.

use std::collections::VecDeque;

use super::{Alt, Grammar, Guard, Item, Rule, Symbol, UNBOUNDED, components, in_cycles};
use crate::automaton::{ByteSet, DEAD};
use crate::base::Fault;

/// The longest that a rule's shortest text may be.
const MAX_MIN_LEN: u32 = 1 << 24;
const UNREACHABLE: u16 = u16::MAX;

impl Grammar {
    pub(super) fn analyse(&mut self) -> Result<(), Fault> {
        let edges: Vec<Vec<usize>> =
            self.rules.iter().map(|rule| uses(rule).map(Symbol::index).collect()).collect();
        for (number, members) in (0..).zip(components(&edges)) {
            for &member in &members {
                let rule = &mut self.rules[member];
                (rule.component, rule.recursive) =
                    (number, members.len() > 1 || edges[member].contains(&member));
                let is_childless = rule.children().next().is_none();
                rule.is_childless = is_childless;
                rule.is_terminal = rule
                    .alts
                    .iter()
                    .all(|alt| matches!(&alt.items[..], [Item::Text(text)] if text.len() == 1));
                rule.lists = edges[member].contains(&member);
                rule.min_len = UNBOUNDED;
            }
            let members: Vec<Symbol> = members.into_iter().map(|member| Symbol(member as u16)).collect();
            while members.iter().rev().fold(false, |changed, &member| self.shorten(member) | changed) {}
            while members.iter().rev().fold(false, |changed, &member| self.widen_first(member) | changed) {}
            self.bound_lengths(&members);
            self.inherit_codec(members[0]);
            let layered = members.iter().any(|&member| {
                self[member].layer.is_some() || self[member].children().any(|child| self[child].layered)
            });
            let regular = !layered && self.is_regular(&members);
            let is_ascii = members.iter().all(|&member| self.spells_only_ascii(member));
            for member in &members {
                let rule = &mut self.rules[member.index()];
                (rule.regular, rule.layered, rule.is_ascii) = (regular, layered, is_ascii);
            }
            self.components.push(members);
        }
        self.hidden = self.rules.iter().map(|rule| rule.hidden).collect();
        (self.watched, self.has_layers) = (vec![false; self.len()], self[self.start].layered);
        self.find_lookaheads();
        self.symbols().try_for_each(|symbol| self.check_rule(symbol))?;
        self.withhold_seeded();
        self.find_layout();
        self.spell_out();
        Ok(())
    }

    fn inherit_codec(&mut self, symbol: Symbol) {
        let codec = |alt: &Alt| if let [Item::Rule(only)] = alt.items[..] { self[only].codec } else { None };
        let mut codecs = self[symbol].alts.iter().map(codec);
        let shared = codecs.next().flatten().filter(|&first| codecs.all(|other| other == Some(first)));
        let rule = &mut self.rules[symbol.index()];
        rule.codec = rule.codec.or(shared);
    }

    fn spells_only_ascii(&self, symbol: Symbol) -> bool {
        let rule = &self[symbol];
        let is_ascii = |item: &Item| match item {
            Item::Text(text) => text.is_ascii(),
            Item::Rule(child) => self[*child].is_ascii || self[*child].component == rule.component,
        };
        rule.alts.iter().flat_map(|alt| &alt.items).all(is_ascii)
            && rule.first.members().all(|byte| byte.is_ascii())
    }

    /// By symbol: whether it can derive itself with no text around it.
    pub fn circular(&self) -> Vec<bool> {
        let alone = |symbol: Symbol| {
            let alts = self[symbol].alts.iter().filter(|alt| alt.min_len != UNBOUNDED && !self[symbol].token);
            let children =
                alts.flat_map(|alt| alt.children.iter().filter(|&&it| self[it].min_len == alt.min_len));
            children.map(|child| child.index()).collect()
        };
        in_cycles(&self.symbols().map(alone).collect::<Vec<_>>())
    }

    /// Whether an `outer` can hold more than one `inner`.
    pub fn can_repeat(&self, outer: Symbol, inner: Symbol) -> bool {
        self.most_inside(inner)[outer.index()] > 1
    }

    /// By symbol: how many `inner` one of its trees can hold, where 2 stands for any more than one.
    pub fn most_inside(&self, inner: Symbol) -> Vec<u8> {
        let mut most = vec![0u8; self.len()];
        for members in
            self.components.iter().filter(|members| members.iter().any(|&it| self.reaches(it, inner)))
        {
            let mut has_grown = true;
            while std::mem::take(&mut has_grown) {
                for &member in members {
                    let in_alt = |alt: &Alt| {
                        alt.children.iter().map(|it| usize::from(most[it.index()])).sum::<usize>()
                    };
                    let below = self[member].alts.iter().map(in_alt).max().unwrap_or(0);
                    let count = (below + usize::from(member == inner)).min(2) as u8;
                    has_grown |= std::mem::replace(&mut most[member.index()], count) != count;
                }
            }
        }
        most
    }

    fn check_rule(&self, symbol: Symbol) -> Result<(), Fault> {
        let rule = &self[symbol];
        let fault = |cause: String| Err(Fault::new(rule.span.clone(), cause));
        if rule.min_len == UNBOUNDED && symbol == self.start {
            return fault("`<start>` derives no text: every alternative recurses without end".into());
        }
        if rule.min_len != UNBOUNDED && rule.min_len > MAX_MIN_LEN {
            return fault(format!("the shortest text of `{}` has more than {MAX_MIN_LEN} bytes", rule.name));
        }
        if rule.ordered && rule.alts.iter().rev().skip(1).any(|alt| self.can_be_just(alt, symbol)) {
            return fault(format!(
                "an alternative of this ordered choice can be `{}` and nothing more, so it would claim every text",
                rule.name
            ));
        }
        if rule.layered && (rule.ordered || !rule.guards.is_empty()) {
            return fault("a rule that holds a layer can have no `-`, `/` or `@longest`".into());
        }
        if let Some(layer) = rule.layer.filter(|layer| {
            !self.reaches(rule.alts[0].children[0], layer.piece) || self[layer.piece].recursive
        }) {
            return fault(format!(
                "the carrier must hold `{}`, which must not hold itself",
                self[layer.piece].name
            ));
        }
        for guard in &rule.guards {
            let (needed, role) = match *guard {
                Guard::Longest => (symbol, "a `@longest` rule"),
                Guard::Except(removed) => (removed, "what `-` subtracts"),
                Guard::NotBefore(unwanted) => (unwanted, "what `!` forbids"),
            };
            if matches!(guard, Guard::Except(_))
                && rule.min_len != UNBOUNDED
                && self.is_small(symbol)
                && self.dfa(symbol).is_some_and(|dfa| dfa.start() == DEAD)
            {
                return fault("this subtraction leaves no text".into());
            }
            if self.dfa(needed).is_none() {
                return fault(format!("{role} must be regular, and small enough for an automaton"));
            }
        }
        Ok(())
    }

    /// Whether `symbol` is made of few rules. The automaton of a larger one is built only if parsing needs it.
    fn is_small(&self, symbol: Symbol) -> bool {
        const MAX_PARTS: usize = 16;
        let (mut parts, mut done) = (vec![symbol], 0);
        while let Some(&part) = parts.get(done).filter(|_| parts.len() <= MAX_PARTS) {
            done += 1;
            for child in self[part].children() {
                if parts.len() <= MAX_PARTS && !parts.contains(&child) {
                    parts.push(child);
                }
            }
        }
        parts.len() <= MAX_PARTS
    }

    /// Whether `alt` can derive `symbol` with no text around it.
    fn can_be_just(&self, alt: &Alt, symbol: Symbol) -> bool {
        let (mut open, mut seen) = (vec![alt], Vec::new());
        while let Some(alt) = open.pop() {
            let alone = alt
                .children
                .iter()
                .filter(|&&child| self[child].min_len == alt.min_len && alt.min_len != UNBOUNDED);
            for &child in alone.filter(|&&child| self[child].component == self[symbol].component) {
                if !seen.contains(&child) {
                    seen.push(child);
                    open.extend(&self[child].alts);
                }
            }
        }
        seen.contains(&symbol)
    }

    /// Sums stop short of [`UNBOUNDED`], which only an unbounded part brings about.
    fn total(&self, items: &[Item], of: impl Fn(&Rule) -> u32) -> u32 {
        let lengths = items.iter().map(|item| match item {
            Item::Text(text) => text.len() as u32,
            Item::Rule(child) => of(&self[*child]),
        });
        lengths.fold(0, |sum, len| {
            if sum.max(len) == UNBOUNDED { UNBOUNDED } else { sum.saturating_add(len).min(UNBOUNDED - 1) }
        })
    }

    /// Only a strict gain moves `shortest`, so following it cannot go round in a circle.
    fn shorten(&mut self, symbol: Symbol) -> bool {
        let before = self[symbol].min_len;
        for index in 0..self[symbol].alts.len() {
            let len = self.total(&self[symbol].alts[index].items, |rule| rule.min_len);
            let rule = &mut self.rules[symbol.index()];
            rule.alts[index].min_len = len;
            if len < rule.min_len {
                (rule.min_len, rule.shortest) = (len, index);
            }
        }
        let rule = &mut self.rules[symbol.index()];
        rule.min_len = rule.class.as_ref().map_or(rule.min_len, |class| class.lengths().0);
        rule.min_len < before
    }

    fn widen_first(&mut self, symbol: Symbol) -> bool {
        let mut first = self[symbol].class.as_ref().map(|class| class.first_bytes()).unwrap_or_default();
        for alt in &self[symbol].alts {
            first.add_all(&self.first_of(&alt.items).0);
        }
        self.rules[symbol.index()].first.add_all(&first)
    }

    /// The bytes that `items` can start with, and whether they can be empty.
    pub fn first_of(&self, items: &[Item]) -> (ByteSet, bool) {
        let mut first = ByteSet::default();
        let nullable = items.iter().all(|item| match item {
            Item::Text(text) => {
                first.insert(text[0]);
                false
            }
            // Decoded content takes no bytes of the input.
            Item::Rule(child) if self[*child].decoded => true,
            Item::Rule(child) => {
                first.add_all(&self[*child].first);
                self[*child].nullable()
                    || self[*child].layer.is_some_and(|_| self[self[*child].alts[0].children[0]].nullable())
            }
        });
        (first, nullable)
    }

    /// An upper bound: every recursion counts as growing.
    fn bound_lengths(&mut self, members: &[Symbol]) {
        members.iter().for_each(|member| self.rules[member.index()].max_len = UNBOUNDED);
        for &member in members {
            let mut longest = self[member].class.as_ref().map_or(0, |class| class.lengths().1);
            for index in 0..self[member].alts.len() {
                let items = &self[member].alts[index].items;
                let len = self.total(items, |rule| rule.max_len);
                let flexible = |item: &Item| matches!(item, Item::Rule(child) if self[*child].max_len > self[*child].min_len);
                let last_flexible = items.iter().rposition(flexible).unwrap_or(0);
                let alt = &mut self.rules[member.index()].alts[index];
                (alt.max_len, alt.last_flexible) = (len, last_flexible);
                longest = longest.max(len);
            }
            self.rules[member.index()].max_len = longest;
        }
    }

    /// For each symbol, the fewest steps down to `target`.
    #[inline]
    pub fn distances_to(&self, target: Symbol) -> &[u16] {
        self[target].distances.get_or_init(|| {
            let mut parents = vec![Vec::new(); self.len()];
            for parent in self.symbols() {
                let usable = self[parent].alts.iter().filter(|alt| alt.min_len != UNBOUNDED);
                usable.flat_map(|alt| &alt.children).for_each(|child| parents[child.index()].push(parent));
            }
            let mut distances = vec![UNREACHABLE; self.len()];
            distances[target.index()] = 0;
            let mut open = VecDeque::from([target]);
            while let Some(child) = open.pop_front() {
                for &parent in &parents[child.index()] {
                    if distances[parent.index()] == UNREACHABLE {
                        distances[parent.index()] = distances[child.index()] + 1;
                        open.push_back(parent);
                    }
                }
            }
            distances
        })
    }

    /// Whether a tree of `from` can hold a `target`, be it as its root.
    #[inline]
    pub fn reaches(&self, from: Symbol, target: Symbol) -> bool {
        self.distances_to(target)[from.index()] != UNREACHABLE
    }

    /// The named rules that can be children of `parent`, and the hidden ones on the way to them.
    pub fn visible_children(&self, parent: Symbol) -> (Vec<Symbol>, Vec<Symbol>) {
        self.children_down_to(parent, None)
    }

    /// The same, where `item` counts as named, whether it is or not.
    pub fn children_down_to(&self, parent: Symbol, item: Option<Symbol>) -> (Vec<Symbol>, Vec<Symbol>) {
        let (mut named, mut hidden) = (Vec::new(), Vec::new());
        let mut open: Vec<Symbol> = self[parent].children().collect();
        while let Some(child) = open.pop() {
            let is_hidden = self[child].hidden && Some(child) != item;
            if is_hidden && !hidden.contains(&child) {
                hidden.push(child);
                open.extend(self[child].children());
            } else if !is_hidden && !named.contains(&child) {
                named.push(child);
            }
        }
        (named, hidden)
    }
}

/// Guards count, so that a rule which subtracts itself is recursive, hence not regular, hence refused.
fn uses(rule: &Rule) -> impl Iterator<Item = Symbol> {
    let subtracted =
        rule.guards.iter().filter_map(|guard| if let Guard::Except(it) = guard { Some(*it) } else { None });
    rule.children().chain(subtracted)
}
