//! Operators that put what the host knows into a token: its dictionary, and the comparisons that it has traced.

use crate::base::Rng;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tree::EDITED;

/// Most words fit few tokens, and most of the host's mutations leave a token's language.
const TRIES: usize = 4;
/// What the host may add to a token: libFuzzer's longest dictionary word.
const ROOM: usize = 64;

/// Mutates the first so many bytes of a buffer in place, and gives the new size.
pub type ByteMutator = fn(&mut [u8], usize) -> usize;

#[derive(Default)]
pub struct Hints {
    pub words: Vec<Vec<u8>>,
    pub mutate_bytes: Option<ByteMutator>,
}

/// Makes a word of the host's dictionary the whole of a token, or a part of it.
pub(super) fn word(cx: &mut Context<'_>) -> Option<()> {
    let words = &cx.hints.words;
    rewrite_leaf(cx, |text, rng| {
        let (word, at) = (&words[rng.below(words.len())], rng.below(text.len() + 1));
        let replaced = match rng.below(4) {
            0 => at..at,
            // This keeps the width of a fixed field.
            1 => at..text.len().min(at + word.len()),
            _ => 0..text.len(),
        };
        text.splice(replaced, word.iter().copied());
    })
}

/// Lets the host mutate the bytes of a token.
pub(super) fn host(cx: &mut Context<'_>) -> Option<()> {
    let mutate_bytes = cx.hints.mutate_bytes?;
    rewrite_leaf(cx, |text, _| {
        let size = text.len();
        text.resize(size + ROOM, 0);
        let size = mutate_bytes(text, size);
        text.truncate(size);
    })
}

fn rewrite_leaf(cx: &mut Context<'_>, rewrite: impl Fn(&mut Vec<u8>, &mut Rng)) -> Option<()> {
    (0..TRIES).find_map(|_| {
        let (node, draft) = (cx.pick(Kind::Leaf)?, &mut cx.draft);
        let (old, generator) = (draft.editor.tree().text(node), &mut *draft.generator);
        old.clone_into(&mut generator.text);
        rewrite(&mut generator.text, &mut generator.rng);
        (generator.text != old && draft.respell(node, EDITED)).then_some(())
    })
}
