//! The cost of a state: the weighted geometric mean of five factors.

use std::fmt;
use std::str::FromStr;

use super::SearchOptions;
use super::state::State;
use crate::base::{Rng, Set, hash_of};
use crate::grammar::{Grammar, Symbol};
use crate::isla::Formula;
use crate::language::Language;
use crate::tree::{ROOT, Tree};

/// For the cost of closing the tree, of the constraints, of the depth, of the tree's own k-path coverage,
/// and of what it adds to the coverage of all solutions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights(pub [f64; 5]);

impl Default for Weights {
    fn default() -> Self {
        Self([6.5, 1.0, 4.0, 2.0, 19.0])
    }
}

impl Weights {
    pub fn mean(&self, factors: [f64; 5]) -> f64 {
        let logarithms = self.0.iter().zip(factors).map(|(weight, factor)| weight * factor.ln_1p());
        (logarithms.sum::<f64>() / self.0.iter().sum::<f64>()).exp_m1()
    }
}

impl FromStr for Weights {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let weights = text
            .split(',')
            .map(|weight| weight.trim().parse().ok().filter(|weight| (0.0..1e9).contains(weight)));
        let weights =
            weights.collect::<Option<Vec<f64>>>().and_then(|weights| <[f64; 5]>::try_from(weights).ok());
        weights
            .filter(|weights| weights.iter().sum::<f64>() > 0.0)
            .map(Self)
            .ok_or("expected five weights, none negative and not all 0, as in 6.5,1,4,2,19")
    }
}

impl fmt::Display for Weights {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.map(|weight| weight.to_string()).join(","))
    }
}

pub(super) struct Costs {
    weights: Weights,
    k: usize,
    /// By symbol: the nodes in its shortest derivation.
    closing: Vec<f64>,
    /// How many k-paths the grammar has.
    all_paths: f64,
    covered: Set<u64>,
    paths: Vec<u64>,
}

impl Costs {
    pub fn new(language: &Language, options: &SearchOptions) -> Self {
        let grammar = &language.syntax;
        let mut closing = vec![1.0; grammar.len()];
        for symbol in grammar.bottom_up().filter(|&symbol| !grammar[symbol].token) {
            let rule = &grammar[symbol];
            closing[symbol.index()] += rule.alts[rule.shortest]
                .children
                .iter()
                .map(|child| closing[child.index()])
                .sum::<f64>()
                .min(1e6);
        }
        // The search stays complete, but comes to these last.
        grammar.symbols().filter(|&symbol| grammar[symbol].seeded).for_each(|it| closing[it.index()] = 1e30);
        let all_paths = count_paths(grammar, options.k);
        Self {
            weights: options.weights,
            k: options.k,
            closing,
            all_paths,
            covered: Set::default(),
            paths: Vec::new(),
        }
    }

    pub fn of(&mut self, state: &State<'_>, rng: &mut Rng) -> f64 {
        let tree = state.tree();
        self.collect_paths(tree);
        let novel = self.paths.iter().filter(|path| !self.covered.contains(*path)).count() as f64;
        let factors = [
            tree.open_leaves(ROOT).map(|leaf| self.closing[tree[leaf].symbol.index()]).sum(),
            state.goals.iter().map(|goal| constraint_cost(goal.formula, 1.0)).sum(),
            state.depth.into(),
            (1.0 - self.paths.len() as f64 / self.all_paths).max(0.0),
            (1.0 - novel / (self.all_paths - self.covered.len() as f64).max(1.0)).max(0.0),
        ];
        // A little noise keeps equal states from being taken in the grammar's order.
        self.weights.mean(factors) * (1.0 + rng.below(1024) as f64 / 16_384.0)
    }

    /// When all paths are covered, coverage starts over, so that it goes on steering.
    pub fn note_solution(&mut self, tree: &Tree) {
        const MAX_COVERED: f64 = 1e5;
        self.collect_paths(tree);
        self.covered.extend(&self.paths);
        if self.covered.len() as f64 >= self.all_paths.min(MAX_COVERED) {
            self.covered.clear();
        }
    }

    fn collect_paths(&mut self, tree: &Tree) {
        self.paths.clear();
        tree.k_paths(self.k, |path| self.paths.push(hash_of(path)));
        self.paths.sort_unstable();
        self.paths.dedup();
    }
}

/// Existential quantifiers are what is hard, the more so the deeper they are nested.
fn constraint_cost(formula: &Formula, depth: f64) -> f64 {
    let (own, below) = match formula {
        Formula::Trees(quantifier) => (if quantifier.exists { depth } else { 0.0 }, depth + 1.0),
        _ => (0.0, depth),
    };
    own + formula.parts().iter().map(|part| constraint_cost(part, below)).sum::<f64>()
}

/// The paths of `k` nodes that trees can have.
fn count_paths(grammar: &Grammar, k: usize) -> f64 {
    let children: Vec<Set<Symbol>> = grammar
        .symbols()
        .map(|symbol| grammar[symbol].children().filter(|_| !grammar[symbol].token).collect())
        .collect();
    let longer = |counts: Vec<f64>, _| {
        children.iter().map(|below| below.iter().map(|child| counts[child.index()]).sum()).collect()
    };
    let counts = (1..k).fold(vec![1.0; grammar.len()], longer);
    counts
        .iter()
        .zip(grammar.in_trees())
        .filter(|(_, occurs)| *occurs)
        .map(|(count, _)| count)
        .sum::<f64>()
        .max(1.0)
}
