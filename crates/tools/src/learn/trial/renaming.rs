//! A name that the samples define and use looks like a constant as long as it changes in one place at a time.
//! Changing it everywhere tells the two apart.

use super::Trial;
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use engine::isla::Term;
use engine::tree::ROOT;

const RENAMINGS: usize = 2;

impl Trial<'_, '_, '_> {
    /// Whether an input is valid that breaks a constraint on constants by a consistent renaming.
    pub(super) fn yields_to_renaming(&mut self) -> Result<bool, Error> {
        let is_on_constants =
            matches!(sides(self.accused().compiled.conclusion()), Some([Term::Node(_), Term::Text(_)]));
        if !is_on_constants
            || matches!(self.accused().fit, Fit::Names(_))
            || self.lab.reader.syntax.has_layers()
        {
            return Ok(false);
        }
        let probes = (0..RENAMINGS).filter_map(|_| self.one(true, Self::renamed)).collect();
        Ok(self.ask(probes)?.contains(&true))
    }

    fn renamed(&mut self, parent: usize) -> Option<Vec<u8>> {
        let node = self.subject_in(parent)?;
        let Lab { samples, maker, pool, rng, .. } = &mut *self.lab;
        let (sample, accused) = (&samples.valid[parent], &pool.candidates[self.candidate]);
        let tree = Some(&sample.tree).filter(|tree| !sample.is_lonely(node) && tree.len(node) > 0)?;
        let conclusion = accused.compiled.conclusion();
        let name = match (&accused.fit, sides(conclusion)?) {
            (Fit::NoneOf(texts), _) => rng.choose(texts.iter())?.to_vec(),
            (_, [_, Term::Text(text)]) if !conclusion.as_atom()?.positive => text.to_vec(),
            _ => maker.fresh_text(tree[node].symbol),
        };
        let (mut input, mut done) = (Vec::new(), 0);
        for place in
            tree.subtree(ROOT).filter(|&other| tree.text(other) == tree.text(node)).map(|it| tree.span(it))
        {
            if place.start >= done {
                input.extend([&tree.bytes()[done..place.start], &name].concat());
                done = place.end;
            }
        }
        Some([&input, &tree.bytes()[done..]].concat())
    }
}
