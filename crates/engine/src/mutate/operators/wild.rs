//! The operator that leaves the grammar. Only loose mutants have it.

use crate::base::Rng;
use crate::mutate::context::{Context, dares};
use crate::mutate::entry::Kind;
use crate::tree::{Fragment, NodeId, Tree};
use crate::tuning::SMALL_TREE;

/// What the host may add to a node: libFuzzer's longest dictionary word.
const ROOM: usize = 64;
/// Of a longer node only a part is changed, mostly near one of its ends.
const WINDOW: usize = 256;

/// Changes a node's bytes, whatever the grammar says. If their number stays, so do the nodes below.
pub(super) fn wild(cx: &mut Context<'_>) -> Option<()> {
    let kind = if cx.rng().one_in(2) { Kind::Leaf } else { Kind::Varied };
    let picked = cx.pick(kind)?;
    let (span, mut text) = (cx.tree().span(picked), std::mem::take(&mut cx.draft.generator.text));
    let start = span.start + span.len().checked_sub(WINDOW).map_or(0, |spare| cx.rng().skewed(spare));
    let window = start..span.end.min(start + WINDOW);
    cx.tree().bytes()[window.clone()].clone_into(&mut text);
    for _ in 0..1 + cx.rng().skewed(3) {
        scramble(cx, &mut text);
    }
    let (language, tree, generator) = cx.begin();
    let (rule, old) = (&language.syntax[tree[picked].symbol], &tree.bytes()[window.clone()]);
    let keeps_width =
        if rule.min_len == rule.max_len { !generator.rng.one_in(16) } else { generator.rng.one_in(4) };
    // The bytes of a layer are two texts, which only its nodes tell apart.
    if keeps_width || rule.layered || tree.size(picked) > SMALL_TREE {
        text.truncate(old.len());
        text.extend_from_slice(&old[text.len()..]);
    }
    let differs = |at: &usize| text.get(*at) != old.get(*at);
    let changed = (0..text.len().max(old.len())).find(differs).zip((0..text.len()).rfind(differs));
    let node = match changed.filter(|_| text.len() == old.len()) {
        Some((first, last)) => {
            let node = narrowed(tree, picked, window.start + first..window.start + last + 1);
            generator.out.copy(tree, node);
            let offset = window.start + first - tree.span(node).start;
            generator.out.text_mut()[offset..=offset + last - first].copy_from_slice(&text[first..=last]);
            node
        }
        None => {
            let whole = [&tree.bytes()[span.start..window.start], &text, &tree.bytes()[window.end..span.end]]
                .concat();
            let write = if rule.token { Fragment::leaf } else { Fragment::open_leaf };
            write(&mut generator.out, tree[picked].symbol, &whole);
            picked
        }
    };
    let is_wanted =
        text != old && (tree.size(node) <= SMALL_TREE || dares(&mut generator.rng, tree.len(node)));
    generator.text = text;
    cx.finish(node, is_wanted)
}

/// The innermost node in `top` that holds these bytes.
fn narrowed(tree: &Tree, top: NodeId, bytes: std::ops::Range<usize>) -> NodeId {
    let holds = |&child: &NodeId| tree.span(child).start <= bytes.start && bytes.end <= tree.span(child).end;
    std::iter::successors(Some(top), |&node| tree.children(node).find(holds)).last().unwrap_or(top)
}

fn scramble(cx: &mut Context<'_>, text: &mut Vec<u8>) {
    let rng = &mut cx.draft.generator.rng;
    let part = match (rng.below(8), cx.hints.mutate_bytes) {
        (0 | 1, _) => rng.pick(&cx.hints.words).or_else(|| rng.pick(cx.dictionary)).map(Vec::as_slice),
        // A part of any kind, where it may not belong.
        (2, _) => {
            cx.cache.random(rng).and_then(|donor| Some(donor.tree().text(donor.pick(Kind::Varied, rng)?)))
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
