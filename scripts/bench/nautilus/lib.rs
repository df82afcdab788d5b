//! LibAFL's Nautilus as an AFL++ custom mutator, so that it meets the same host and the same feedback as Pleach.
//!
//! Nautilus cannot parse. It gets the seeds' trees with its grammar, in the file `NAUTILUS_GRAMMAR` that
//! `suite/nautilus.py` writes, and keeps the tree of each of its mutants that the host keeps. Asked to mutate
//! anything else, it takes one of those trees at random.
//!
//! With `NAUTILUS_SUBTREES_ONLY` it only regenerates subtrees. `NAUTILUS_WORK` is a folder for its chunk store.
//!
//! # Safety
//! The hooks trust the host as `mutator-c/src/afl.rs` does.

use std::collections::HashMap;
use std::ffi::{CStr, CString, c_char, c_uint, c_void};
use std::{env, fs, slice};

use libafl::common::nautilus::grammartec::{
    chunkstore::ChunkStore,
    context::Context,
    mutator::Mutator,
    recursion_info::RecursionInfo,
    rule::RuleIdOrCustom,
    tree::{Tree, TreeLike, TreeMutation},
};
use libafl_bolts::rands::{Rand, StdRand};

/// The most nodes of a new subtree, beyond those that the grammar forces.
const SPARE_NODES: usize = 30;
/// An operator does nothing at a node that has no alternative.
const TRIES: usize = 16;

/// The latest mutant, in a form that costs little until the host keeps it.
#[derive(Default)]
struct Mutant {
    bytes: Vec<u8>,
    /// How many of the parent's nodes stay, before and after the replacement.
    kept: (usize, usize),
    replacement: Vec<RuleIdOrCustom>,
}

struct Parent {
    tree: Tree,
    recursions: Option<Vec<RecursionInfo>>,
}

pub struct Nautilus {
    context: Context,
    mutator: Mutator,
    chunks: ChunkStore,
    random: StdRand,
    subtrees_only: bool,
    /// The first is a place for the latest mutant, should that be the next parent.
    parents: Vec<Parent>,
    by_bytes: HashMap<Vec<u8>, usize>,
    /// The host trims entries, so only its name leads back to an entry's tree.
    by_name: HashMap<CString, usize>,
    entry: Option<usize>,
    parent: usize,
    mutant: Mutant,
}

/// In the file, each character stands for one byte.
fn bytes(text: &str) -> Vec<u8> {
    text.chars().map(|it| it as u8).collect()
}

impl Nautilus {
    fn new(seed: u64) -> Self {
        type Rules = Vec<(String, String, String)>;
        type Trees = Vec<Vec<(usize, Option<String>)>>;
        let file = fs::read(env::var("NAUTILUS_GRAMMAR").expect("NAUTILUS_GRAMMAR")).expect("the grammar");
        let (rules, trees): (Rules, Trees) = serde_json::from_slice(&file).expect("rules and trees");
        let mut context = Context::new();
        for (symbol, kind, text) in &rules {
            match kind.as_str() {
                "regex" => context.add_regex(symbol, text),
                "literal" => context.add_term_rule(symbol, &bytes(text)),
                _ => context.add_rule(symbol, &bytes(text)),
            };
        }
        context.calc_min_len();
        let forced = rules.iter().map(|rule| context.get_min_len_for_nt(context.nt_id(&rule.0))).max();
        context.initialize(forced.unwrap_or(0) + SPARE_NODES);

        let work = env::var("NAUTILUS_WORK").expect("NAUTILUS_WORK");
        fs::create_dir_all(format!("{work}/outputs/chunks")).expect("a folder for chunks");
        let mut nautilus = Self {
            mutator: Mutator::new(&context),
            chunks: ChunkStore::new(work),
            random: StdRand::with_seed(seed),
            subtrees_only: env::var_os("NAUTILUS_SUBTREES_ONLY").is_some(),
            parents: vec![Parent { tree: Tree::from_rule_vec(vec![], &context), recursions: None }],
            by_bytes: HashMap::new(),
            by_name: HashMap::new(),
            entry: None,
            parent: 0,
            mutant: Mutant::default(),
            context,
        };
        for tree in trees {
            let nodes = tree.into_iter().map(|(rule, text)| match text {
                Some(text) => RuleIdOrCustom::Custom(rule.into(), bytes(&text)),
                None => RuleIdOrCustom::Rule(rule.into()),
            });
            nautilus.keep(Tree::from_rule_vec(nodes.collect(), &nautilus.context));
        }
        nautilus
    }

