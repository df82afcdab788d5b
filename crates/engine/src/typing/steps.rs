//! Runs the steps of rules and relations, on any kind of tree.

use smallvec::SmallVec;

use super::logic::{Logic, Miss, Outcome, Query, Waiting};
use crate::grammar::Symbol;
use crate::tree::NodeId;
use crate::tuning::DRAW_TRIES;
use crate::types::{Action, Child, Frame, Functor, KindId, Pattern, Role, Step, Term, TypeRule, TypeSystem};

/// Rules and relations recurse, and this bounds their stack.
const MAX_DEPTH: usize = 4000;
/// The stack is looked at once in so many levels. With less than the reserve left, work goes on on a new one.
const STACK_CHECK_LEVELS: usize = 32;
const STACK_RESERVE: usize = 512 << 10;

/// How many more children of a symbol a node that is being drawn should get.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub least: usize,
    pub most: usize,
}

impl Demand {
    pub const ANY: Self = Self { least: 0, most: usize::MAX };
}

/// A tree that steps can run on.
pub(super) trait Walk<'a> {
    type Node: Copy;
    /// A node whose rule is running.
    type Parent: Copy;
    type Cursor;

    /// Whether the tree is drawn as the steps come to it.
    const DRAWS: bool;

    fn system(&self) -> &'a TypeSystem;
    fn logic(&mut self) -> &mut Logic;

    fn cursor(&self, parent: Self::Parent) -> Self::Cursor;
    /// The next child of `symbol`, or without one the next that matters.
    fn next_child(
        &mut self,
        cursor: &mut Self::Cursor,
        symbol: Option<Symbol>,
        demand: Demand,
    ) -> Option<(Symbol, Self::Node)>;
    /// If it fails, the caller takes back what it did.
    fn visit(&mut self, node: Self::Node, wanted: Term) -> bool;
    /// For a node whose type nothing reads.
    fn visit_alone(&mut self, node: Self::Node) -> bool {
        let wanted = self.logic().heap.variable();
        self.visit(node, wanted)
    }

    /// For a node whose type is `state -> next`.
    fn visit_between(&mut self, node: Self::Node, state: Term, next: Term) -> bool {
        let wanted = self.logic().heap.apply(Functor::ARROW, [state, next]);
        self.visit(node, wanted)
    }

    /// Drops a child that has failed, with the rest of its option or repetition, if the tree can still do without.
    fn leave_out(&mut self, _: &mut Self::Cursor, _: Self::Node) -> bool {
        false
    }

    /// `None` if it has no text yet.
    fn name(&mut self, node: Self::Node) -> Option<Term>;
    fn may_rename(&self, node: Self::Node) -> bool;
    /// Gives the node this name, or else a random one.
    fn rename(&mut self, node: Self::Node, name: Option<Term>) -> bool;
    /// Finds something better for a use than a random name that fits, and says whether the use holds then.
    fn redirect(&mut self, _: Self::Node, _: Query) -> Option<bool> {
        None
    }

    /// The node as which a use of a hoisted name may wait.
    fn may_wait(&self, parent: Self::Parent, child: Option<Self::Node>) -> Option<NodeId>;
    /// Hears of a node that uses a name.
    fn note_use(&mut self, _: Self::Node) {}
    /// A use has waited in vain.
    fn strand(&mut self, _: Waiting, _: Miss) {}
    /// Whether the rule may go on, though it has failed there, or at this child.
    fn excuse(&mut self, _: &Site<'a, Self::Parent>, _: Option<Self::Node>) -> bool {
        false
    }
    /// Hears why a step has failed, or else the rule's own type.
    fn complain(&mut self, _: &Site<'a, Self::Parent>, _: Option<&Step>, _: Option<Self::Node>, _: Miss) {}
}

/// One use of a rule at a node.
pub(super) struct Site<'a, P> {
    pub parent: P,
    pub rule: &'a TypeRule,
    pub frame: Frame,
}

/// Where steps run: a relation has no site.
struct Place<'s, 'a, P> {
    site: Option<&'s Site<'a, P>>,
    frame: Frame,
}

/// Runs `work` one level deeper.
#[inline]
pub(super) fn nested<'a, W: Walk<'a>>(walk: &mut W, work: impl FnOnce(&mut W) -> bool) -> bool {
    let logic = walk.logic();
    if logic.depth == MAX_DEPTH || !logic.heap.spend(3) {
        return logic.heap.give_up();
    }
    logic.depth += 1;
    let holds =
        if logic.depth.is_multiple_of(STACK_CHECK_LEVELS) { with_stack(|| work(walk)) } else { work(walk) };
    walk.logic().depth -= 1;
    holds
}

