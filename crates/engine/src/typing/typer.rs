//! The ways in: check a tree, or repair one.

use super::Complaint;
use super::logic::Logic;
use super::remedy::{Errand, Lifted, Repairing};
use super::sketch::Scratch;
use super::visitor::{Latitude, Subject, Visitor};
use crate::base::{Meter, Rng};
use crate::edit::{Draft, Findings, insert_by, remove};
use crate::generate::{Change, Source};
use crate::grammar::Symbol;
use crate::language::Language;
use crate::parse::Syntax;
use crate::tree::{NodeId, REPAIRED, Tree};
use crate::tuning::{FILLER_SLACK, MOST_LIFTS, TYPING_STEPS};
use crate::types::TypeSystem;

/// A step of typing takes as long as so many of the meter's.
const STEP_COST: usize = 6;

/// What a repair prefers.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// Random names, and new code as large as the old. Only the failures that the parent had are tolerated.
    Varied,
    /// The names that are spelled most alike.
    Nearest,
    /// The smallest new code.
    Least,
    /// What fails is dropped.
    Pruning,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Verdict {
    Holds,
    Fails,
    /// The steps ran out, or rules nest too deep.
    Undecided,
}

/// Scratch memory for typing.
pub struct Typer {
    memory: Memory,
    sketch: Scratch,
    /// How many edits have only filled a hole.
    pub holes: usize,
    /// How many steps all repairs have taken.
    pub steps: usize,
}

/// What a pass over a tree needs.
struct Memory {
    logic: Logic,
    children: Vec<(Symbol, NodeId)>,
    meter: Meter,
}

impl Typer {
    pub fn new(language: &Language, meter: &Meter) -> Self {
        let kinds = language.plan.types.as_ref().map_or(0, |system| system.program.kinds.len());
        let memory = Memory { logic: Logic::new(kinds), children: Vec::new(), meter: meter.clone() };
        Self { memory, sketch: Scratch::default(), holes: 0, steps: 0 }
    }

    /// Checks a flat tree, and fills in `findings`.
    pub fn examine(
        &mut self,
        language: &Language,
        tree: &Tree,
        findings: &mut Findings,
        steps: usize,
    ) -> Verdict {
        let Some(system) = &language.plan.types else { return Verdict::Holds };
        findings.restart(tree);
        let (verdict, ..) =
            self.memory.pass(&language.syntax, system, Subject::Given(tree, Some(findings)), steps);
        findings.excused.sort_unstable();
        findings.steps = self.steps_taken();
        verdict
    }

    /// By the last pass over a tree.
    pub fn steps_taken(&self) -> usize {
        self.memory.logic.heap.steps_taken()
    }

    /// Why a tree surely fails, if it does.
    pub fn complaint(&mut self, language: &Language, tree: &Tree, steps: usize) -> Option<Complaint> {
        let (system, subject) = (language.plan.types.as_ref()?, Subject::Given(tree, None));
        let (verdict, complaint, _) = self.memory.pass(&language.syntax, system, subject, steps);
        complaint.filter(|_| verdict == Verdict::Fails)
    }

    /// Whether a tree fails at one node, and nowhere else.
    pub fn fails_once(&mut self, language: &Language, tree: &Tree) -> bool {
        let Some((complaint, system)) =
            self.complaint(language, tree, usize::MAX).zip(language.plan.types.as_ref())
        else {
            return false;
        };
        let subject = Subject::Pardoned(tree, complaint.node);
        self.memory.pass(&language.syntax, system, subject, usize::MAX).0 == Verdict::Holds
    }

