//! A name that the samples define and use looks like a constant as long as it changes in one place at a time.
//! Changing it everywhere tells the two apart.

use super::plain::misspelled;
use super::{CONTROLS, Trial};
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use engine::base::hash_of;
use engine::isla::Term;
use engine::tree::{NodeId, ROOT, Tree};

const RENAMINGS: usize = 2;

impl Trial<'_, '_, '_> {
    /// Whether an input is valid that breaks a constraint on constants by a consistent renaming.
    pub(super) fn yields_to_renaming(&mut self) -> Result<bool, Error> {
        let is_on_constants =
            matches!(sides(self.accused().compiled.conclusion()), Some([Term::Node(_), Term::Text(_)]));
        if !is_on_constants || self.lab.reader.syntax.has_layers() {
            return Ok(false);
        }
        let probes = (0..RENAMINGS).filter_map(|_| self.one(true, Self::renamed)).collect();
        Ok(self.ask(probes)?.contains(&true))
    }

    fn renamed(&mut self, parent: usize) -> Option<Vec<u8>> {
        let node = self.subject_in(parent)?;
        let Lab { samples, maker, pool, rng, .. } = &mut *self.lab;
        let (sample, accused) = (&samples.valid[parent], &pool.candidates[self.candidate]);
        let is_on_names = matches!(accused.fit, Fit::Names(_));
        let tree = Some(&sample.tree)
            .filter(|tree| (is_on_names || !sample.is_lonely(node)) && tree.len(node) > 0)?;
        let conclusion = accused.compiled.conclusion();
        let name = match (&accused.fit, sides(conclusion)?) {
            (Fit::Names(names), _) => {
                let old = Some(tree.text(node)).filter(|&it| names.built_in.contains(it))?;
                let last = old.iter().rposition(u8::is_ascii_alphabetic)?;
                let name = [&old[..last], &[old[last]; 5], &old[last + 1..]].concat();
                self.renamings.insert(hash_of(&*name));
                name
            }
            (Fit::NoneOf(texts), _) => rng.choose(texts.iter())?.to_vec(),
            (_, [_, Term::Text(text)]) if !conclusion.as_atom()?.positive => text.to_vec(),
            _ => maker.fresh_text(tree[node].symbol),
        };
        Some(everywhere(tree, node, &name))
    }

    /// The control of a constraint on names: whether one that is defined can change everywhere.
    pub(super) fn allows_renaming(&mut self) -> Result<bool, Error> {
        let control = |this: &mut Self, parent: usize| {
            let node = this.subject_in(parent)?;
            let Lab { samples, rng, .. } = &mut *this.lab;
            let sample = Some(&samples.valid[parent]).filter(|it| !it.is_lonely(node))?;
            Some(everywhere(&sample.tree, node, &misspelled(sample.tree.text(node), rng)?))
        };
        let controls = (0..CONTROLS.0).filter_map(|_| self.one(false, control)).collect();
        Ok(self.file(controls)?.contains(&true))
    }
}

/// The input with `name` for each node that has the text of this one.
fn everywhere(tree: &Tree, node: NodeId, name: &[u8]) -> Vec<u8> {
    let (mut input, mut done) = (Vec::new(), 0);
    for place in
        tree.subtree(ROOT).filter(|&other| tree.text(other) == tree.text(node)).map(|it| tree.span(it))
    {
        if place.start >= done {
            input.extend([&tree.bytes()[done..place.start], name].concat());
            done = place.end;
        }
    }
    [&input, &tree.bytes()[done..]].concat()
}
