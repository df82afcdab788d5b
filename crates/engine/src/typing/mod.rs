//! Applies the declarations of names and types to trees: to check one, to write new code for it, and to repair it.
//!
//! All three run a rule's steps by the same code, [`steps`], over two kinds of tree: the one that is given
//! ([`visitor`]), and one that is drawn as the steps come to it ([`sketch`]).
//!
//! Invariant: new code is visited again as given code, so only the check decides what is valid.

mod complaint;
mod experience;
mod logic;
mod names;
mod remedy;
mod sketch;
mod steps;
mod typer;
mod visitor;

pub use complaint::Complaint;
pub use typer::{Manner, Typer, Verdict};