#[cold]
fn with_stack(work: impl FnOnce() -> bool) -> bool {
    stacker::maybe_grow(STACK_RESERVE, 4 * STACK_RESERVE, work)
}

/// Whether the rule's own type fits, or need not.
#[inline]
pub(super) fn fit_head<'a, W: Walk<'a>>(walk: &mut W, site: &Site<'a, W::Parent>, wanted: Term) -> bool {
    let heap = &mut walk.logic().heap;
    let mark = heap.mark();
    if heap.fit_pattern(&site.rule.typed, site.frame, wanted) {
        return true;
    }
    heap.undo(mark);
    !W::DRAWS && {
        let found = heap.build(&site.rule.typed, site.frame);
        settle(walk, Some(site), None, None, Err(Miss::Misfit { wanted, found }))
    }
}

#[inline]
pub(super) fn run_rule<'a, W: Walk<'a>>(walk: &mut W, site: &Site<'a, W::Parent>) -> bool {
    run(walk, &Place { site: Some(site), frame: site.frame }, &site.rule.steps)
}

/// Visits the typed children that `rule` does not name.
pub(super) fn visit_rest<'a, W: Walk<'a>>(walk: &mut W, parent: W::Parent, rule: Option<&TypeRule>) -> bool {
    let (typed, mut cursor) = (&walk.system().typed, walk.cursor(parent));
    let (named, mut counts) = (rule.map_or(&[][..], |rule| &rule.children), SmallVec::<[usize; 8]>::new());
    while let Some((symbol, child)) = walk.next_child(&mut cursor, None, Demand::ANY) {
        if let Some(index) = named.iter().position(|child| child.symbol == symbol) {
            if named[index].positions == u64::MAX {
                continue;
            }
            counts.resize(named.len(), 0);
            counts[index] += 1;
            if rule.is_some_and(|rule| rule.names(symbol, counts[index] - 1)) {
                continue;
            }
        }
        if typed[symbol.index()] && !walk.visit_alone(child) && !walk.leave_out(&mut cursor, child) {
            return false;
        }
    }
    true
}

/// Runs `work` in a scope, and then `with_members` before it closes.
pub(super) fn in_scope<'a, W: Walk<'a>>(
    walk: &mut W,
    is_outermost: bool,
    work: impl FnOnce(&mut W) -> bool,
) -> bool {
    let scope = walk.logic().open_scope();
    let holds = work(walk)
        && walk
            .logic()
            .end_waiting(&scope, is_outermost)
            .map_err(|(waiting, miss)| walk.strand(waiting, miss))
            .is_ok();
    walk.logic().close_scope(scope);
    holds
}

#[inline]
fn run<'a, W: Walk<'a>>(walk: &mut W, place: &Place<'_, 'a, W::Parent>, steps: &'a [Step]) -> bool {
    let mut has_choices = false;
    for step in steps {
        if step.is_choice && !(W::DRAWS && walk.logic().draws) {
            has_choices = true;
        } else if !run_step(walk, place, step) {
            return false;
        }
    }
    !has_choices || steps.iter().filter(|step| step.is_choice).all(|step| run_step(walk, place, step))
}

fn run_step<'a, W: Walk<'a>>(walk: &mut W, place: &Place<'_, 'a, W::Parent>, step: &'a Step) -> bool {
    let program = &walk.system().program;
    let outcome = match (&step.action, place.site) {
        (Action::Child(child, role), Some(site)) => return run_on_children(walk, site, step, child, role),
        (Action::Rest, Some(site)) => return visit_rest(walk, site.parent, Some(site.rule)),
        (Action::Child(..) | Action::Rest, None) => Err(Miss::Other),
        (Action::Scope(steps, members), _) => {
            let mut found = None;
            let holds = in_scope(walk, false, |walk| {
                let holds = run(walk, place, steps);
                found = members.as_ref().filter(|_| holds).map(|it| (it, walk.logic().members(program)));
                holds
            });
            let Some((members, found)) = found.filter(|_| holds) else { return holds };
            let wanted = walk.logic().heap.build(members, place.frame);
            walk.logic().fit(wanted, found)
        }
        (Action::Call(relation, arguments), _) => call(walk, *relation, arguments, place.frame),
        (Action::Not(inner), _) => {
            let (mark, draws) = (walk.logic().mark(), std::mem::replace(&mut walk.logic().draws, false));
            let holds = run_step(walk, &Place { site: None, frame: place.frame }, inner);
            walk.logic().undo(mark);
            walk.logic().draws = draws;
            if holds { Err(Miss::Other) } else { Ok(()) }
        }
        (Action::Goal(goal), site) => {
            let node = site.and_then(|site| walk.may_wait(site.parent, None));
            walk.logic().solve(program, goal, place.frame, node)
        }
    };
    settle(walk, place.site, Some(step), None, outcome)
}

