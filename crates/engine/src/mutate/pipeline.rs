//! The making of one mutant: edit the parent, repair as its lane asks, and check the output.

use std::sync::Arc;

use super::cache::Cache;
use super::context::{Context, dares};
use super::entry::Entry;
use super::leads::{self, Keywords, Lead};
use super::line::{Line, Stack};
use super::mix::Lane;
use super::operators::{self, Hints, OPERATORS};
use super::schedule::{Schedule, Want};
use super::stats::{Origin, Stats};
use super::thrift::Thrift;
use crate::base::hash_bytes;
use crate::edit::Cause;
use crate::language::Language;
use crate::repair::{Aim, Budget, Outcome, Workspace, break_one, leave_raw};
use crate::spec::Spec;
use crate::tree::Tree;
use crate::tuning::{
    ATTEMPTS, FRESH_ATTEMPTS, LEAD_ATTEMPTS, LOOSE_EDITS, LOOSE_HEIGHT, MOST_MODEST_BYTES, RAW_ODDS,
    STEPS_PER_MOVE, THRIFTY_TRIES, TRIES_FOR_A_PLACE,
};

/// Small enough to stay in the processor's cache.
const RECENT_SLOTS: usize = 1 << 16;

pub(super) struct Order<'a> {
    pub spec: &'a Spec,
    /// Without one, the mutant is made from nothing.
    pub parent: Option<&'a Arc<Entry>>,
    /// What the mutant must differ from.
    pub input: &'a [u8],
    /// A second input from the host; may be empty.
    pub other: &'a [u8],
    pub max_size: usize,
    /// One of Pleach's own.
    pub lane: Lane,
}

/// Why an attempt gave no mutant.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Obstacle {
    Size,
    Ascii,
    Constraint(usize),
    Budget,
    /// It came back to its parent, or to no parse.
    Sameness,
}

pub(super) struct Pipeline {
    pub schedule: Schedule,
    pub hints: Hints,
    pub stats: Stats,
    pub only_ascii: bool,
    /// What last kept an attempt from giving a mutant.
    pub obstacle: Obstacle,
    /// What the last mutant is credited to.
    pub origin: Origin,
    pub lane: Lane,
    /// Made for the first lead.
    keywords: Option<Keywords>,
    dictionary: Vec<Vec<u8>>,
    thrift: Thrift,
    /// Part of the hash of recent outputs, so that the host seldom runs one twice.
    recent: Vec<u16>,
}

impl Pipeline {
    pub fn new(language: &Language) -> Self {
        Self {
            schedule: Schedule::new(&language.plan),
            hints: Hints::default(),
            stats: Stats::default(),
            only_ascii: false,
            obstacle: Obstacle::Sameness,
            origin: Origin::GENERATE,
            lane: Lane::Valid,
            keywords: None,
            dictionary: operators::dictionary(language),
            thrift: Thrift::new(language),
            recent: vec![0; RECENT_SLOTS],
        }
    }

    /// Says whether the line's output is a mutant.
    #[inline]
    pub fn make(&mut self, order: &Order<'_>, line: &mut Line, cache: &mut Cache) -> bool {
        self.stats.calls += 1;
        self.schedule.offer(&self.hints, &self.stats);
        for attempt in 0..ATTEMPTS {
            match self.attempt(order, attempt, line, cache) {
                Ok(()) => {
                    self.emit(order, line);
                    return true;
                }
                Err(obstacle) => self.obstacle = obstacle,
            }
            if cache.meter().is_spent() {
                self.obstacle = if attempt == 0 { Obstacle::Budget } else { self.obstacle };
                break;
            }
        }
        false
    }

    /// The same for a mutant that has what `lead` asks for.
    pub fn follow(&mut self, order: &Order<'_>, lead: &Lead, line: &mut Line) -> bool {
        let attempts = if order.lane == Lane::Loose { 1 } else { LEAD_ATTEMPTS };
        let is_made = (0..attempts).any(|_| self.attempt_lead(order, lead, line).is_some());
        if is_made {
            self.stats.calls += 1;
            self.emit(order, line);
        }
        is_made
    }

    fn attempt_lead(&mut self, order: &Order<'_>, lead: &Lead, line: &mut Line) -> Option<()> {
        let (language, parent) = (order.spec.language(), order.parent?);
        self.try_as(Origin::OPERAND);
        let (workspace, _) = line.begin(language, parent, false);
        let keywords = self.keywords.get_or_insert_with(|| Keywords::new(&language.syntax));
        if !leads::follow(workspace, language, keywords, lead, order.lane == Lane::Loose)
            || self.was_recent(parent, workspace.tree()).ok()?
            || workspace.tree().bytes().is_empty()
        {
            return None;
        }
        if order.lane == Lane::Near {
            self.step_outside(language, workspace).ok()?;
        }
        self.check_output(order, line).ok()
    }

