//! Bytes to trees, for any context-free grammar.
//!
//! A backtracking descent with one byte of lookahead reads ordinary input. Where it cannot run, or runs out of
//! steps, Earley's algorithm takes over. Both can go on to further parses. Neither recurses.

mod chart;
mod descent;
mod direction;
mod earley;
mod effort;
mod forest;
mod guards;
mod layout;
mod lookahead;
mod tries;
mod window;

use std::ops::{ControlFlow, Deref};

use crate::automaton::ByteSet;
use crate::base::Meter;
use crate::grammar::{Grammar, Symbol};
use crate::tree::{CHANGED, NodeId, Tree};

pub use direction::{Director, Site, SoFar, Undirected};
pub use earley::Mismatch;
pub use effort::{Effort, MAX_INPUT};
pub use layout::fill;
pub use window::Window;

/// Earley's algorithm says best what was expected, but takes too much memory for that on larger inputs.
const MAX_DIAGNOSED: usize = 1 << 16;
const KEPT_MEMORY: usize = 4 << 20;

/// A grammar with the tables that parsing needs.
pub struct Syntax {
    grammar: Grammar,
    /// `None` for a grammar with left recursion that is not direct.
    tries: Option<tries::Tries>,
    dots: chart::Dots,
    guarded: guards::Guarded,
    /// By symbol: the bytes that can follow it.
    follow: Vec<ByteSet>,
    has_circles: bool,
}

impl Syntax {
    /// A [`Director`] is asked about `sites` by their index.
    pub fn new(grammar: Grammar, sites: &[Site]) -> Self {
        let follow = lookahead::follow_sets(&grammar);
        Self {
            tries: tries::Tries::new(&grammar, &follow, sites),
            dots: chart::Dots::new(&grammar, &follow),
            guarded: guards::Guarded::new(&grammar),
            follow,
            has_circles: grammar.has_circles(),
            grammar,
        }
    }

    /// Whether a guard of `node` objects to its text, or to what follows it.
    #[inline]
    pub fn runs_on(&self, tree: &Tree, node: NodeId) -> bool {
        !guards::allow(self, tree[node].symbol, &tree.bytes, tree[node].span())
    }

    /// A changed node that derives itself by the same alternative over the same text, and that inner node. No parse has such a pair.
    #[inline]
    pub fn circle(&self, tree: &Tree) -> Option<(NodeId, NodeId)> {
        if !self.has_circles {
            return None;
        }
        let suspects = (0..).zip(&tree.nodes).filter(|(_, it)| it.has(CHANGED) && self[it.symbol].recursive);
        suspects.into_iter().find_map(|(outer, node)| {
            let (mut inner, end) = (outer + 1, outer + node.size);
            while inner < end {
                let is_whole = tree[inner].span() == node.span();
                if is_whole && (tree[inner].symbol, tree[inner].alt()) == (node.symbol, node.alt()) {
                    return Some((outer, inner));
                }
                inner += if is_whole { 1 } else { tree[inner].size };
            }
            None
        })
    }

    /// Whether lengths can be directed and layers decoded, which only the descent does.
    pub fn descends(&self) -> bool {
        self.tries.is_some()
    }
}

impl Deref for Syntax {
    type Target = Grammar;

    #[inline]
    fn deref(&self) -> &Grammar {
        &self.grammar
    }
}

/// How a search for parses ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    /// The visitor was content; the tree holds that parse.
    Stopped,
    Exhausted,
    /// Or out of memory, which [`Parser::out_of_memory`] tells.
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
    /// One node may have another length than it is directed to.
    lenient: bool,
    /// It is run for a guard of `symbol`, so its own `@longest` does not apply.
    for_guard: bool,
    /// See [`Effort::memory`].
    memory: usize,
}

impl<'a> Task<'a> {
    fn whole(syntax: &'a Syntax, symbol: Symbol, input: &'a [u8]) -> Self {
        Self {
            syntax,
            symbol,
            input,
            prefix: false,
            lenient: false,
            for_guard: false,
            memory: Effort::QUICK.memory(),
        }
    }

