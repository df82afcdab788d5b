//! Bytes to trees, for any context-free grammar.
//!
//! A backtracking descent with one byte of lookahead reads ordinary input. It follows lengths, decodes layers
//! and reads damaged input, with left recursion of any kind. Where ambiguity makes it run out of steps, it tries once
//! more without coming to any place twice, and then Earley's algorithm takes over. None of them recurses.

mod chart;
mod descent;
mod direction;
mod earley;
mod effort;
mod forest;
mod guards;
mod lenient;
mod lookahead;
mod outline;
mod seams;
mod tries;

use std::ops::{ControlFlow, Deref};

use crate::automaton::ByteSet;
use crate::base::Meter;
use crate::grammar::{Grammar, Symbol};
use crate::tree::Tree;
use lenient::Leniency;

pub use direction::{Director, Measure, Site, SoFar, Spot, Undirected};
pub use earley::Mismatch;
pub use effort::{Effort, MAX_INPUT};
pub use seams::{Flaw, SeamMark, Seams, Sight};

/// Earley's algorithm says best what was expected, but takes too much memory for that on larger inputs.
const MAX_DIAGNOSED: usize = 1 << 16;
const KEPT_MEMORY: usize = 4 << 20;

/// A grammar with the tables that parsing needs.
pub struct Syntax {
    grammar: Grammar,
    tries: tries::Tries,
    dots: chart::Dots,
    guarded: guards::Guarded,
    /// By symbol: the bytes that can follow it.
    follow: Vec<ByteSet>,
}

impl Syntax {
    /// A [`Director`] is asked about `sites` by their index.
    pub fn new(mut grammar: Grammar, sites: &[Site]) -> Self {
        let follow = lookahead::follow_sets(&grammar);
        Self {
            tries: tries::Tries::new(&grammar, &follow, sites),
            dots: chart::Dots::new(&grammar, &follow),
            guarded: guards::Guarded::new(&mut grammar, &follow),
            follow,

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
    /// Where a parse by Earley's algorithm must end. Guards read on.
    until: usize,
    /// A parse may end before the input does.
    prefix: bool,
    leniency: Leniency,
    /// How often a rule may start with itself after parts that are empty.
    reentries: usize,
    /// A way ends at a place that another has come to. That loses parses, but no ambiguity is exponential then.
    skips_repeats: bool,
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
            until: input.len(),
            prefix: false,
            leniency: Leniency::None,
            reentries: 1,
            skips_repeats: false,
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
}

/// A part of an input, to be read on its own.
pub struct Part<'a> {
    pub symbol: Symbol,
    pub text: &'a [u8],
    /// It may end before `text` does.
    pub is_prefix: bool,
}

/// Scratch memory for parsing.
#[derive(Default)]
pub struct Parser {
    descent: descent::Descent,
    chart: chart::Chart,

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
        let task = Task::whole(syntax, syntax.start, input);
        self.search(
            task.with(approach.effort),
            approach.director,
            &mut approach.effort.steps(input),
            tree,
            visit,
        )
    }

    /// Reads the preferred parse of `part` into `tree`, at the cost of some `steps`. Returns its length.
    pub fn parse_part(
        &mut self,
        syntax: &Syntax,
        part: Part<'_>,
        director: &mut dyn Director,
        steps: &mut usize,
        tree: &mut Tree,
    ) -> Option<usize> {
        let task = Task { prefix: part.is_prefix, ..Task::whole(syntax, part.symbol, part.text) };
        let ending =
            self.descend_deeper(task, director, (*steps, steps), tree, &mut |_| ControlFlow::Break(()));
        self.descent.nodes().last().filter(|_| ending == Ending::Stopped).map(|root| root.span().len())
    }

