//! What constraints can ask of nodes and texts, apart from how constraints are written or run.

mod custom;
mod definitions;
mod digest;
mod nesting;
mod structural;
mod unit;

pub use crate::base::Codec;
pub use custom::Predicate;
pub use definitions::{Ban, Definitions};
pub use digest::{Checksum, Hash};
pub use nesting::too_deep;
pub use structural::{Level, Structural};
pub use unit::Unit;
