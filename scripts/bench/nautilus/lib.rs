//! LibAFL's Nautilus as an AFL++ custom mutator, so that it meets the same host and the same feedback as Pleach.
//!
//! Nautilus cannot parse. It gets the seeds' trees with its grammar, in the file `NAUTILUS_GRAMMAR` that
//! `suite/nautilus.py` writes, and keeps the tree of each of its mutants that the host keeps. Asked to mutate
//! anything else, it takes one of those trees at random. FrameShift must be off: it would write past a mutant's end.
//!
//! With `NAUTILUS_SUBTREES_ONLY` it only regenerates subtrees. `NAUTILUS_WORK` is a folder for its chunk store.
//!
//! # Safety
//! The hooks trust the host as `mutator-c/src/afl.rs` does.

mod share;
mod trim;

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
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

use share::Share;
use trim::{BlockTrim, TreeTrim};

/// The most nodes of a new subtree, beyond those that the grammar forces.
const SPARE_NODES: usize = 30;
/// An operator does nothing at a node that has no alternative.
const TRIES: usize = 16;
/// While the rules mutation has not been through a tree.
const RULES_CHANCE: f64 = 0.25;

/// A mutant, in a form that costs little until the host keeps it.
#[derive(Default)]
struct Mutant {
    bytes: Vec<u8>,
    /// How many of the parent's nodes stay, before and after the replacement.
    kept: (usize, usize),
    replacement: Vec<RuleIdOrCustom>,
}

impl Mutant {
    fn set(&mut self, edited: &TreeMutation, context: &Context) {
        self.bytes.clear();
        edited.unparse_to(context, &mut self.bytes);
        self.kept = (edited.prefix.len(), edited.postfix.len());
        edited.repl.clone_into(&mut self.replacement);
    }

    fn is_usable(&self, input: &[u8], max_size: usize) -> bool {
        (1..=max_size).contains(&self.bytes.len()) && self.bytes != input
    }

    fn tree(&self, parent: &Tree, context: &Context) -> Tree {
        let (nodes, (before, after)) = (&parent.rules, self.kept);
        let nodes = [&nodes[..before], &self.replacement, &nodes[nodes.len() - after..]].concat();
        Tree::from_rule_vec(nodes, context)
    }
}

struct Parent {
    tree: Tree,
    recursions: Option<Vec<RecursionInfo>>,
    /// The rules mutation tries each other rule once at each node. These are its next node, and what is left of the last.
    next_node: usize,
    by_rules: Vec<Mutant>,
}

impl Parent {
    fn new(tree: Tree) -> Self {
        Self { tree, recursions: None, next_node: 0, by_rules: Vec::new() }
    }

    fn next_by_rules(
        &mut self,
        mutator: &mut Mutator,
        random: &mut StdRand,
        context: &Context,
    ) -> Option<Mutant> {
        while self.by_rules.is_empty() && self.next_node < self.tree.size() {
            let mut take = |edited: &TreeMutation, context: &Context| {
                let mut mutant = Mutant::default();
                mutant.set(edited, context);
                self.by_rules.push(mutant);
                Ok(())
            };
            mutator
                .mut_rules(random, &self.tree, context, self.next_node, self.next_node + 1, &mut take)
                .expect("the tester never fails");
            self.next_node += 1;
        }
        self.by_rules.pop()
    }
}