/// Whether the rule may go on after this outcome.
#[inline]
fn settle<'a, W: Walk<'a>>(
    walk: &mut W,
    site: Option<&Site<'a, W::Parent>>,
    step: Option<&Step>,
    child: Option<W::Node>,
    outcome: Outcome,
) -> bool {
    let (Err(miss), Some(site)) = (outcome, site) else { return outcome.is_ok() };
    if walk.excuse(site, child) {
        return true;
    }
    walk.complain(site, step, child, miss);
    false
}

fn call<'a, W: Walk<'a>>(walk: &mut W, relation: Functor, arguments: &[Pattern], frame: Frame) -> Outcome {
    let (clauses, logic) = (&walk.system().program.relations[usize::from(relation.0)], walk.logic());
    let terms: SmallVec<[Term; 6]> = arguments.iter().map(|it| logic.heap.build(it, frame)).collect();
    let (mark, mut order) = (logic.mark(), logic.order(clauses.len(), logic.draws));
    let holds = nested(walk, |walk| {
        order.any(|index| {
            let (clause, heap) = (&clauses[index], &mut walk.logic().heap);
            let pairs = || clause.arguments.iter().zip(&terms);
            if !pairs().all(|(pattern, &term)| heap.may_fit(pattern, term)) {
                return false;
            }
            let frame = heap.frame(clause.variables);
            let holds = heap.spend(1)
                && pairs().all(|(pattern, &term)| heap.fit_pattern(pattern, frame, term))
                && run(walk, &Place { site: None, frame }, &clause.steps);
            if !holds {
                walk.logic().undo(mark);
            }
            holds
        })
    });
    if holds { Ok(()) } else { Err(Miss::Other) }
}

/// The children that a step is for.
struct Children<'c, C> {
    cursor: C,
    child: &'c Child,
    position: usize,
}

impl<C> Children<'_, C> {
    #[inline]
    fn next<'a, W: Walk<'a, Cursor = C>>(&mut self, walk: &mut W, demand: Demand) -> Option<W::Node> {
        loop {
            let (_, node) = walk.next_child(&mut self.cursor, Some(self.child.symbol), demand)?;
            self.position += 1;
            if self.child.has(self.position - 1) {
                return Some(node);
            }
        }
    }

    #[inline]
    fn leave_out<'a, W: Walk<'a, Cursor = C>>(&mut self, walk: &mut W, last: W::Node) -> bool {
        self.position -= 1;
        walk.leave_out(&mut self.cursor, last)
    }
}

fn run_on_children<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    child: &Child,
    role: &Role,
) -> bool {
    let mut children = Children { cursor: walk.cursor(site.parent), child, position: 0 };
    let build = |walk: &mut W, pattern: &Pattern| walk.logic().heap.build(pattern, site.frame);
    if let Role::Each(list) = role {
        let list = build(walk, list);
        return pair_with_list(walk, site, step, children, list);
    }
    if let Role::Thread(first, last) = role {
        let ends = [build(walk, first), build(walk, last)];
        return thread(walk, site, step, children, ends);
    }
    while let Some(node) = children.next(walk, Demand::ANY) {
        let holds = match role {
            Role::Visit(Pattern::Blank) => walk.visit_alone(node),
            Role::Visit(typed) => {
                let wanted = build(walk, typed);
                walk.visit(node, wanted)
            }
            Role::Declares(kind, typed) => {
                let typed = build(walk, typed);
                declare(walk, site, step, node, *kind, typed)
            }
            Role::Uses { kind, typed, members } => {
                let (typed, members) = (build(walk, typed), members.as_ref().map(|it| build(walk, it)));
                use_name(walk, site, step, node, Query { kind: *kind, typed, members })
            }
            Role::Is(name) => {
                let name = build(walk, name);
                read_name(walk, site, step, node, name)
            }
            Role::Each(_) | Role::Thread(..) => true,
        };
        if !holds && !children.leave_out(walk, node) {
            return false;
        }
    }
    true
}

fn pair_with_list<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    mut children: Children<'_, W::Cursor>,
    mut list: Term,
) -> bool {
    loop {
        let demand = if W::DRAWS { extent(walk.logic(), list) } else { Demand::ANY };
        let Some(node) = children.next(walk, demand) else { break };
        let logic = walk.logic();
        let mark = logic.mark();
        let (item, rest, outcome) = match logic.heap.split(list) {
            Some((item, rest)) => (item, rest, Ok(())),
            None => {
                let (item, rest) = (logic.heap.variable(), logic.heap.variable());
                let longer = logic.heap.apply(Functor::ITEM, [item, rest]);
                (item, rest, logic.fit(list, longer).map_err(|_| Miss::Count))
            }
        };
        if settle(walk, Some(site), Some(step), None, outcome) && walk.visit(node, item) {
            list = rest;
        } else if children.leave_out(walk, node) {
            walk.logic().undo(mark);
        } else {
            return false;
        }
    }
    let empty = walk.logic().heap.apply(Functor::EMPTY, []);
    let outcome = walk.logic().fit(list, empty).map_err(|_| Miss::Count);
    settle(walk, Some(site), Some(step), None, outcome)
}

