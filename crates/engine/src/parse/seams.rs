//! Whether an edited tree is still a parse of its own bytes. Edits can glue two tokens, spell a keyword, or make a
//! choice that the parser would not.
//!
//! Invariant, once a tree is *known*: the guards of a node hold unless it is a suspect or far-sighted.

use super::chart::Chart;
use super::guards::Choice;
use super::{Syntax, guards};
use crate::tree::{NodeId, Replacement, Tree};

/// Nearly every guard is decided by fewer bytes than this. A node whose guard is not is *far-sighted*.
const REACH: usize = 8;

/// Why a tree is no parse.
pub enum Flaw {
    /// A guard of the node objects to its text, or to what follows it.
    RunsOn(NodeId),
    /// The first node derives the second by the same alternative over the same text.
    Circle(NodeId, NodeId),
    Other,
}

/// What is worth keeping about a tree whose seams hold.
#[derive(Default)]
pub struct Sight {
    far_sighted: Vec<NodeId>,
    /// So many bytes show that the text is in UTF-8.
    head: Option<usize>,
}

impl Sight {
    pub fn of(syntax: &Syntax, tree: &Tree) -> Self {
        let (nodes, mut chart) =
            (0..if syntax.guarded.has_seams() { tree.id_limit() } else { 0 }, Chart::default());
        let mut depends_on_sequel = |node| {
            syntax.guarded.has_order() && guards::choice(syntax, tree, node, &mut chart) == Choice::FirstHere
        };
        let far_sighted =
            nodes.filter(|&node| is_far_sighted(syntax, tree, node) || depends_on_sequel(node)).collect();
        Self { far_sighted, head: syntax.unmarked_head(tree.bytes()).filter(|_| !syntax.has_layers()) }
    }
}

#[inline]
fn is_far_sighted(syntax: &Syntax, tree: &Tree, node: NodeId) -> bool {
    guards::may_look_ahead(syntax, tree, node) && !guards::look_within(syntax, tree, node, REACH)
}

/// How long the lists of the seams were.
#[derive(Clone, Copy, Default)]
pub struct SeamMark {
    suspects: usize,
    far_sighted: usize,
}

#[derive(Default)]
pub struct Seams {
    is_known: bool,
    suspects: Vec<NodeId>,
    sight: Sight,
    base: SeamMark,
    stack: Vec<NodeId>,
}

impl Seams {
    /// Turns to a tree of which nothing is known.
    pub fn forget(&mut self) {
        self.adopt(&Sight::default());
        self.is_known = false;
    }

    pub fn adopt(&mut self, sight: &Sight) {
        self.suspects.clear();
        self.sight.far_sighted.clone_from(&sight.far_sighted);
        (self.sight.head, self.is_known) = (sight.head, true);
        self.base = self.mark();
    }

    #[inline]
    pub fn mark(&self) -> SeamMark {
        SeamMark { suspects: self.suspects.len(), far_sighted: self.sight.far_sighted.len() }
    }

    #[inline]
    pub fn roll_back(&mut self, to: SeamMark) {
        self.suspects.truncate(to.suspects);
        self.sight.far_sighted.truncate(to.far_sighted);
    }

    #[inline]
    pub fn revert(&mut self) {
        self.roll_back(self.base);
    }

    #[inline]
    fn needs_notes(&self, syntax: &Syntax) -> bool {
        self.is_known && syntax.guarded.has_seams()
    }

    /// A leaf has another text.
    #[inline]
    pub fn note_rewrite(&mut self, syntax: &Syntax, tree: &Tree, node: NodeId) {
        if self.needs_notes(syntax) {
            self.look_at(syntax, tree, node);
            self.look_before(syntax, tree, node, tree.span(node).start);
            self.look_above(syntax, tree, node);
        }
    }

    /// `followed_anew` are the kept subtrees after which the text may have changed, and `starts_anew` says whether
    /// it may have at the start.
    #[inline]
    pub fn note_replacement(
        &mut self,
        syntax: &Syntax,
        tree: &Tree,
        replacement: &Replacement,
        starts_anew: bool,
        followed_anew: &[NodeId],
    ) {
        if !self.needs_notes(syntax) {
            return;
        }
        for node in replacement.new.clone().filter(|&node| tree.is_present(node)) {
            self.look_at(syntax, tree, node);
        }
        if starts_anew {
            self.look_before(syntax, tree, replacement.root, tree.span(replacement.root).start);
        }
        for &kept in followed_anew {
            let end = tree.span(kept).end;
            self.look_into(syntax, tree, kept, end.saturating_sub(REACH));
            self.look_before(syntax, tree, kept, end);
        }
        self.look_above(syntax, tree, replacement.root);
    }

    /// At a node whose own text is new.
    #[inline]
    fn look_at(&mut self, syntax: &Syntax, tree: &Tree, node: NodeId) {
        if syntax.guarded.needs_own_look(tree[node].symbol) {
            self.suspects.push(node);
        }
        self.look_ahead_of(syntax, tree, node);
    }

