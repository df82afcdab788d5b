//! Makes trees satisfy their rules: take the next fault from the judge, make the nearest move, and go on.
//!
//! A move only has to make progress. The judge looks again at whatever it touched, and repair ends only when every
//! rule has been seen to hold.

mod binding;
mod bounds;
mod chain;
mod descent;
mod job;
mod layers;
mod moves;
mod near;
mod numbers;
mod parts;
mod profile;
mod references;
mod run;
mod seams;
mod semantic;
mod solver;
mod sums;
mod texts;
mod types;
mod workspace;

pub use bounds::Bounds;
pub use job::{Aim, Budget, Orphans, Repair, Repairer};
pub use moves::{MOVES, MoveCounts};
pub use near::{break_constraint, break_one, leave_raw};
pub use numbers::set_view;
pub use profile::{Cost, Profile};
pub use run::Outcome;
pub use workspace::Workspace;
