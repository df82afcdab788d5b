//! The moves for atoms over strings: copy, tell apart, and draw from a regular language.

use smallvec::SmallVec;

use super::Repair;
use super::descent::Goal;
use super::moves::Target;
use crate::automaton::Dfa;
use crate::base::Map;
use crate::edit::set_length;
use crate::isla::{Atom, Op, Slot, Sort, Term, Test};
use crate::predicate::Unit;
use crate::tree::{CHANGED, REPAIRED};
use crate::tuning::{DRAW_TRIES, PINNED_PENALTY};

/// By atom: the texts of its node's symbol for which it holds.
pub(super) type Automata = Map<usize, Option<Dfa>>;

#[inline]
pub(super) fn says_they_differ(atom: &Atom) -> bool {
    !atom.positive
        && matches!(atom.test, Test::SameText(..) | Test::Term(Term::Apply(Op::Equal(Sort::Text), _)))
}

/// Others may rely on the older of two equal texts, and the edit that brought the newer stays.
pub(super) fn newest_first(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let Target::Node(atom, slot) = target else { return None };
    Some(match repair.node(slot) {
        node if node == repair.tree().root() && atom.nodes.len() > 1 => return None,
        _ if atom.nodes.len() == 1 => repair.penalty(slot),
        _ if repair.is_pinned(slot) => PINNED_PENALTY,
        node => usize::from(!repair.is_marked(node, CHANGED)),
    })
}

pub(super) fn tell_apart(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Node(atom, slot) = target else { return false };
    let node = repair.node(slot);
    let is_alone = atom.nodes.iter().all(|&other| other == slot || repair.node(other) != node);
    let (symbol, draft) = (repair.tree()[node].symbol, &mut repair.draft);
    // Short names run out, so one that clashed again gets longer.
    let spare = draft.tree().len(node).saturating_sub(draft.language.syntax[symbol].min_len as usize);
    let least = if draft.tree()[node].has(REPAIRED) { spare.min(16) } else { 0 };
    let differs = (0..DRAW_TRIES).take_while(|_| is_alone).any(|attempt| {
        let slack = least + draft.rng().below(4 + attempt * 2);
        draft.generator.begin(REPAIRED, 2);
        draft.generator.expand(&draft.language.syntax, symbol, slack);
        draft.generator.out.tree().bytes() != draft.tree().text(node)
    });
    draft.commit_if(differs, node)
}

/// Changes the text of `slot` so that the atom holds.
pub(super) fn set_text(repair: &mut Repair<'_>, atom: &Atom, slot: Slot) -> bool {
    let (op, args) = match &atom.test {
        &Test::SameText(a, b) => return copy(repair, if slot == a { b } else { a }, slot),
        Test::Term(Term::Apply(op, args)) => (*op, &args[..]),
        _ => return false,
    };
    match (op, args) {
        (Op::InRegex, [Term::Node(of), regex]) if *of == slot => draw_matching(repair, atom, slot, regex),
        (Op::Equal(Sort::Text), [a, b]) if atom.positive => {
            let mut sides = [(a, b), (b, a)].into_iter().filter(|(side, _)| side.mentions(slot));
            sides.any(|(side, other)| {
                equate(repair, slot, side, other) || invert(repair, atom, slot, side, other)
            })
        }
        (Op::PrefixOf | Op::SuffixOf, [part, Term::Node(of)]) | (Op::Contains, [Term::Node(of), part])
            if atom.positive && *of == slot =>
        {
            include(repair, op, slot, part)
        }
        _ => false,
    }
}

#[inline]
pub(super) fn copy(repair: &mut Repair<'_>, from: Slot, to: Slot) -> bool {
    let (from, to, draft) = (repair.node(from), repair.node(to), &mut repair.draft);
    let tree = draft.editor.tree();
    draft.generator.begin(REPAIRED, 0);
    let is_alike = tree[to].symbol == tree[from].symbol;
    if is_alike {
        draft.generator.out.copy(tree, from);
    }
    let is_written =
        is_alike || draft.generator.respelling(&draft.language.syntax, tree, to, tree.text(from));
    let is_allowed = is_written && !draft.language.syntax.is_subtracted(tree, to, tree.text(from));
    draft.commit_if(is_allowed, to)
}

fn load_text(repair: &mut Repair<'_>, term: &Term) {
    let draft = &mut repair.draft;
    draft.editor.evaluator(draft.language).terms().text(term).clone_into(&mut draft.generator.text);
}

fn respell(repair: &mut Repair<'_>, slot: Slot) -> bool {
    repair.draft.respell(repair.node(slot), REPAIRED)
}

/// Gives `side`, which is the node, a part of it or a concatenation, the value of `other`.
fn equate(repair: &mut Repair<'_>, slot: Slot, side: &Term, other: &Term) -> bool {
    match side {
        Term::Node(_) if !other.mentions(slot) || matches!(other, Term::Apply(Op::Justify { .. }, _)) => {
            load_text(repair, other);
            respell(repair, slot)
        }
        Term::Apply(Op::At | Op::Substring, args)
            if args[0] == Term::Node(slot)
                && !args[1..].iter().chain([other]).any(|it| it.mentions(slot)) =>
        {
            overwrite_part(repair, slot, &args[1], other)
        }
        Term::Apply(Op::Concat, parts) if parts.contains(&Term::Node(slot)) => {
            load_text(repair, other);
            let whole = repair.draft.generator.text.clone();
            (0..DRAW_TRIES).any(|_| split(repair, parts, &whole).is_some())
        }
        _ => false,
    }
}

