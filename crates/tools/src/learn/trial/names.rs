//! The trial of a constraint on names, from both sides: a use gets a name from elsewhere in its sample, and the judge
//! says whether that one is in scope. Each way in which the two can stand to each other is tried a few times.

use super::{CONTROLS, Finding, LEAST_REJECTIONS, Trial};
use crate::learn::Error;
use crate::learn::candidates::Fit;
use crate::learn::lab::Lab;
use crate::learn::maker::Edit;
use crate::learn::samples::Sample;
use engine::base::hash_of;
use engine::tree::{NodeId, Tree};

const BATCH: usize = 32;
/// How many inputs are drawn in search of one batch.
const DRAWS: usize = 2000;
/// The most rejections that one constraint is given.
const MAX_REJECTIONS: usize = 400;
/// A name further below the common ancestor than this is surely out of scope.
const MAX_DEPTH: usize = 7;

impl Trial<'_, '_, '_> {
    pub(super) fn hear_names(&mut self) -> Result<Finding, Error> {
        // A name that was made up is not built in, so the place takes any.
        if let Fit::Names(names) = &self.accused().fit
            && names.built_in.iter().any(|it| self.renamings.contains(&hash_of(&**it)))
        {
            return Ok(Finding::Unfounded);
        }
        let mut probes: [Vec<Sample>; 2] = Default::default();
        let (mut words, survey, subject) = (self.words(), &self.lab.survey, self.accused().subject());
        let is_alike = |symbol| survey.traits(symbol).is_name && survey.are_alike(subject, symbol);
        let alike: Vec<bool> = survey.grammar().symbols().map(is_alike).collect();
        for draw in 0..if self.accused().rejected < MAX_REJECTIONS { DRAWS } else { 0 } {
            let (is_first, symbol) = (self.accused().rejected == 0, self.accused().subject());
            let word = if is_first && draw < 2 * LEAST_REJECTIONS {
                Some(self.lab.maker.fresh_text(symbol))
            } else {
                words.pop()
            };
            let probe = match word {
                Some(word) => {
                    self.judged.insert((self.candidate, hash_of(&word)), 1);
                    self.spelled(&word, true).map(|it| (it, true))
                }
                None => self.borrowed(&alike),
            };
            probe.into_iter().for_each(|(probe, breaks)| probes[usize::from(breaks)].push(probe));
            if probes[0].len() + probes[1].len() >= if is_first { LEAST_REJECTIONS } else { BATCH } {
                break;
            }
        }
        let [keeping, breaking] = probes;
        let (keeping, breaking) = (self.file(keeping)?, self.ask(breaking)?);
        let [rejected, accepted] = [false, true].map(|verdict| {
            let controls = self.judged.entry((self.candidate, hash_of(&verdict))).or_default();
            *controls += keeping.iter().filter(|&&it| it == verdict).count();
            *controls
        });
        // No name in scope has ever been allowed in the place of another.
        if accepted == 0 && rejected >= CONTROLS.1 && !breaking.contains(&true) {
            return Ok(Finding::Confounded);
        }
        let is_surprising = keeping.contains(&false) || breaking.contains(&true);
        let has_more = keeping.len() + breaking.len() >= LEAST_REJECTIONS;
        Ok(if is_surprising || has_more {
            Finding::Adjourned
        } else if accepted > 0 || self.allows_renaming()? {
            Finding::Upheld
        } else {
            Finding::Confounded
        })
    }

    /// Untried names that may be built in: those that are so in another role, and the words of the grammar.
    fn words(&self) -> Vec<Vec<u8>> {
        let pool = &self.lab.pool;
        let lists = pool.chosen.iter().filter_map(|&index| match &pool.candidates[index].fit {
            Fit::Names(names) if index != self.candidate => Some(&names.built_in),
            _ => None,
        });
        let keywords = self.lab.survey.keywords(self.accused().subject());
        let words = lists.flatten().map(|word| &**word).chain(keywords).map(<[u8]>::to_vec);
        words.filter(|word| !self.judged.contains_key(&(self.candidate, hash_of(word)))).collect()
    }

    /// An input of a kind that has seldom been judged, and whether it breaks the constraint.
    /// `alike` tells the symbols whose names it may take.
    fn borrowed(&mut self, alike: &[bool]) -> Option<(Sample, bool)> {
        let parent = self.parent()?;
        let Lab { samples, tester, pool, rng, maker, .. } = &mut *self.lab;
        let (sample, accused) = (&samples.valid[parent], &pool.candidates[self.candidate]);
        let (tree, uses) = (&sample.tree, tester.subjects(sample, &accused.compiled));
        let node = *rng.pick(&uses)?;
        let is_source = |&other: &NodeId| {
            alike[tree[other].symbol.index()]
                && tree.text(other) != tree.text(node)
                && !uses.iter().any(|&it| tree.contains(it, other) || tree.contains(other, it))
        };
        let source = (0..100).map(|_| rng.below(tree.size(tree.root())) as NodeId).find(is_source)?;
        let is_built_in =
            matches!(&accused.fit, Fit::Names(names) if names.built_in.contains(tree.text(source)));
        let (kind, turns) = relation(tree, source, node);
        let drawn = self.judged.entry((self.candidate, kind)).or_default();
        (!is_built_in && *drawn < 6 * turns).then(|| *drawn += 1)?;
        let input = maker.edited(sample, node, Edit::Spell(tree.text(source)), Some(self.constraint));
        let probe = self.lab.read(input.filter(|it| !self.judge.has_seen(it)), parent)?;
        let breaks = self.lab.pool.candidates[self.candidate].is_violated_by(&probe, &mut self.lab.tester);
        let judged = self.judged.entry((self.candidate, hash_of(&(kind, breaks)))).or_default();
        (*judged < turns).then(|| *judged += 1)?;
        Some((probe, breaks))
    }
}

/// A hash of how the name at `source` stands to the use at `node`, and how often that is worth judging.
fn relation(tree: &Tree, source: NodeId, node: NodeId) -> (u64, usize) {
    let path: Vec<NodeId> = tree.path_to(source).collect();
    let shared = path.iter().take_while(|&&above| tree.contains(above, node)).count();
    let shape = |&it: &NodeId| tree[it].symbol;
    // Nodes below the outermost with the name's text add nothing.
    let end = path.iter().position(|&it| tree.span(it) == tree.span(source)).map_or(path.len(), |at| at + 1);
    let mut down: Vec<_> = path[shared - 1..end.max(shared)].iter().map(shape).collect();
    down.dedup();
    let parent = path[end.max(2) - 2];
    let role = (
        tree[parent].symbol,
        tree[parent].alt(),
        tree.children(parent).position(|it| tree.contains(it, source)),
    );
    let is_nested = down.iter().enumerate().any(|(at, symbol)| down[..at].contains(symbol));
    if is_nested || down.len() > MAX_DEPTH {
        return (hash_of(&(role.0, source < node)), 3);
    }
    let branch = tree.children(path[shared - 1]).find(|&it| tree.contains(it, node)).as_ref().map(shape);
    (hash_of(&(role, down, branch, source < node)), 1)
}
