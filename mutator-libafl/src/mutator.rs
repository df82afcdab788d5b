//! The mutator as a stage of LibAFL drives it.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt;

use engine::mutate::{Find, Guard, Lane, Origin, Parentage};
use engine::spec::{Sources, Spec, SpecError, plugin};
use libafl::corpus::{CorpusId, HasCurrentCorpusId};
use libafl::inputs::{HasMutatorBytes, ResizableMutator};
use libafl::mutators::{MutationResult, Mutator, Tokens};
use libafl::state::{HasExecutions, HasMaxSize, HasRand};
use libafl::{Error, HasMetadata};
use libafl_bolts::Named;
use libafl_bolts::rands::Rand;

use crate::lanes::Lanes;
use crate::operands::Operands;

/// How far mutants keep to the spec.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Mode {
    /// Valid, nearly valid and loose mutants, in shares that follow what the fuzzer keeps.
    #[default]
    Mix,
    /// Only mutants that keep to the grammar and to every constraint.
    Valid,
    /// Mutants that break one constraint, or hold a few bytes that the grammar forbids, with all else repaired.
    Near,
}

/// Mutates inputs of bytes by a spec, and solves toward the comparisons that a tracing stage has left in the state.
///
/// Give it a mutational stage of its own: a scheduled mutator would stack byte mutations on its mutants.
/// Its randomness, its dictionary and its limit on size are those of the state.
pub struct PleachMutator {
    guard: Guard,
    mode: Mode,
    /// `None` outside [`Mode::Mix`].
    lanes: Option<Lanes>,
    operands: Operands,
    /// The count of runs after this mutator's last. Another count means that another stage has run.
    executions: Option<u64>,
    newest_entry: Option<CorpusId>,
    /// The mutant whose run is under way.
    running: Option<(Vec<u8>, Lane, Origin)>,
}

impl PleachMutator {
    /// For a bundled spec by its name, a folder of `*.bnf` and `*.isla` files, or `grammar.bnf:a.isla[:b.isla]`.
    pub fn load(spec: impl AsRef<OsStr>, mode: Mode) -> Result<Self, SpecError> {
        Self::new(Sources::locate(spec.as_ref())?, mode)
    }

    /// For a grammar and its constraints, which may be empty.
    pub fn from_text(grammar: &str, constraints: &str, mode: Mode) -> Result<Self, SpecError> {
        Self::new(Sources::of_texts(grammar, constraints), mode)
    }

    fn new(sources: Sources, mode: Mode) -> Result<Self, SpecError> {
        let spec = Spec::compile(sources, &plugin::from_environment()?)?;
        spec.warnings().iter().for_each(|warning| eprintln!("{warning}"));
        let mut guard = Guard::new(&spec, 0, "LibAFL's max_size");
        guard.mutator.set_near_percent(if mode == Mode::Near { 100 } else { 0 });
        Ok(Self {
            guard,
            mode,
            lanes: (mode == Mode::Mix).then(Lanes::new),
            operands: Operands::default(),
            executions: None,
            newest_entry: None,
            running: None,
        })
    }

    fn take_tokens(&mut self, state: &impl HasMetadata) {
        let words = &mut self.guard.mutator.hints_mut().words;
        // LibAFL only ever adds tokens.
        if let Some(tokens) = state.metadata_map().get::<Tokens>()
            && tokens.len() != words.len()
        {
            *words = tokens.to_vec();
        }
    }

    /// A mutant that is solved toward a comparison, if one is due.
    fn lead(&mut self, max_size: usize) -> Option<Vec<u8>> {
        if self.guard.mutator.wants_comparisons()
            && let Some((input, comparisons)) = self.operands.next()
        {
            let is_mixed = self.lanes.is_some();
            self.guard.hear(&input, &comparisons, is_mixed);
        }
        if self.guard.mutator.leads_due() == 0 {
            return None;
        }
        self.guard.run(|mutator| mutator.follow_lead(max_size).map(Vec::from))
    }

    fn mutant(&mut self, input: &[u8], max_size: usize) -> Option<Vec<u8>> {
        let parentage = match &mut self.lanes {
            Some(lanes) => Parentage::Mixed { lane: lanes.next(), roams: false },
            None => Parentage::Input,
        };
        // Each entry that was visited gives parts, so there is no need for a second input.
        self.guard.make(max_size, |mutator| mutator.mutant(parentage, input, &[], max_size).map(Vec::from))
    }
}

impl<I, S> Mutator<I, S> for PleachMutator
where
    I: HasMutatorBytes + ResizableMutator<u8>,
    S: HasCurrentCorpusId + HasExecutions + HasMaxSize + HasMetadata + HasRand,
{
    fn mutate(&mut self, state: &mut S, input: &mut I) -> Result<MutationResult, Error> {
        let entry = state.current_corpus_id()?;
        if self.executions.replace(*state.executions()) != Some(*state.executions())
            && let Some(entry) = entry
        {
            self.operands.look(state, entry, input.mutator_bytes());
        }
        // Visits are short, so only an entry that was never tried is worth another attempt.
        if entry > self.newest_entry {
            self.newest_entry = entry;
            self.guard.wake();
        }
        self.take_tokens(state);
        self.guard.mutator.reseed(state.rand_mut().next());

        self.running = None;
        let max_size = state.max_size();
        let Some(mutant) = self.lead(max_size).or_else(|| self.mutant(input.mutator_bytes(), max_size))
        else {
            return Ok(MutationResult::Skipped);
        };
        input.resize(mutant.len(), 0);
        input.mutator_bytes_mut().copy_from_slice(&mutant);
        self.running = Some((mutant, self.guard.mutator.last_lane(), self.guard.mutator.last_origin()));
        Ok(MutationResult::Mutated)
    }

    fn post_exec(&mut self, state: &mut S, kept: Option<CorpusId>) -> Result<(), Error> {
        self.executions = Some(*state.executions());
        let (Some((mutant, lane, origin)), Some(_)) = (self.running.take(), kept) else { return Ok(()) };
        self.guard.mutator.reward(origin);
        if let Some(lanes) = &mut self.lanes {
            // LibAFL does not say what a mutant was kept for.
            lanes.mix.note_find(lane, Find::NewEdge);
            self.guard.run(|mutator| {
                mutator.note_find(&mutant);
                Some(())
            });
        }
        Ok(())
    }
}

impl Named for PleachMutator {
    fn name(&self) -> &Cow<'static, str> {
        &Cow::Borrowed("pleach")
    }
}

impl fmt::Debug for PleachMutator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PleachMutator").field("mode", &self.mode).finish_non_exhaustive()
    }
}