/// How many items a list can have.
fn extent(logic: &mut Logic, mut list: Term) -> Demand {
    let mut least = 0;
    while let Some((_, rest)) = logic.heap.split(list) {
        (least, list) = (least + 1, rest);
    }
    Demand {
        least,
        most: if logic.heap.is_free(list) || logic.heap.is_any(list) { usize::MAX } else { least },
    }
}

fn thread<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    mut children: Children<'_, W::Cursor>,
    [mut state, last]: [Term; 2],
) -> bool {
    loop {
        let heap = &mut walk.logic().heap;
        let mark = heap.mark();
        let least = usize::from(W::DRAWS && !heap.fit(state, last));
        heap.undo(mark);
        let Some(node) = children.next(walk, Demand { least, ..Demand::ANY }) else { break };
        let next = walk.logic().heap.variable();
        if walk.visit_between(node, state, next) {
            state = next;
        } else if !children.leave_out(walk, node) {
            return false;
        }
    }
    let outcome = walk.logic().fit(last, state);
    settle(walk, Some(site), Some(step), None, outcome)
}

/// Whether a name that has failed is to be replaced. If not, whether the rule may go on.
#[inline]
fn keeps_name<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    node: W::Node,
    outcome: Option<Outcome>,
) -> Option<bool> {
    let holds = outcome.is_some_and(|outcome| settle(walk, Some(site), Some(step), Some(node), outcome));
    (holds || !walk.may_rename(node)).then_some(holds)
}

fn declare<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    node: W::Node,
    kind: KindId,
    typed: Term,
) -> bool {
    let program = &walk.system().program;
    let outcome = walk.name(node).map(|name| walk.logic().declare(program, kind, Some(name), typed));
    keeps_name(walk, site, step, node, outcome).unwrap_or_else(|| {
        (1..=DRAW_TRIES).any(|tries| {
            let name = walk.rename(node, None).then(|| walk.name(node)).flatten();
            let logic = walk.logic();
            let name = name.filter(|&name| tries == DRAW_TRIES || !logic.is_taken(program, kind, name));
            name.is_some() && logic.declare(program, kind, name, typed).is_ok()
        })
    })
}

fn use_name<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    node: W::Node,
    query: Query,
) -> bool {
    let (program, waits_as) = (&walk.system().program, walk.may_wait(site.parent, Some(node)));
    let outcome = walk.name(node).map(|name| walk.logic().look_up(program, query, Some(name), waits_as));
    if let Some(Ok(())) = outcome {
        walk.note_use(node);
        return true;
    }
    if let Some(holds) = keeps_name(walk, site, step, node, outcome).or_else(|| walk.redirect(node, query)) {
        return holds;
    }
    let mark = walk.logic().mark();
    for _ in 0..DRAW_TRIES {
        let Some(name) = walk.logic().pick(program, query, true) else { break };
        // A name that is drawn keeps the type that it was drawn with. One that is given has the type that it gets.
        if !W::DRAWS {
            let key = walk.logic().heap.export(name);
            walk.logic().undo(mark);
            let name = walk.logic().heap.build(&key, site.frame);
            let written = walk.rename(node, Some(name)).then(|| walk.name(node)).flatten();
            if written.is_some() && walk.logic().look_up(program, query, written, None).is_ok() {
                return true;
            }
        } else if walk.rename(node, Some(name)) {
            return true;
        }
        walk.logic().undo(mark);
    }
    false
}

fn read_name<'a, W: Walk<'a>>(
    walk: &mut W,
    site: &Site<'a, W::Parent>,
    step: &Step,
    node: W::Node,
    wanted: Term,
) -> bool {
    let read = |walk: &mut W| {
        let (name, logic) = (walk.name(node)?, walk.logic());
        let found = logic.heap.spelled_number(name).map_or(name, |value| logic.heap.number(value));
        Some(logic.fit(wanted, found))
    };
    let outcome = read(walk);
    keeps_name(walk, site, step, node, outcome).unwrap_or_else(|| {
        let heap = &walk.logic().heap;
        let name = Some(wanted).filter(|&it| !heap.is_free(it) && !heap.is_any(it));
        walk.rename(node, name) && read(walk).is_some_and(|outcome| outcome.is_ok())
    })
}
