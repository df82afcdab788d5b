//! The operator that leaves the grammar. Only loose mutants have it.

use crate::base::Rng;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;

/// What the host may add to a node: libFuzzer's longest dictionary word.
const ROOM: usize = 64;
/// Of a longer node only a part is changed, mostly near one of its ends.
const WINDOW: usize = 256;

/// Changes a node's bytes, whatever the grammar says. If their number stays, so do the nodes below.
pub(super) fn wild(cx: &mut Context<'_>) -> Option<()> {
    let kind = if cx.rng().one_in(2) { Kind::Leaf } else { Kind::Varied };
    let node = cx.pick(kind)?;
    let (old, mut text) = (cx.draft.tree[node], std::mem::take(&mut cx.draft.text));
    let rule = &cx.language.syntax[old.symbol];
    let start = old.len().checked_sub(WINDOW).map_or(0, |spare| cx.rng().skewed(spare));
    let window = start..old.len().min(start + WINDOW);
    cx.draft.tree.text(node)[window.clone()].clone_into(&mut text);
    for _ in 0..1 + cx.rng().skewed(3) {
        scramble(cx, &mut text);
    }
    let keeps_width = if rule.min_len == rule.max_len { !cx.rng().one_in(16) } else { cx.rng().one_in(4) };
    let before = cx.draft.tree.text(node);
    // The bytes of a layer are two texts, which only its nodes tell apart.
    if keeps_width || rule.layered {
        text.truncate(window.len());
        text.extend_from_slice(&before[window.start + text.len()..window.end]);
    }
    let changed = text != before[window.clone()];
    cx.begin();
    let (tree, out) = (&cx.draft.tree, &mut cx.draft.generator.out);
    if text.len() == window.len() {
        out.copy(tree, node);
        out.tree.bytes[window].copy_from_slice(&text);
    } else {
        text.splice(..0, tree.text(node)[..window.start].iter().copied());
        text.extend_from_slice(&tree.text(node)[window.end..]);
        if rule.token { out.leaf(old.symbol, &text) } else { out.open_leaf(old.symbol, &text) }
    }
    cx.draft.text = text;
    cx.finish(node, changed)
}

fn scramble(cx: &mut Context<'_>, text: &mut Vec<u8>) {
    let rng = &mut cx.draft.generator.rng;
    let part = match (rng.below(8), cx.hints.mutate_bytes) {
        (0 | 1, _) => rng.pick(&cx.hints.words).or_else(|| rng.pick(cx.dictionary)).map(Vec::as_slice),
        // A part of any kind, where it may not belong.
        (2, _) => {
            cx.cache.random(rng).and_then(|donor| Some(donor.tree.text(donor.pick(Kind::Varied, rng)?)))
        }
        (_, Some(mutate_bytes)) => {
            let size = text.len();
            text.resize(size + ROOM, 0);
            let size = mutate_bytes(text, size);
            return text.truncate(size);
        }
        _ => None,
    };
    match part.filter(|part| part.len() <= WINDOW) {
        Some(part) => put(text, part, rng),
        None => change_bytes(text, rng),
    }
}

/// Puts `part` in `text`: at an end or inside, beside what is there or over it.
fn put(text: &mut Vec<u8>, part: &[u8], rng: &mut Rng) {
    let at = [0, 0, text.len(), rng.below(text.len() + 1)][rng.below(4)];
    let end = [at, text.len().min(at + part.len()), text.len()][rng.below(3)];
    text.splice(at..end, part.iter().copied());
}

fn change_bytes(text: &mut Vec<u8>, rng: &mut Rng) {
    const EDGES: &[u8] = b"\x00\x01\x02\x7f\x80\xff\n -.09";
    let (at, edge) = (rng.below(text.len()), EDGES[rng.below(EDGES.len())]);
    let run = at..text.len().min(at + 1 + rng.skewed(15));
    match (rng.below(8), text.get_mut(at)) {
        (0, Some(byte)) => *byte ^= 1 << rng.below(8),
        (1, Some(byte)) => *byte = rng.bits() as u8,
        (2, Some(byte)) => *byte = byte.wrapping_add(rng.below(17) as u8).wrapping_sub(8),
        (3, Some(_)) => text[run].fill(edge),
        (4, Some(_)) => _ = text.drain(run),
        (5, Some(_)) => text.truncate(at),
        (6, Some(_)) => {
            let repeated = text[run].repeat(1 + rng.skewed(31));
            text.splice(at..at, repeated);
        }
        _ => put(text, &[if rng.one_in(2) { edge } else { rng.bits() as u8 }], rng),
    }
}
