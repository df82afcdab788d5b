//! ISLa constraints: read them, remove the sugar, check them against the grammar, and compile them to a plan.

mod atoms;
mod directives;
mod formula;
mod functions;
mod library;
mod mexpr;
mod paths;
mod pattern;
mod plan;
mod read;
mod regex;
mod resolve;
mod term;
mod typing;
mod watch;

pub use directives::Directive;
pub use formula::{
    Agreement, Atom, Confinement, Formula, IntQuantifier, Join, Key, Quantifier, START, Slot, Test, Variable,
};
pub use pattern::{Pattern, Shape};
pub use plan::lone_formula;
pub use plan::{LAYERS_BIT, Plan};
pub use regex::{Operands, automaton};
pub use term::{Op, Sort, Term, View};
pub use watch::{Outlook, TABLES_BIT};
