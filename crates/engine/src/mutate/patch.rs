//! Puts right the few nodes at which an input does not parse, and leaves all others as they are.

use crate::automaton::DEAD;
use crate::grammar::Item;
use crate::solve::{Budget, Draft, Language};
use crate::tree::{MENDED, NodeId, ROOT, Tree};

/// Each takes time in proportion to the tree.
const MAX_PATCHES: usize = 16;

/// Leaves a tree in `draft` whose text is likely to be valid. `faulty` is from a tolerant parse.
pub(super) fn patch(language: &Language, draft: &mut Draft, faulty: &Tree) -> Option<()> {
    // The root is open if the end was not read.
    (!faulty[ROOT].is_open()).then_some(())?;
    draft.load_unknown(faulty);
    let mut patches = 0;
    // From the end, so that earlier nodes keep their places.
    for node in faulty.subtree(ROOT).rev() {
        let (symbol, is_open) = (faulty[node].symbol, faulty[node].is_open());
        // The automaton of any other rule may take long to build.
        match language.syntax[symbol].token.then(|| language.syntax.dfa(symbol)).flatten() {
            Some(dfa) if !is_open && dfa.matches(faulty.text(node)) => continue,
            None if !is_open => {
                respell_literals(language, &mut draft.tree, node);
                continue;
            }
            _ if patches == MAX_PATCHES => return None,
            Some(dfa) => {
                let (rng, mut state, mut rest) = (&mut draft.generator.rng, dfa.start(), faulty.text(node));
                draft.text.clear();
                let mut faults = 0;
                while let Some(&next) = rest.first().filter(|_| faults < MAX_PATCHES) {
                    let fits = dfa.step(state, next) != DEAD;
                    let (byte, skipped) = if fits { (Some(next), 1) } else { dfa.recover(state, rest) };
                    draft.text.extend(byte);
                    (state, rest) = (byte.map_or(state, |byte| dfa.step(state, byte)), &rest[skipped..]);
                    faults += usize::from(!fits);
                }
                (dfa.walk(state, 0, rng, &mut draft.text) && draft.respell(language, node, MENDED))
                    .then_some(())?;
            }
            None => draft.redraw(language, node),
        }
        patches += 1;
    }
    draft.repair(language, Budget::quick(faulty)).is_valid().then_some(())
}

/// A tolerant parse takes any bytes of the right length for a literal.
fn respell_literals(language: &Language, tree: &mut Tree, node: NodeId) {
    let (mut at, mut child) = (tree[node].start as usize, node + 1);
    let alt = language.syntax[tree[node].symbol].alts.get(tree[node].alt());
    for item in alt.iter().flat_map(|alt| &alt.items) {
        match item {
            Item::Text(text) => {
                tree.bytes[at..at + text.len()].copy_from_slice(text);
                at += text.len();
            }
            Item::Rule(_) => (at, child) = (tree[child].end as usize, child + tree[child].size),
        }
    }
}
