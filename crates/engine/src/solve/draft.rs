//! A tree under edit, with all the scratch memory that editing needs.
//!
//! Invariant: a constraint whose bit is not in `dirty` holds, and every edit goes through [`Draft::commit`],
//! which keeps that true and moves the bound variables along with their nodes.

use super::trace::Trace;
use super::{Language, smt, texts};
use crate::base::{Meter, Rng};
use crate::constraint::{Formula, LAYERS_BIT, Slot, TABLES_BIT};
use crate::eval::{Evaluator, State};
use crate::generate::Generator;
use crate::grammar::Encoder;
use crate::parse::Window;
use crate::tree::{CHANGED, EDITED, Fragment, GONE, MENDED, Names, NodeId, ROOT, Tree};

/// What one repair may spend.
#[derive(Clone, Copy)]
pub struct Budget {
    pub edits: usize,
    /// How many bytes one move may add to meet a length.
    pub growth: usize,
    /// The bytes and nodes past which no move is made. Texts that are copied into each other could double with each.
    pub size: usize,
    /// Steps of evaluation.
    pub fuel: usize,
}

impl Budget {
    /// For a user who waits for the answer.
    pub fn generous(tree: &Tree) -> Self {
        Self {
            edits: 300 + tree.nodes.len(),
            growth: 1 << 20,
            size: 16 * tree.size() + (64 << 10),
            fuel: 1 << 30,
        }
    }

    /// For a host. Each edit takes time in proportion to the tree, so a large tree gets few.
    pub fn quick(tree: &Tree) -> Self {
        let nodes = tree.nodes.len();
        let edits = (32 + nodes / 4).min(8 + 1_000_000 / nodes.max(1));
        Self {
            edits,
            growth: 64 + tree.bytes.len() / 8,
            size: 4 * tree.size() + (8 << 10),
            fuel: 1_000_000 + 16 * tree.size(),
        }
    }
}

pub struct Draft {
    pub tree: Tree,
    pub generator: Generator,
    /// Scratch for a text in the making.
    pub text: Vec<u8>,
    /// Scratch for an edit in two places.
    pub aside: Fragment,
    pub trace: Trace,
    pub(super) edits_made: usize,
    pub(super) state: State,
    pub(super) dirty: u64,
    /// The dirty constraints that may fail at nodes without the [`CHANGED`] mark.
    pub(super) far: u64,
    /// The names that edits have touched.
    pub(super) names: Names,
    /// The evaluator's tables are those of the last repair, and every edit since has updated them.
    pub(super) keeps_tables: bool,
    pub window: Window,
    pub(super) budget: Budget,
    /// The slots that the quantifiers now being repaired have bound.
    pub(super) active: Vec<Slot>,
    /// Nodes that await repair.
    pub(super) pending: Vec<NodeId>,
    /// Slots whose nodes a move should leave alone, whatever their marks.
    pub(super) pinned: Vec<Slot>,
    /// An edit removed an active node, so the formula at hand has nothing left to speak of.
    pub(super) lost: bool,
    /// The one constraint that repair leaves alone. A bit would not do, since late constraints share one.
    pub(super) waived: Option<usize>,
    /// The bits of the constraints that a loose repair skips.
    pub(super) ignored: u64,
    pub(super) encoder: Encoder,
    pub(super) path: Vec<NodeId>,
    pub(super) automata: texts::Automata,
    pub(super) smt: smt::Smt,
    saved: Saved,
}

#[derive(Default)]
struct Saved {
    tree: Tree,
    nodes: Vec<NodeId>,
    pending: Vec<NodeId>,
    changes: usize,
}

impl Draft {
    pub fn new(language: &Language, seed: u64) -> Self {
        Self::metered(language, seed, &Meter::default())
    }

