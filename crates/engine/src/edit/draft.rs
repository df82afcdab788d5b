//! An editor together with the generator that writes its new parts.

use super::Editor;
use crate::base::Rng;
use crate::eval::Evaluator;
use crate::generate::Generator;
use crate::grammar::UNBOUNDED;
use crate::isla::Slot;
use crate::language::Language;
use crate::predicate::Codec;
use crate::tree::{EDITED, NodeId, REPAIRED, Tree};

pub struct Draft<'a> {
    pub language: &'a Language,
    pub editor: &'a mut Editor,
    pub generator: &'a mut Generator,
}

impl Draft<'_> {
    #[inline]
    pub fn tree(&self) -> &Tree {
        self.editor.tree()
    }

    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.generator.rng
    }

    #[inline]
    pub fn evaluator(&mut self) -> Evaluator<'_> {
        self.editor.evaluator(self.language)
    }

    /// The node that a variable stands for.
    #[inline]
    pub fn node(&self, slot: Slot) -> NodeId {
        self.editor.state().nodes[slot]
    }

    /// Puts the generator's fragment in the place of `at`. Returns the id of its first node.
    #[inline]
    pub fn commit(&mut self, at: NodeId) -> NodeId {
        self.editor.replace(self.language, at, &self.generator.out)
    }

    /// Commits the fragment if it `is_written`, and says so.
    #[inline]
    pub fn commit_if(&mut self, is_written: bool, at: NodeId) -> bool {
        if is_written {
            self.commit(at);
        }
        is_written
    }

    /// Gives `node` the generator's text, if its symbol can spell that.
    #[inline]
    pub fn respell(&mut self, node: NodeId, marks: u16) -> bool {
        let text = std::mem::take(&mut self.generator.text);
        let is_written = self.write_spelling(node, &text, marks, marks & EDITED == 0);
        self.generator.text = text;
        self.commit_if(is_written, node)
    }

    #[inline]
    fn write_spelling(&mut self, node: NodeId, text: &[u8], marks: u16, may_be_seeded: bool) -> bool {
        let (syntax, tree) = (&self.language.syntax, self.editor.tree());
        self.generator.begin(marks, 0);
        self.generator.respelling(syntax, tree, node, text)
            && !syntax.is_subtracted(tree, node, text)
            && (may_be_seeded || !makes_up_seeded(self.language, self.generator.out.tree(), tree, node))
    }

    /// Expands `node` afresh, to about the size that it has.
    pub fn redraw(&mut self, node: NodeId) {
        let (syntax, symbol) = (&self.language.syntax, self.tree()[node].symbol);
        let spare = self.tree().len(node).saturating_sub(syntax[symbol].min_len as usize);
        let slack = self.rng().below(spare.min(64) + 5);
        self.generator.begin(REPAIRED, 4);
        self.generator.expand(syntax, symbol, slack);
        self.commit(node);
    }

    /// Gives `node` a text that `codec` reads as `value`, if its symbol can spell one.
    pub fn set_value(&mut self, node: NodeId, codec: Codec, value: i128, marks: u16) -> bool {
        let rule = &self.language.syntax[self.tree()[node].symbol];
        let widths = (
            rule.min_len as usize,
            if rule.max_len == UNBOUNDED { usize::MAX } else { rule.max_len as usize },
        );
        let mut text = std::mem::take(&mut self.generator.text);
        // Repair takes a `@seeded` spelling only if there is no other, and an operator never does.
        let ways = if marks & EDITED == 0 && rule.withholds { &[false, true][..] } else { &[false] };
        let is_written = ways.iter().any(|&may_be_seeded| {
            // A field of fixed width may allow many spellings, and keeps the one that it has.
            let keeps_its_form = widths.0 == widths.1
                && codec.spell_like(self.tree().text(node), value, &mut text)
                && self.write_spelling(node, &text, marks, may_be_seeded);
            keeps_its_form
                || codec.spell(value, widths, &mut text, |text| {
                    self.write_spelling(node, text, marks, may_be_seeded)
                })
        });
        self.generator.text = text;
        self.commit_if(is_written, node)
    }
}

/// Whether `new` takes a `@seeded` alternative that the subtree of `node`, which it is to replace, does not.
#[inline]
fn makes_up_seeded(language: &Language, new: &Tree, tree: &Tree, node: NodeId) -> bool {
    language.syntax[tree[node].symbol].withholds
        && (0..new.id_limit()).any(|made| {
            let (symbol, alt) = (new[made].symbol, new[made].alt());
            let (rule, mut olds) = (&language.syntax[symbol], tree.find(node, symbol));
            if !rule.token {
                return rule.alts[alt].seeded && olds.all(|old| tree[old].alt() != alt);
            }
            let offered = language.syntax.dfa_on_offer(symbol).filter(|_| rule.withholds);
            offered.is_some_and(|dfa| {
                !dfa.matches(new.text(made)) && olds.all(|old| dfa.matches(tree.text(old)))
            })
        })
}
