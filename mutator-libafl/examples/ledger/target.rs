//! The program under test: a reader of ledgers, with a planted bug.
//!
//! It reports its edges and comparisons by hand, so that the example needs no compiler pass. A real target gets both
//! from SanitizerCoverage, and `libafl_targets` has the observers that read them.

use libafl::executors::{Executor, ExitKind, HasObservers};
use libafl::inputs::{BytesInput, HasMutatorBytes};
use libafl::observers::StdMapObserver;
use libafl::observers::cmp::{CmpValues, CmpValuesMetadata, CmplogBytes};
use libafl::state::HasExecutions;
use libafl::{Error, HasMetadata};
use libafl_bolts::tuples::RefIndexable;

const EDGES: usize = 5;

/// Whether `text` reaches the bug: a refund of 48,271 pieces, whose total is right and not zero.
fn read_ledger(text: &[u8], probe: &mut Probe<'_>) -> bool {
    probe.edge(0);
    for line in String::from_utf8_lossy(text).lines() {
        let Some((item, [quantity, price, total])) = fields(line) else {
            probe.edge(1);
            return false;
        };
        if total == 0 || !probe.same_number(quantity.saturating_mul(price), total) {
            probe.edge(2);
            return false;
        }
        probe.edge(3);
        if probe.same_text(item, "refund") {
            probe.edge(4);
            if probe.same_number(quantity, 48_271) {
                return true;
            }
        }
    }
    false
}

fn fields(line: &str) -> Option<(&str, [u64; 3])> {
    let (item, sum) = line.split_once(' ')?;
    let (product, total) = sum.split_once('=')?;
    let (quantity, price) = product.split_once('*')?;
    Some((item, [quantity.parse().ok()?, price.parse().ok()?, total.parse().ok()?]))
}

struct Probe<'a> {
    edges: &'a mut [u8],
    comparisons: Vec<CmpValues>,
}

impl Probe<'_> {
    fn edge(&mut self, index: usize) {
        self.edges[index] = 1;
    }

    fn same_number(&mut self, left: u64, right: u64) -> bool {
        self.comparisons.push(CmpValues::U64((left, right, false)));
        left == right
    }

    fn same_text(&mut self, left: &str, right: &str) -> bool {
        let logged = |text: &str| {
            let (mut buffer, len) = ([0; 32], text.len().min(32));
            buffer[..len].copy_from_slice(&text.as_bytes()[..len]);
            CmplogBytes::from_buf_and_len(buffer, len as u8)
        };
        self.comparisons.push(CmpValues::Bytes((logged(left), logged(right))));
        left == right
    }
}

type Observers = (StdMapObserver<'static, u8, false>, ());

pub struct Target {
    pub observers: Observers,
    /// Whether a run leaves its comparisons in the state, as a `CmpLogObserver` does.
    is_traced: bool,
}

impl Target {
    pub fn plain() -> Self {
        Self { observers: (StdMapObserver::owned("edges", vec![0; EDGES]), ()), is_traced: false }
    }

    pub fn traced() -> Self {
        Self { is_traced: true, ..Self::plain() }
    }
}

impl<EM, S: HasExecutions + HasMetadata, Z> Executor<EM, BytesInput, S, Z> for Target {
    fn run_target(
        &mut self,
        _fuzzer: &mut Z,
        state: &mut S,
        _manager: &mut EM,
        input: &BytesInput,
    ) -> Result<ExitKind, Error> {
        *state.executions_mut() += 1;
        let mut probe = Probe { edges: &mut self.observers.0, comparisons: Vec::new() };
        let has_crashed = read_ledger(input.mutator_bytes(), &mut probe);
        if self.is_traced {
            state.add_metadata(CmpValuesMetadata { list: probe.comparisons });
        }
        Ok(if has_crashed { ExitKind::Crash } else { ExitKind::Ok })
    }
}

impl HasObservers for Target {
    type Observers = Observers;

    fn observers(&self) -> RefIndexable<&Observers, Observers> {
        RefIndexable::from(&self.observers)
    }

    fn observers_mut(&mut self) -> RefIndexable<&mut Observers, Observers> {
        RefIndexable::from(&mut self.observers)
    }
}
