//! What constraints can ask of nodes and texts, apart from how constraints are written or run.

mod codec;
mod structural;
mod unit;

pub(crate) use codec::Codec;
pub(crate) use structural::{Enclosing, Level, Structural};
pub(crate) use unit::Unit;
