//! Keeps track of which instances of the rules may be broken, while a tree is edited.
//!
//! Invariant, once a tree is *examined*: an instance holds, unless a suspect stands for it or news of an edit is
//! still climbing towards it. The index then lists every node in its tables, and for each witness the instances
//! that held because of it.

use super::watch::{Duty, Interest, Trigger};
use super::{Plan, Rule};
use crate::base::Meter;
use crate::eval::{Evaluator, Index, State};
use crate::isla::START;
use crate::parse::Syntax;
use crate::tree::{NO_NODE, NodeId, Replacement, Tree};

/// In a row of the index, beside a trigger: the row leads from a witness to an instance, and is of no table.
const SUPPORT: u32 = 1 << 31;
/// The same for a row that says that there is such a row.
const RECEIPT: u32 = 1 << 30;

/// A duty that has fallen due at a node.
#[derive(Clone, Copy)]
pub struct Suspect {
    pub(super) trigger: u32,
    pub node: NodeId,
    /// The witness whose change made it one, or [`NO_NODE`].
    pub cause: NodeId,
}

/// What is judged.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub syntax: &'a Syntax,
    pub plan: &'a Plan,
    pub tree: &'a Tree,
}

const LONG_CLIMB: usize = 32;

/// The last long climb of news through a tree that has not changed since. Each item of a list would repeat most of it.
#[derive(Default)]
struct Climbs {
    start: Option<(NodeId, u64)>,
    end: Option<(NodeId, u64)>,
    /// How many nodes all climbs have passed.
    nodes: usize,
}

