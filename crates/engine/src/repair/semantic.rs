//! The moves for predicates that bring their own repair.

use super::Repair;
use crate::automaton::DEAD;
use crate::edit::{Draft, remove};
use crate::grammar::{Symbol, UNBOUNDED};
use crate::isla::{Atom, Op, Slot, Term, Test};
use crate::predicate::too_deep;
use crate::tree::{NodeId, REPAIRED};
use crate::tuning::DRAW_TRIES;

pub(super) fn mend(repair: &mut Repair<'_>, atom: &Atom, slot: Slot) -> bool {
    let (Test::Term(Term::Apply(op, args)), true) = (&atom.test, atom.positive) else { return false };
    let is_target =
        |index: usize| matches!(args.get(index), Some(Term::Node(of) | Term::Place(of)) if *of == slot);
    let (node, draft) = (repair.node(slot), &mut repair.draft);
    let language = draft.language;
    match *op {
        Op::Custom(index) => {
            draft.generator.text.clear();
            let mut evaluator = draft.editor.evaluator(language);
            let argument = language.plan.predicates[index]
                .repair(&evaluator.terms().texts(args), &mut draft.generator.text);
            argument.is_some_and(is_target) && draft.respell(node, REPAIRED)
        }
        _ if !is_target(0) => false,
        Op::ParsesAs(symbol) if args.len() == 2 => {
            let width = draft.evaluator().terms().int(&args[1]).to_usize();
            width.and_then(|width| write_rows(draft, node, symbol, width)).is_some()
                && draft.respell(node, REPAIRED)
        }
        Op::ParsesAs(symbol) if language.syntax[symbol].min_len != UNBOUNDED => (0..DRAW_TRIES).any(|_| {
            let generator = &mut *draft.generator;
            let slack = generator.rng.below(draft.editor.tree().len(node).min(64) + 4);
            generator.begin(REPAIRED, 8);
            generator.expand(&language.syntax, symbol, slack);
            generator.out.tree().bytes().clone_into(&mut generator.text);
            draft.respell(node, REPAIRED)
        }),
        Op::Nests(symbol) => {
            let limit = draft.evaluator().terms().int(&args[1]).to_usize();
            let Some((inner, outer)) = limit.and_then(|it| too_deep(draft.tree(), node, symbol, it)) else {
                return false;
            };
            // The node around it starts afresh, as one of the shortest.
            remove(draft, inner, outer.unwrap_or(node), REPAIRED)
                || outer.is_some_and(|outer| {
                    draft.generator.begin(REPAIRED, 0);
                    draft.generator.expand(&language.syntax, symbol, 0);
                    draft.commit_if(true, outer)
                })
        }
        Op::Refers(references) => {
            let astray = references.astray(draft.tree(), node);
            let Some(&reference) = draft.rng().pick(&astray) else { return false };
            if !remove(draft, reference, node, REPAIRED) {
                draft.redraw(reference);
            }
            true
        }
        _ => false,
    }
}

/// Drops a partial row, and replaces the bytes that `symbol` does not allow where they stand.
fn write_rows(draft: &mut Draft<'_>, node: NodeId, symbol: Symbol, width: usize) -> Option<()> {
    let (dfa, old, generator) =
        (draft.language.syntax.dfa(symbol)?, draft.editor.tree().text(node), &mut *draft.generator);
    old[..old.len() - old.len().checked_rem(width)?].clone_into(&mut generator.text);
    for row in generator.text.chunks_mut(width) {
        let mut state = dfa.start();
        for byte in &mut *row {
            (*byte, state) = match dfa.step(state, *byte) {
                DEAD => dfa.random_step(state, &mut generator.rng, |_, _| true)?,
                next => (*byte, next),
            };
        }
        if !dfa.accepts(state) {
            let mut fresh = Vec::new();
            dfa.walk_exactly(dfa.start(), width, false, &mut generator.rng, &mut fresh).then_some(())?;
            row.copy_from_slice(&fresh);
        }
    }
    Some(())
}