/// For any other function of the node: tries the other side's own text, its value, and that value in the place of the
/// node's, as between quotes.
fn invert(repair: &mut Repair<'_>, atom: &Atom, slot: Slot, side: &Term, other: &Term) -> bool {
    let holds_after = |repair: &mut Repair<'_>, is_made: bool| {
        is_made && repair.follow() && repair.draft.evaluator().atom(atom)
    };
    let source = other.first_slot().filter(|source| atom.nodes.contains(source));
    if matches!(side, Term::Node(_)) || other.mentions(slot) {
        return false;
    }
    let copies = |repair: &mut Repair<'_>| source.is_some_and(|source| copy(repair, source, slot));
    let takes_value = |repair: &mut Repair<'_>| {
        load_text(repair, other);
        respell(repair, slot)
    };
    let wraps_value = |repair: &mut Repair<'_>| {
        let (old, mut evaluator) = (repair.tree().text(repair.node(slot)).to_vec(), repair.draft.evaluator());
        let terms = evaluator.terms();
        let (key, value) = (terms.text(side), terms.text(other));
        let Some(at) = memchr::memmem::find(&old.to_ascii_lowercase(), &key.to_ascii_lowercase()) else {
            return false;
        };
        repair.draft.generator.text = [&old[..at], value, &old[at + key.len()..]].concat();
        respell(repair, slot)
    };
    let ways: [&dyn Fn(&mut Repair<'_>) -> bool; 3] = [&copies, &takes_value, &wraps_value];
    ways.into_iter().any(|way| {
        repair.attempt(|repair| {
            let is_made = way(repair);
            holds_after(repair, is_made)
        })
    })
}

/// Writes the value of `part` over a node's text, from the position `at`.
fn overwrite_part(repair: &mut Repair<'_>, slot: Slot, at: &Term, part: &Term) -> bool {
    let Some(at) = repair.draft.evaluator().terms().int(at).to_usize() else { return false };
    load_text(repair, part);
    let (node, draft) = (repair.node(slot), &mut repair.draft);
    let (unit, old) = (
        if draft.language.syntax.binary { Unit::Bytes } else { Unit::CodePoints },
        draft.editor.tree().text(node),
    );
    let Some(start) = unit.offset(old, at) else {
        return at <= old.len() + repair.budget.growth && set_length(draft, node, unit, at + 1);
    };
    let end = unit.offset(old, at + unit.measure(&draft.generator.text)).unwrap_or(old.len());
    draft.generator.text = [&old[..start], &draft.generator.text, &old[end..]].concat();
    draft.generator.text != old && draft.respell(node, REPAIRED)
}

/// Cuts `whole` at random among the nodes in `parts`, if each can spell its piece and the other parts fit.
fn split(repair: &mut Repair<'_>, parts: &[Term], mut whole: &[u8]) -> Option<()> {
    let (language, mut pieces) = (repair.draft.language, SmallVec::<[(Slot, &[u8]); 4]>::new());
    for (index, part) in parts.iter().enumerate() {
        let Term::Node(slot) = *part else {
            whole = whole.strip_prefix(repair.draft.evaluator().terms().text(part))?;
            continue;
        };
        let (dfa, later) = (language.syntax.dfa(language.plan.symbol(slot))?, &parts[index + 1..]);
        let mut lens: SmallVec<[usize; 16]> = dfa.prefixes(dfa.start(), whole).collect();
        if !later.iter().any(|later| matches!(later, Term::Node(_))) {
            let after: usize =
                later.iter().map(|later| repair.draft.evaluator().terms().text(later).len()).sum();
            lens.retain(|len| *len + after == whole.len());
        }
        let (piece, rest) = whole.split_at(*repair.rng().pick(&lens)?);
        pieces.push((slot, piece));
        whole = rest;
    }
    whole.is_empty().then_some(())?;
    for (slot, piece) in pieces {
        piece.clone_into(&mut repair.draft.generator.text);
        if !repair.follow() || !respell(repair, slot) {
            break;
        }
    }
    Some(())
}

fn include(repair: &mut Repair<'_>, op: Op, slot: Slot, part: &Term) -> bool {
    load_text(repair, part);
    let (part, old) = (repair.draft.generator.text.clone(), repair.tree().text(repair.node(slot)).to_vec());
    (0..DRAW_TRIES).any(|attempt| {
        // The part goes in beside the old text at first, and over some of it later.
        let covered = [0, part.len(), old.len()][attempt % 3].min(old.len());
        let at = match op {
            Op::PrefixOf => 0,
            Op::SuffixOf => old.len() - covered,
            _ => repair.rng().below(old.len() - covered + 1),
        };
        repair.draft.generator.text = [&old[..at], &part, &old[at + covered..]].concat();
        respell(repair, slot)
    })
}

fn draw_matching(repair: &mut Repair<'_>, atom: &Atom, slot: Slot, regex: &Term) -> bool {
    let (node, Repair { draft, kept, .. }) = (repair.node(slot), repair);
    if !matches!(regex, Term::Regex(..)) || !kept.automata.contains_key(&atom.id) {
        let own = draft.language.syntax.dfa(draft.tree()[node].symbol);
        let met = draft.evaluator().terms().regex(regex).and_then(|wanted| match own {
            Some(own) => own.combine(&wanted, |own, wanted| own && wanted == atom.positive),
            None => atom.positive.then(|| wanted.into_owned()),
        });
        kept.automata.insert(atom.id, met);
    }
    let (Some(dfa), most) = (&kept.automata[&atom.id], draft.tree().len(node).min(32) + 6) else {
        return false;
    };
    (0..DRAW_TRIES / 2).any(|_| {
        let (wander, generator) = (draft.generator.rng.below(most), &mut *draft.generator);
        generator.text.clear();
        dfa.walk(dfa.start(), wander, &mut generator.rng, &mut generator.text)
            && draft.respell(node, REPAIRED)
    })
}