    #[inline]
    fn emit(&mut self, order: &Order<'_>, line: &mut Line) {
        self.stats.of(self.origin).emitted += 1;
        self.lane = order.lane;
        line.give();
    }

    #[inline]
    fn attempt(
        &mut self,
        order: &Order<'_>,
        attempt: usize,
        line: &mut Line,
        cache: &mut Cache,
    ) -> Result<(), Obstacle> {
        let language = order.spec.language();
        // Without a parent that can be brought under the limit, or a place in it to edit, start from nothing.
        let can_pass =
            |tree: &Tree| tree.fits(&language.syntax, order.max_size) && self.host_takes(tree.bytes());
        // Some specs are seldom met from nothing. Another input then stands in for one that is beyond repair.
        let needs_stand_in = order.parent.is_none() && attempt >= ATTEMPTS / 2 && attempt % 2 == 1;
        let stand_in = if needs_stand_in { cache.recent(line.rng(), false).cloned() } else { None };
        let parent = order.parent.or(stand_in.as_ref());
        let Some(parent) = parent.filter(|parent| attempt < ATTEMPTS / 2 || can_pass(parent.tree())) else {
            return self.generate(order, attempt, line);
        };
        let (workspace, stack) = line.begin(language, parent, order.lane != Lane::Loose);
        if order.lane == Lane::Loose {
            self.loosen(order, parent, workspace, cache)?;
            return self.check_output(order, line);
        }
        let mut stack = stack.unwrap_or_else(|| Stack {
            edits: 0,
            height: self.schedule.height(workspace.rng()),
            was_repaired: false,
        });
        let edits = self.edit(
            order,
            parent,
            self.schedule.heights.start().saturating_sub(stack.edits),
            workspace,
            cache,
        );
        if edits == 0 {
            return self.generate(order, attempt, line);
        }
        stack.edits += edits;
        let edited_len = workspace.tree().bytes().len();
        stack.was_repaired |= self.repair(language, parent, workspace)? == Outcome::Repaired;
        // A small edit, as of an image's width, can have repair throw most of the input away.
        let lost = edited_len.saturating_sub(workspace.tree().bytes().len());
        let is_ruined = lost > (edited_len / 2).max(MOST_MODEST_BYTES)
            && parent.tree().fits(&language.syntax, order.max_size);
        if is_ruined && attempt < FRESH_ATTEMPTS && !dares(workspace.rng(), lost) {
            return Err(Obstacle::Sameness);
        }
        if self.was_recent(parent, workspace.tree())? && attempt < FRESH_ATTEMPTS {
            line.keep(Stack {
                height: stack.height.max(stack.edits + 1).min(*self.schedule.heights.end()),
                ..stack
            });
            return Err(Obstacle::Sameness);
        }
        self.schedule.note_mutant(parent.tree().bytes().len(), workspace.tree().bytes().len());
        if order.lane == Lane::Near {
            self.step_outside(language, workspace)?;
        }
        self.check_output(order, line)?;
        self.stats.repaired += u64::from(stack.was_repaired);
        self.stats.reshaped += u64::from(line.is_reshaped());
        // Further edits of a long stretch would only be slow to make and to run.
        if order.lane == Lane::Valid && edited_len < 2 * parent.tree().bytes().len() + MOST_MODEST_BYTES {
            line.keep(stack);
        }
        Ok(())
    }

    fn generate(&mut self, order: &Order<'_>, attempt: usize, line: &mut Line) -> Result<(), Obstacle> {
        let (language, workspace) = (order.spec.language(), line.lend());
        self.try_as(Origin::GENERATE);
        verdict(super::patch::generate(language, workspace, (order.max_size >> (attempt % 8)).min(256)))?;
        if order.lane == Lane::Near {
            self.step_outside(language, workspace)?;
        }
        self.check_output(order, line)
    }

    /// Makes one edit, or as many as it takes to reach `least` and to fit. Returns how many found a place.
    #[inline]
    fn edit(
        &mut self,
        order: &Order<'_>,
        parent: &Entry,
        least: usize,
        workspace: &mut Workspace,
        cache: &mut Cache,
    ) -> usize {
        let (language, Self { schedule, stats, hints, dictionary, origin, thrift, .. }) =
            (order.spec.language(), self);
        workspace.generator.leaves_holes = order.lane != Lane::Loose;
        let (spec, other, draft) = (order.spec, order.other, workspace.draft(language));
        let (mut context, mut edits) = (
            Context {
                spec,
                draft,
                cache,
                dictionary,
                hints,
                thrift,
                parent,
                other,
                max_size: order.max_size,
            },
            0,
        );
        for tries in 0..TRIES_FOR_A_PLACE + 4 * least {
            let fits = context.tree().fits(&language.syntax, order.max_size);
            if (edits >= least.max(1) && fits) || context.draft.editor.meter().is_spent() {
                break;
            }
            let want = match order.lane {
                _ if !fits => Want::Less,
                Lane::Loose => Want::Anything,
                _ => Want::Grammatical,
            };
            let index = schedule.pick(context.rng(), want);
            let is_credited = order.lane != Lane::Loose;
            context.thrift.begin(index, tries >= THRIFTY_TRIES || !is_credited);
            stats.of(Origin::operator(index)).tried += u64::from(is_credited);
            if (OPERATORS[index].apply)(&mut context).is_some() {
                context.draft.editor.trace.blame(Cause::Operator(OPERATORS[index].name));
                *origin = if is_credited { Origin::operator(index) } else { *origin };
                edits += 1;
            }
        }
        context.draft.generator.leaves_holes = false;
        edits
    }