    #[inline]
    fn look_ahead_of(&mut self, syntax: &Syntax, tree: &Tree, node: NodeId) {
        if guards::may_look_ahead(syntax, tree, node) {
            match guards::look_within(syntax, tree, node, REACH) {
                true => self.suspects.push(node),
                false => self.sight.far_sighted.push(node),
            }
        }
    }

    /// At the nodes before `node` that end within reach of the offset `changed`.
    fn look_before(&mut self, syntax: &Syntax, tree: &Tree, mut node: NodeId, changed: usize) {
        let limit = changed.saturating_sub(REACH);
        while let Some(parent) =
            tree.parent(node).filter(|_| syntax.guarded.any_lookahead && tree.span(node).start >= limit)
        {
            for earlier in tree.children(parent).take_while(|&child| child != node) {
                self.look_into(syntax, tree, earlier, limit);
            }
            node = parent;
        }
    }

    /// At the nodes in `top` that end at `limit` or later.
    #[inline]
    fn look_into(&mut self, syntax: &Syntax, tree: &Tree, top: NodeId, limit: usize) {
        let is_near = |&node: &NodeId| {
            syntax.guarded.holds_lookahead(tree[node].symbol) && tree.span(node).end >= limit
        };
        self.stack.extend(Some(top).filter(is_near));
        while let Some(node) = self.stack.pop() {
            self.look_ahead_of(syntax, tree, node);
            self.stack.extend(tree.children(node).filter(is_near));
        }
    }

    #[inline]
    fn look_above(&mut self, syntax: &Syntax, tree: &Tree, edited: NodeId) {
        let mut node = edited;
        while let Some(above) =
            tree.above(node).filter(|_| syntax.guarded.can_lie_in_guarded(tree[node].symbol))
        {
            self.look_at(syntax, tree, above);
            node = above;
        }
        if syntax.guarded.any_circle {
            // A circle has one text all the way, and only empty nodes beside it.
            let mut len = tree.len(edited);
            for above in tree.ancestry(edited) {
                if len > 0 && tree.len(above) > len {
                    break;
                }
                len = tree.len(above);
                self.look_at(syntax, tree, above);
            }
        }
    }

    /// `None` if all seams hold.
    #[inline]
    pub(super) fn next_flaw(&mut self, syntax: &Syntax, tree: &Tree, chart: &mut Chart) -> Option<Flaw> {
        if !std::mem::replace(&mut self.is_known, true) && syntax.guarded.has_seams() {
            tree.descendants(tree.root()).for_each(|node| self.look_at(syntax, tree, node));
        }
        while let Some(&node) = self.suspects.last() {
            match tree.is_present(node).then(|| inspect(syntax, tree, node, chart)) {
                Some(Err(flaw)) => return Some(flaw),
                Some(Ok(Choice::FirstHere)) => self.sight.far_sighted.push(node),
                _ => {}
            }
            self.suspects.pop();
        }
        let mut far_sighted = self.sight.far_sighted.iter().filter(|&&node| tree.is_present(node));
        if let Some(flaw) = far_sighted.find_map(|&node| inspect(syntax, tree, node, chart).err()) {
            return Some(flaw);
        }
        if let Some(indentation) = &syntax.indentation {
            return (!indentation.keeps(syntax, tree.bytes())).then_some(Flaw::Other);
        }
        let spares_charset =
            syntax.charsets.is_empty() || self.sight.head.is_some_and(|head| tree.first_change() >= head);
        let can_be_encoded =
            || guards::tag_is_own(syntax, tree) && syntax.survives_encoding(&tree.decoded_input(syntax));
        (!spares_charset && !can_be_encoded()).then_some(Flaw::Other)
    }
}

fn inspect(syntax: &Syntax, tree: &Tree, node: NodeId, chart: &mut Chart) -> Result<Choice, Flaw> {
    if guards::object(syntax, tree, node) {
        return Err(Flaw::RunsOn(node));
    }
    if let Some(inner) = syntax.guarded.is_circular(tree[node].symbol).then(|| circle(tree, node)).flatten() {
        return Err(Flaw::Circle(node, inner));
    }
    Some(guards::choice(syntax, tree, node, chart))
        .filter(|choice| *choice != Choice::Outranked)
        .ok_or(Flaw::Other)
}

fn circle(tree: &Tree, outer: NodeId) -> Option<NodeId> {
    let (len, mut next) = (tree.len(outer), tree.first_child(outer));
    while let Some(inner) = next {
        let is_whole = tree.len(inner) == len;
        if is_whole && (tree[inner].symbol, tree[inner].alt()) == (tree[outer].symbol, tree[outer].alt()) {
            return Some(inner);
        }
        next = if is_whole { tree.next_in(outer, inner) } else { tree.after_in(outer, inner) };
    }
    None
}
