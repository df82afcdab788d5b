//! Goes through a given tree, and checks each node by its rules. What fails is left to [`super::remedy`].

use std::ops::Range;

use super::complaint::{self, Complaint};
use super::logic::{Logic, Miss, Query, Waiting};
use super::names;
use super::remedy::{self, Repairing};
use super::steps::{Demand, Site, Walk, fit_head, in_scope, nested, run_rule, visit_rest};
use crate::edit::Findings;
use crate::grammar::Symbol;
use crate::parse::Syntax;
use crate::tree::{NodeId, Tree};
use crate::types::{Effects, Functor, Handling, Step, Term, TypeRule, TypeSystem};

/// What may be done about a step that fails. Each allows all that those before it do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Latitude {
    Strict,
    Excusing,
    Repairing,
}

pub(super) enum Subject<'a> {
    /// With findings, they are filled in. Without, a failure gets its words.
    Given(&'a Tree, Option<&'a mut Findings>),
    /// What fails at this node does not count.
    Pardoned(&'a Tree, NodeId),
    Edited(Repairing<'a>),
}

pub(super) struct Visitor<'a> {
    pub syntax: &'a Syntax,
    pub system: &'a TypeSystem,
    pub logic: &'a mut Logic,
    pub subject: Subject<'a>,
    /// Those that matter of each node whose rule is running.
    pub children: &'a mut Vec<(Symbol, NodeId)>,
    pub latitude: Latitude,
    /// Where the last failure began.
    pub complaint: Option<Complaint>,
    /// How often a tolerated rule has failed.
    pub excuses: usize,
}

/// A node, and where its children stand in [`Visitor::children`].
#[derive(Clone, Copy)]
pub(super) struct Parent {
    node: NodeId,
    children: (u32, u32),
}

impl Subject<'_> {
    #[inline]
    pub fn tree(&self) -> &Tree {
        match self {
            Self::Given(tree, _) | Self::Pardoned(tree, _) => tree,
            Self::Edited(repairing) => repairing.draft.tree(),
        }
    }
}

impl<'a> Visitor<'a> {
    #[inline]
    pub fn tree(&self) -> &Tree {
        self.subject.tree()
    }

    pub fn visit_root(&mut self) -> bool {
        self.children.clear();
        self.recalling(self.tree().root(), None, |this, root| {
            in_scope(this, true, |this| {
                let wanted = this.logic.heap.variable();
                this.visit(root, wanted)
            })
        })
    }

    /// Runs `work` on a node, unless its effect in this context is known. Nothing reads its type, unless that leads
    /// `between` two states. Then only an effect that leaves the state as it is can be known.
    #[inline]
    fn recalling(
        &mut self,
        node: NodeId,
        between: Option<[Term; 2]>,
        work: impl FnOnce(&mut Self, NodeId) -> bool,
    ) -> bool {
        let node = self.current(node);
        let state = between.map_or(Some(0), |[state, _]| self.logic.heap.fingerprint(state));
        let Some(state) = state.filter(|_| !self.logic.draws) else { return work(self, node) };
        if let Subject::Edited(repairing) = &self.subject
            && let Some((effect, effects)) = repairing.draft.editor.recall().effect(node)
            && effect.context == self.logic.heap.context() ^ state
            && !(effect.has_excuses && self.latitude == Latitude::Strict)
        {
            self.excuses += usize::from(effect.has_excuses);
            self.logic.replay(effects, effect);
            return between.is_none_or(|[state, next]| self.logic.heap.fit(next, state));
        }
        let (mark, excuses) = (self.logic.mark(), self.excuses);
        if !work(self, node) {
            return false;
        }
        if between.is_some_and(|[_, next]| self.logic.heap.fingerprint(next) != Some(state)) {
            return true;
        }
        let (node, has_excuses, logic) = (self.current(node), self.excuses > excuses, &mut *self.logic);
        let record = |effects: &mut Effects| logic.record(effects, mark, state, has_excuses);
        match &mut self.subject {
            Subject::Given(_, None) | Subject::Pardoned(..) => {}
            Subject::Given(_, Some(findings)) => findings.learn(node, record),
            Subject::Edited(repairing) => repairing.draft.editor.recall_mut().learn(node, record),
        }
        true
    }

    /// Runs `work` with no more than this latitude.
    #[inline]
    pub fn within(&mut self, latitude: Latitude, work: impl FnOnce(&mut Self) -> bool) -> bool {
        let outer = self.latitude;
        self.latitude = if latitude < outer { latitude } else { outer };
        let holds = work(self);
        self.latitude = outer;
        holds
    }

    /// The node that stands where this one did, since a repair may have replaced it.
    #[inline]
    pub fn current(&self, node: NodeId) -> NodeId {
        match &self.subject {
            Subject::Given(..) | Subject::Pardoned(..) => node,
            Subject::Edited(repairing) => repairing.draft.tree().successor(node).unwrap_or(node),
        }
    }