    #[inline]
    fn repair(
        &mut self,
        language: &Language,
        parent: &Entry,
        workspace: &mut Workspace,
    ) -> Result<Outcome, Obstacle> {
        let work = |Workspace { editor, repairer, .. }: &Workspace| {
            (editor.edits() - repairer.typer.holes - repairer.relocations) * STEPS_PER_MOVE
                + repairer.typer.steps
        };
        let before = work(workspace);
        let outcome = workspace.repair(language, Aim::Valid, Budget::quick(parent.tree()));
        self.thrift.note((work(workspace) - before) / STEPS_PER_MOVE);
        self.stats.broken += u64::from(matches!(outcome, Outcome::Repaired | Outcome::Failed(_)));
        self.stats.mended += u64::from(outcome == Outcome::Repaired);
        self.stats.unsound += u64::from(outcome == Outcome::Unsound);
        verdict(outcome)
    }

    fn loosen(
        &mut self,
        order: &Order<'_>,
        parent: &Entry,
        workspace: &mut Workspace,
        cache: &mut Cache,
    ) -> Result<(), Obstacle> {
        let language = order.spec.language();
        self.try_as(Origin::LOOSE);
        let least = 1 + workspace.rng().skewed(LOOSE_HEIGHT - 1);
        self.edit(order, parent, least, workspace, cache);
        let waived = [0, u64::MAX, workspace.rng().bits()][workspace.rng().below(3)];
        workspace.repair(
            language,
            Aim::Loose(waived),
            Budget { edits: LOOSE_EDITS, ..Budget::quick(parent.tree()) },
        );
        let is_new = workspace.tree().difference().is_some() && !workspace.tree().bytes().is_empty();
        is_new.then_some(()).ok_or(Obstacle::Sameness)
    }

    fn step_outside(&mut self, language: &Language, workspace: &mut Workspace) -> Result<(), Obstacle> {
        let is_raw = workspace.rng().one_in(RAW_ODDS) || language.plan.constraints.is_empty();
        self.try_as(if is_raw { Origin::RAW } else { Origin::BREAK });
        let is_outside = if is_raw {
            leave_raw(workspace, language).is_some()
        } else {
            break_one(workspace, language).is_some()
        };
        is_outside.then_some(()).ok_or(Obstacle::Sameness)
    }

    fn try_as(&mut self, origin: Origin) {
        self.origin = origin;
        self.stats.of(origin).tried += 1;
    }

    /// Only what differs from the parent is hashed. It is an error if nothing does.
    #[inline]
    fn was_recent(&mut self, parent: &Entry, tree: &Tree) -> Result<bool, Obstacle> {
        let (new, replaced) = tree.difference().ok_or(Obstacle::Sameness)?;
        let place = (parent.id << 40 ^ (new.start as u64) << 20 ^ replaced as u64)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = hash_bytes(&tree.bytes()[new]) ^ place ^ place >> 32;
        let mark = (hash >> 48) as u16;
        Ok(std::mem::replace(&mut self.recent[hash as usize % RECENT_SLOTS], mark) == mark)
    }

    #[inline]
    fn check_output(&self, order: &Order<'_>, line: &mut Line) -> Result<(), Obstacle> {
        match line.write_output(order.spec.language()) {
            mutant if mutant.len() > order.max_size => Err(Obstacle::Size),
            mutant if mutant == order.input => Err(Obstacle::Sameness),
            mutant if !self.host_takes(mutant) => Err(Obstacle::Ascii),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn host_takes(&self, bytes: &[u8]) -> bool {
        !self.only_ascii || bytes.iter().all(|byte| matches!(byte, b'\t'..=b'\r' | b' '..=b'~'))
    }

    pub fn reward(&mut self, origin: Origin) {
        self.stats.of(origin).kept += 1;
        self.schedule.reweigh(&self.stats);
    }
}

#[inline]
fn verdict(outcome: Outcome) -> Result<Outcome, Obstacle> {
    match outcome {
        Outcome::Failed(constraint) => Err(Obstacle::Constraint(constraint)),
        Outcome::Unsound => Err(Obstacle::Sameness),
        Outcome::Intact | Outcome::Repaired => Ok(outcome),
    }
}
