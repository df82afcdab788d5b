//! Declarations of names and types: their syntax, and what they compile to. `docs/types.md` is their manual.
//!
//! Nothing here looks at a tree. [`crate::typing`] does.

mod effects;
mod heap;
mod key;
mod program;
mod read;
mod scopes;
mod show;
mod system;

pub use effects::{Effect, Effects};
pub use heap::{Context, Frame, Heap, HeapMark, Term};
pub use key::Keying;
pub use program::{
    Action, Child, Clause, Duplicates, Functor, Goal, KindId, Name, Pattern, Program, Role, Step, TypeRule,
};
pub use read::{Reader, starts_declaration};
pub use scopes::{Binding, Scope, Scopes, ScopesMark, Standing};
pub use show::show;
pub use system::{Choice, Handling, TypeSystem};
