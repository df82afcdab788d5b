//! Which alternatives are on offer: those that can do without a `@seeded` rule, if there are any.

use super::{Alt, Grammar, Symbol, UNBOUNDED};

impl Grammar {
    pub(super) fn withhold_seeded(&mut self) {
        // By symbol: it derives some text with no `@seeded` rule below it.
        let mut is_free: Vec<bool> = self.rules.iter().map(|rule| rule.class.is_some()).collect();
        let can_offer = |this: &Self, is_free: &[bool], symbol: Symbol, alt: &Alt| {
            alt.children
                .iter()
                .all(|&child| is_free[child.index()] && (child == symbol || !this[child].seeded))
        };
        self.rules.iter_mut().for_each(|rule| rule.shortest_on_offer = rule.shortest);
        for index in 0..self.components.len() {
            // An alternative is chosen when its children are known to end, so following the choices ends too.
            // Where the shortest alternatives can be offered, they go first.
            let mut only_shortest = true;
            loop {
                let mut found = false;
                for symbol in self.components[index].clone() {
                    let rule = &self[symbol];
                    let offered = (0..rule.alts.len()).filter(|&alt| {
                        !is_free[symbol.index()]
                            && (alt == rule.shortest || !only_shortest)
                            && can_offer(self, &is_free, symbol, &rule.alts[alt])
                    });
                    if let Some(alt) = offered.min_by_key(|&alt| rule.alts[alt].min_len) {
                        (self.rules[symbol.index()].shortest_on_offer, is_free[symbol.index()]) = (alt, true);
                        found = true;
                    }
                }
                if !found && !only_shortest {
                    break;
                }
                only_shortest = found;
            }
        }
        for symbol in self.symbols().filter(|symbol| is_free[symbol.index()]) {
            let is_withheld = |alt: &Alt| alt.min_len != UNBOUNDED && !can_offer(self, &is_free, symbol, alt);
            let withheld: Vec<bool> = self[symbol].alts.iter().map(is_withheld).collect();
            let rule = &mut self.rules[symbol.index()];
            rule.draws.retain(|&alt| !withheld[usize::from(alt)]);
            rule.alts.iter_mut().zip(withheld).for_each(|(alt, withheld)| alt.seeded = withheld);
        }
        for members in &self.components {
            let withholds = members.iter().any(|&member| {
                self[member].alts.iter().any(|alt| alt.seeded)
                    || self[member].children().any(|it| self[it].withholds)
            });
            members.iter().for_each(|member| self.rules[member.index()].withholds = withholds);
        }
    }
}
