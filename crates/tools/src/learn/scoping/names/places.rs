//! Tells uses from declarations, and finds how names are compared.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::slots::{Place, Slot, takes_in};
use super::{Names, Occurrence};
use crate::learn::Error;
use crate::learn::lab::Lab;
use crate::learn::samples::{Role, Sample};
use crate::learn::scoping::prober::{Prober, Verdict, above, trimmed};
use engine::tree::NodeId;

/// How many occurrences of a place are tried.
const TRIALS: usize = 4;
const QUOTES: [[u8; 2]; 4] = [*b"\"\"", *b"''", *b"``", *b"[]"];

impl Names {
    pub(super) fn sort_places(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let (occurrences, mut linked) = (self.occurrences(prober.lab), Vec::new());
        let mut balances = BTreeMap::<Role, isize>::new();
        for (&place, all) in &occurrences {
            let mut is_linked = false;
            for &at in all.iter().step_by(all.len().div_ceil(TRIALS)) {
                match self.try_alone(prober, at)? {
                    Verdict::Valid(_) => *balances.entry(place.role).or_default() += 1,
                    Verdict::Rejected => {
                        *balances.entry(place.role).or_default() -= 1;
                        is_linked = is_linked || self.can_be_renamed(prober, at)?;
                    }
                    Verdict::Unknown => {}
                }
            }
            linked.extend(is_linked.then_some(place));
        }
        self.bound = balances.into_iter().filter(|it| it.1 < 0).map(|it| it.0).collect();
        while let Some(role) = self.hidden_declarer(prober, &linked, &occurrences)? {
            self.bound.remove(&role);
        }
        // A rule on a role that takes in another would mix up two kinds of name.
        let is_mixed = |role: Role| occurrences.keys().any(|it| it.role != role && takes_in(role, it.role));
        linked.retain(|place| self.bound.contains(&place.role) && !is_mixed(place.role));
        self.link(prober, &linked, &occurrences);
        Ok(())
    }

    /// A role that could not be parted from the uses of what it declares, as a parameter cannot. Of those with names
    /// that can be changed and yet have no declaration, it is the one that has the greatest share of such.
    fn hidden_declarer(
        &mut self,
        prober: &mut Prober<'_, '_, '_>,
        places: &[Place],
        all: &BTreeMap<Place, Vec<Occurrence>>,
    ) -> Result<Option<Role>, Error> {
        let mut undeclared = BTreeMap::<Place, Vec<Occurrence>>::new();
        for sample in prober.lab.few_samples() {
            let is_suspect =
                |slot: &Slot| places.contains(&slot.place) && self.bound.contains(&slot.place.role);
            for (slot, it) in self.uses_in(prober.lab, prober.tree(sample), is_suspect) {
                undeclared
                    .entry(it.place)
                    .or_default()
                    .extend(it.namesakes.is_empty().then_some(Occurrence { sample, slot }));
            }
        }
        let mut suspects: Vec<_> =
            undeclared.into_iter().filter(|it| 4 * it.1.len() >= all[&it.0].len()).collect();
        suspects.sort_by_key(|(place, own)| (Reverse(100 * own.len() / all[place].len()), all[place].len()));
        for (place, own) in suspects {
            for &at in own.iter().take(TRIALS) {
                if self.can_be_renamed(prober, at)? {
                    return Ok(Some(place.role));
                }
            }
        }
        Ok(None)
    }

    /// Whether a new name is valid in the slot: as it is, with the rest of the sample cut off, in a copy, or
    /// without the statements that have the old name.
    fn try_alone(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence) -> Result<Verdict, Error> {
        let Some(name) = self.invent(prober, at) else { return Ok(Verdict::Unknown) };
        let verdict = self.respell(prober, at, &name)?;
        if verdict != Verdict::Rejected {
            return Ok(verdict);
        }
        let (tree, role) = (prober.tree(at.sample).clone(), at.slot.place.role);
        let (span, items) = (tree.span(at.slot.token), self.items_around(prober.lab, at));
        let mut probes = Vec::new();
        if let Some(&outermost) =
            items.last().filter(|&&it| trimmed(&tree, it).end < tree.bytes().trim_ascii_end().len())
        {
            let rest = tree.span(outermost).end..tree.bytes().len();
            probes.push((prober.edited(at.sample, &[(span.clone(), &name), (rest, b"")]), span.start));
        }
        if let Some(&item) = items.first() {
            let (whole, separator) = (trimmed(&tree, item), &self.separators[&tree[item].symbol]);
            let rest = tree.bytes().get(span.end..whole.end).unwrap_or_default();
            let copy = [&tree.bytes()[whole.start..span.start], &name, rest, separator].concat();
            probes.push((prober.edited(at.sample, &[(whole.start..whole.start, &copy)]), span.start));
        }
        probes.extend(self.without_namesakes(prober, at, &name));
        for (probe, offset) in probes {
            let verdict = self.ask(prober, probe, offset, role)?;
            if verdict.is_valid() {
                return Ok(verdict);
            }
        }
        Ok(Verdict::Rejected)
    }

