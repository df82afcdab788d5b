//! A LibAFL fuzzer with Pleach in it: one broker, and clients that exchange their finds through it.

mod target;

use std::error::Error;
use std::net::{Ipv4Addr, TcpListener};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::time::Duration;

use libafl::corpus::{Corpus, InMemoryCorpus};
use libafl::events::{AwaitRestartSafe, EventConfig, LlmpEventManagerBuilder, SendExiting, StdLlmpEventHook};
use libafl::feedbacks::{CrashFeedback, MaxMapFeedback};
use libafl::inputs::{BytesInput, HasMutatorBytes};
use libafl::monitors::SimpleMonitor;
use libafl::mutators::{HavocScheduledMutator, I2SRandReplace, havoc_mutations};
use libafl::schedulers::QueueScheduler;
use libafl::stages::{OptionalStage, StdMutationalStage, TracingStage};
use libafl::state::{HasCorpus, HasExecutions, HasImported, HasSolutions, StdState};
use libafl::{Evaluator, Fuzzer, StdFuzzer};
use libafl_bolts::llmp::{Listener, LlmpBroker};
use libafl_bolts::rands::StdRand;
use libafl_bolts::shmem::{ShMemProvider, StdShMemProvider};
use libafl_bolts::tuples::tuple_list;
use pleach_libafl::{Mode, PleachMutator};
use target::Target;

const USAGE: &str = "\
usage: ledger broker CLIENTS                   print a free port, and serve until so many clients have left
       ledger client PORT SEED RUNS [WITHOUT]  fuzz until the bug or RUNS; WITHOUT is --no-operands or --no-pleach";

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let Err(error) = run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[&str]) -> Outcome {
    match arguments {
        ["broker", clients] => broker(number(clients)?),
        ["client", port, seed, runs] => client(number(port)?, number(seed)?, number(runs)?, ""),
        ["client", port, seed, runs, without @ ("--no-operands" | "--no-pleach")] => {
            client(number(port)?, number(seed)?, number(runs)?, without)
        }
        _ => Err(USAGE.into()),
    }
}

fn number<T: std::str::FromStr<Err: Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error| format!("error: `{text}`: {error}\n{USAGE}"))
}

fn broker(clients: NonZeroUsize) -> Outcome {
    let monitor = StdLlmpEventHook::<BytesInput, _>::new(SimpleMonitor::new(|line| eprintln!("{line}")))?;
    let mut broker = LlmpBroker::new(StdShMemProvider::new()?, tuple_list!(monitor))?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    println!("{}", listener.local_addr()?.port());
    broker.inner_mut().launch_listener(Listener::Tcp(listener))?;
    broker.inner_mut().set_exit_cleanly_after(clients);
    broker.loop_with_timeouts(Duration::from_secs(30), Some(Duration::from_millis(5)));
    Ok(())
}

fn client(port: u16, seed: u64, runs: u64, without: &str) -> Outcome {
    let pleach =
        PleachMutator::from_text(include_str!("ledger.bnf"), include_str!("ledger.isla"), Mode::Mix)?;
    let pleach = tuple_list!(StdMutationalStage::new(pleach));
    let tracing = tuple_list!(TracingStage::new(Target::traced()));
    let mut stages = tuple_list!(
        OptionalStage::new((without != "--no-operands").then_some(tracing)),
        OptionalStage::new((without != "--no-pleach").then_some(pleach)),
        StdMutationalStage::new(HavocScheduledMutator::new(tuple_list!(I2SRandReplace::new()))),
        StdMutationalStage::new(HavocScheduledMutator::new(havoc_mutations())),
    );

    let mut target = Target::plain();
    let (mut feedback, mut objective) = (MaxMapFeedback::new(&target.observers.0), CrashFeedback::new());
    let (corpus, bugs) = (InMemoryCorpus::new(), InMemoryCorpus::new());
    let mut state = StdState::new(StdRand::with_seed(seed), corpus, bugs, &mut feedback, &mut objective)?;
    let mut fuzzer = StdFuzzer::new(QueueScheduler::new(), feedback, objective);
    let mut manager = LlmpEventManagerBuilder::new().build_on_port(
        StdShMemProvider::new()?,
        port,
        EventConfig::AlwaysUnique,
    )?;

    fuzzer.add_input(&mut state, &mut target, &mut manager, BytesInput::new(b"lamp 3*4=12\n".into()))?;
    while *state.executions() < runs && state.solutions().is_empty() {
        fuzzer.fuzz_one(&mut stages, &mut target, &mut state, &mut manager)?;
    }
    manager.send_exiting()?;
    manager.await_restart_safe();

    println!("runs: {}\nimported: {}", state.executions(), state.imported());
    list("kept", state.corpus())?;
    list("bug", state.solutions())
}

fn list(label: &str, corpus: &impl Corpus<BytesInput>) -> Outcome {
    for id in corpus.ids() {
        println!("{label}: {}", corpus.cloned_input_for_id(id)?.mutator_bytes().escape_ascii());
    }
    Ok(())
}
