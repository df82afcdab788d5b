//! Makes an edit in a draft, which may have had others since the edit was listed.

use std::ops::Range;

use super::edits::{Action, Edit};
use crate::edit::Draft;
use crate::language::Language;
use crate::tree::{EDITED, NodeId, Tree};

/// How far a cut may grow to leave a text that the token can spell.
const MAX_STRETCH: usize = 64;

impl Edit {
    /// `old` is the tree that the draft was loaded from. `None` if the edit cannot be made.
    pub fn apply(&self, old: &Tree, draft: &mut Draft<'_>) -> Option<()> {
        let (language, tree) = (draft.language, draft.editor.tree());
        let node = tree.successor(self.node)?;
        let symbol = tree[node].symbol;
        let below =
            |inner| tree.successor(inner).filter(|&inner| inner != node && tree.contains(node, inner));
        match self.action {
            Action::Hoist(inner) => {
                let inner = below(inner)?;
                draft.generator.begin(EDITED, 0);
                draft.generator.out.keep(tree, inner);
            }
            Action::Unwrap { nested, rest } => {
                draft.generator.text = [tree.text(below(nested)?), tree.text(below(rest)?)].concat();
                return (!language.syntax[symbol].layered && draft.respell(node, 0)).then_some(());
            }
            Action::Reshape(index) => {
                (tree[node].alt() == old[self.node].alt()).then_some(())?;
                let reshape = &language.reshapes.of(tree, node)[index];
                draft.generator.begin(EDITED, 0);
                let least = |generator: &mut crate::generate::Generator, _, child| {
                    generator.expand(&language.syntax, child, 0);
                    true
                };
                draft.generator.reshaped(&language.syntax, tree, node, reshape, least).then_some(())?;
            }
            Action::Least(alt) => {
                draft.generator.begin(EDITED, 0);
                draft.generator.least(&language.syntax, symbol, alt).then_some(())?;
            }
            Action::Cut(ref tokens, ref part) => {
                draft.generator.text = cut(language, old, self.node, part.clone())?;
                return respell_all(old, draft, tokens);
            }
            Action::Rename(ref tokens) => {
                draft.generator.text = vec![free_letter(language, old.text(self.node)[0], tree, node)?];
                return respell_all(old, draft, tokens);
            }
            Action::Lower(codec, value) => {
                return draft.set_value(node, codec, value, EDITED).then_some(());
            }
            Action::Blank => {
                draft.generator.text = vec![0; tree.len(node)];
                return draft.respell(node, EDITED).then_some(());
            }
        }
        draft.commit(node);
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
    for node in tree.descendants(tree.root()) {
        if let [letter] = tree.text(node) {
            taken[usize::from(*letter)] = true;
        }
    }
    let mut letters = [initial].into_iter().chain(b'a'..=b'z').chain(b'A'..=b'Z');
    letters.find(|&letter| !taken[usize::from(letter)] && dfa.matches(&[letter]))
}

/// Gives `draft.generator.text` to those of `tokens` that are still as they were.
fn respell_all(old: &Tree, draft: &mut Draft<'_>, tokens: &[NodeId]) -> Option<()> {
    let mut any = false;
    for &token in tokens {
        let node = draft.tree().successor(token).filter(|&node| draft.tree().text(node) == old.text(token));
        any |= node.is_some_and(|node| draft.respell(node, EDITED));
    }
    any.then_some(())
}
