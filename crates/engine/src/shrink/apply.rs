//! Makes an edit in a draft, which may have had others since the edit was listed.

use std::ops::Range;

use super::edits::{Action, Edit};
use crate::solve::{Draft, Language};
use crate::tree::{EDITED, NodeId, ROOT, Tree};

/// How far a cut may grow to leave a text that the token can spell.
const MAX_STRETCH: usize = 64;

impl Edit {
    /// `old` is the tree that the draft was loaded from. `None` if the edit cannot be made.
    pub fn apply(&self, language: &Language, old: &Tree, draft: &mut Draft) -> Option<()> {
        let node = draft.follow(self.node)?;
        let symbol = draft.tree[node].symbol;
        let below =
            |inner| draft.follow(inner).filter(|&inner| inner != node && draft.tree.contains(node, inner));
        match self.action {
            Action::Hoist(inner) => {
                let inner = below(inner)?;
                draft.generator.begin(EDITED, 0);
                draft.generator.out.keep(&draft.tree, inner);
            }
            Action::Unwrap { nested, rest } => {
                draft.text = [draft.tree.text(below(nested)?), draft.tree.text(below(rest)?)].concat();
                return (!language.syntax[symbol].layered && draft.respell(language, node, 0)).then_some(());
            }
            Action::Reshape(index) => {
                (draft.tree[node].alt() == old[self.node].alt()).then_some(())?;
                let reshape = &language.reshapes.of(&draft.tree, node)[index];
                draft.generator.begin(EDITED, 0);
                let least = |generator: &mut crate::generate::Generator, _, child| {
                    generator.expand(&language.syntax, child, 0);
                    true
                };
                draft.generator.reshaped(&language.syntax, &draft.tree, node, reshape, least).then_some(())?;
            }
            Action::Least(alt) => {
                draft.generator.begin(EDITED, 0);
                draft.write_least(language, symbol, alt).then_some(())?;
            }
            Action::Cut(ref tokens, ref part) => {
                draft.text = cut(language, old, self.node, part.clone())?;
                return respell_all(language, old, draft, tokens);
            }
            Action::Rename(ref tokens) => {
                draft.text = vec![free_letter(language, old.text(self.node)[0], &draft.tree, node)?];
                return respell_all(language, old, draft, tokens);
            }
            Action::Lower(codec, value) => {
                return draft.set_value(language, node, codec, value, EDITED).then_some(());
            }
            Action::Blank => {
                draft.text = vec![0; draft.tree[node].len()];
                return draft.respell(language, node, EDITED).then_some(());
            }
        }
        draft.commit(language, node);
        Some(())
    }
}

fn cut(language: &Language, tree: &Tree, token: NodeId, part: Range<usize>) -> Option<Vec<u8>> {
    let (dfa, text) = (language.syntax.dfa(tree[token].symbol)?, tree.text(token));
    let state = dfa.run(dfa.start(), &text[..part.start]);
    let end =
        (part.end..=text.len()).take(MAX_STRETCH).find(|&end| dfa.accepts(dfa.run(state, &text[end..])))?;
    Some([&text[..part.start], &text[end..]].concat())
}

/// A name of one letter that `token` can spell and no other has: its own `initial` if possible.
fn free_letter(language: &Language, initial: u8, tree: &Tree, token: NodeId) -> Option<u8> {
    let dfa = language.syntax.dfa(tree[token].symbol)?;
    let mut taken = [false; 256];
    for node in tree.subtree(ROOT) {
        if let [letter] = tree.text(node) {
            taken[usize::from(*letter)] = true;
        }
    }
    let mut letters = [initial].into_iter().chain(b'a'..=b'z').chain(b'A'..=b'Z');
    letters.find(|&letter| !taken[usize::from(letter)] && dfa.matches(&[letter]))
}

/// Gives `draft.text` to those of `tokens` that are still as they were.
fn respell_all(language: &Language, old: &Tree, draft: &mut Draft, tokens: &[NodeId]) -> Option<()> {
    let mut any = false;
    for &token in tokens {
        let node = draft.follow(token).filter(|&node| draft.tree.text(node) == old.text(token));
        any |= node.is_some_and(|node| draft.respell(language, node, EDITED));
    }
    any.then_some(())
}