enum Trim {
    /// With the index of the parent whose tree it is.
    Tree(usize, TreeTrim),
    Blocks(BlockTrim),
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
    parent: usize,
    /// The latest mutant, or candidate of trimming.
    mutant: Mutant,
    share: Share,
    trim: Option<Trim>,
    /// What is left of the entry that is being trimmed.
    trimmed: Vec<u8>,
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
            parents: vec![Parent::new(Tree::from_rule_vec(vec![], &context))],
            by_bytes: HashMap::new(),
            parent: 0,
            mutant: Mutant::default(),
            share: Share::default(),
            trim: None,
            trimmed: Vec::new(),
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
        self.parents.push(Parent::new(tree));
    }

    /// The tree of the latest mutant, if that is what `input` is.
    fn tree_of_mutant(&self, input: &[u8]) -> Option<Tree> {
        (!input.is_empty() && input == self.mutant.bytes)
            .then(|| self.mutant.tree(&self.parents[self.parent].tree, &self.context))
    }

    fn choose_parent(&mut self, input: &[u8]) -> usize {
        if let Some(&known) = self.by_bytes.get(input) {
            known
        } else if let Some(tree) = self.tree_of_mutant(input) {
            self.parents[0] = Parent::new(tree);
            0
        } else {
            self.random.between(1, self.parents.len() - 1)
        }
    }

    fn mutate(&mut self, input: &[u8], max_size: usize) {
        self.parent = self.choose_parent(input);
        let Self { context, mutator, chunks, random, mutant, .. } = self;
        let parent = &mut self.parents[self.parent];
        // A mutant that is the parent of one call would never get past its root.
        let is_kept = self.parent != 0;
        for _ in 0..TRIES {
            if is_kept
                && !self.subtrees_only
                && random.coinflip(RULES_CHANCE)
                && let Some(by_rules) = parent.next_by_rules(mutator, random, context)
                && by_rules.is_usable(input, max_size)
            {
                *mutant = by_rules;
                return;
            }
            let Parent { tree, recursions, .. } = parent;
            mutant.bytes.clear();
            let mut take = |edited: &TreeMutation, context: &Context| {
                mutant.set(edited, context);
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
            if mutant.is_usable(input, max_size) {
                return;
            }
        }
        mutant.bytes.clear();
    }

    /// Makes the next candidate of trimming the latest mutant, and says whether there is one.
    fn next_candidate(&mut self) -> bool {
        let candidate = match &mut self.trim {
            Some(Trim::Tree(parent, trim)) => {
                let tree = &mut self.parents[*parent].tree;
                trim.next(tree, self.trimmed.len(), &mut self.mutator, &mut self.random, &self.context)
            }
            Some(Trim::Blocks(trim)) => trim.next(&self.trimmed),
            None => None,
        };
        self.mutant = candidate.unwrap_or_default();
        if self.mutant.bytes.is_empty()
            && let Some(Trim::Tree(parent, _)) = self.trim.take()
        {
            self.by_bytes.insert(self.trimmed.clone(), parent);
            self.chunks.add_tree(self.parents[parent].tree.clone(), &self.context);
        }
        !self.mutant.bytes.is_empty()
    }

    fn accept_candidate(&mut self) {
        self.trimmed.clone_from(&self.mutant.bytes);
        match &mut self.trim {
            Some(Trim::Tree(parent, trim)) => {
                trim.accept(&self.mutant);
                let parent = &mut self.parents[*parent];
                *parent = Parent::new(self.mutant.tree(&parent.tree, &self.context));
            }
            Some(Trim::Blocks(trim)) => trim.accept(),
            None => {}
        }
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
    state.share.count_mutant();
    *out = state.mutant.bytes.as_mut_ptr();
    state.mutant.bytes.len()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_fuzz_count(state: &mut Nautilus, _input: *const u8, _size: usize) -> c_uint {
    state.share.start_turn()
}

/// It splices from its chunk store, so the host need not read a second entry.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_splice_optout(_state: &mut Nautilus) {}

/// To the host there is one step, which is repeated until no candidate is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_init_trim(state: &mut Nautilus, input: *const u8, size: usize) -> c_int {
    state.trimmed = unsafe { slice::from_raw_parts(input, size) }.to_vec();
    state.trim = Some(match state.by_bytes.get(&state.trimmed) {
        Some(&parent) => Trim::Tree(parent, TreeTrim::default()),
        None => Trim::Blocks(BlockTrim::new(size)),
    });
    state.next_candidate().into()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_trim(state: &mut Nautilus, out: &mut *mut u8) -> usize {
    *out = state.mutant.bytes.as_mut_ptr();
    state.mutant.bytes.len()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_post_trim(state: &mut Nautilus, same_path: u8) -> c_int {
    if same_path != 0 {
        state.accept_candidate();
    }
    (!state.next_candidate()).into()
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
    0
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_describe(_state: &mut Nautilus, _max_len: usize) -> *const c_char {
    c"nautilus".as_ptr()
}
