//! Makes valid inputs from nothing: by generating and repairing, and by the search of "Input Invariants".

mod fallback;
mod search;
mod solver;

pub use fallback::{generate_by_search, repair_by_search};
#[cfg(test)]
pub use search::{Progress, Search};
pub use search::{SearchOptions, Weights};
pub use solver::{Solver, SolverOptions, Stop, Strategy};
