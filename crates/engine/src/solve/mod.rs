//! Makes trees satisfy their constraints.
//!
//! Repair follows a false formula down to its failed atoms, and makes the direct move for each.

mod bounds;
mod draft;
mod exists;
mod fallback;
mod fields;
mod hints;
mod insert;
mod int_quantifiers;
mod layers;
mod lengths;
mod near;
mod numbers;
mod remove;
mod repair;
mod seams;
mod search;
mod semantic;
mod shrinking;
mod smt;
mod solver;
mod texts;
mod trace;

pub use draft::{Budget, Draft};
pub use repair::Outcome;
#[cfg(test)]
pub use search::{Progress, Search};
pub use search::{SearchOptions, Weights};
pub use solver::{Solver, SolverOptions, Stop, Strategy};
pub use trace::{Cause, Change};

use crate::constraint::Plan;
use crate::generate::Reshapes;
use crate::parse::Syntax;

/// A grammar and its constraints, compiled.
pub struct Language {
    pub syntax: Syntax,
    pub plan: Plan,
    pub reshapes: Reshapes,
    sites: insert::Sites,
}

impl Language {
    pub fn new(syntax: Syntax, plan: Plan) -> Self {
        Self { reshapes: Reshapes::new(&syntax), sites: insert::Sites::new(&syntax), syntax, plan }
    }
}
