//! The move for arithmetic: take one number as the unknown, compute its range, and set it through the grammar.

use smallvec::SmallVec;

use super::bounds::Bounds;
use super::draft::makes_up_seeded;
use super::{Draft, Language};
use crate::constraint::{Atom, Formula, Slot, Term, Test, View};
use crate::grammar::UNBOUNDED;
use crate::predicate::{Codec, Unit};
use crate::tree::{EDITED, MENDED, NodeId};

/// A grammar may not spell every number in a range.
const SPELLING_ATTEMPTS: usize = 6;

impl Draft {
    pub(super) fn mend_number(
        &mut self,
        language: &Language,
        atom: &Atom,
        term: &Term,
        siblings: &[Formula],
    ) -> bool {
        let unknowns = self.unknowns(term);
        for (index, &(_, view, slot)) in unknowns.iter().enumerate() {
            let Some(bounds) = self.bounds(language, view, slot, atom, siblings) else { continue };
            let (is_edited, first_slot) = (self.tree[self.state.nodes[slot]].has(EDITED), unknowns[0].2);
            if index > 0 && is_edited && bounds.is_single() && self.protection(first_slot) == 0 {
                // The one value that fits is the one before the edit. Let the other side move first.
                self.redraw(language, self.state.nodes[first_slot]);
                return true;
            }
            if self.set_within(language, view, self.state.nodes[slot], &bounds) {
                return true;
            }
        }
        unknowns.len() > 1
            && (self.scale_down(language, atom, &unknowns) || self.approach(language, atom, &unknowns))
    }

    /// The numbers in `term` that could be set, each with its rank, the one to try first in front.
    fn unknowns(&mut self, term: &Term) -> SmallVec<[(usize, View, Slot); 4]> {
        let mut unknowns: SmallVec<[(usize, View, Slot); 4]> = SmallVec::new();
        term.walk(&mut |part| {
            if let Term::View(view, slot) = *part
                && !unknowns.iter().any(|known| (known.1, known.2) == (view, slot))
            {
                unknowns.push((0, view, slot));
            }
        });
        let has_size = unknowns.iter().any(|unknown| !matches!(unknown.1, View::Value(_)));
        for (rank, view, slot) in unknowns.iter_mut() {
            let node = &self.tree[self.state.nodes[*slot]];
            let order = if has_size {
                // A field follows its data, unless it is the field that was edited.
                usize::from(!matches!(view, View::Value(_)))
                    + 2 * usize::from(node.has(EDITED))
                    + 4 * usize::from(self.pinned.contains(slot))
            } else {
                self.protection(*slot)
            };
            // Of two that repair has set already the later gives way, so that a chain settles from its start.
            *rank = order << 28
                | (if node.has(MENDED) {
                    !self.state.nodes[*slot] << 4
                } else {
                    self.generator.rng.bits() as u32
                } >> 4) as usize;
        }
        unknowns.sort_unstable_by_key(|unknown| unknown.0);
        unknowns
    }

    /// Whether the direct move had all there is to know, so that Z3 could only name the same values.
    pub(super) fn is_beyond_solving(&mut self, language: &Language, atom: &Atom) -> bool {
        let Test::Term(term) = &atom.test else { return false };
        let mut evaluator = self.evaluator(language);
        let (terms, mut beyond) = (evaluator.terms(), false);
        term.walk(&mut |part| {
            if let Term::View(view, _) = part {
                let mut bounds = Bounds::new((None, None));
                let is_linear = bounds.restrict(&terms, atom, part).is_some();
                let others_could_help =
                    atom.nodes.len() > 1 && matches!(view, View::Value(_)) && bounds.nearest(0).is_none();
                beyond |= is_linear && !others_could_help;
            }
        });
        beyond
    }

    /// A size that is out of reach was asked for by some large number, which becomes a small one.
    fn scale_down(&mut self, language: &Language, atom: &Atom, unknowns: &[(usize, View, Slot)]) -> bool {
        const SMALL: usize = 24;
        let is_out_of_reach = |this: &mut Self, view: View, slot: Slot| {
            let mut wanted = Bounds::new((None, None));
            let linear = wanted.restrict(&this.evaluator(language).terms(), atom, &Term::View(view, slot));
            let most = this.range(language, view, this.state.nodes[slot]).nearest(i128::MAX);
            linear.is_some() && wanted.nearest(0) > most
        };
        if !unknowns
            .iter()
            .any(|&(_, view, slot)| !matches!(view, View::Value(_)) && is_out_of_reach(self, view, slot))
        {
            return false;
        }
        let values = unknowns.iter().filter(|unknown| matches!(unknown.1, View::Value(_)));
        let largest = values
            .map(|&(_, view, slot)| (view.of(&self.tree, self.state.nodes[slot]), view, slot))
            .max_by(|a, b| a.0.cmp(&b.0));
        largest.filter(|largest| largest.0 > 1usize.into()).is_some_and(|(now, view, slot)| {
            let value = 1 + self.rng().below(now.to_usize().map_or(SMALL, |now| (now / 2).min(SMALL)));
            self.set_view(language, view, self.state.nodes[slot], value as i128)
        })
    }

