//! The inputs to learn from: how they are parsed, and what is seen in them.

mod codecs;
mod directions;
mod reader;
mod roles;
mod survey;

pub(super) use directions::directions;
pub(super) use reader::Reader;
pub(super) use roles::{Role, Step, visit_roles};
pub(super) use survey::{Size, Survey};

use std::cell::OnceCell;

use engine::base::Map;
use engine::tree::{NodeId, ROOT, Tree};

/// Longer texts are not compared, since the texts of all nodes are quadratic in a list.
const MAX_NAME: usize = 256;

#[derive(Clone)]
pub(super) struct Sample {
    pub input: Vec<u8>,
    pub tree: Tree,
    /// The user's sample that it descends from. Those that share one are not independent evidence.
    pub root: usize,
    /// A bit for each symbol that it holds, folded into a few words.
    symbols: SymbolMask,
    lonely: OnceCell<Vec<bool>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct SymbolMask([u64; 8]);

impl SymbolMask {
    pub fn add(&mut self, symbol: engine::grammar::Symbol) {
        self.0[symbol.index() / 64 % 8] |= 1 << (symbol.index() % 64);
    }
}

impl Sample {
    fn new(input: &[u8], tree: Tree, root: usize) -> Self {
        let mut symbols = SymbolMask::default();
        tree.symbols().for_each(|symbol| symbols.add(symbol));
        Self { input: input.into(), tree, root, symbols, lonely: OnceCell::new() }
    }

    /// False only if it lacks one of the symbols.
    pub fn may_hold(&self, wanted: &SymbolMask) -> bool {
        self.symbols.0.iter().zip(wanted.0).all(|(own, wanted)| own & wanted == wanted)
    }

    /// Whether no node elsewhere has the text of `node`, so that nothing can define it.
    pub fn is_lonely(&self, node: NodeId) -> bool {
        let lonely = self.lonely.get_or_init(|| {
            let (tree, mut places) = (&self.tree, Map::<&[u8], Option<usize>>::default());
            for node in tree.subtree(ROOT).filter(|&node| tree.len(node) <= MAX_NAME) {
                let only = places.entry(tree.text(node)).or_insert(Some(tree.span(node).start));
                only.take_if(|start| *start != tree.span(node).start);
            }
            let is_lonely = |node| tree.len(node) <= MAX_NAME && places[tree.text(node)].is_some();
            tree.subtree(ROOT).map(is_lonely).collect()
        });
        lonely[node as usize]
    }
}

#[derive(Default)]
pub(super) struct Samples {
    /// The user's come first, the smallest of them first.
    pub valid: Vec<Sample>,
    /// How many of `valid` are the user's.
    pub given: usize,
    pub invalid: Vec<Sample>,
    /// By invalid sample: how many constraints seemed to explain it, and were refuted.
    pub false_leads: Vec<u8>,
}

impl Samples {
    pub fn add(&mut self, sample: Sample, is_valid: bool) {
        if is_valid {
            self.valid.push(sample);
        } else {
            self.invalid.push(sample);
            self.false_leads.push(0);
        }
    }
}
