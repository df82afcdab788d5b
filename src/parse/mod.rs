//! Bytes to trees, for any context-free grammar.
//!
//! A backtracking descent with one byte of lookahead reads ordinary input. Where it cannot run, or runs out of
//! steps, Earley's algorithm takes over. Both can go on to further parses. Neither recurses.

mod chart;
mod descent;
mod earley;
mod forest;
mod guards;
mod lookahead;
mod tries;

use std::ops::{ControlFlow, Deref};

use crate::grammar::{Grammar, Symbol};
use crate::tree::{Node, Tree};

pub(crate) use earley::Mismatch;

/// The largest input, in bytes.
pub(crate) const MAX_INPUT: usize = 1 << 30;

/// A grammar with the tables that parsing needs.
pub(crate) struct Syntax {
    grammar: Grammar,
    /// `None` for a grammar with left recursion that is not direct.
    tries: Option<tries::Tries>,
    dots: chart::Dots,
    guarded: guards::Guarded,
}

impl Syntax {
    pub fn new(grammar: Grammar) -> Self {
        let follow = lookahead::follow_sets(&grammar);
        Self {
            tries: tries::Tries::new(&grammar, &follow),
            dots: chart::Dots::new(&grammar, &follow),
            guarded: guards::Guarded::new(&grammar),
            grammar,
        }
    }
}

impl Deref for Syntax {
    type Target = Grammar;

    #[inline]
    fn deref(&self) -> &Grammar {
        &self.grammar
    }
}

/// How much work a parse may take, in steps: `base` and `per_byte` for each byte of input.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    base: usize,
    per_byte: usize,
}

impl Effort {
    /// For a user who waits for the answer.
    pub const THOROUGH: Self = Self { base: 100_000_000, per_byte: 400 };
    /// For a host that must not stall.
    pub const QUICK: Self = Self { base: 100_000, per_byte: 40 };

    pub fn steps(self, input: &[u8]) -> usize {
        self.base + self.per_byte * input.len()
    }
}

/// How a search for parses ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Ending {
    /// The visitor was content; the tree holds that parse.
    Stopped,
    Exhausted,
    OutOfSteps,
}

/// What to parse.
#[derive(Clone, Copy)]
struct Task<'a> {
    syntax: &'a Syntax,
    symbol: Symbol,
    input: &'a [u8],
    /// A parse may end before the input does.
    prefix: bool,
}

/// Scratch memory for parsing.
#[derive(Default)]
pub(crate) struct Parser {
    descent: descent::Descent,
    chart: chart::Chart,
    depths: Vec<u32>,
}

impl Parser {
    /// Reads the preferred parse of `input` into `tree`.
    pub fn parse(&mut self, syntax: &Syntax, symbol: Symbol, input: &[u8], tree: &mut Tree) -> bool {
        self.parses(syntax, symbol, input, Effort::QUICK, tree, |_| ControlFlow::Break(())) == Ending::Stopped
    }

    /// Reads a long prefix of `input` that is a `symbol`, and takes the work off `steps`.
    pub fn prefix(
        &mut self,
        syntax: &Syntax,
        symbol: Symbol,
        input: &[u8],
        steps: &mut usize,
        tree: &mut Tree,
    ) -> bool {
        let task = Task { syntax, symbol, input, prefix: true };
        self.search(task, steps, tree, |_| ControlFlow::Break(())) == Ending::Stopped
    }

    /// Shows `visit` the parses of `input`, the preferred one first, some perhaps twice.
    pub fn parses(
        &mut self,
        syntax: &Syntax,
        symbol: Symbol,
        input: &[u8],
        effort: Effort,
        tree: &mut Tree,
        visit: impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        self.search(Task { syntax, symbol, input, prefix: false }, &mut effort.steps(input), tree, visit)
    }

    /// Where and why `input`, which has no parse, stops being a `symbol`.
    pub fn mismatch(&mut self, syntax: &Syntax, symbol: Symbol, input: &[u8]) -> Mismatch {
        self.chart.mismatch(Task { syntax, symbol, input, prefix: false }, Effort::THOROUGH.steps(input))
    }

    fn search(
        &mut self,
        task: Task<'_>,
        steps: &mut usize,
        tree: &mut Tree,
        mut visit: impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        if task.input.len() > MAX_INPUT {
            return Ending::OutOfSteps;
        }
        if let Some(tries) = &task.syntax.tries {
            let allowance = (*steps / 2).min(20_000 + 100 * task.input.len());
            self.descent.begin(task, allowance);
            let ending = loop {
                match self.descent.next_parse(task, tries) {
                    Ending::Stopped => fill(tree, task.input, self.descent.nodes(), &mut self.depths),
                    ending => break ending,
                }
                if guards::choices_hold(task.syntax, tree, &mut self.chart, 0) && visit(tree).is_break() {
                    break Ending::Stopped;
                }
            };
            *steps -= allowance - self.descent.steps_left();
            if ending != Ending::OutOfSteps {
                return ending;
            }
        }
        if !self.chart.fill(task, steps) {
            return Ending::OutOfSteps;
        }
        let mut forest = forest::Forest::new(task, &self.chart);
        loop {
            match forest.next_parse(steps) {
                Ending::Stopped => fill(tree, task.input, forest.nodes(), &mut self.depths),
                ending => return ending,
            }
            if visit(tree).is_break() {
                return Ending::Stopped;
            }
        }
    }

    /// Whether an edited tree is still a parse of its own bytes: edits can glue tokens or spell a keyword.
    #[inline]
    pub fn seams_hold(&mut self, syntax: &Syntax, tree: &Tree) -> bool {
        guards::all_hold(syntax, tree, &mut self.chart)
    }
}

/// Turns nodes in post-order, as parsers find them, into a tree.
fn fill(tree: &mut Tree, input: &[u8], post_order: &[Node], ancestors: &mut Vec<u32>) {
    tree.nodes.clear();
    tree.nodes.resize(post_order.len(), Node::default());
    ancestors.clear();
    for (index, node) in post_order.iter().enumerate().rev() {
        while ancestors.last().is_some_and(|&first| first as usize > index) {
            ancestors.pop();
        }
        let first = index + 1 - node.size as usize;
        tree.nodes[first + ancestors.len()] = *node;
        ancestors.push(first as u32);
    }
    tree.bytes.clear();
    tree.bytes.extend_from_slice(&input[tree.nodes[0].span()]);
}
