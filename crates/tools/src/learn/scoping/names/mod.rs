//! Finds which names must be declared, by what, and where.
//!
//! A place is a use if a new name is rejected there, and the control is valid: the same name changed everywhere.
//! It may declare if a new name is valid there. Further experiments move uses about, and seek those that need no
//! declaration. The rules are then fitted to all that the judge has said.

mod audit;
mod fit;
mod moves;
mod places;
mod slots;
mod text;
mod uses;

use std::collections::{BTreeMap, BTreeSet};

use super::prober::{Prober, Verdict};
use crate::learn::lab::Lab;
use crate::learn::samples::{Role, Sample};
use crate::learn::{Error, Event};
use engine::base::Set;
use engine::grammar::Symbol;
use engine::tree::Tree;
use slots::{Place, Slot, Slots};
use uses::{Key, Use};

pub(super) struct Names {
    slots: Slots,
    key: Key,
    /// Each with the role that declares most of its names. Those that share it are of one kind.
    uses: BTreeMap<Place, Role>,
    /// The roles that declare nothing.
    bound: BTreeSet<Role>,
    /// What stands between two nodes of each nonterminal that the samples have in a row.
    separators: BTreeMap<Symbol, Vec<u8>>,
    rejected: Vec<Rejection>,
    /// The keys of the names that were made up, and so are not built in.
    invented: Set<Vec<u8>>,
    /// The hashes of the experiments that have been made.
    tried: Set<u64>,
    /// How many audits there have been.
    audits: usize,
}

/// An input that differs from a valid one in a slot, or in where that stands.
struct Rejection {
    sample: Sample,
    slot: Slot,
}

/// A slot of a valid sample.
#[derive(Clone, Copy)]
struct Occurrence {
    sample: usize,
    slot: Slot,
}

impl Names {
    pub fn find(prober: &mut Prober<'_, '_, '_>) -> Result<Self, Error> {
        let (key, uses, bound, rejected, invented, tried) = Default::default();
        let (slots, separators) = (Slots::new(prober.lab), moves::separators(prober.lab));
        let mut this = Self { slots, key, uses, bound, separators, rejected, invented, tried, audits: 0 };
        (prober.lab.notify)(Event::Stage("changing names"));
        this.sort_places(prober)?;
        this.find_key(prober)?;
        (prober.lab.notify)(Event::Stage("moving names"));
        this.move_uses(prober)?;
        this.seek_declarers(prober)?;
        this.question_uses(prober)?;
        this.try_keywords(prober)?;
        Ok(this)
    }

    /// Those of the user's small samples.
    fn occurrences(&self, lab: &Lab<'_>) -> BTreeMap<Place, Vec<Occurrence>> {
        let mut found = BTreeMap::<Place, Vec<Occurrence>>::new();
        for sample in lab.few_samples() {
            for slot in self.slots.of(&lab.samples.valid[sample].tree) {
                found.entry(slot.place).or_default().push(Occurrence { sample, slot });
            }
        }
        found
    }

    /// The slots of the tree that `wanted` picks.
    fn uses_in(&self, lab: &Lab<'_>, tree: &Tree, wanted: impl Fn(&Slot) -> bool) -> Vec<(Slot, Use)> {
        let slots = self.slots.of(tree);
        let free = slots.iter().filter(|slot| !self.bound.contains(&slot.place.role));
        let declarations: Vec<_> = free.map(|&slot| (self.key.of(tree.text(slot.token)), slot)).collect();
        let describe = |slot| (slot, Use::new(&lab.reader.syntax, tree, slot, &self.key, &declarations));
        slots.iter().copied().filter(wanted).map(describe).collect()
    }

    /// A name like the one in the slot, which the sample does not have.
    fn invent(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence) -> Option<Vec<u8>> {
        let Lab { samples, rng, .. } = &mut *prober.lab;
        let tree = &samples.valid[at.sample].tree;
        let old = tree.text(at.slot.token);
        let last = old.iter().rposition(u8::is_ascii_alphabetic)?;
        let letters = if old[last].is_ascii_uppercase() { b"QZXJ" } else { b"qzxj" };
        let added = [(); 3].map(|()| letters[rng.below(letters.len())]);
        let name = [&old[..=last], &added, &old[last + 1..]].concat();
        self.invented.insert(self.key.of(&name));
        Some(name)
    }

    fn respell(
        &mut self,
        prober: &mut Prober<'_, '_, '_>,
        at: Occurrence,
        name: &[u8],
    ) -> Result<Verdict, Error> {
        let span = prober.tree(at.sample).span(at.slot.token);
        let probe = prober.edited(at.sample, &[(span.clone(), name)]);
        self.ask(prober, probe, span.start, at.slot.place.role)
    }

    fn respell_anew(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence) -> Result<Verdict, Error> {
        let Some(name) = self.invent(prober, at) else { return Ok(Verdict::Unknown) };
        self.respell(prober, at, &name)
    }

    /// Has the probe judged, if it has a slot of that role at `offset`.
    fn ask(
        &mut self,
        prober: &mut Prober<'_, '_, '_>,
        probe: Option<Sample>,
        offset: usize,
        role: Role,
    ) -> Result<Verdict, Error> {
        let slot =
            probe.as_ref().and_then(|it| self.slots.at(&it.tree, offset)).filter(|it| it.place.role == role);
        let (Some(sample), Some(slot)) = (probe, slot) else { return Ok(Verdict::Unknown) };
        let is_new = !prober.has_seen(&sample.input);
        let verdict = prober.ask(&sample)?;
        if verdict == Verdict::Rejected && is_new {
            self.rejected.push(Rejection { sample, slot });
        }
        Ok(verdict)
    }
}