    pub fn metered(language: &Language, seed: u64, meter: &Meter) -> Self {
        let tree = Tree::default();
        let (text, aside, active, pending, pinned, path, automata, saved) = Default::default();
        let smt = smt::Smt::new(meter);
        let (state, generator, budget) =
            (State::metered(&language.plan, meter), Generator::new(seed, meter), Budget::quick(&tree));
        Self {
            tree,
            generator,
            text,
            aside,
            trace: Trace::default(),
            edits_made: 0,
            state,
            dirty: 0,
            far: 0,
            names: Names::ALL,
            keeps_tables: false,
            window: Window::ALL,
            budget,
            active,
            pending,
            pinned,
            lost: false,
            waived: None,
            ignored: 0,
            encoder: Encoder::default(),
            path,
            automata,
            smt,
            saved,
        }
    }

    /// Starts from a tree that satisfies all constraints and has no marks.
    #[inline]
    pub fn load_valid(&mut self, tree: &Tree) {
        self.tree.copy_from(tree);
        self.begin(0, Names::NONE);
    }

    /// Starts from the tree that the last repair found valid.
    #[inline]
    pub fn go_on(&mut self) {
        self.tree.clear_marks_before(self.window.end(&self.tree));
        self.window.close();
        (self.dirty, self.far, self.names, self.keeps_tables) = (0, 0, Names::NONE, true);
    }

    /// Starts from a parsed tree, which may break any constraint.
    pub fn load_unknown(&mut self, tree: &Tree) {
        self.tree.copy_from(tree);
        self.tree.mark_all(CHANGED);
        self.begin(!LAYERS_BIT, Names::ALL);
    }

    /// Starts from a random tree.
    pub fn load_random(&mut self, language: &Language, slack: usize) {
        let overdraft = self.rng().skewed(127);
        self.generator.begin(0, overdraft);
        self.generator.expand(&language.syntax, language.syntax.start, slack);
        std::mem::swap(&mut self.tree, &mut self.generator.out.tree);
        self.tree.index_symbols();
        self.begin(u64::MAX, Names::ALL);
    }

