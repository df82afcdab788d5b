//! The move that hands an atom's variables to Z3, with the rest as constants.

use super::descent::Goal;
use super::moves::Target;
use super::numbers::set_view;
use super::{Bounds, Repair};
use crate::isla::{Atom, Formula, Op, Sort, Term, Test, View};
use crate::smt::{Answer, Query, Unknown, Value};
use crate::tree::REPAIRED;
use crate::tuning::SOLVER_ODDS;

pub(super) fn ask(repair: &mut Repair<'_>, target: Target<'_>, goal: &Goal<'_>) -> bool {
    let Target::Atom(atom) = target else { return false };
    let is_worth_asking = cfg!(feature = "z3") && !atom.nodes.is_empty() && !is_easy_to_guess(atom);
    if !is_worth_asking || !repair.rng().one_in(SOLVER_ODDS) || is_beyond_solving(repair, atom) {
        return false;
    }
    let related = |other: &&Atom| {
        other.id != atom.id
            && !matches!(other.test, Test::Structural(..))
            && other.nodes.iter().any(|slot| atom.nodes.contains(slot))
    };
    let atoms: Vec<&Atom> =
        goal.siblings.iter().filter_map(Formula::as_atom).filter(related).chain([atom]).collect();
    let language = repair.draft.language;
    let Some(query) = Query::new(language, &atoms, &atom.nodes, Some(&repair.draft.evaluator().terms()))
    else {
        return false;
    };
    *repair.kept.smt.requests.entry(atom.id).or_default() += 1;
    let (Answer::Model(values), edits) = (repair.kept.smt.solve(&query), repair.edits_made()) else {
        return false;
    };
    for (unknown, value) in query.unknowns.iter().zip(values) {
        let node = repair.node(unknown.slot());
        match (*unknown, value) {
            (Unknown::View(view, _), Value::Int(value))
                if view.of(&language.syntax, repair.tree(), node) != value.into() =>
            {
                set_view(repair, view, node, value);
            }
            (Unknown::Text(_), Value::Text(text)) if text != repair.tree().text(node) => {
                repair.draft.generator.text = text;
                repair.draft.respell(node, REPAIRED);
            }
            _ => {}
        }
        if !repair.follow() {
            break;
        }
    }
    repair.edits_made() > edits
}

/// Most texts differ from a given one, and lack a given part.
fn is_easy_to_guess(atom: &Atom) -> bool {
    let Test::Term(Term::Apply(op, _)) = atom.test else { return true };
    !atom.positive && matches!(op, Op::Equal(Sort::Text) | Op::PrefixOf | Op::SuffixOf | Op::Contains)
}

/// Whether the direct move had all there is to know, so that Z3 could only name the same values.
fn is_beyond_solving(repair: &mut Repair<'_>, atom: &Atom) -> bool {
    let mut evaluator = repair.draft.evaluator();
    let terms = evaluator.terms();
    atom.views.iter().any(|&(view, slot)| {
        let mut bounds = Bounds::new((None, None));
        let is_linear = bounds.restrict(&terms, atom, &Term::View(view, slot)).is_some();
        let others_could_help =
            atom.nodes.len() > 1 && matches!(view, View::Value(_)) && bounds.nearest(0).is_none();
        is_linear && !others_could_help
    })
}