    /// The sample with `name` in the slot and no other statement that has its old name, and where the slot then is.
    fn without_namesakes(
        &self,
        prober: &mut Prober<'_, '_, '_>,
        at: Occurrence,
        name: &[u8],
    ) -> Option<(Option<Sample>, usize)> {
        let tree = prober.tree(at.sample);
        let own = tree.span(at.slot.token);
        let (mut edits, mut offset) = (vec![(own.clone(), name)], own.start);
        for slot in self.namesakes(prober, at).into_iter().filter(|it| it.node != at.slot.node) {
            let separator = |item: NodeId| self.separators[&tree[item].symbol].trim_ascii();
            let items = self.items_around(prober.lab, Occurrence { slot, ..at });
            let item = items
                .into_iter()
                .find(|&it| separator(it) != b",")
                .filter(|&it| !tree.contains(it, at.slot.node))?;
            let mut span = tree.span(item);
            span.end +=
                if tree.bytes()[span.end..].starts_with(separator(item)) { separator(item).len() } else { 0 };
            if !edits.iter().any(|it| it.0.contains(&span.start) || span.contains(&it.0.start)) {
                offset -= if span.start < own.start { span.len() } else { 0 };
                edits.push((span, b""));
            }
        }
        edits.sort_by_key(|it| it.0.start);
        Some((prober.edited(at.sample, &edits), offset))
    }

    /// All slots with the text of this one.
    fn namesakes(&self, prober: &Prober<'_, '_, '_>, at: Occurrence) -> Vec<Slot> {
        let tree = prober.tree(at.sample);
        self.slots.of(tree).into_iter().filter(|it| tree.text(it.token) == tree.text(at.slot.token)).collect()
    }

    /// The control: a name that is built in cannot be changed, not even everywhere.
    fn can_be_renamed(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence) -> Result<bool, Error> {
        let Some(name) = self.invent(prober, at) else { return Ok(false) };
        let edits: Vec<_> = self
            .namesakes(prober, at)
            .into_iter()
            .map(|it| (prober.tree(at.sample).span(it.token), &*name))
            .collect();
        Ok(edits.len() > 1 && prober.allows(at.sample, &edits)?)
    }

    /// Takes as uses those places that mostly have a declaration.
    fn link(
        &mut self,
        prober: &Prober<'_, '_, '_>,
        places: &[Place],
        all: &BTreeMap<Place, Vec<Occurrence>>,
    ) {
        let (mut counts, mut declared) =
            (BTreeMap::<(Place, Role), usize>::new(), BTreeMap::<Place, usize>::new());
        for sample in prober.lab.few_samples() {
            for (_, it) in self.uses_in(prober.lab, prober.tree(sample), |slot| places.contains(&slot.place))
            {
                *declared.entry(it.place).or_default() += usize::from(!it.namesakes.is_empty());
                it.declarers().into_iter().for_each(|role| *counts.entry((it.place, role)).or_default() += 1);
            }
        }
        for &place in places.iter().filter(|it| 2 * declared[it] >= all[it].len()) {
            let principal = counts.iter().filter(|it| it.0.0 == place).max_by_key(|it| it.1);
            self.uses.extend(principal.map(|it| (place, it.0.1)));
        }
    }

    /// Tries a use of each kind in another case, and in quotes.
    pub(super) fn find_key(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let occurrences = self.occurrences(prober.lab);
        for place in self.uses.keys().copied().collect::<Vec<_>>() {
            let is_plain = |at: &&Occurrence| {
                prober.tree(at.sample).text(at.slot.token).iter().all(u8::is_ascii_alphanumeric)
            };
            let Some(&at) = occurrences[&place].iter().find(is_plain) else { continue };
            let (name, Some(new)) =
                (prober.tree(at.sample).text(at.slot.token).to_vec(), self.invent(prober, at))
            else {
                continue;
            };
            if self.respell(prober, at, &new)? != Verdict::Rejected {
                continue;
            }
            let other_case = if name.iter().any(u8::is_ascii_lowercase) {
                name.to_ascii_uppercase()
            } else {
                name.to_ascii_lowercase()
            };
            if !self.key.ignores_case && other_case != name {
                self.key.ignores_case = self.respell(prober, at, &other_case)?.is_valid();
            }
            for [open, close] in QUOTES {
                let quoted = |name: &[u8]| [&[open], name, &[close]].concat();
                if !self.respell(prober, at, &quoted(&new))?.is_valid()
                    && !self.key.quotes.contains(&open)
                    && self.respell(prober, at, &quoted(&name))?.is_valid()
                {
                    self.key.quotes.extend([open, close]);
                }
            }
        }
        self.invented = self.invented.iter().map(|name| self.key.of(name)).collect();
        Ok(())
    }

    /// The nodes above the slot that are items of some list, the nearest first.
    pub(super) fn items_around(&self, lab: &Lab<'_>, at: Occurrence) -> Vec<NodeId> {
        let tree = &lab.samples.valid[at.sample].tree;
        above(&lab.reader.syntax, tree, at.slot.node)
            .filter(|&it| self.separators.contains_key(&tree[it].symbol))
            .collect()
    }
}
