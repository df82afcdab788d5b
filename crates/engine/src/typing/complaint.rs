//! Why a tree is not well typed, in words.

use super::logic::Miss;
use crate::base::Span;
use crate::tree::NodeId;
use crate::types::{Heap, Program, Term, show};

pub struct Complaint {
    pub node: NodeId,
    /// The index of a file, and where the rule and its step stand there. A name that is never declared has none.
    pub rule: Option<(usize, Span, Option<Span>)>,
    pub cause: String,
}

/// `name` is the text of the child at fault, quoted.
pub(super) fn cause(program: &Program, heap: &Heap, miss: Miss, name: Option<String>) -> String {
    let (type_of, shown) =
        (|term: Term| show(program, &heap.export(term)), name.as_deref().unwrap_or_default());
    match miss {
        Miss::Unknown(kind) if name.is_some() => format!("there is no {} {shown} here", program[kind].name),
        Miss::Unknown(kind) => format!("there is no such {} here", program[kind].name),
        Miss::Duplicate(kind) => {
            format!("the scope has a {} {shown} already", program[kind].name).replace("  ", " ")
        }
        Miss::Clash(kind) => format!("more than one {} has the name {shown}", program[kind].name),
        Miss::Misfit { wanted, found } => format!("wanted {}, found {}", type_of(wanted), type_of(found)),
        Miss::Count => "there are too many or too few".into(),
        Miss::Other => "the step does not hold".into(),
    }
}