    /// Fills the holes of the draft, and repairs it with at most so many edits.
    pub fn repair(
        &mut self,
        draft: &mut Draft<'_>,
        manner: Manner,
        edits: usize,
        mut steps: usize,
    ) -> Verdict {
        let language = draft.language;
        let Some(system) = &language.plan.types else { return Verdict::Holds };
        let (last_edit, mut stranded, mut lifted, mut lifts) =
            (draft.editor.edits() + edits, Vec::new(), None, 0);
        if manner == Manner::Varied && edits > 0 {
            let check = draft.editor.recall().given().map_or(4 * draft.tree().weight(), |given| given.steps);
            steps = steps.min(TYPING_STEPS + 4 * check);
        }
        self.memory.logic.rng = Rng::new(draft.rng().bits());
        loop {
            let edits_left = last_edit.saturating_sub(draft.editor.edits());
            let repairing = Repairing {
                draft: Draft { language, editor: draft.editor, generator: draft.generator },
                scratch: &mut self.sketch,
                manner,
                edits_left,
                holes: 0,
                stranded: &stranded,
                lifted: lifted.as_ref(),
                may_lift: lifts < MOST_LIFTS && matches!(manner, Manner::Varied | Manner::Nearest),
                errand: None,
                put_off: None,
            };
            let (verdict, complaint, subject) =
                self.memory.pass(&language.syntax, system, Subject::Edited(repairing), steps);
            let Subject::Edited(Repairing { errand, holes, .. }) = subject else { return verdict };
            (self.holes, steps) = (self.holes + holes, self.memory.logic.heap.steps_left());
            self.steps += self.steps_taken();
            let goes_on = match (verdict, errand) {
                (Verdict::Holds, _) => fill_skipped_hole(draft),
                _ if verdict == Verdict::Undecided || edits_left == 0 => false,
                (_, Some(Errand::Strand(node))) => {
                    stranded.push(node);
                    true
                }
                (_, Some(Errand::Lift(node, symbol, typed))) => {
                    lifted = lift(draft, node, symbol).map(|hole| Lifted { hole, typed, user: node });
                    lifts += 1;
                    true
                }
                (_, None) => complaint.and_then(|it| draft.tree().successor(it.node)).is_some_and(|node| {
                    let root = draft.tree().root();
                    remove(draft, node, root, REPAIRED)
                }),
            };
            if !goes_on {
                return verdict;
            }
        }
    }
}

impl Memory {
    fn pass<'a>(
        &'a mut self,
        syntax: &'a Syntax,
        system: &'a TypeSystem,
        subject: Subject<'a>,
        steps: usize,
    ) -> (Verdict, Option<Complaint>, Subject<'a>) {
        let Self { logic, children, meter } = self;
        logic.restart(steps.min(meter.left() / STEP_COST));
        let repairs = matches!(&subject, Subject::Edited(repairing) if repairing.manner != Manner::Pruning);
        let latitude = if repairs { Latitude::Repairing } else { Latitude::Excusing };
        let mut visitor =
            Visitor { syntax, system, logic, subject, children, latitude, complaint: None, excuses: 0 };
        let holds = visitor.visit_root();
        meter.spend(STEP_COST * visitor.logic.heap.steps_taken());
        let verdict = match holds {
            _ if visitor.logic.heap.steps_left() == 0 => Verdict::Undecided,
            true => Verdict::Holds,
            false => Verdict::Fails,
        };
        (verdict, visitor.complaint, visitor.subject)
    }
}

/// No step visits what lies inside a name, so a hole there is filled by the grammar alone.
fn fill_skipped_hole(draft: &mut Draft<'_>) -> bool {
    let hole = draft.tree().new_nodes().find(|&node| draft.tree()[node].is_open());
    hole.inspect(|&hole| draft.redraw(hole)).is_some()
}

/// Puts a hole for a declaration before `user`, in a list around it.
fn lift(draft: &mut Draft<'_>, user: NodeId, symbol: Symbol) -> Option<NodeId> {
    const MAX_DISTANCE: u16 = 4;
    let (language, tree, user) = (draft.language, draft.editor.tree(), draft.tree().successor(user)?);
    let way_at = |list: NodeId| {
        let mut wraps = language.reshapes.of(tree, list).iter().filter(|it| it.change == Change::Wrap);
        let (wrap, carrier) = wraps.find_map(|wrap| {
            let (distance, carrier) = wrap.carrier(&language.syntax, tree[list].symbol, symbol)?;
            (distance < MAX_DISTANCE).then_some((wrap, carrier))
        })?;
        // A list that grows at its end must be wrapped where it has not come to the user yet.
        let site = match wrap.sources[..carrier].contains(&Source::Whole) {
            true => tree
                .children(list)
                .find(|&it| tree[it].symbol == tree[list].symbol && tree.is_before(it, user))?,
            false => list,
        };
        Some((site, (wrap, carrier)))
    };
    let (site, way) =
        tree.ancestry(user).skip(1).filter_map(way_at).take(1 + draft.generator.rng.skewed(7)).last()?;
    insert_by(draft, site, way, symbol, REPAIRED, &mut |generator| {
        generator.hole(&language.syntax, symbol, FILLER_SLACK);
        true
    })
}
