//! ISLa constraints: read them, remove the sugar, and check them against the grammar. The result is a formula.

mod access;
mod atoms;
mod constraints;
mod formula;
mod functions;
mod implied;
mod library;
mod mexpr;
mod paths;
mod pattern;
mod read;
mod regex;
mod rename;
mod resolve;
mod term;
mod typing;

pub use access::{Access, Beside, Lookup, Parts, Table};
pub use constraints::{Constraint, Constraints, Misreading, read_constraints, read_formula};
pub use formula::{Atom, Formula, IntQuantifier, Quantifier, START, Slot, Step, Test, Variable};
pub use pattern::{Pattern, Shape};
pub use regex::{Operands, automaton};
pub use term::{Op, Sort, Summand, Term, View};