    fn with(self, effort: Effort) -> Self {
        Self { memory: effort.memory(), ..self }
    }
}

/// How to look for the parses of a whole input.
pub struct Approach<'a> {
    pub effort: Effort,
    pub director: &'a mut dyn Director,
    /// One node may have another length than it is directed to.
    pub lenient: bool,
}

/// Scratch memory for parsing.
#[derive(Default)]
pub struct Parser {
    descent: descent::Descent,
    chart: chart::Chart,
    depths: Vec<u32>,
    exhausted_by_descent: bool,
    out_of_memory: bool,
}

impl Parser {
    /// One whose work is charged to `meter`.
    pub fn new(meter: &Meter) -> Self {
        let mut parser = Self::default();
        (parser.descent.meter, parser.chart.meter) = (meter.clone(), meter.clone());
        parser
    }

    /// Reads the preferred parse of `input` into `tree`.
    pub fn parse(&mut self, syntax: &Syntax, symbol: Symbol, input: &[u8], tree: &mut Tree) -> bool {
        self.recognizes(syntax, symbol, input, tree) == Some(true)
    }

    /// Like [`Self::parse`], but `None` if the steps ran out.
    pub fn recognizes(
        &mut self,
        syntax: &Syntax,
        symbol: Symbol,
        input: &[u8],
        tree: &mut Tree,
    ) -> Option<bool> {
        let ending = self.parses(syntax, symbol, input, Effort::QUICK, tree, |_| ControlFlow::Break(()));
        (ending != Ending::OutOfSteps).then_some(ending == Ending::Stopped)
    }

    /// Reads a long prefix of `input` that is a `symbol`, and takes the work off `steps`.
    pub fn prefix(
        &mut self,
        syntax: &Syntax,
        symbol: Symbol,
        input: &[u8],
        director: &mut dyn Director,
        steps: &mut usize,
        tree: &mut Tree,
    ) -> bool {
        let task = Task { prefix: true, ..Task::whole(syntax, symbol, input) };
        self.search(task, director, steps, tree, |_| ControlFlow::Break(())) == Ending::Stopped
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
        self.search(
            Task::whole(syntax, symbol, input).with(effort),
            &mut Undirected,
            &mut effort.steps(input),
            tree,
            visit,
        )
    }

    /// Like [`Self::parses`] for a whole input, but may leave out the parses that go against the director.
    pub fn directed_parses(
        &mut self,
        syntax: &Syntax,
        input: &[u8],
        approach: Approach<'_>,
        tree: &mut Tree,
        mut visit: impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        let visit = |tree: &Tree| {
            if guards::tag_is_own(syntax, tree) { visit(tree) } else { ControlFlow::Continue(()) }
        };
        let task = Task { lenient: approach.lenient, ..Task::whole(syntax, syntax.start, input) };
        self.search(
            task.with(approach.effort),
            approach.director,
            &mut approach.effort.steps(input),
            tree,
            visit,
        )
    }

    /// Makes a tree that spans `input` even if that has no parse, and says whether it is one.
    /// If not, some of its nodes are open or break the grammar. `None` if there is no tree.
    pub fn parse_tolerantly(
        &mut self,
        syntax: &Syntax,
        input: &[u8],
        director: &mut dyn Director,
        effort: Effort,
        tree: &mut Tree,
    ) -> Option<bool> {
        let (task, steps) = (Task::whole(syntax, syntax.start, input), effort.steps(input));
        let is_parse = self.descent.parse_tolerantly(task, syntax.tries.as_ref()?, director, steps)?;
        fill(syntax, tree, self.descent.bytes(task), self.descent.nodes(), &mut self.depths);
        Some(
            is_parse
                && guards::tag_is_own(syntax, tree)
                && guards::choices_hold(syntax, tree, &mut self.chart, 0),
        )
    }