    /// The node whose type `node` has. `None` if nothing below it is typed.
    #[inline]
    fn descend(&self, mut node: NodeId) -> Option<NodeId> {
        let (tree, system) = (self.tree(), self.system);
        loop {
            let (symbol, alt) = (tree[node].symbol, tree[node].alt());
            let passes =
                self.syntax.is_hidden(symbol) || matches!(system.handling(symbol, alt), Handling::Pass);
            if !passes || tree[node].is_open() {
                return Some(node);
            }
            node = tree.children(node).find(|&child| system.typed[tree[child].symbol.index()])?;
        }
    }

    /// Runs `work` on `node` as a parent. A list without rules counts as one node, however it recurses.
    #[inline]
    pub fn with_children(
        &mut self,
        node: NodeId,
        is_plain: bool,
        work: impl FnOnce(&mut Self, Parent) -> bool,
    ) -> bool {
        let (tree, system, start) = (self.subject.tree(), self.system, self.children.len());
        let (own, mut next) = (tree[node].symbol, tree.first_child(node));
        while let Some(child) = next {
            let (symbol, alt) = (tree[child].symbol, tree[child].alt());
            let goes_on = || {
                is_plain
                    && symbol == own
                    && !tree[child].is_open()
                    && matches!(system.handling(own, alt), Handling::Plain)
            };
            let matters = system.matters[symbol.index()];
            if matters && (self.syntax.is_hidden(symbol) || goes_on()) {
                next = tree.next_in(node, child);
                continue;
            }
            if matters {
                self.children.push((symbol, child));
            }
            next = tree.after_in(node, child);
        }
        self.logic.heap.spend(self.children.len() - start);
        let holds = work(self, Parent { node, children: (start as u32, self.children.len() as u32) });
        self.children.truncate(start);
        holds
    }

    /// Whether the rules of `node` itself hold. If not, the caller takes back what they did.
    pub fn check(&mut self, node: NodeId, wanted: Term) -> bool {
        let (system, entry) = (self.system, self.tree()[node]);
        if entry.is_open() {
            return false;
        }
        nested(self, |this| match system.handling(entry.symbol, entry.alt()) {
            Handling::Rules(rules) => this.with_children(node, false, |this, parent| match rules[..] {
                [only] => this.apply(parent, &system.program.rules[only as usize], wanted),
                _ => this.apply_any(parent, rules, wanted),
            }),
            _ => this.with_children(node, true, |this, parent| visit_rest(this, parent, None)),
        })
    }

    #[inline]
    fn apply(&mut self, parent: Parent, rule: &'a TypeRule, wanted: Term) -> bool {
        let site = Site { parent, rule, frame: self.logic.heap.frame(rule.variables) };
        let outer = std::mem::replace(&mut self.logic.maker, (parent.node, 0));
        let holds = fit_head(self, &site, wanted) && run_rule(self, &site);
        self.logic.maker = outer;
        holds
    }

    /// No rule gets more latitude until all have failed with less.
    fn apply_any(&mut self, parent: Parent, rules: &[u32], wanted: Term) -> bool {
        let (system, mark, most) = (self.system, self.logic.mark(), self.latitude);
        let any_holds = |this: &mut Self, latitude: Latitude| {
            rules.iter().any(|&rule| {
                let rule = &system.program.rules[rule as usize];
                this.logic.undo(mark);
                this.within(latitude, |this| this.apply(parent, rule, wanted))
            })
        };
        let has_excuses = system.tolerates || matches!(self.subject, Subject::Pardoned(..));
        let holds_as_it_is = |this: &mut Self| {
            any_holds(this, Latitude::Strict)
                || (most > Latitude::Strict && has_excuses && any_holds(this, Latitude::Excusing))
        };
        // After a repair an earlier rule may hold, and a check of the mutant would go by that one.
        holds_as_it_is(self) || (most == Latitude::Repairing && any_holds(self, most) && holds_as_it_is(self))
    }

    /// Of the failures of several rules, the one that came furthest says most.
    fn note_failure(&mut self, node: NodeId, words: impl FnOnce(&Self) -> Complaint) {
        let tree = self.tree();
        let is_further =
            |old: &Complaint| !tree.is_present(old.node) || tree.order(node) > tree.order(old.node);
        if !matches!(self.subject, Subject::Given(_, None)) {
            self.complaint.get_or_insert(Complaint { node, rule: None, cause: String::new() });
        } else if self.complaint.as_ref().is_none_or(is_further) {
            self.complaint = Some(words(self));
        }
    }

    fn quoted(&self, node: NodeId) -> String {
        self.syntax.shown(names::text(self.syntax, self.tree(), node))
    }
}

