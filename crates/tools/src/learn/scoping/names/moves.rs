//! Experiments on order and scope: a use is moved, or is given another declaration.

use std::collections::{BTreeMap, BTreeSet};

use super::slots::{Place, Slot};
use super::{Names, Occurrence};
use crate::learn::Error;
use crate::learn::lab::Lab;
use crate::learn::samples::Role;
use crate::learn::scoping::prober::{Prober, above, trimmed};
use crate::learn::scoping::sketch::{Sketch, Way, ways};
use engine::base::{Map, hash_of};
use engine::grammar::Symbol;
use engine::tree::{NodeId, ROOT};

/// How many moves are drawn for each place.
const DRAWS: usize = 60;
/// How often one kind of move is judged.
const TURNS: usize = 3;
/// How often a rule that the samples lack is tried as a declaration.
const ATTEMPTS: usize = 2;

/// By nonterminal: what stands between two of its nodes that follow each other, if that is a mark at most.
pub(super) fn separators(lab: &Lab<'_>) -> BTreeMap<Symbol, Vec<u8>> {
    let mut found = BTreeMap::new();
    for tree in lab.few_samples().map(|it| &lab.samples.valid[it].tree) {
        let mut latest = Map::<Symbol, NodeId>::default();
        let is_item = |symbol| lab.survey.traits(symbol).repeats && lab.survey.traits(symbol).has_parts;
        for node in tree.subtree(ROOT).filter(|&it| is_item(tree[it].symbol)) {
            let previous = latest.insert(tree[node].symbol, node);
            let gap = previous.and_then(|it| tree.bytes().get(trimmed(tree, it).end..tree.span(node).start));
            if let Some(gap) = gap.filter(|gap| matches!(gap.trim_ascii(), b"" | b"," | b";")) {
                found.entry(tree[node].symbol).or_insert_with(|| gap.to_vec());
            }
        }
    }
    found
}

impl Names {
    pub(super) fn move_uses(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let mut occurrences = self.occurrences(prober.lab);
        occurrences.retain(|place, _| self.uses.contains_key(place));
        let mut declarers = BTreeMap::<Role, BTreeSet<Role>>::new();
        for sample in prober.lab.few_samples() {
            for (_, it) in
                self.uses_in(prober.lab, prober.tree(sample), |it| self.uses.contains_key(&it.place))
            {
                declarers.entry(self.uses[&it.place]).or_default().extend(it.declarers());
            }
        }
        for (place, all) in occurrences.iter().cycle().take(DRAWS * occurrences.len()) {
            let at = all[prober.lab.rng.below(all.len())];
            let Lab { samples, rng, .. } = &mut *prober.lab;
            let (tree, roles) = (&samples.valid[at.sample].tree, &declarers[&self.uses[place]]);
            let slots = self.slots.of(tree);
            let Some(&other) = rng.choose(slots.iter().filter(|it| roles.contains(&it.place.role))) else {
                continue;
            };
            let name = tree.text(other.token).to_vec();
            if name != tree.text(at.slot.token) {
                if self.is_due(prober, "borrow", at, other, at.slot.node) {
                    self.respell(prober, at, &name)?;
                }
            } else {
                self.swap(prober, at, other)?;
                self.copy(prober, at, other)?;
            }
        }
        Ok(())
    }

    /// Whether a use at `node` has seldom been tried that stands to the declaration as this one does.
    fn is_due(
        &mut self,
        prober: &Prober<'_, '_, '_>,
        kind: &str,
        at: Occurrence,
        other: Slot,
        node: NodeId,
    ) -> bool {
        let tree = prober.tree(at.sample);
        let apart =
            above(&prober.lab.reader.syntax, tree, other.node).take_while(|&it| !tree.contains(it, node));
        let apart: Vec<Symbol> = apart.map(|it| tree[it].symbol).collect();
        let relation = (kind, self.uses[&at.slot.place], other.place.role, apart, other.node < node);
        (0..TURNS).any(|turn| self.tried.insert(hash_of(&(&relation, turn))))
    }

    /// Lets the item with the use change places with the one that has its declaration.
    fn swap(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence, other: Slot) -> Result<(), Error> {
        let tree = prober.tree(at.sample).clone();
        let theirs = self.items_around(prober.lab, Occurrence { slot: other, ..at });
        let pair = self.items_around(prober.lab, at).into_iter().rev().find_map(|own| {
            let is_match =
                |&&it: &&NodeId| tree[it].symbol == tree[own].symbol && !tree.contains(it, at.slot.node);
            let found = theirs.iter().rfind(is_match).filter(|_| !tree.contains(own, other.node));
            found.map(|&it| (trimmed(&tree, own), trimmed(&tree, it)))
        });
        let Some((own, theirs)) = pair.filter(|_| self.is_due(prober, "swap", at, other, at.slot.node))
        else {
            return Ok(());
        };
        let mut edits =
            [(own.clone(), &tree.bytes()[theirs.clone()]), (theirs.clone(), &tree.bytes()[own.clone()])];
        edits.sort_by_key(|it| it.0.start);
        let start = if theirs.start < own.start { theirs.start } else { theirs.end - own.len() };
        let probe = prober.edited(at.sample, &edits);
        self.ask(prober, probe, start + tree.span(at.slot.token).start - own.start, at.slot.place.role)
            .map(drop)
    }

