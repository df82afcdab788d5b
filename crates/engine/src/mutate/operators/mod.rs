//! The table of operators. Each makes one edit, and leaves the constraints to repair.

mod expand;
mod hints;
mod insert;
mod leaves;
mod pointers;
mod remove;
mod splice;
mod typed;
mod wild;

pub use hints::{ByteMutator, Hints};
pub(super) use leaves::dictionary;

use super::context::Context;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    Grows,
    Shrinks,
    Level,
}

/// What must be there for an operator to be drawn.
#[derive(Clone, Copy)]
pub(super) enum Needs {
    Nothing,
    Words,
    ByteMutator,
    /// The spec declares names and types.
    Types,
    References,
    /// It leaves the grammar.
    Looseness,
}

/// `None` if it found no place, and then nothing has changed.
type Apply = fn(&mut Context<'_>) -> Option<()>;

pub(super) struct Operator {
    pub name: &'static str,
    pub weight: u8,
    pub effect: Effect,
    pub needs: Needs,
    pub apply: Apply,
}

const fn row(name: &'static str, weight: u8, effect: Effect, needs: Needs, apply: Apply) -> Operator {
    Operator { name, weight, effect, needs, apply }
}

pub(super) const OPERATORS: &[Operator] = &[
    row("word", 14, Effect::Level, Needs::Words, hints::word),
    row("host", 36, Effect::Level, Needs::ByteMutator, hints::host),
    row("strain", 8, Effect::Level, Needs::Nothing, expand::strain),
    row("loose", 0, Effect::Level, Needs::Looseness, wild::wild),
    row("expand", 10, Effect::Level, Needs::Nothing, expand::expand),
    row("explore", 4, Effect::Level, Needs::Nothing, expand::explore),
    row("switch", 3, Effect::Level, Needs::Nothing, expand::switch),
    row("insert", 20, Effect::Grows, Needs::Nothing, insert::insert),
    row("embed", 3, Effect::Grows, Needs::Nothing, insert::embed),
    row("duplicate", 5, Effect::Grows, Needs::Nothing, insert::duplicate),
    row("pump", 1, Effect::Grows, Needs::Nothing, insert::pump),
    row("stretch", 1, Effect::Grows, Needs::Nothing, leaves::stretch),
    row("splice", 8, Effect::Level, Needs::Nothing, splice::splice),
    row("swap", 3, Effect::Level, Needs::Nothing, splice::swap),
    row("delete", 17, Effect::Shrinks, Needs::Nothing, remove::delete),
    row("hoist", 4, Effect::Shrinks, Needs::Nothing, remove::hoist),
    row("boundary", 3, Effect::Level, Needs::Nothing, leaves::boundary),
    row("bytes", 5, Effect::Level, Needs::Nothing, leaves::bytes),
    row("compose", 20, Effect::Grows, Needs::Types, typed::compose),
    row("retarget", 5, Effect::Level, Needs::Types, typed::retarget),
    row("repoint", 6, Effect::Level, Needs::References, pointers::repoint),
];

/// The index of the operator that leaves the grammar.
pub(super) const WILD: usize = {
    let mut index = 0;
    while !matches!(OPERATORS[index].needs, Needs::Looseness) {
        index += 1;
    }
    index
};