    #[inline]
    fn begin(&mut self, dirty: u64, names: Names) {
        self.charge_pass();
        (self.dirty, self.far, self.names) = (dirty, dirty, names);
        (self.keeps_tables, self.window) = (false, Window::ALL);
    }

    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.generator.rng
    }

    pub fn meter(&self) -> &Meter {
        &self.state.meter
    }

    /// For going through the tree once.
    #[inline]
    pub(super) fn charge_pass(&self) {
        self.state.meter.spend(16 + self.tree.nodes.len() / 3 + self.tree.bytes.len() / 32);
    }

    /// How many edits the last repair made.
    pub fn edits_made(&self) -> usize {
        self.edits_made
    }

    /// The nodes that the last repair moved, and its steps of evaluation.
    pub fn work_done(&self) -> usize {
        self.tree.nodes.len() * (1 + self.edits_made) + self.state.fuel_used()
    }

    /// Z3 is not called after this.
    pub fn set_deadline(&mut self, deadline: Option<std::time::Instant>) {
        self.smt.deadline = deadline;
    }

    /// By the id of an atom, how often its repair turned to Z3.
    pub fn solver_requests(&self) -> &crate::base::Map<usize, u64> {
        &self.smt.requests
    }

    pub fn solver_calls(&self) -> u64 {
        self.smt.calls
    }

    /// Puts the generator's fragment in the place of `at`.
    pub fn commit(&mut self, language: &Language, at: NodeId) {
        debug_assert_eq!(self.tree[at].symbol, self.generator.out.tree[ROOT].symbol);
        if self.trace.on {
            self.trace.note(&language.syntax, &self.tree, at, &self.generator.out.tree);
        }
        self.window.take_in(&self.tree, at, &self.generator.out);
        let moves_nodes = self.generator.out.moves_nodes(self.tree[at].size);
        let (map, alerted) =
            self.tree.replace(at, &self.generator.out, &language.plan.interests.watches, &mut self.names);
        (self.dirty, self.far) = (self.dirty | alerted.any, self.far | alerted.far);
        for &slot in &self.active {
            self.state.nodes[slot] = map.get(self.state.nodes[slot]);
            self.lost |= self.state.nodes[slot] == GONE;
        }
        self.pending.iter_mut().for_each(|node| *node = map.get(*node));
        self.budget.edits = self.budget.edits.saturating_sub(1);
        self.edits_made += 1;
        self.charge_pass();
        if alerted.far & TABLES_BIT != 0 {
            self.state.forget();
        } else if moves_nodes {
            self.state.follow(&map);
        }
    }

    /// Gives `node` the text in `self.text`, if its symbol can spell that.
    #[inline]
    pub fn respell(&mut self, language: &Language, node: NodeId, marks: u16) -> bool {
        self.generator.begin(marks, 0);
        let is_spelled = self.generator.spelling(&language.syntax, self.tree[node].symbol, &self.text)
            && (marks & EDITED == 0
                || !makes_up_seeded(language, &self.generator.out.tree, &self.tree, node));
        if is_spelled {
            self.commit(language, node);
        }
        is_spelled
    }

    /// Expands `node` afresh, to about the size that it has.
    pub fn redraw(&mut self, language: &Language, node: NodeId) {
        let symbol = self.tree[node].symbol;
        let slack = self.tree[node].len().saturating_sub(language.syntax[symbol].min_len as usize);
        let slack = self.rng().below(slack.min(64) + 5);
        self.generator.begin(MENDED, 4);
        self.generator.expand(&language.syntax, symbol, slack);
        self.commit(language, node);
    }

    #[inline]
    pub(super) fn evaluator<'a>(&'a mut self, language: &'a Language) -> Evaluator<'a> {
        Evaluator { grammar: &language.syntax, tree: &self.tree, state: &mut self.state }
    }

    #[inline]
    pub(super) fn holds(&mut self, language: &Language, formula: &Formula) -> bool {
        self.evaluator(language).holds(formula)
    }

    /// How much a move should want to leave this variable's node as it is.
    #[inline]
    pub(super) fn protection(&self, slot: Slot) -> usize {
        let node = &self.tree[self.state.nodes[slot]];
        let by_marks =
            [MENDED, EDITED, CHANGED].iter().position(|&mark| node.has(mark)).map_or(0, |rank| 3 - rank);
        by_marks + if self.pinned.contains(&slot) { 4 } else { 0 }
    }

    /// Remembers the tree, for one level of [`Self::restore`].
    pub(super) fn save(&mut self) {
        self.charge_pass();
        self.saved.tree.copy_from(&self.tree);
        self.saved.nodes.clone_from(&self.state.nodes);
        self.saved.pending.clone_from(&self.pending);
        self.saved.changes = self.trace.changes.len();
    }

    pub(super) fn restore(&mut self) {
        self.tree.copy_from(&self.saved.tree);
        self.state.nodes.clone_from(&self.saved.nodes);
        self.pending.clone_from(&self.saved.pending);
        self.trace.changes.truncate(self.saved.changes);
        self.lost = false;
        self.state.forget();
    }
}

/// Whether `new` takes a `@seeded` alternative that the subtree of `node`, which it is to replace, does not.
#[inline]
pub(super) fn makes_up_seeded(language: &Language, new: &Tree, tree: &Tree, node: NodeId) -> bool {
    new.nodes.iter().any(|made| {
        let rule = &language.syntax[made.symbol];
        let mut olds = tree.find(node, made.symbol);
        match rule.token {
            true => {
                let offered = language.syntax.dfa_on_offer(made.symbol).filter(|_| rule.withholds);
                offered.is_some_and(|dfa| {
                    !dfa.matches(&new.bytes[made.span()]) && olds.all(|old| dfa.matches(tree.text(old)))
                })
            }
            false => rule.alts[made.alt()].seeded && olds.all(|old| tree[old].alt() != made.alt()),
        }
    })
}
