//! Fields: equations that compute one node's value from others, as a length, a count, an offset, a checksum or a
//! product.

use crate::isla::{Atom, Formula, Op, Slot, Term, View};

/// In this order the rules of one node are checked, so that a field is set after those that it depends on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) enum Stage {
    Layer,
    Other,
    Size,
    Offset,
    Checksum,
}

/// Notes the field in each literal that has one.
pub(super) fn mark_fields(literals: &mut [Formula]) -> Stage {
    let mut stage = Stage::Other;
    for literal in literals {
        match literal {
            Formula::Atom(atom) => {
                atom.field = field_of(atom);
                stage = stage.max(atom.field.map_or(Stage::Other, |_| stage_of(atom)));
            }
            Formula::All(parts) | Formula::Any(parts) => stage = stage.max(mark_fields(parts)),
            Formula::Trees(_) | Formula::Ints(_) => {}
        }
    }
    stage
}

fn stage_of(atom: &Atom) -> Stage {
    if atom.any_term(&|term| matches!(term, Term::Apply(Op::Checksum(_) | Op::Hash(_), _))) {
        Stage::Checksum
    } else if atom.any_term(&|term| matches!(term, Term::Apply(Op::Offset, _))) {
        Stage::Offset
    } else {
        Stage::Size
    }
}

fn field_of(atom: &Atom) -> Option<Slot> {
    let sides = atom
        .equation()
        .filter(|_| atom.positive && atom.numbers.is_empty() && atom.any_term(&is_computed))?;
    let mut stated = Vec::new();
    sides.iter().for_each(|side| collect_stated(side, false, &mut stated));
    if stated.is_empty() {
        sides.iter().for_each(|side| collect_stated(side, true, &mut stated));
    }
    stated.dedup();
    (stated.len() == 1).then(|| stated[0])
}

fn is_computed(term: &Term) -> bool {
    match term {
        Term::View(view, _) => !matches!(view, View::Value(_)),
        Term::Apply(Op::Measure(_) | Op::Checksum(_) | Op::Hash(_) | Op::Offset | Op::ChildIndex, _) => true,
        _ => is_product(term),
    }
}

fn is_product(term: &Term) -> bool {
    matches!(term, Term::Apply(Op::Multiply, args) if args.iter().filter(|arg| !arg.slots().is_empty()).count() > 1)
}

/// The nodes whose own value is a summand of `term`, or all of it; if `deeply`, also under what repair can undo.
fn collect_stated(term: &Term, deeply: bool, stated: &mut Vec<Slot>) {
    let parts = match term {
        Term::View(View::Value(_), slot) | Term::Node(slot) => return stated.push(*slot),
        Term::Apply(Op::Add | Op::Subtract | Op::Multiply, args) if !is_product(term) => &args[..],
        Term::Apply(Op::Ite, args) if deeply && term.is_number() => &args[1..],
        Term::Apply(Op::BitAnd | Op::BitOr | Op::BitXor | Op::Power | Op::Divide | Op::ShiftRight, args)
            if deeply =>
        {
            args
        }
        _ => &[],
    };
    parts.iter().for_each(|part| collect_stated(part, deeply, stated));
}
