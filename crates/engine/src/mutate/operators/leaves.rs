//! Operators on the text of one token.

use crate::automaton::DEAD;
use crate::isla::{Formula, Term, Test};
use crate::language::Language;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::predicate::Codec;
use crate::tree::EDITED;
use crate::tuning::{LONG_TEXT_ODDS, MODEST_BYTES, NEARBY_ODDS, NUMBER_ODDS};

const MAX_WORDS: usize = 1024;

/// The words that the spec itself mentions: its keywords, and the constants of its constraints.
pub(in crate::mutate) fn dictionary(language: &Language) -> Vec<Vec<u8>> {
    let mut words = Vec::new();
    let mut note = |term: &Term| match term {
        Term::Text(text) => words.push(text.to_vec()),
        Term::Int(number) => words.push(number.to_string().into_bytes()),
        _ => {}
    };
    for constraint in &language.plan.constraints {
        constraint.formula.walk(&mut |formula| {
            if let Some(Test::Term(term)) = Formula::as_atom(formula).map(|atom| &atom.test) {
                term.walk(&mut note);
            }
        });
    }
    let literals = language.syntax.literals();
    words.extend(literals.filter(|text| text.len() > 1 && !language.syntax.is_tag(text)).map(Vec::from));
    words.truncate(MAX_WORDS);
    words
}

/// Puts a number at the edge of a machine type, a dictionary word, or a text of an extreme length in a token.
pub(super) fn boundary(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick_small(Kind::Leaf)?;
    let (language, draft) = (cx.draft.language, &mut cx.draft);
    let tree = draft.editor.tree();
    let (rule, dfa) = (&language.syntax[tree[node].symbol], language.syntax.dfa(tree[node].symbol)?);
    let rng = &mut draft.generator.rng;
    let codec = language.plan.usage.codecs[tree[node].symbol.index()];
    let is_word = language.syntax.binary && rule.min_len == rule.max_len && rule.max_len <= 8;
    if codec.is_some()
        || is_word
        || tree.text(node).first().is_some_and(u8::is_ascii_digit)
        || rng.one_in(NUMBER_ODDS)
    {
        let guess =
            if is_word { Codec::Binary { big_endian: rng.one_in(2), signed: false } } else { Codec::Decimal };
        let codec = codec.unwrap_or(guess);
        let edge = (1i128 << rng.pick(&[0, 0, 4, 7, 8, 15, 16, 31, 32, 63, 64])?) + rng.below(3) as i128 - 1;
        let value = if rule.first.contains(b'-') && rng.one_in(3) { -edge } else { edge };
        let nearby = codec
            .decode(tree.text(node))
            .to_i128()
            .and_then(|now| now.checked_add(rng.below(17) as i128 - 8));
        let value = nearby.filter(|_| rng.one_in(NEARBY_ODDS)).unwrap_or(value);
        return draft.set_value(node, codec, value, EDITED).then_some(());
    }
    draft.generator.text.clear();
    if rng.one_in(2) {
        draft.generator.text.extend_from_slice(rng.pick(cx.dictionary)?);
    } else {
        let wander = if rng.one_in(LONG_TEXT_ODDS) { (16 << rng.below(7)) + rng.below(3) - 1 } else { 0 };
        dfa.walk(dfa.start(), wander, rng, &mut draft.generator.text);
    }
    (draft.generator.text != tree.text(node) && draft.respell(node, EDITED)).then_some(())
}

/// Repeats a few bytes of a token until it is long. Coverage gives no steps on the way to the end of a buffer.
pub(super) fn stretch(cx: &mut Context<'_>) -> Option<()> {
    let (node, len) = (cx.pick(Kind::Leaf)?, cx.long_stretch()?);
    let (tree, generator) = (cx.draft.editor.tree(), &mut *cx.draft.generator);
    let old = tree.text(node);
    if !(old.len() + 1..=cx.draft.language.syntax[tree[node].symbol].max_len as usize).contains(&len) {
        return None;
    }
    let (before, after) = old.split_at(generator.rng.below(old.len()));
    let piece = after.get(..1 + generator.rng.skewed(3)).or(after.get(..1))?;
    generator.text = [before, &piece.repeat((len - old.len()).div_ceil(piece.len())), after].concat();
    (cx.draft.editor.meter().spend(len / 2) && cx.draft.respell(node, EDITED)).then_some(())
}

/// Changes, adds or drops a few bytes of a token, along its automaton.
pub(super) fn bytes(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick(Kind::Leaf)?;
    let (tree, generator) = (cx.draft.editor.tree(), &mut *cx.draft.generator);
    let dfa = cx.draft.language.syntax.dfa_from(tree[node].symbol, tree.text(node))?;
    let (old, new, rng) = (tree.text(node), &mut generator.text, &mut generator.rng);
    let at = rng.below(old.len() + 1);
    let run = 2 + rng.skewed(MODEST_BYTES);
    let (dropped, added) = [(1, 1), (1, 1), (0, 1), (1, 0), (2, 2), (0, run), (run, 0), (4, 4)][rng.below(8)];
    new.clear();
    new.extend_from_slice(&old[..at]);
    let mut state = dfa.run(dfa.start(), new);
    for _ in 0..added {
        let Some((byte, next)) = dfa.random_step(state, rng, |_, _| true) else { break };
        new.push(byte);
        state = next;
    }
    // As much of the rest follows as still fits, and then whatever ends the token.
    for &byte in &old[old.len().min(at + dropped)..] {
        if dfa.step(state, byte) != DEAD {
            new.push(byte);
            state = dfa.step(state, byte);
        }
    }
    (dfa.walk(state, 0, rng, new) && new != old).then_some(())?;
    cx.draft.editor.rewrite(cx.draft.language, node, new, EDITED);
    Some(())
}
