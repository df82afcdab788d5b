//! Follows the runs of the host's CmpLog stage, which comes before Pleach's own in a visit of an entry.

use engine::mutate::Comparison;

use super::cmplog::CmpLog;
use crate::host::process::Attach;

/// The stage passes over shorter entries.
const LEAST_LOGGED_BYTES: usize = 4;

/// Logging an entry takes the host as long as about a thousand quick runs. It is made to log so many that it would
/// not have, and then one more for each so many mutants.
const FORCED_LOGS: (u64, u64) = (16, 4096);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The visit is past the stage.
    Idle,
    Waiting,
    /// The host changes as many bytes as it can without changing coverage: first all, then ever smaller ranges.
    Colorizing,
    /// The entry has been run with CmpLog.
    Logged,
}

pub(super) enum Heard<'a> {
    Nothing,
    /// The host logs nothing for an entry in which no byte can change, as under a checksum. A trial that differs in
    /// the last byte alone shows that none could so far. With this byte put back, the host takes it for one that can.
    LastTrial(u8),
    Entry(&'a [u8], Vec<Comparison>),
}

pub(super) struct Listener {
    log: CmpLog,
    phase: Phase,
    /// While waiting, the input of the last run.
    entry: Vec<u8>,
    forced_logs: u64,
}

impl Listener {
    pub fn attach(attach: Attach) -> Option<Self> {
        Some(Self { log: CmpLog::attach(attach)?, phase: Phase::Idle, entry: Vec::new(), forced_logs: 0 })
    }

    pub fn begin_visit(&mut self) {
        self.log.was_cleared();
        self.phase = Phase::Waiting;
        self.entry.clear();
    }

    pub fn end_stage(&mut self) {
        self.phase = Phase::Idle;
    }

    pub fn is_listening(&self) -> bool {
        self.phase != Phase::Idle
    }

    /// The host is about to run `input`.
    pub fn before_run(&mut self, input: &[u8]) -> Heard<'_> {
        let is_logged = self.log.was_cleared();
        match self.phase {
            Phase::Logged if is_logged => {
                self.phase = Phase::Idle;
                return Heard::Entry(&self.entry, self.log.comparisons());
            }
            _ if is_logged => {
                self.phase = Phase::Logged;
                input.clone_into(&mut self.entry);
            }
            Phase::Waiting if self.differs_everywhere(input) => self.phase = Phase::Colorizing,
            Phase::Waiting => input.clone_into(&mut self.entry),
            Phase::Colorizing => {
                if let (Some((last, rest)), Some((own_last, own_rest))) =
                    (input.split_last(), self.entry.split_last())
                    && last != own_last
                    && rest == own_rest
                {
                    self.phase = Phase::Waiting;
                    return Heard::LastTrial(*own_last);
                }
            }
            Phase::Idle | Phase::Logged => {}
        }
        Heard::Nothing
    }

    /// Whether to act on a [`Heard::LastTrial`], after so many mutants.
    pub fn may_force_log(&mut self, mutants: u64) -> bool {
        let may = self.forced_logs < FORCED_LOGS.0 + mutants / FORCED_LOGS.1;
        self.forced_logs += u64::from(may);
        may
    }

    fn differs_everywhere(&self, input: &[u8]) -> bool {
        input.len() == self.entry.len()
            && input.len() >= LEAST_LOGGED_BYTES
            && input.iter().zip(&self.entry).all(|(new, old)| new != old)
    }
}
