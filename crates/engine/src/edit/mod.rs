//! Changing a tree within its grammar. Operators, repair, the search and shrinking all edit through here.

mod draft;
mod editor;
mod findings;
mod hints;
mod insert;
mod remove;
mod resize;
mod trace;

pub use draft::Draft;
pub use editor::{Editor, Examined};
pub use findings::{Findings, Recall};
pub use hints::Hints;
pub use insert::{
    Write, enclose_at, enclosure_site, insert_at, insert_by, insertion_site, make_room, overwrite_at,
    overwrite_site,
};
pub use remove::remove;
pub use resize::{add_one, drop_one, set_child_count, set_count, set_length};
pub use trace::{Cause, Change};
