//! What is done for a node that fails, nearest first.

use super::Manner;
use super::logic::Query;
use super::names;
use super::sketch::{Scratch, Sketch};
use super::steps::Walk;
use super::visitor::{Latitude, Subject, Visitor};
use crate::edit::Draft;
use crate::grammar::Symbol;
use crate::tree::{EDITED, NodeId, REPAIRED};
use crate::tuning::{LIFT_ODDS, NAME_TRIES, REDRAWN_BYTES, SKETCH_TRIES};
use crate::types::{Handling, Heap, Pattern, Step, Term};

/// No new code is larger than this.
const MAX_SLACK: usize = 1024;

/// What has to be done before the tree is gone through again.
pub(super) enum Errand {
    /// A use waited in vain, and must not wait again.
    Strand(NodeId),
    /// A use needs a declaration of this symbol and type before it.
    Lift(NodeId, Symbol, Pattern),
}

/// The declaration that was lifted last.
pub(super) struct Lifted {
    pub hole: NodeId,
    pub typed: Pattern,
    /// The use that it is for.
    pub user: NodeId,
}

/// One pass over a tree under edit.
pub(super) struct Repairing<'a> {
    pub draft: Draft<'a>,
    pub scratch: &'a mut Scratch,
    pub manner: Manner,
    pub edits_left: usize,
    /// How many of its edits only filled a hole.
    pub holes: usize,
    pub stranded: &'a [NodeId],
    pub lifted: Option<&'a Lifted>,
    pub may_lift: bool,
    /// With one, nothing more is repaired in this pass.
    pub errand: Option<Errand>,
    /// A child that is visited after its parent's other steps, with the type that those want of it.
    pub put_off: Option<(NodeId, Option<Term>)>,
}

impl Repairing<'_> {
    fn may_edit(&self) -> bool {
        self.edits_left > 0 && self.errand.is_none()
    }

    pub fn may_excuse(&self, node: NodeId) -> bool {
        let (recall, tree) = (self.draft.editor.recall(), self.draft.tree());
        // What made the place work may have gone with the edit.
        let is_forfeit =
            || recall.is_touched(tree, node) && tree.len(node) <= REDRAWN_BYTES && node != tree.root();
        self.manner != Manner::Varied
            || (recall.was_excused(tree, node) && (recall.given().is_none() || !is_forfeit()))
    }

    pub fn strand(&mut self, node: NodeId) {
        self.errand.get_or_insert(Errand::Strand(node));
    }

    pub fn rename(&mut self, heap: &Heap, node: NodeId, name: Option<Term>) -> bool {
        let (syntax, symbol) = (&self.draft.language.syntax, self.draft.tree()[node].symbol);
        if !self.may_edit() || !names::draw(syntax, self.draft.generator, heap, symbol, name) {
            return false;
        }
        let text = std::mem::take(&mut self.draft.generator.text);
        self.draft.generator.begin(REPAIRED, 0);
        let is_written = names::write(syntax, self.draft.generator, symbol, &text);
        self.draft.generator.text = text;
        self.edits_left -= 1;
        self.draft.commit_if(is_written, node)
    }
}

fn repairing<'v, 'a>(visitor: &'v mut Visitor<'a>) -> Option<&'v mut Repairing<'a>> {
    if let Subject::Edited(repairing) = &mut visitor.subject { Some(repairing) } else { None }
}

#[inline]
pub(super) fn is_put_off(visitor: &mut Visitor<'_>, node: NodeId, wanted: Term) -> bool {
    let put_off = repairing(visitor).and_then(|it| it.put_off.as_mut()).filter(|it| it.0 == node);
    put_off.map(|it| it.1 = Some(wanted)).is_some()
}

/// `top` has the type of `node`, whose rules have failed.
pub(super) fn repair(visitor: &mut Visitor<'_>, top: NodeId, node: NodeId, wanted: Term) -> bool {
    choose_again(visitor, node, wanted)
        || redraw(visitor, node, wanted)
        || (top != node && redraw(visitor, top, wanted))
}

/// For a use that has failed: lifts a declaration, or finds the name that it was meant to be.
pub(super) fn redirect(visitor: &mut Visitor<'_>, node: NodeId, query: Query) -> Option<bool> {
    let (program, node) = (&visitor.system.program, visitor.current(node));
    let Subject::Edited(repairing) = &mut visitor.subject else { return None };
    let logic = &mut *visitor.logic;
    let (mark, is_nearest) = (logic.mark(), repairing.manner == Manner::Nearest);
    let lift = program[query.kind].lift.filter(|_| repairing.may_lift && query.members.is_none());
    let is_served = repairing.lifted.is_some_and(|lifted| lifted.user == node);
    if let Some(symbol) = lift.filter(|_| repairing.may_edit() && !is_served) {
        let has_name = logic.pick(program, query, true).is_some();
        logic.undo(mark);
        if !has_name || (!is_nearest && logic.rng.one_in(LIFT_ODDS)) {
            repairing.errand = Some(Errand::Lift(node, symbol, logic.heap.export(query.typed)));
            return Some(false);
        }
    }
    (is_nearest || is_served).then_some(())?;
    let typed = names::text(visitor.syntax, repairing.draft.tree(), node).to_vec();
    // The nearest declaration that fits is mostly the lifted one.
    let fitting = (0..if is_served { 1 } else { NAME_TRIES }).filter_map(|_| {
        let name = logic.pick(program, query, !is_served).map(|name| logic.heap.export(name));
        logic.undo(mark);
        if let Some(Pattern::Name(name)) = name { Some(name) } else { None }
    });
    let nearest = fitting.min_by_key(|name| {
        strsim::generic_damerau_levenshtein(&name.spelling, &typed[..typed.len().min(80)])
    })?;
    let name = logic.heap.name(nearest.key, &nearest.spelling);
    (repairing.rename(&logic.heap, node, Some(name))
        && logic.look_up(program, query, Some(name), None).is_ok())
    .then_some(true)
}

