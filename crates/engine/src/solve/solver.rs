//! The one solver: generate and repair while that yields, and search when it does not.

use std::time::Instant;

use super::search::{Progress, Search, SearchOptions};
use crate::base::{Meter, Set, hash_bytes};
use crate::generate::Stock;
use crate::language::Language;
use crate::repair::{Aim, Budget, Outcome, Workspace};
use crate::tree::Tree;
use crate::tuning::{ANY_SIZE_ODDS, DIRECT_PATIENCE, IDLE_SOLUTION_ODDS, STEPS_BEFORE_REFUTING};

/// Solutions are told apart among at least this many of the latest.
const REMEMBERED: usize = 400_000;

#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub enum Strategy {
    #[default]
    Auto,
    Search,
}

#[derive(Clone, Copy)]
pub struct SolverOptions {
    pub strategy: Strategy,
    pub search: SearchOptions,
    pub deadline: Option<Instant>,
    /// Steps without a new solution, after which the solver gives up.
    pub patience: u64,
}

impl Default for SolverOptions {
    fn default() -> Self {
        Self { strategy: Strategy::Auto, search: SearchOptions::default(), deadline: None, patience: 300_000 }
    }
}

/// Why there is no next solution.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stop {
    /// Proved: there is no solution at all.
    Unsatisfiable,
    /// Proved: all solutions have been given.
    Exhausted,
    /// With the constraint that resisted most, if one did.
    OutOfTime(Option<usize>),
    OutOfSteps(Option<usize>),
}

/// Gives distinct solutions.
pub struct Solver<'a> {
    language: &'a Language,
    options: SolverOptions,
    workspace: Workspace,
    search: Search<'a>,
    /// The hashes of solutions, in two generations.
    seen: [Set<u64>; 2],
    /// By constraint, how often it resisted since the last solution.
    resistance: Vec<u64>,
    /// Direct attempts since the last that gave a new solution.
    direct_misses: u64,
    solution: Tree,
}

impl<'a> Solver<'a> {
    pub fn new(language: &'a Language, options: SolverOptions, seed: u64) -> Self {
        Self::metered(language, options, seed, &Meter::default())
    }

    pub fn metered(language: &'a Language, options: SolverOptions, seed: u64, meter: &Meter) -> Self {
        let mut workspace = Workspace::new(language, seed, meter);
        workspace.repairer.smt.deadline = options.deadline;
        workspace.generator.stock = (options.strategy == Strategy::Auto).then(Stock::default);
        let (search, resistance) =
            (Search::new(language, options.search, None), vec![0; language.plan.constraints.len()]);
        Self {
            language,
            options,
            workspace,
            search,
            seen: Default::default(),
            resistance,
            direct_misses: 0,
            solution: Tree::default(),
        }
    }

    /// It is flat and linked.
    pub fn next_solution(&mut self) -> Result<&Tree, Stop> {
        self.advance()?;
        self.solution.copy_from(self.workspace.tree());
        self.solution.link(&self.language.syntax);
        Ok(&self.solution)
    }

    /// Like [`Self::next_solution`], for a caller who wants only the bytes of the tree, which is not flat.
    pub fn advance(&mut self) -> Result<&Tree, Stop> {
        self.resistance.fill(0);
        for step in 0..self.options.patience {
            if self.options.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Err(Stop::OutOfTime(self.most_resistant()));
            }
            if self.workspace.meter().is_spent() {
                break;
            }
            if step == STEPS_BEFORE_REFUTING as u64 && self.seen[0].is_empty() {
                self.search.start_refuting();
            }
            if step % 256 == 255 {
                self.workspace.repairer.smt.grant();
            }
            // A stalled direct way keeps a share of the steps, the smaller the longer it has stalled.
            let stalled = self.direct_misses / DIRECT_PATIENCE as u64;
            let direct = self.options.strategy == Strategy::Auto
                && (stalled == 0 || step % (4 * stalled.min(16)) == 1);
            let found = if direct { self.attempt() } else { self.search_step()? };
            let fresh = found && self.is_fresh();
            if direct {
                self.direct_misses = if fresh { 0 } else { self.direct_misses + 1 };
            }
            if fresh {
                return Ok(self.workspace.tree());
            }
        }
        Err(Stop::OutOfSteps(self.most_resistant()))
    }

    fn attempt(&mut self) -> bool {
        let Self { language, workspace, .. } = self;
        let slack = if workspace.rng().one_in(ANY_SIZE_ODDS) {
            workspace.rng().skewed(511)
        } else {
            16 + workspace.rng().below(112)
        };
        workspace.load_random(language, slack);
        let budget =
            Budget { edits: 64 + workspace.tree().id_limit() as usize, ..Budget::generous(workspace.tree()) };
        match workspace.repair(language, Aim::Valid, budget) {
            Outcome::Failed(constraint) => self.resistance[constraint] += 1,
            Outcome::Unsound => {}
            // A solution to which no constraint applies is seldom what is wanted.
            _ => return workspace.rng().one_in(IDLE_SOLUTION_ODDS) || workspace.exercises_any(language),
        }
        false
    }

    fn search_step(&mut self) -> Result<bool, Stop> {
        let progress = self.search.step(&mut self.workspace);
        self.search.resisted.take().into_iter().for_each(|constraint| self.resistance[constraint] += 1);
        match progress {
            Progress::Exhausted if self.seen[0].is_empty() => Err(Stop::Unsatisfiable),
            Progress::Exhausted => Err(Stop::Exhausted),
            _ => Ok(progress == Progress::Solution),
        }
    }

    fn is_fresh(&mut self) -> bool {
        let hash = hash_bytes(&self.workspace.tree().wire(&self.language.syntax));
        if self.seen.iter().any(|generation| generation.contains(&hash)) {
            return false;
        }
        if self.seen[0].len() == REMEMBERED {
            self.seen.swap(0, 1);
            self.seen[0].clear();
        }
        self.seen[0].insert(hash)
    }

    fn most_resistant(&self) -> Option<usize> {
        (0..self.resistance.len())
            .filter(|&index| self.resistance[index] > 0)
            .max_by_key(|&index| self.resistance[index])
    }
}
