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

pub(crate) use directives::Directive;
pub(crate) use formula::{
    Agreement, Atom, Confinement, Formula, IntQuantifier, Join, Key, Quantifier, START, Slot, Test, Variable,
};
pub(crate) use pattern::{Pattern, Shape};
#[cfg(feature = "cli")]
pub(crate) use plan::lone_formula;
pub(crate) use plan::{LAYERS_BIT, Plan};
pub(crate) use regex::{Operands, automaton};
pub(crate) use term::{Op, Sort, Term, View};
pub(crate) use watch::{Outlook, TABLES_BIT};
