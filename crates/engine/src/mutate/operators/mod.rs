//! The table of operators. Each makes one edit within the grammar, and leaves the constraints to repair.

mod expand;
mod hints;
mod insert;
mod leaves;
mod remove;
mod splice;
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

pub struct Operator {
    pub name: &'static str,
    pub(super) weight: u8,
    pub(super) effect: Effect,
    /// `None` if it found no place, and then nothing has changed.
    pub(super) apply: fn(&mut Context<'_>) -> Option<()>,
}

const fn row(
    name: &'static str,
    weight: u8,
    effect: Effect,
    apply: fn(&mut Context<'_>) -> Option<()>,
) -> Operator {
    Operator { name, weight, effect, apply }
}

/// Stands for inputs that were made from nothing.
pub(super) const GENERATE: usize = 0;
/// Stand for the two kinds of nearly valid input.
pub(super) const BREAK: usize = 1;
pub(super) const RAW: usize = 2;
/// Are drawn only if the host has given [`Hints`].
const WORD: usize = 3;
const HOST: usize = 4;
/// Is drawn only while few mutants need repair.
pub(super) const STRAIN: usize = 5;
/// Stands for loose mutants, and is drawn only for those.
pub(super) const LOOSE: usize = 6;

pub const OPERATORS: &[Operator] = &[
    row("generate", 0, Effect::Level, |_| None),
    row("break", 0, Effect::Level, |_| None),
    row("raw", 0, Effect::Level, |_| None),
    row("word", 0, Effect::Level, hints::word),
    row("host", 0, Effect::Level, hints::host),
    row("strain", 0, Effect::Level, expand::strain),
    row("loose", 0, Effect::Level, wild::wild),
    row("expand", 10, Effect::Level, expand::expand),
    row("explore", 4, Effect::Level, expand::explore),
    row("switch", 3, Effect::Level, expand::switch),
    row("insert", 20, Effect::Grows, insert::insert),
    row("embed", 3, Effect::Grows, insert::embed),
    row("duplicate", 5, Effect::Grows, insert::duplicate),
    row("pump", 1, Effect::Grows, insert::pump),
    row("splice", 8, Effect::Level, splice::splice),
    row("swap", 3, Effect::Level, splice::swap),
    row("delete", 17, Effect::Shrinks, remove::delete),
    row("hoist", 4, Effect::Shrinks, remove::hoist),
    row("boundary", 3, Effect::Level, leaves::boundary),
    row("bytes", 5, Effect::Level, leaves::bytes),
];
