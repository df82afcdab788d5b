//! What constraints can ask of nodes and texts, apart from how constraints are written or run.

mod codec;
mod custom;
mod digest;
mod references;
mod structural;
mod unit;

pub use codec::Codec;
pub use custom::Predicate;
pub use digest::{Checksum, Hash};
pub use references::{Ban, References};
pub use structural::{Level, Structural};
pub use unit::Unit;