/// For a rule whose children do not go together: keeps all but one, and lets its choices say what that one must be.
fn choose_again(visitor: &mut Visitor<'_>, node: NodeId, wanted: Term) -> bool {
    let (system, entry) = (visitor.system, visitor.tree()[node]);
    let Handling::Rules(rules) = system.handling(entry.symbol, entry.alt()) else { return false };
    let mut has_choice = false;
    for &rule in rules.iter().filter(|_| !entry.is_open()) {
        Step::walk(&system.program.rules[rule as usize].steps, &mut |step| has_choice |= step.is_choice);
    }
    if !has_choice || !repairing(visitor).is_some_and(|it| it.may_edit() && it.put_off.is_none()) {
        return false;
    }
    let Some(child) = changed_child(visitor, node) else { return false };
    let (mark, drew) = (visitor.logic.mark(), std::mem::replace(&mut visitor.logic.draws, true));
    repairing(visitor).into_iter().for_each(|it| it.put_off = Some((child, None)));
    let others_hold = visitor.within(Latitude::Excusing, |visitor| visitor.check(node, wanted));
    let typed = repairing(visitor).and_then(|it| it.put_off.take()?.1).filter(|_| others_hold);
    visitor.logic.draws = drew;
    let is_repaired = typed.is_some_and(|typed| visitor.visit(child, typed));
    visitor.logic.undo(mark);
    is_repaired && holds_now(visitor, node, wanted)
}

/// A typed child that an edit has touched, or else any.
fn changed_child(visitor: &mut Visitor<'_>, node: NodeId) -> Option<NodeId> {
    let Subject::Edited(repairing) = &visitor.subject else { return None };
    let (editor, typed) = (&*repairing.draft.editor, &visitor.system.typed);
    let children = editor.tree().visible_children(visitor.syntax, node);
    let children: smallvec::SmallVec<[NodeId; 4]> =
        children.filter(|&it| typed[editor.tree()[it].symbol.index()]).collect();
    let rng = &mut visitor.logic.rng;
    rng.choose(children.iter().filter(|&&child| editor.recall().is_touched(editor.tree(), child)))
        .or_else(|| rng.pick(&children))
        .copied()
}

fn holds_now(visitor: &mut Visitor<'_>, node: NodeId, wanted: Term) -> bool {
    let mark = visitor.logic.mark();
    let holds = visitor.within(Latitude::Excusing, |visitor| visitor.visit(node, wanted));
    if !holds {
        visitor.logic.undo(mark);
    }
    holds
}

/// Writes a hole or a small node anew, at about its size.
fn redraw(visitor: &mut Visitor<'_>, node: NodeId, wanted: Term) -> bool {
    let node = visitor.current(node);
    let (syntax, system, tree) = (visitor.syntax, visitor.system, visitor.tree());
    let (symbol, is_hole, len) = (tree[node].symbol, tree[node].is_open(), tree.len(node));
    let spare = len.saturating_sub(syntax[symbol].min_len as usize).min(MAX_SLACK);
    if !is_hole && (len > REDRAWN_BYTES || syntax.is_hidden(symbol)) {
        return false;
    }
    for _ in 0..SKETCH_TRIES {
        let (node, logic) = (visitor.current(node), &mut *visitor.logic);
        let Subject::Edited(repairing) = &mut visitor.subject else { break };
        if !repairing.may_edit() || !logic.heap.spend(1) {
            break;
        }
        let (mark, mut drawn_type) = (logic.mark(), wanted);
        if let Some(Lifted { typed, .. }) = repairing.lifted.filter(|lifted| lifted.hole == node) {
            let frame = logic.heap.frame(0);
            drawn_type = logic.heap.build(typed, frame);
        }
        let slack = if repairing.manner == Manner::Least { 0 } else { spare };
        let sketch = Sketch::new(syntax, system, logic, repairing.draft.generator, repairing.scratch);
        let is_written = sketch.write(symbol, drawn_type, slack, if is_hole { EDITED } else { REPAIRED });
        logic.undo(mark);
        if repairing.draft.commit_if(is_written, node) {
            (repairing.edits_left, repairing.holes) =
                (repairing.edits_left - 1, repairing.holes + usize::from(is_hole));
            if holds_now(visitor, node, wanted) {
                return true;
            }
        }
    }
    false
}