    /// Puts a copy of an item with the use before another item.
    fn copy(&mut self, prober: &mut Prober<'_, '_, '_>, at: Occurrence, other: Slot) -> Result<(), Error> {
        let (tree, mut items) = (prober.tree(at.sample).clone(), self.items_around(prober.lab, at));
        items.retain(|&it| !tree.contains(it, other.node));
        let Some(&item) = prober.lab.rng.pick(&items) else { return Ok(()) };
        let targets = tree.subtree(ROOT).filter(|&it| tree[it].symbol == tree[item].symbol);
        let target = prober.lab.rng.choose(targets).unwrap_or(item);
        let before_target = tree.parent(target).unwrap_or(target);
        if !self.is_due(prober, "copy", at, other, before_target) {
            return Ok(());
        }
        let (span, start) = (trimmed(&tree, item), tree.span(target).start);
        let text = [&tree.bytes()[span.clone()], &self.separators[&tree[item].symbol]].concat();
        let probe = prober.edited(at.sample, &[(start..start, &text)]);
        self.ask(prober, probe, start + tree.span(at.slot.token).start - span.start, at.slot.place.role)
            .map(drop)
    }

    /// Tries, as a declaration of each kind of name, each role that the grammar has and the samples lack.
    pub(super) fn seek_declarers(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let (grammar, occurrences) = (prober.lab.reader.syntax.clone(), self.occurrences(prober.lab));
        let known: BTreeSet<Role> = occurrences.keys().map(|place| place.role).collect();
        let is_slot = |way: &Way| {
            let owner = &grammar[way.symbol];
            (owner.hidden || !self.slots.is_wrapper(way.symbol))
                && !owner.is_blank
                && !owner.token
                && !grammar[way.child].hidden
                && !grammar[way.child].is_blank
                && !self.slots.tokens(way.child).is_empty()
        };
        let ways: Vec<Way> = grammar.symbols().flat_map(|it| ways(&grammar, it)).filter(is_slot).collect();
        for principal in self.uses.values().copied().collect::<BTreeSet<Role>>() {
            let Some((at, item)) = self.plainest(prober, principal, &occurrences) else { continue };
            for (attempt, &way) in
                (0..ATTEMPTS).flat_map(|attempt| ways.iter().map(move |way| (attempt, way)))
            {
                self.declare(prober, (at, item), way, attempt, &known)?;
            }
        }
        Ok(())
    }

    /// A use of that kind, and its statement. The less else there is in that, the less else can be wrong.
    pub(super) fn plainest(
        &self,
        prober: &Prober<'_, '_, '_>,
        principal: Role,
        occurrences: &BTreeMap<Place, Vec<Occurrence>>,
    ) -> Option<(Occurrence, NodeId)> {
        let places = occurrences.iter().filter(|it| self.uses.get(it.0) == Some(&principal));
        let statements = places.max_by_key(|it| it.1.len())?.1.iter().filter_map(|&at| {
            let (tree, items) = (prober.tree(at.sample), self.items_around(prober.lab, at));
            let symbol = tree[*items.last()?].symbol;
            let item = items.into_iter().find(|&it| tree[it].symbol == symbol)?;
            Some((tree.size(item), at, item))
        });
        statements.min_by_key(|it| it.0).map(|it| (it.1, it.2))
    }

    /// Gives the use a new name, and puts before its item one that has that name by `way`.
    fn declare(
        &mut self,
        prober: &mut Prober<'_, '_, '_>,
        (at, item): (Occurrence, NodeId),
        way: Way,
        attempt: usize,
        known: &BTreeSet<Role>,
    ) -> Result<(), Error> {
        let tree = prober.tree(at.sample);
        let (symbol, start, span) = (tree[item].symbol, tree.span(item).start, tree.span(at.slot.token));
        let around = Sketch::new(prober.lab, attempt > 0).around(symbol, way, way.child);
        let (Some([before, after]), Some(name)) = (around, self.invent(prober, at)) else { return Ok(()) };
        let gap: &[u8] = if prober.lab.survey.holds_layout(way.child) { b" " } else { b"" };
        let text = [&before, &name, gap, after.trim_ascii_end(), &self.separators[&symbol]].concat();
        let Some(probe) = prober.edited(at.sample, &[(start..start, &text), (span, &name)]) else {
            return Ok(());
        };
        let role = self.slots.at(&probe.tree, start + before.len()).map(|it| it.place.role);
        if role.is_some_and(|role| !known.contains(&role))
            && self.tried.insert(hash_of(&(self.uses[&at.slot.place], role, attempt)))
        {
            prober.ask(&probe)?;
        }
        Ok(())
    }
}
