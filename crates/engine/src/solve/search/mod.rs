//! The search of "Input Invariants": a queue of constraints with open trees, and rules that rewrite them.
//!
//! The paper's rules for models, insertion and finishing take a few of many successors. Here those samples are
//! *extras*: the state that they came from also stays, to be split one step at a time. The states that descend
//! from the start by such lossless steps alone are *exact*, and between them they stand for every solution.
//! So when no exact state is left, and none was dropped, all solutions have been seen.

mod cost;
mod matching;
mod queue;
mod refute;
mod rules;
mod state;

use std::time::Instant;

pub use cost::Weights;

use crate::isla::Formula;
use crate::language::Language;
use crate::repair::{Budget, Workspace};
use crate::tree::Tree;
use crate::tuning::IDLE_SOLUTION_ODDS;
use cost::Costs;
use queue::Queue;
use refute::Refutations;
use state::State;

/// What a step may take on average, where their number is limited.
const WORK_PER_STEP: usize = 4000;

#[derive(Clone, Copy)]
pub struct SearchOptions {
    pub weights: Weights,
    /// The length of the paths whose coverage the cost rewards.
    pub k: usize,
    /// Samples for each state whose leaves no constraint speaks of.
    pub free_instantiations: usize,
    /// Samples for each state that has atoms to solve.
    pub smt_instantiations: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { weights: Weights::default(), k: 3, free_instantiations: 10, smt_instantiations: 10 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Progress {
    /// The workspace's tree is a solution, perhaps one seen before.
    Solution,
    Working,
    /// Every solution has been seen.
    Exhausted,
}

pub struct Search<'a> {
    language: &'a Language,
    options: SearchOptions,
    start: State<'a>,
    queue: Queue<'a>,
    costs: Costs,
    refutations: Refutations,
    /// Closed trees that have yet to pass the evaluator.
    finished: Vec<Tree>,
    /// The same for samples, which may be passed over.
    samples: Vec<Tree>,
    /// The steps of evaluation, and the nodes and bytes, that it may still go through.
    work: usize,
    /// Where in the plan the formula stands that last ended a state.
    pub resisted: Option<usize>,
    /// For each rule, how often it applied.
    #[cfg(test)]
    pub applied: std::collections::BTreeMap<&'static str, usize>,
}

impl<'a> Search<'a> {
    /// Looks for the valid completions of `tree`, or for any valid input if there is no tree.
    pub fn new(language: &'a Language, options: SearchOptions, tree: Option<Tree>) -> Self {
        let tree = tree.unwrap_or_else(|| Tree::open(language.syntax.start));
        let formulas = language.plan.constraints.iter().map(|constraint| &constraint.formula);
        Self::from_state(language, options, State::new(language, tree, formulas))
    }

    fn from_state(language: &'a Language, options: SearchOptions, start: State<'a>) -> Self {
        let mut queue = Queue::default();
        // A content has many encodings, and only one is ever tried.
        queue.lossy = language.syntax.has_layers();
        queue.push(start.clone(), 0.0);
        Self {
            costs: Costs::new(language, &options),
            refutations: Refutations::default(),
            finished: Vec::new(),
            samples: Vec::new(),
            work: usize::MAX,
            resisted: None,
            #[cfg(test)]
            applied: Default::default(),
            language,
            options,
            start,
            queue,
        }
    }

    /// Does a little work: checks one finished tree, or takes one state to its next fork.
    pub fn step(&mut self, workspace: &mut Workspace) -> Progress {
        if let Some(tree) = self.finished.pop() {
            return self.accept(workspace, &tree, false);
        }
        if let Some(tree) = self.samples.pop() {
            return self.accept(workspace, &tree, true);
        }
        if self.queue.is_exhausted() {
            return Progress::Exhausted;
        }
        match self.queue.pop() {
            Some(state) => rules::apply(self, workspace, state),
            None => self.queue.push(State { exact: false, ..self.start.clone() }, 0.0),
        }
        Progress::Working
    }

    /// The first solution, if `steps` suffice to find it.
    pub fn first_solution(
        &mut self,
        workspace: &mut Workspace,
        steps: usize,
        deadline: Option<Instant>,
    ) -> bool {
        let in_time = |_: &usize| deadline.is_none_or(|deadline| Instant::now() < deadline);
        self.work = steps * WORK_PER_STEP;
        (0..steps)
            .take_while(in_time)
            .map_while(|_| (self.work > 0 && !workspace.meter().is_spent()).then(|| self.step(workspace)))
            .find(|progress| *progress != Progress::Working)
            == Some(Progress::Solution)
    }

    /// Starts again, now spending time on proofs that parts of the formula can never hold.
    pub fn start_refuting(&mut self) {
        if self.language.syntax.has_layers() {
            return;
        }
        self.refutations.enabled = true;
        self.queue = Queue::default();
        self.queue.push(self.start.clone(), 0.0);
    }

    /// No rule is trusted: a tree is a solution when the evaluator says so.
    fn accept(&mut self, workspace: &mut Workspace, tree: &Tree, is_sample: bool) -> Progress {
        workspace.editor.load(self.language, tree);
        let fuel = self.work.min(Budget::generous(tree).fuel);
        let verdict = workspace.verify(self.language, fuel);
        self.pay(workspace);
        match verdict {
            // A solution to which no constraint applies is seldom what is wanted.
            Some(true)
                if is_sample
                    && !workspace.rng().one_in(IDLE_SOLUTION_ODDS / 2)
                    && !workspace.exercises_any(self.language) => {}
            Some(true) => {
                self.costs.note_solution(tree);
                return Progress::Solution;
            }
            Some(false) => {}
            None => self.queue.lossy = true,
        }
        Progress::Working
    }

    /// For the workspace's tree, and for the fuel that it has used.
    fn pay(&mut self, workspace: &Workspace) {
        workspace.meter().spend(200 + 4 * workspace.tree().weight());
        self.work =
            self.work.saturating_sub(workspace.editor.state().fuel_used() + workspace.tree().weight());
    }

    fn enqueue(&mut self, workspace: &mut Workspace, state: State<'a>) {
        workspace.meter().spend(100 + 10 * state.tree().id_limit() as usize + 4 * state.goals.len());
        let cost = self.costs.of(&state, workspace.rng());
        self.queue.push(state, cost);
    }

    fn blame(&mut self, formula: &Formula) {
        let mut constraints = self.language.plan.constraints.iter();
        self.resisted =
            constraints.position(|it| it.formula.any(&|part| std::ptr::eq(part, formula))).or(self.resisted);
    }
}
