//! What constraints can ask of nodes and texts, apart from how constraints are written or run.

mod codec;
mod custom;
mod digest;
mod references;
mod structural;
mod unit;

pub(crate) use codec::Codec;
pub use custom::Predicate;
pub(crate) use digest::{Checksum, Hash};
pub(crate) use references::{Ban, References};
pub(crate) use structural::{Enclosing, Level, Structural};
pub(crate) use unit::Unit;