    fn keep(&mut self, tree: Tree) {
        self.by_bytes.insert(tree.unparse_to_vec(&self.context), self.parents.len());
        self.chunks.add_tree(tree.clone(), &self.context);
        self.parents.push(Parent { tree, recursions: None });
    }

    /// The tree of the latest mutant, if that is what `input` is.
    fn tree_of_mutant(&self, input: &[u8]) -> Option<Tree> {
        (!input.is_empty() && input == self.mutant.bytes).then(|| {
            let (nodes, (before, after)) = (&self.parents[self.parent].tree.rules, self.mutant.kept);
            let nodes = [&nodes[..before], &self.mutant.replacement, &nodes[nodes.len() - after..]].concat();
            Tree::from_rule_vec(nodes, &self.context)
        })
    }

    fn choose_parent(&mut self, input: &[u8]) -> usize {
        if let Some(known) = self.entry.or_else(|| self.by_bytes.get(input).copied()) {
            known
        } else if let Some(tree) = self.tree_of_mutant(input) {
            self.parents[0] = Parent { tree, recursions: None };
            0
        } else {
            self.random.between(1, self.parents.len() - 1)
        }
    }

    fn mutate(&mut self, input: &[u8], max_size: usize) {
        self.parent = self.choose_parent(input);
        let Self { context, mutator, chunks, random, mutant, .. } = self;
        let Parent { tree, recursions } = &mut self.parents[self.parent];
        for _ in 0..TRIES {
            mutant.bytes.clear();
            let mut take = |edited: &TreeMutation, context: &Context| {
                edited.unparse_to(context, &mut mutant.bytes);
                mutant.kept = (edited.prefix.len(), edited.postfix.len());
                edited.repl.clone_into(&mut mutant.replacement);
                Ok(())
            };
            match if self.subtrees_only { 0 } else { random.between(0, 9) } {
                0..6 => mutator.mut_random(random, tree, context, &mut take),
                6..9 => mutator.mut_splice(random, tree, context, chunks, &mut take),
                _ => {
                    let found =
                        recursions.get_or_insert_with(|| tree.calc_recursions(context).unwrap_or_default());
                    mutator.mut_random_recursion(random, tree, found, context, &mut take)
                }
            }
            .expect("no tree is empty");
            if (1..=max_size).contains(&mutant.bytes.len()) && mutant.bytes != input {
                return;
            }
        }
        mutant.bytes.clear();
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_init(_host: *mut c_void, seed: c_uint) -> Box<Nautilus> {
    Box::new(Nautilus::new(seed.into()))
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_deinit(_state: Box<Nautilus>) {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_fuzz(
    state: &mut Nautilus,
    input: *const u8,
    size: usize,
    out: &mut *mut u8,
    _other: *const u8,
    _other_size: usize,
    max_size: usize,
) -> usize {
    state.mutate(unsafe { slice::from_raw_parts(input, size) }, max_size);
    // FrameShift writes its length fields where they were in the parent, even past the mutant's end.
    state.mutant.bytes.reserve(size + 64);
    *out = state.mutant.bytes.as_mut_ptr();
    state.mutant.bytes.len()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_queue_get(state: &mut Nautilus, file: *const c_char) -> u8 {
    state.entry = state.by_name.get(unsafe { CStr::from_ptr(file) }).copied();
    1
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_queue_new_entry(
    state: &mut Nautilus,
    file: *const c_char,
    _: *const c_char,
) -> u8 {
    let file = unsafe { CStr::from_ptr(file) };
    let input = fs::read(&*file.to_string_lossy()).unwrap_or_default();
    if let Some(tree) = state.tree_of_mutant(&input) {
        state.keep(tree);
    }
    if let Some(&known) = state.by_bytes.get(&input) {
        state.by_name.insert(file.into(), known);
    }
    0
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_describe(_state: &mut Nautilus, _max_len: usize) -> *const c_char {
    c"nautilus".as_ptr()
}
