//! The trial of a constraint that has nothing to fit.

use super::{Finding, Trial};
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use crate::learn::maker::{Edit, Maker};
use crate::learn::samples::{Role, Sample};
use engine::base::{Map, Rng, Set};
use engine::isla::{Formula, Slot, Term, Test};
use engine::tree::{NodeId, ROOT};

const MAX_RIVALS: usize = 64;
/// How many instances of a sample one is drawn from.
const MAX_CASES: usize = 200;
/// How often mutants are searched for each probe that is wanted.
const DRAWS: usize = 8;

impl Trial<'_, '_, '_> {
    /// Inputs that keep some rival of the constraint go first: they tell which of the two is right.
    pub(super) fn hear_plain(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let (rivals, mut lax) = (self.rivals(), None);
        for (hearing, &size) in hearings.iter().enumerate() {
            let mut probes = self.probes(size, size > 2, &mut lax)?;
            let Lab { pool, tester, .. } = &mut *self.lab;
            let mut turns = Map::<Vec<bool>, usize>::default();
            probes.sort_by_cached_key(|probe| {
                let broken: Vec<bool> =
                    rivals.iter().map(|&it| pool.candidates[it].is_violated_by(probe, tester)).collect();
                let count = broken.iter().filter(|&&it| it).count();
                (*turns.entry(broken).and_modify(|turn| *turn += 1).or_default(), count)
            });
            probes.truncate(size);
            let verdicts = self.ask(probes)?;
            if verdicts.contains(&true) && !self.accused().is_sure() {
                return Ok(Finding::Contradicted);
            } else if verdicts.is_empty() {
                break;
            } else if hearing == 1 && !self.accused().is_evident() && self.has_frozen_node()? {
                return Ok(Finding::Confounded);
            }
        }
        Ok(Finding::Upheld)
    }

    /// The candidates that rule out most of the same samples.
    fn rivals(&self) -> Vec<usize> {
        let (own, others) = (&self.accused().explains, self.lab.pool.candidates.iter().enumerate());
        let plain = others.filter(|(_, other)| other.is_alive() && matches!(other.fit, Fit::Nothing));
        let shares = plain.map(|(index, other)| {
            (other.explains.iter().filter(|it| own.binary_search(it).is_ok()).count(), index)
        });
        let mut rivals: Vec<(usize, usize)> = shares.filter(|it| it.0 > 0).collect();
        rivals.sort_by_key(|it| std::cmp::Reverse(it.0));
        rivals.into_iter().take(MAX_RIVALS).map(|it| it.1).collect()
    }

    /// Distinct inputs that break the constraint, several for each that is wanted. Edits that aim at it find only
    /// the cases that the samples have. `lax` mutates with no regard for it, and so makes new ones.
    fn probes(
        &mut self,
        wanted: usize,
        is_thorough: bool,
        lax: &mut Option<Maker>,
    ) -> Result<Vec<Sample>, Error> {
        let (mut inputs, mut probes) = (Set::default(), Vec::new());
        for _ in 0..3 * wanted + 4 {
            probes.extend(self.one(true, Self::aimed).filter(|it| inputs.insert(it.input.clone())));
        }
        let enough = if is_thorough { probes.len() + 2 * wanted } else { wanted };
        for _ in 0..DRAWS * wanted.max(4) {
            if probes.len() >= enough {
                break;
            }
            let maker = match lax {
                Some(maker) => maker,
                None => lax.insert(self.lab.maker_without(self.candidate)?),
            };
            let probe = self.one(true, |this, parent| maker.mutant(&this.lab.samples.valid[parent]));
            probes.extend(probe.filter(|it| inputs.insert(it.input.clone())));
        }
        Ok(probes)
    }

    /// Two texts that must differ seldom meet by chance, so they are made equal.
    fn aimed(&mut self, parent: usize) -> Option<Vec<u8>> {
        let conclusion = self.accused().compiled.conclusion();
        let (slots, constant) = match conclusion.as_atom().filter(|atom| !atom.positive).map(|it| &it.test) {
            Some(&Test::SameText(a, b)) => (vec![a, b], None),
            Some(_) if let Some([Term::Node(slot), Term::Text(text)]) = sides(conclusion) => {
                (vec![*slot], Some(text.clone()))
            }
            _ => return self.lab.maker.breaking(&self.lab.samples.valid[parent], self.constraint),
        };
        let nodes = self.case_in(parent, &slots)?;
        let (sample, side) = (&self.lab.samples.valid[parent], self.lab.rng.below(nodes.len()));
        let text = constant.as_deref().unwrap_or(sample.tree.text(nodes[nodes.len() - 1 - side]));
        self.lab.maker.edited(sample, nodes[side], Edit::Spell(text), Some(self.constraint))
    }

    /// The nodes in `slots`, for a random instance that the constraint is about.
    pub(super) fn case_in(&mut self, parent: usize, slots: &[Slot]) -> Option<Vec<NodeId>> {
        let Lab { samples, tester, pool, rng, .. } = &mut *self.lab;
        let (mut chosen, mut cases) = (None, 0);
        tester.any_case(&samples.valid[parent], &pool.candidates[self.candidate].compiled, |evaluator, _| {
            cases += 1;
            if rng.one_in(cases) {
                chosen = Some(slots.iter().map(|&slot| evaluator.state.nodes[slot]).collect());
            }
            cases == MAX_CASES
        });
        chosen
    }

    /// Whether the constraint reads a node that the judge lets change in no way at all.
    fn has_frozen_node(&mut self) -> Result<bool, Error> {
        let mut slots = Vec::new();
        note_read(&self.accused().compiled.formula, &mut slots);
        // Where the constraint leaves a node no choice, only one that it is not about can show that.
        for (slot, is_elsewhere) in slots.into_iter().flat_map(|slot| [(slot, false), (slot, true)]) {
            if self.is_confounded(|this| {
                this.one(false, |this, parent| this.control(parent, slot, is_elsewhere))
            })? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives a new text to the node in `slot` of some instance, or to any other of its kind.
    fn control(&mut self, parent: usize, slot: Slot, is_elsewhere: bool) -> Option<Vec<u8>> {
        let mut node = self.case_in(parent, &[slot])?[0];
        let Lab { samples, maker, survey, rng, .. } = &mut *self.lab;
        let tree = &samples.valid[parent].tree;
        let kind = |node: NodeId| (tree[node].symbol, tree.parent(node).map(|it| tree[it].symbol));
        if is_elsewhere {
            node = rng.choose(tree.subtree(ROOT).filter(|&it| it != node && kind(it) == kind(node)))?;
        }
        // A text of the same length keeps more of the constraints.
        let text = if rng.one_in(2) {
            misspelled(tree.text(node), rng)?
        } else {
            maker.fresh_text(tree[node].symbol)
        };
        // One that is known to be valid would pass whatever the cause is.
        survey.texts(Role::Every(tree[node].symbol)).all(|known| known != text).then_some(())?;
        maker.edited(&samples.valid[parent], node, Edit::Spell(&text), None)
    }
}

/// The text with a byte changed for the next.
pub(super) fn misspelled(text: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let (mut text, at) = (text.to_vec(), rng.choose(0..text.len())?);
    text[at] = text[at].wrapping_add(1);
    Some(text)
}

/// The variables whose texts decide an instance of `formula`, less those of an `exists`.
pub(super) fn note_read(formula: &Formula, slots: &mut Vec<Slot>) {
    match formula {
        Formula::Atom(atom) if !formula.is_rigid() => {
            let news: Vec<Slot> = atom.nodes.iter().copied().filter(|it| !slots.contains(it)).collect();
            slots.extend(news);
        }
        Formula::Trees(forall) if !forall.exists => note_read(&forall.body, slots),
        Formula::Any(parts) if let [excuses @ .., conclusion] = &parts[..] => {
            let atoms = excuses.iter().filter(|it| it.as_atom().is_some());
            atoms.chain([conclusion]).for_each(|part| note_read(part, slots));
        }
        _ => {}
    }
}