    /// For an input on which the directed descent has just failed: a parse in which some lengths or counts are other
    /// than stated. With more than [`Effort::QUICK`], there may be several.
    pub fn parse_leniently(
        &mut self,
        syntax: &Syntax,
        input: &[u8],
        approach: Approach<'_>,
        tree: &mut Tree,
    ) -> bool {
        let shared = approach.effort.steps(input) / lenient::SHARE;
        let (mut search, mut found) = (lenient::Search::new(approach, &self.descent), Tree::default());
        // The first pass has steps of its own, and all others share these.
        let mut spare = None;
        while let Some((leniency, effort)) = search.next_pass(&self.descent) {
            let task = Task { leniency, ..Task::whole(syntax, syntax.start, input) };
            let allowance = effort.steps(input).min(spare.unwrap_or(usize::MAX));
            let mut steps = spare.unwrap_or(allowance + shared);
            let mut visit = |tree: &Tree| {
                if guards::tag_is_own(syntax, tree) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let ending =
                self.descend_deeper(task, &mut search, (allowance, &mut steps), &mut found, &mut visit);
            if ending == Ending::Stopped && search.prefers(&self.descent) {
                std::mem::swap(tree, &mut found);
            }
            spare = Some(steps.min(shared));
            if steps == 0 || self.chart.meter.is_spent() {
                break;
            }
        }
        search.nearest.is_some()
    }

    /// Makes a tree that spans `input` even if that has no parse, and says whether it is one.
    /// If not, some of its nodes are open or break the grammar. `None` if there is no tree.
    pub fn read_damaged(
        &mut self,
        syntax: &Syntax,
        input: &[u8],
        director: &mut dyn Director,
        effort: Effort,
        tree: &mut Tree,
    ) -> Option<bool> {
        let (task, steps) = (Task::whole(syntax, syntax.start, input), effort.steps(input));
        let mut verdict = self.descent.read_damaged(task, &syntax.tries, director, steps);
        if verdict.is_some() {
            tree.fill(syntax, self.descent.bytes(task), self.descent.nodes());
        }
        if verdict != Some(true) && self.descent.was_impatient {
            let (task, mut steps) = (Task { skips_repeats: true, ..task }, Effort::PATIENT.steps(input) / 4);
            let mut found = Tree::default();
            let mut first = |_: &Tree| ControlFlow::Break(());
            if self.descend_deeper(task, director, (steps, &mut steps), &mut found, &mut first)
                == Ending::Stopped
            {
                (*tree, verdict) = (found, Some(true));
            }
        }
        Some(
            verdict?
                && guards::tag_is_own(syntax, tree)
                && guards::choices_hold(syntax, tree, &mut self.chart),
        )
    }

    /// Where and why `input`, which has no parse, stops being a `symbol`.
    pub fn mismatch(&mut self, syntax: &Syntax, symbol: Symbol, input: &[u8]) -> Mismatch {
        let task = Task::whole(syntax, symbol, input).with(Effort::THOROUGH);
        if input.len() > MAX_DIAGNOSED {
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
        let steps = Effort::THOROUGH.steps(input);
        let exact = self.chart.mismatch(task, steps / 8);
        let found = exact.or_else(|| outline::fault(task, steps, &self.chart.meter));
        found.or_else(|| self.chart.mismatch(task, steps)).unwrap_or_default()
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
        self.descent.diagnose(task, &syntax.tries, director, Effort::THOROUGH.steps(input))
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
        let descent_only = syntax[task.symbol].layered;
        let allowance = if descent_only { *steps } else { (*steps / 2).min(20_000 + 100 * input.len()) };
        let ending = self.descend_deeper(task, director, (allowance, steps), tree, &mut visit);
        (self.exhausted_by_descent, self.out_of_memory) =
            (ending == Ending::Exhausted, self.descent.is_full(task));
        if ending != Ending::OutOfSteps || self.out_of_memory || descent_only || self.chart.meter.is_spent() {
            return ending;
        }
        if outline::fault(task, *steps / 8, &self.chart.meter).is_some() {
            return Ending::Exhausted;
        }
        let (quickly, mut is_content) = (Task { skips_repeats: true, ..task }, false);
        let allowance = (*steps / 4).min(input.len().saturating_pow(3).saturating_add(2_000));
        self.descend_deeper(quickly, director, (allowance, steps), tree, &mut |first| {
            is_content = visit(first).is_break();
            ControlFlow::Break(())
        });
        if is_content {
            return Ending::Stopped;
        }
        if !self.chart.fill(task, steps) {
            self.out_of_memory = self.chart.is_full(task);
            return Ending::OutOfSteps;
        }
        let mut forest = forest::Forest::new(task, &self.chart);
        loop {
            match forest.next_parse(steps) {
                Ending::Stopped => tree.fill(syntax, input, forest.nodes()),
                ending => return ending,
            }
            if visit(tree).is_break() {
                return Ending::Stopped;
            }
        }
    }

    /// Takes at most `allowance` of the `steps`. Allows more [reentries](Task::reentries) for as long as they ran out.
    fn descend_deeper(
        &mut self,
        mut task: Task<'_>,
        director: &mut dyn Director,
        (mut allowance, steps): (usize, &mut usize),
        tree: &mut Tree,
        visit: &mut impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        loop {
            self.descent.begin(task, allowance);
            let ending = self.descend(task, director, tree, visit);
            *steps -=
                std::mem::replace(&mut allowance, self.descent.steps_left()) - self.descent.steps_left();
            if !self.descent.pay() && ending != Ending::Stopped {
                return Ending::OutOfSteps;
            }
            if ending != Ending::Exhausted || !self.descent.was_cut || task.reentries > task.input.len() {
                return ending;
            }
            task.reentries *= 2;
        }
    }

    fn descend(
        &mut self,
        task: Task<'_>,
        director: &mut dyn Director,
        tree: &mut Tree,
        visit: &mut impl FnMut(&Tree) -> ControlFlow<()>,
    ) -> Ending {
        loop {
            match self.descent.next_parse(task, &task.syntax.tries, director) {
                Ending::Stopped => tree.fill(task.syntax, self.descent.bytes(task), self.descent.nodes()),
                ending => return ending,
            }
            if guards::choices_hold(task.syntax, tree, &mut self.chart) && visit(tree).is_break() {
                return Ending::Stopped;
            }
        }
    }

    /// `None` if an edited tree is still a parse of its own bytes.
    #[inline]
    pub fn next_flaw(&mut self, syntax: &Syntax, tree: &Tree, seams: &mut Seams) -> Option<Flaw> {
        seams.next_flaw(syntax, tree, &mut self.chart)
    }
}