impl<'a> Walk<'a> for Visitor<'a> {
    type Node = NodeId;
    type Parent = Parent;
    type Cursor = Range<u32>;

    const DRAWS: bool = false;

    #[inline]
    fn system(&self) -> &'a TypeSystem {
        self.system
    }

    #[inline]
    fn logic(&mut self) -> &mut Logic {
        self.logic
    }

    #[inline]
    fn cursor(&self, parent: Parent) -> Range<u32> {
        parent.children.0..parent.children.1
    }

    #[inline]
    fn next_child(
        &mut self,
        cursor: &mut Range<u32>,
        wanted: Option<Symbol>,
        _: Demand,
    ) -> Option<(Symbol, NodeId)> {
        cursor.map(|index| self.children[index as usize]).find(|child| wanted.is_none_or(|it| it == child.0))
    }

    fn visit(&mut self, top: NodeId, wanted: Term) -> bool {
        let top = self.current(top);
        let Some(node) = self.descend(top) else { return true };
        let (mark, had_complaint) = (self.logic.mark(), self.complaint.is_some());
        let holds = remedy::is_put_off(self, top, wanted)
            || self.check(node, wanted)
            || (self.latitude == Latitude::Repairing && {
                self.logic.undo(mark);
                remedy::repair(self, top, node, wanted)
            });
        if !holds {
            self.complaint.get_or_insert(Complaint { node, rule: None, cause: String::new() });
        } else if !had_complaint {
            self.complaint = None;
        }
        holds
    }

    #[inline]
    fn visit_alone(&mut self, node: NodeId) -> bool {
        self.recalling(node, None, |this, node| {
            let wanted = this.logic.heap.variable();
            this.visit(node, wanted)
        })
    }

    #[inline]
    fn visit_between(&mut self, node: NodeId, state: Term, next: Term) -> bool {
        self.recalling(node, Some([state, next]), |this, node| {
            let wanted = this.logic.heap.apply(Functor::ARROW, [state, next]);
            this.visit(node, wanted)
        })
    }

    #[inline]
    fn name(&mut self, node: NodeId) -> Option<Term> {
        let (node, tree) = (self.current(node), self.subject.tree());
        let text = Some(names::text(self.syntax, tree, node)).filter(|_| !tree[node].is_open())?;
        self.logic.heap.spend(1 + text.len() / 32);
        Some(names::term(self.syntax, self.system, &mut self.logic.heap, tree[node].symbol, text))
    }

    fn may_rename(&self, _: NodeId) -> bool {
        self.latitude == Latitude::Repairing
    }

    fn rename(&mut self, node: NodeId, name: Option<Term>) -> bool {
        let node = self.current(node);
        let Subject::Edited(repairing) = &mut self.subject else { return false };
        repairing.rename(&self.logic.heap, node, name)
    }

    fn redirect(&mut self, node: NodeId, query: Query) -> Option<bool> {
        remedy::redirect(self, node, query)
    }

    #[inline]
    fn may_wait(&self, parent: Parent, child: Option<NodeId>) -> Option<NodeId> {
        let node = child.unwrap_or(parent.node);
        let is_stranded = match &self.subject {
            Subject::Given(..) => false,
            Subject::Pardoned(_, pardoned) => node == *pardoned,
            Subject::Edited(repairing) => repairing.stranded.contains(&node),
        };
        (!is_stranded).then_some(node)
    }

    #[inline]
    fn note_use(&mut self, node: NodeId) {
        if let Subject::Given(_, Some(findings)) = &mut self.subject {
            findings.uses.push(node);
        }
    }

    fn strand(&mut self, Waiting { kind, node, .. }: Waiting, miss: Miss) {
        self.complaint = None;
        self.note_failure(node, |this| {
            let (program, name) = (&this.system.program, this.quoted(node));
            let mut cause = complaint::cause(program, &this.logic.heap, miss, Some(name.clone()));
            if !matches!(miss, Miss::Unknown(_)) {
                cause = format!("the {} {name} does not fit here: {cause}", program[kind].name);
            }
            Complaint { node, rule: None, cause }
        });
        if let Subject::Edited(repairing) = &mut self.subject
            && self.latitude == Latitude::Repairing
        {
            repairing.strand(node);
        }
    }

    fn excuse(&mut self, site: &Site<'a, Parent>, child: Option<NodeId>) -> bool {
        let node = site.parent.node;
        let is_excused = match &mut self.subject {
            _ if self.latitude == Latitude::Strict => false,
            Subject::Pardoned(_, pardoned) => site.rule.is_tolerated || child.unwrap_or(node) == *pardoned,
            _ if !site.rule.is_tolerated => false,
            Subject::Given(_, findings) => {
                findings.iter_mut().for_each(|findings| findings.excused.push(node));
                true
            }
            Subject::Edited(repairing) => repairing.may_excuse(node),
        };
        self.excuses += usize::from(is_excused);
        is_excused
    }

    fn complain(&mut self, site: &Site<'a, Parent>, step: Option<&Step>, child: Option<NodeId>, miss: Miss) {
        let node = child.map_or(site.parent.node, |child| self.current(child));
        self.note_failure(node, |this| {
            let cause = complaint::cause(
                &this.system.program,
                &this.logic.heap,
                miss,
                child.map(|_| this.quoted(node)),
            );
            let rule = (site.rule.source, site.rule.span.clone(), step.map(|step| step.span.clone()));
            Complaint { node, rule: Some(rule), cause }
        });
    }
}
