//! Nautilus's two minimizers, taken one candidate at a time, since the host runs the target between them.

use libafl::common::nautilus::grammartec::{context::Context, mutator::Mutator, tree::Tree};
use libafl_bolts::rands::StdRand;

use crate::Mutant;

/// As in AFL++'s own trimmer: blocks from a 16th of the entry down to a 1,024th, but of four bytes at least.
const FIRST_BLOCKS: usize = 16;
const LAST_BLOCKS: usize = 1024;
const SMALLEST_BLOCK: usize = 4;

/// Where the trimming of a tree stands. Subtrees are made minimal first, and then recursions are taken out.
#[derive(Default)]
pub struct TreeTrim {
    at_recursions: bool,
    node: usize,
}

impl TreeTrim {
    /// The next candidate that has fewer than `size` bytes.
    pub fn next(
        &mut self,
        tree: &mut Tree,
        size: usize,
        mutator: &mut Mutator,
        random: &mut StdRand,
        context: &Context,
    ) -> Option<Mutant> {
        loop {
            if self.node >= tree.rules.len() {
                if self.at_recursions {
                    return None;
                }
                *self = Self { at_recursions: true, node: 0 };
            }
            let (from, to, no_edges) = (self.node, self.node + 1, Default::default());
            self.node = to;
            let mut candidate = Mutant::default();
            // The verdict comes later, so the minimizer is told that each candidate failed.
            if self.at_recursions {
                mutator.minimize_rec(tree, &no_edges, context, from, to, &mut |edited, _, context| {
                    candidate.set(edited, context);
                    Ok(false)
                })
            } else {
                mutator.minimize_tree(
                    random,
                    tree,
                    &no_edges,
                    context,
                    from,
                    to,
                    &mut |edited, _, context| {
                        candidate.set(edited, context);
                        Ok(false)
                    },
                )
            }
            .expect("the tester never fails");
            if (1..size).contains(&candidate.bytes.len()) {
                return Some(candidate);
            }
        }
    }

    /// Goes on after the node that `candidate` replaced, as the minimizers do.
    pub fn accept(&mut self, candidate: &Mutant) {
        self.node = candidate.kept.0 + 1;
    }
}

/// For the host's own finds, which have no tree. The host's trimmer does not run beside a mutator's.
pub struct BlockTrim {
    block: usize,
    last_block: usize,
    at: usize,
}

impl BlockTrim {
    pub fn new(size: usize) -> Self {
        let block = |count: usize| (size.next_power_of_two() / count).max(SMALLEST_BLOCK);
        Self { block: block(FIRST_BLOCKS), last_block: block(LAST_BLOCKS), at: 0 }
    }

    pub fn next(&mut self, entry: &[u8]) -> Option<Mutant> {
        self.at += self.block;
        while self.at >= entry.len() && self.block >= self.last_block {
            self.block /= 2;
            self.at = self.block;
        }
        (self.block >= self.last_block).then(|| {
            let rest = entry.get(self.at + self.block..).unwrap_or_default();
            Mutant { bytes: [&entry[..self.at], rest].concat(), ..Mutant::default() }
        })
    }

    /// The next block has moved to where the last one was.
    pub fn accept(&mut self) {
        self.at -= self.block;
    }
}