    /// Where and why `input`, which has no parse, stops being a `symbol`.
    pub fn mismatch(&mut self, syntax: &Syntax, symbol: Symbol, input: &[u8]) -> Mismatch {
        let task = Task::whole(syntax, symbol, input).with(Effort::THOROUGH);
        if syntax.descends() && input.len() > MAX_DIAGNOSED {
            self.search(
                task,
                &mut Undirected,
                &mut Effort::THOROUGH.steps(input),
                &mut Tree::default(),
                |_| ControlFlow::Break(()),
            );
            if self.exhausted_by_descent {
                return self.furthest(syntax, input, &mut Undirected);
            }
        }
        self.chart.mismatch(task, Effort::THOROUGH.steps(input))
    }

    /// Whether the last search ended for want of memory, not of steps.
    pub fn out_of_memory(&self) -> bool {
        self.out_of_memory
    }

    /// Gives back the memory that a large input took.
    pub fn shrink(&mut self) {
        if self.descent.memory() + self.chart.memory() > KEPT_MEMORY {
            *self = Self { out_of_memory: self.out_of_memory, ..Self::new(&self.chart.meter) };
        }
    }

    /// Where the directed descent stops on `input`, for grammars on which [`Self::mismatch`] would lose its way.
    pub fn furthest(&mut self, syntax: &Syntax, input: &[u8], director: &mut dyn Director) -> Mismatch {
        let task = Task::whole(syntax, syntax.start, input).with(Effort::THOROUGH);
        let Some(tries) = &syntax.tries else { return Mismatch::default() };
        self.descent.diagnose(task, tries, director, Effort::THOROUGH.steps(input))
    }

    fn search(
        &mut self,
        task: Task<'_>,
        director: &mut dyn Director,
        steps: &mut usize,
        tree: &mut Tree,
        mut visit: impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        let Task { syntax, input, .. } = task;
        (self.exhausted_by_descent, self.out_of_memory) =
            (false, effort::tree_memory(0, input.len()) > task.memory);
        if input.len() > MAX_INPUT || self.out_of_memory {
            return Ending::OutOfSteps;
        }
        let descent_only = syntax[task.symbol].layered || task.lenient;
        if let Some(tries) = &syntax.tries {
            let allowance = if descent_only { *steps } else { (*steps / 2).min(20_000 + 100 * input.len()) };
            self.descent.begin(task, allowance);
            let ending = loop {
                match self.descent.next_parse(task, tries, director) {
                    Ending::Stopped => {
                        fill(syntax, tree, self.descent.bytes(task), self.descent.nodes(), &mut self.depths)
                    }
                    ending => break ending,
                }
                if guards::choices_hold(syntax, tree, &mut self.chart, 0) && visit(tree).is_break() {
                    break Ending::Stopped;
                }
            };
            *steps -= allowance - self.descent.steps_left();
            self.descent.pay();
            if self.chart.meter.is_spent() && ending != Ending::Stopped {
                return Ending::OutOfSteps;
            }
            (self.exhausted_by_descent, self.out_of_memory) =
                (ending == Ending::Exhausted, self.descent.is_full(task));
            if ending != Ending::OutOfSteps || self.out_of_memory {
                return ending;
            }
        }
        if descent_only || !self.chart.fill(task, steps) {
            self.out_of_memory = !descent_only && self.chart.is_full(task);
            return Ending::OutOfSteps;
        }
        let mut forest = forest::Forest::new(task, &self.chart);
        loop {
            match forest.next_parse(steps) {
                Ending::Stopped => fill(syntax, tree, input, forest.nodes(), &mut self.depths),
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
        self.seams_hold_in(syntax, tree, &mut { Window::ALL })
    }

    #[inline]
    pub fn seams_hold_in(&mut self, syntax: &Syntax, tree: &Tree, window: &mut Window) -> bool {
        guards::all_hold(syntax, tree, &mut self.chart, window)
    }
}