    /// No number can meet the atom alone, so one goes as far towards it as it can.
    fn approach(&mut self, language: &Language, atom: &Atom, unknowns: &[(usize, View, Slot)]) -> bool {
        unknowns.iter().any(|&(_, view, slot)| {
            let node = self.state.nodes[slot];
            let (mut wanted, possible) = (Bounds::new((None, None)), self.range(language, view, node));
            let linear = wanted.restrict(&self.evaluator(language).terms(), atom, &Term::View(view, slot));
            let now = view.of(&self.tree, node).to_i128().unwrap_or_default();
            let goal = linear
                .and(wanted.nearest(now))
                .filter(|&goal| !possible.contains(goal))
                .and_then(|goal| possible.nearest(goal));
            goal.is_some_and(|goal| goal != now && self.set_view(language, view, node, goal))
        })
    }

    /// What the grammar and the budget leave possible.
    fn range(&self, language: &Language, view: View, node: NodeId) -> Bounds {
        let rule = &language.syntax[self.tree[node].symbol];
        let grown = |now: usize, more: usize| Some((now + more).min(rule.max_len as usize) as i128);
        Bounds::new(match view {
            View::Value(codec) => codec.range(rule.max_len, rule.first.contains(b'-')),
            View::Length(unit) => {
                let least = if unit == Unit::Bytes { rule.min_len } else { rule.min_len / 4 };
                (Some(least.into()), grown(self.tree[node].len(), self.budget.growth))
            }
            View::Count(_) => (Some(0), Some((self.tree[node].size as usize + self.budget.edits) as i128)),
        })
    }

    /// The values that meet `atom`, and those of its siblings that are linear in the same unknown.
    fn bounds(
        &mut self,
        language: &Language,
        view: View,
        slot: Slot,
        atom: &Atom,
        siblings: &[Formula],
    ) -> Option<Bounds> {
        let (mut bounds, unknown) =
            (self.range(language, view, self.state.nodes[slot]), Term::View(view, slot));
        let mut evaluator = self.evaluator(language);
        let terms = evaluator.terms();
        bounds.restrict(&terms, atom, &unknown)?;
        for other in siblings
            .iter()
            .filter_map(Formula::as_atom)
            .filter(|other| other.id != atom.id && other.nodes.contains(&slot))
        {
            // A sibling with another variable can be met by that one instead.
            let before = bounds.clone();
            bounds.restrict(&terms, other, &unknown);
            if other.nodes.len() > 1 && bounds.nearest(0).is_none() {
                bounds = before;
            }
        }
        Some(bounds)
    }

    fn set_within(&mut self, language: &Language, view: View, node: NodeId, bounds: &Bounds) -> bool {
        let attempts = if bounds.is_single() { 1 } else { SPELLING_ATTEMPTS };
        (0..attempts).any(|attempt| {
            let value = match view {
                View::Value(_) => bounds.sample(self.rng()),
                // Sizes stay near what they were.
                _ => {
                    let near = bounds.nearest(view.of(&self.tree, node).to_i128().unwrap_or_default());
                    let spread = self.rng().skewed(3 + attempt) as i128;
                    near.and_then(|near| {
                        bounds.nearest(if self.rng().one_in(2) { near + spread } else { near - spread })
                    })
                }
            };
            !self.lost && value.is_some_and(|value| self.set_view(language, view, node, value))
        })
    }

    pub fn set_view(&mut self, language: &Language, view: View, node: NodeId, value: i128) -> bool {
        match (view, usize::try_from(value)) {
            (View::Value(codec), _) => self.set_value(language, node, codec, value, MENDED),
            (View::Length(unit), Ok(len)) if len <= self.tree[node].len() + self.budget.growth => {
                self.set_length(language, node, unit, len)
            }
            (View::Count(symbol), Ok(count)) => self.set_count(language, node, symbol, count),
            _ => false,
        }
    }

    pub fn set_value(
        &mut self,
        language: &Language,
        node: NodeId,
        codec: Codec,
        value: i128,
        marks: u16,
    ) -> bool {
        let symbol = self.tree[node].symbol;
        let rule = &language.syntax[symbol];
        let widths = (
            rule.min_len as usize,
            if rule.max_len == UNBOUNDED { usize::MAX } else { rule.max_len as usize },
        );
        // Repair takes a `@seeded` spelling only if there is no other, and an operator never does.
        let spelled =
            [false, true].into_iter().take(if marks & EDITED == 0 { 2 } else { 1 }).any(|takes_any| {
                let mut take = |text: &[u8]| {
                    self.generator.begin(marks, 0);
                    self.generator.spelling(&language.syntax, symbol, text)
                        && (takes_any
                            || !makes_up_seeded(language, &self.generator.out.tree, &self.tree, node))
                };
                // A field of fixed width may allow many spellings, and keeps the one that it has.
                let is_kept = widths.0 == widths.1
                    && codec.spell_like(self.tree.text(node), value, &mut self.text)
                    && take(&self.text);
                is_kept || codec.spell(value, widths, &mut self.text, take)
            });
        if spelled {
            self.commit(language, node);
        }
        spelled
    }
}