impl<'a> Case<'a> {
    #[inline]
    fn interest(&self, node: NodeId) -> &'a Interest {
        &self.plan.watch.interests[self.tree[node].symbol.index()]
    }

    /// The triggers of `node` that have one of these bits.
    #[inline]
    fn due(&self, node: NodeId, bits: u64) -> impl Iterator<Item = (u32, &'a Trigger)> + use<'a> {
        let all = &self.plan.watch.triggers;
        let triggers = self.interest(node).triggers.iter().map(|&index| (index, &all[index as usize]));
        let alt = self.tree[node].alt();
        triggers.filter(move |(_, trigger)| trigger.bit & bits != 0 && trigger.alt.is_none_or(|it| it == alt))
    }

    /// `node`, and the others of its symbol that the trigger reaches from there.
    #[inline]
    fn reached(self, trigger: &'a Trigger, node: NodeId) -> impl Iterator<Item = NodeId> + 'a {
        let outer = move |&node: &NodeId| {
            (trigger.reach > 0).then(|| self.tree.enclosing(self.syntax, trigger.symbol, node))?
        };
        std::iter::successors(Some(node), outer).take(1 + trigger.reach)
    }

    /// The first node from `node` up at which `news` makes one of the triggers in `bits` due, and the news there.
    #[inline]
    fn climb(&self, from: (NodeId, u64), bits: u64, climbs: &mut Climbs) -> Option<(NodeId, u64)> {
        let (mut node, mut news) = from;
        let (mut start, mut height) = (None, 0);
        let end = loop {
            let interest = self.interest(node);
            news = (news | interest.text) & bits;
            if news & interest.due != 0 {
                break Some((node, news));
            }
            start = start.or(Some((node, news)));
            if climbs.start == Some((node, news)) {
                climbs.start = start;
                break climbs.end;
            }
            match self.tree.above(node).filter(|_| news | interest.around & bits != 0) {
                Some(above) => (node, height) = (above, height + 1),
                None => break None,
            }
        };
        climbs.nodes += height;
        if height > LONG_CLIMB {
            (climbs.start, climbs.end) = (start, end);
        }
        end
    }

    /// Like [`Self::climb`], from a node at which the news has been heard.
    #[inline]
    fn climb_on(&self, node: NodeId, news: u64, bits: u64, climbs: &mut Climbs) -> Option<(NodeId, u64)> {
        let interest = self.interest(node);
        let news = news & !interest.settled;
        ((news | interest.around) & bits != 0)
            .then(|| self.climb((self.tree.above(node)?, news), bits, climbs))?
    }

    /// Whether a node that others count as their scope lies between `top` and `node`, or is `top`.
    #[inline]
    pub fn has_scope_between(&self, top: NodeId, node: NodeId) -> bool {
        let above = std::iter::successors(self.tree.above(node), |&node| self.tree.above(node));
        above.take_while(|&it| self.tree.contains(top, it)).any(|it| self.interest(it).is_scope)
    }
}

/// How long the judge's lists were.
#[derive(Clone, Copy)]
pub struct Agenda {
    rows: usize,
    suspects: usize,
    waiting: usize,
}

pub struct Judge {
    pub state: State,
    is_examined: bool,
    suspects: Vec<Suspect>,
    /// The nodes at which news waits. The last goes on first, so inner fields are set before those around them.
    waiting: Vec<NodeId>,
    /// By node, for those. News that meets other news goes on with it, so nested edits cost no more than their number.
    news: Vec<u64>,
    /// The rows of the index that describe the tree before any edit.
    base_rows: usize,
}

impl Judge {
    pub fn new(plan: &Plan, meter: &Meter) -> Self {
        let (suspects, waiting, news) = Default::default();
        Self { state: plan.state(meter), is_examined: false, suspects, waiting, news, base_rows: 0 }
    }

    /// Turns to a tree of which nothing is known.
    pub fn forget(&mut self) {
        self.state.forget();
        (self.is_examined, self.base_rows) = (false, 0);
        self.revert();
    }

    /// Turns to a tree that was examined, and left this `index`.
    pub fn adopt(&mut self, plan: &Plan, index: &Index) {
        self.forget();
        self.state.index.copy_from(index);
        (self.is_examined, self.base_rows, self.state.kept_tables) =
            (true, index.len(), plan.watch.tables.len() as u32);
    }

    /// Every edit of the tree has been taken back.
    #[inline]
    pub fn revert(&mut self) {
        self.roll_back(Agenda { rows: self.base_rows, suspects: 0, waiting: 0 }, crate::tree::ROOT);
    }

    pub fn agenda(&self) -> Agenda {
        Agenda { rows: self.state.index.len(), suspects: self.suspects.len(), waiting: self.waiting.len() }
    }

    /// The edits since then have been taken back. No suspect may have been taken meanwhile.
    #[inline]
    pub fn roll_back(&mut self, to: Agenda, root: NodeId) {
        self.state.index.truncate(to.rows);
        self.suspects.truncate(to.suspects);
        self.waiting.drain(to.waiting..).for_each(|node| self.news[node as usize] = 0);
        self.state.outdate();
        self.state.nodes[START] = root;
    }

    #[inline]
    pub fn evaluator<'a>(&'a mut self, case: Case<'a>) -> Evaluator<'a> {
        Evaluator { grammar: case.syntax, tree: case.tree, state: &mut self.state }
    }

    fn fill_tables(&mut self, case: Case<'_>) {
        self.state.clear_tables();
        self.state.nodes[START] = case.tree.root();
        case.plan.watch.tables.iter().for_each(|table| self.evaluator(case).fill(table));
        (self.is_examined, self.state.kept_tables) = (true, case.plan.watch.tables.len() as u32);
    }

    /// Goes through a whole tree, and tells `broken` each rule that does not hold, for as long as that says to go on.
    pub fn examine(&mut self, case: Case<'_>, mut broken: impl FnMut(&mut Self, &Rule) -> bool) -> bool {
        self.forget();
        self.fill_tables(case);
        let mut leads = (0..).zip(&case.plan.watch.triggers).filter(|(_, trigger)| trigger.leads);
        leads.all(|(index, trigger)| {
            let Duty::Check { rule, .. } = trigger.duty else { return true };
            let mut nodes = case.tree.find(case.tree.root(), trigger.symbol);
            nodes.all(|node| self.holds_at_first(case, Suspect { trigger: index, node, cause: NO_NODE }))
                || broken(self, &case.plan.rules[rule])
        })
    }

    #[cold]
    fn suspect_all(&mut self, case: Case<'_>) {
        self.fill_tables(case);
        let first_duty = |trigger: &&Trigger| trigger.leads || matches!(trigger.duty, Duty::Encode);
        for trigger in case.plan.watch.triggers.iter().filter(first_duty) {
            case.tree.find(case.tree.root(), trigger.symbol).for_each(|node| self.wait(node, trigger.bit));
        }
        self.waiting.sort_unstable_by_key(|&node| !case.tree.post_order(node));
    }

    /// The next duty that is not met and is `wanted`. It counts as done, unless it is suspected again.
    #[inline]
    pub fn next_fault(
        &mut self,
        case: Case<'_>,
        mut wanted: impl FnMut(&Rule, &State) -> bool,
    ) -> Option<Suspect> {
        if !self.is_examined {
            self.suspect_all(case);
        }
        let mut climbs = Climbs::default();
        loop {
            while let Some(suspect) = self.suspects.pop() {
                let is_fault = case.tree.is_present(suspect.node)
                    && match case.plan.trigger(suspect).duty {
                        Duty::Check { rule, .. } => {
                            wanted(&case.plan.rules[rule], &self.state) && !self.holds(case, suspect)
                        }
                        _ => true,
                    };
                if is_fault {
                    return Some(suspect);
                }
            }
            let (node, bits) = (self.waiting.pop()?, !case.plan.watch.urgent);
            let news = std::mem::take(&mut self.news[node as usize]);
            if !case.tree.is_present(node) {
                continue;
            }
            if let Some((above, news)) = case.climb_on(node, news, bits, &mut climbs) {
                self.wait(above, news);
            }
            self.state.meter.spend(std::mem::take(&mut climbs.nodes) / 2);
            for (index, trigger) in case.due(node, news) {
                self.suspects.extend(case.reached(trigger, node).map(|node| Suspect {
                    trigger: index,
                    node,
                    cause: NO_NODE,
                }));
            }
        }
    }

    /// It waits with the news of the move that was made for it, so that it is looked at only once.
    #[inline]
    pub fn suspect_again(&mut self, case: Case<'_>, suspect: Suspect) {
        if case.tree.is_present(suspect.node) {
            self.wait(suspect.node, case.plan.trigger(suspect).bit);
        }
    }

    /// For the first time in this tree, so that none of its witnesses knows of it yet.
    #[inline]
    fn holds_at_first(&mut self, case: Case<'_>, suspect: Suspect) -> bool {
        let holds = self.evaluate(case, suspect);
        for &witness in &self.state.witnesses {
            self.state.index.add(support_hash(witness), suspect.node, SUPPORT | suspect.trigger);
        }
        holds
    }

    /// A receipt keeps a witness from being told twice, or each of its edits would double what it wakes.
    #[inline]
    fn holds(&mut self, case: Case<'_>, suspect: Suspect) -> bool {
        let holds = self.evaluate(case, suspect);
        let State { index, witnesses, .. } = &mut self.state;
        for &witness in witnesses.iter().filter(|_| holds) {
            let (hash, note) = (
                support_hash(witness) ^ support_hash(!suspect.node).rotate_left(7),
                RECEIPT | suspect.trigger,
            );
            let mut cursor = index.search(hash);
            if !std::iter::from_fn(|| index.next(&mut cursor))
                .any(|row| (row.node, row.note) == (suspect.node, note))
            {
                index.add(hash, suspect.node, note);
                index.add(support_hash(witness), suspect.node, SUPPORT | suspect.trigger);
            }
        }
        holds
    }

    #[inline]
    fn evaluate(&mut self, case: Case<'_>, suspect: Suspect) -> bool {
        let Duty::Check { slot, formula, .. } = &case.plan.trigger(suspect).duty else { return true };
        if *slot != START {
            self.state.nodes[*slot] = suspect.node;
        }
        self.state.witnesses.clear();
        self.evaluator(case).holds(formula)
    }

    /// A leaf has another text.
    #[inline]
    pub fn note_rewrite(&mut self, case: Case<'_>, node: NodeId) {
        self.state.outdate();
        if self.is_examined {
            self.spread(case, node, 0);
        }
    }

    /// `moved` are the subtrees that it kept, if they now lie in other scopes.
    #[inline]
    pub fn note_replacement(&mut self, case: Case<'_>, replacement: &Replacement, moved: &[NodeId]) {
        let tree = case.tree;
        self.state.outdate();
        self.state.nodes[START] = tree.root();
        if !self.is_examined || case.plan.watch.triggers.is_empty() {
            return;
        }
        let mut news = case.interest(replacement.root).children;
        for &gone in tree.removed(replacement) {
            news |= case.interest(gone).presence | self.news.get(gone as usize).unwrap_or(&0);
            self.wake(case, gone);
        }
        let arrivals = || replacement.new.clone().filter(|&node| tree.is_present(node));
        news |= arrivals().fold(0, |news, node| news | case.interest(node).presence);
        let displaced = || moved.iter().flat_map(|&kept| tree.descendants(kept));
        news |= displaced().fold(0, |news, node| news | case.interest(node).presence);
        self.spread(case, replacement.root, news);
        let first = self.waiting.len();
        arrivals().for_each(|node| self.greet(case, node));
        for node in displaced() {
            self.wake(case, node);
            self.greet(case, node);
        }
        self.waiting[first..].sort_unstable_by_key(|&node| !tree.post_order(node));
    }

    #[inline]
    fn greet(&mut self, case: Case<'_>, node: NodeId) {
        let (due, urgent) = (case.interest(node).due, case.plan.watch.urgent);
        if due & urgent != 0 {
            for (_, trigger) in case.due(node, urgent) {
                if let Duty::List(table) = &trigger.duty {
                    self.evaluator(case).list(table, node);
                }
            }
        }
        if due & !urgent != 0 {
            self.wait(node, due & !urgent);
        }
    }

    /// Does at once what is urgent about an edit at `from`, and lets the other news wait.
    #[inline]
    fn spread(&mut self, case: Case<'_>, from: NodeId, news: u64) {
        let urgent = case.plan.watch.urgent;
        let mut next = case.climb((from, news), urgent, &mut Climbs::default());
        while let Some((heard_at, news)) = next {
            for (_, trigger) in case.due(heard_at, news) {
                for node in case.reached(trigger, heard_at) {
                    match &trigger.duty {
                        Duty::List(table) => self.evaluator(case).list(table, node),
                        _ => self.wake(case, node),
                    }
                }
            }
            next = case.climb_on(heard_at, news, urgent, &mut Climbs::default());
        }
        let mut climbs = Climbs::default();
        let due = case.climb((from, news), !urgent, &mut climbs);
        self.state.meter.spend(climbs.nodes);
        if let Some((node, news)) = due {
            self.wait(node, news);
        }
    }

    #[inline]
    fn wake(&mut self, case: Case<'_>, witness: NodeId) {
        if !case.interest(witness).supports {
            return;
        }
        let mut cursor = self.state.index.search(support_hash(witness));
        while let Some(row) = self.state.index.next(&mut cursor) {
            if row.note & SUPPORT != 0 {
                self.suspects.push(Suspect { trigger: row.note & !SUPPORT, node: row.node, cause: witness });
            }
        }
    }

    #[inline]
    fn wait(&mut self, node: NodeId, news: u64) {
        if self.news.len() <= node as usize {
            self.news.resize(2 * node as usize + 1, 0);
        }
        let waits = &mut self.news[node as usize];
        if *waits == 0 {
            self.waiting.push(node);
        }
        *waits |= news;
    }
}

#[inline]
fn support_hash(witness: NodeId) -> u32 {
    witness.wrapping_mul(0x9e37_79b9).rotate_left(16)
}
