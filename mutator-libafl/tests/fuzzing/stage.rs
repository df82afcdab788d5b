//! The mutator on LibAFL's own state, called as a mutational stage calls it.

use engine::spec::{Plugins, Sources, Spec};
use libafl::HasMetadata;
use libafl::corpus::{CorpusId, HasCurrentCorpusId, InMemoryCorpus};
use libafl::inputs::{BytesInput, HasMutatorBytes};
use libafl::mutators::{MutationResult, Mutator, Tokens};
use libafl::observers::cmp::{AflppCmpValuesMetadata, CmpValues, CmpValuesMetadata};
use libafl::state::{HasExecutions, HasMaxSize, StdState};
use libafl_bolts::rands::StdRand;
use pleach_libafl::{Mode, PleachMutator};

const GRAMMAR: &str = include_str!("../../examples/ledger/ledger.bnf");
const CONSTRAINTS: &str = include_str!("../../examples/ledger/ledger.isla");
const SEED: &str = "lamp 3*4=12\n";

struct Stage {
    state: StdState<InMemoryCorpus<BytesInput>, BytesInput, StdRand, InMemoryCorpus<BytesInput>>,
    mutator: PleachMutator,
    spec: Spec,
}

impl Stage {
    fn new(mode: Mode) -> Self {
        let (corpus, bugs) = (InMemoryCorpus::new(), InMemoryCorpus::new());
        Self {
            state: StdState::new(StdRand::with_seed(1), corpus, bugs, &mut (), &mut ()).unwrap(),
            mutator: PleachMutator::from_text(GRAMMAR, CONSTRAINTS, mode).unwrap(),
            spec: Spec::compile(Sources::of_texts(GRAMMAR, CONSTRAINTS), &Plugins::default()).unwrap(),
        }
    }

    /// The mutants of so many calls, each with whether it is valid. `keeps` is told that, and plays the feedback.
    fn visit_keeping(&mut self, entry: usize, calls: usize, keeps: fn(bool) -> bool) -> Vec<(String, bool)> {
        self.state.set_corpus_id(CorpusId(entry)).unwrap();
        // The run of a tracing stage.
        *self.state.executions_mut() += 1;
        let mut mutants = Vec::new();
        for _ in 0..calls {
            let mut input = BytesInput::new(SEED.into());
            if self.mutator.mutate(&mut self.state, &mut input).unwrap() == MutationResult::Skipped {
                assert_eq!(input.mutator_bytes(), SEED.as_bytes());
                continue;
            }
            *self.state.executions_mut() += 1;
            let is_valid = self.spec.check(input.mutator_bytes()).is_ok();
            let kept = keeps(is_valid).then_some(CorpusId(mutants.len()));
            Mutator::<BytesInput, _>::post_exec(&mut self.mutator, &mut self.state, kept).unwrap();
            assert!(input.mutator_bytes().len() <= self.state.max_size());
            mutants.push((String::from_utf8_lossy(input.mutator_bytes()).into(), is_valid));
        }
        mutants
    }

    fn visit(&mut self, entry: usize, calls: usize) -> Vec<(String, bool)> {
        self.visit_keeping(entry, calls, |_| false)
    }

    fn trace(&mut self, found: u32, wanted: u32) {
        self.state.add_metadata(CmpValuesMetadata { list: vec![CmpValues::U32((found, wanted, false))] });
    }
}

fn valid_percent(mutants: &[(String, bool)]) -> usize {
    100 * mutants.iter().filter(|(_, is_valid)| *is_valid).count() / mutants.len()
}

fn has_valid(mutants: &[(String, bool)], part: &str) -> bool {
    mutants.iter().any(|(mutant, is_valid)| *is_valid && mutant.contains(part))
}

#[test]
fn each_mode_keeps_its_meaning_and_a_seed_repeats() {
    for (mode, expected) in [(Mode::Valid, 100..=100), (Mode::Near, 0..=5), (Mode::Mix, 50..=90)] {
        let mutants = Stage::new(mode).visit(0, 500);
        let percent = valid_percent(&mutants);
        assert!(
            mutants.len() > 450 && expected.contains(&percent),
            "{mode:?}: {percent}% of {}",
            mutants.len()
        );
        assert_eq!(mutants, Stage::new(mode).visit(0, 500));
    }
}

#[test]
fn the_mix_follows_what_the_host_keeps() {
    let percent = |keeps| valid_percent(&Stage::new(Mode::Mix).visit_keeping(0, 2000, keeps));
    let (favoured, spurned) = (percent(|is_valid| is_valid), percent(|is_valid| !is_valid));
    assert!(favoured > spurned + 20 && spurned >= 30, "{favoured}% against {spurned}%");
}

#[test]
fn tokens_are_used_as_the_host_learns_them() {
    let mut stage = Stage::new(Mode::Valid);
    for word in ["hawthorn", "hornbeam"] {
        assert!(!has_valid(&stage.visit(0, 300), word));
        stage.state.metadata_or_insert_with(Tokens::new).add_token(&word.into());
        assert!(has_valid(&stage.visit(0, 1000), word));
    }
}

#[test]
fn of_an_afl_target_the_entrys_own_operands_are_followed() {
    let (mut stage, mut logged) = (Stage::new(Mode::Valid), AflppCmpValuesMetadata::new());
    logged.orig_cmpvals.insert(7, vec![CmpValues::U16((4, 31_337, false))]);
    logged.new_cmpvals.insert(7, vec![CmpValues::U16((3, 27_183, false))]);
    stage.state.add_metadata(logged);
    let mutants = stage.visit(0, 100);
    assert!(has_valid(&mutants, "lamp 3*31337=94011\n") && !has_valid(&mutants, "27183"), "{mutants:?}");
}

#[test]
fn a_short_visit_loses_no_leads() {
    let (mut stage, mut mutants) = (Stage::new(Mode::Valid), Vec::new());
    let wanted = [31_337, 27_183, 16_180];
    for (entry, wanted) in wanted.into_iter().enumerate() {
        stage.trace(4, wanted);
        mutants.extend(stage.visit(entry, 1));
    }
    mutants.extend(stage.visit(wanted.len(), 100));
    assert!(wanted.iter().all(|it| has_valid(&mutants, &format!("*{it}="))), "{mutants:?}");
}

#[test]
fn an_entry_that_is_traced_on_a_later_visit_is_heard_then() {
    let mut stage = Stage::new(Mode::Valid);
    stage.trace(4, 31_337);
    stage.visit(0, 100);
    stage.visit(1, 100);
    stage.trace(4, 27_183);
    assert!(has_valid(&stage.visit(1, 100), "*27183="));
}

#[test]
fn the_limit_on_size_holds_and_one_that_nothing_fits_gives_skips() {
    let mut stage = Stage::new(Mode::Valid);
    stage.state.set_max_size(SEED.len());
    assert!(!stage.visit(0, 200).is_empty());
    stage.state.set_max_size(3);
    assert_eq!(stage.visit(0, 2000), []);
}

#[test]
fn a_spec_is_loaded_by_name_or_refused_with_its_cause() {
    assert!(PleachMutator::load("csv", Mode::default()).is_ok());
    let error = PleachMutator::from_text("<start> ::= <lost>", "", Mode::Mix).unwrap_err().to_string();
    assert!(error.contains("<lost>"), "{error}");
}
