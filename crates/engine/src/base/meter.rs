//! One budget for all the work of a call.
//!
//! Work is counted in *steps*, of about ten nanoseconds each, so that a run repeats. Everything that works for one
//! caller holds a clone of the same meter, and gives up when it is spent.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// The clock is read once in so many steps, so a short call never reads it.
const STEPS_BETWEEN_CLOCKS: i64 = 1 << 14;
const UNLIMITED: i64 = i64::MAX / 2;

/// The atomics only make it `Send`: one thread at a time uses a meter.
#[derive(Clone)]
pub struct Meter(Arc<Account>);

#[derive(Default)]
struct Account {
    left: AtomicI64,
    /// With fewer steps left than this, [`Meter::spend`] has more to do than to count.
    next_look: AtomicI64,
    /// The steps that are kept for later work.
    reserve: AtomicI64,
    /// The processor time that a call may take, in nanoseconds, or 0 for any.
    time_limit: AtomicU64,
    /// The thread's clock at the first look of this call, or 0 before that.
    started: AtomicU64,
}

impl Default for Meter {
    fn default() -> Self {
        let meter = Self(Arc::default());
        meter.refill(usize::MAX);
        meter
    }
}

impl Meter {
    /// Ends a call after `limit` of processor time too, for steps that cost far more than they count, as a
    /// plug-in's may.
    pub fn limit_time(&self, limit: Duration) {
        self.0.time_limit.store(limit.as_nanos() as u64, Relaxed);
    }

    /// Begins a call.
    #[inline]
    pub fn refill(&self, steps: usize) {
        let steps = steps.min(UNLIMITED as usize) as i64;
        self.0.left.store(steps, Relaxed);
        self.0.next_look.store((steps - STEPS_BETWEEN_CLOCKS).max(0), Relaxed);
        self.0.reserve.store(0, Relaxed);
        self.0.started.store(0, Relaxed);
    }

    /// False once the budget is spent.
    #[inline]
    pub fn spend(&self, steps: usize) -> bool {
        let left = self.0.left.load(Relaxed) - steps as i64;
        self.0.left.store(left, Relaxed);
        left > self.0.next_look.load(Relaxed) || self.look()
    }

    #[inline]
    pub fn left(&self) -> usize {
        (self.0.left.load(Relaxed) - self.0.reserve.load(Relaxed)).max(0) as usize
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.left() == 0
    }

    /// Runs `work` with at most `percent` of what is left, so that there are steps for another way if it fails.
    pub fn with_share<T>(&self, percent: usize, work: impl FnOnce() -> T) -> T {
        self.with_steps(self.left() - self.left() / 100 * (100 - percent), work)
    }

    /// The same with at most so many steps.
    pub fn with_steps<T>(&self, steps: usize, work: impl FnOnce() -> T) -> T {
        let kept = self.left().saturating_sub(steps) as i64;
        let outer = self.0.reserve.load(Relaxed);
        self.set_reserve(outer + kept);
        let result = work();
        self.set_reserve(outer);
        result
    }

    fn set_reserve(&self, reserve: i64) {
        self.0.reserve.store(reserve, Relaxed);
        self.0.next_look.store((self.0.left.load(Relaxed) - STEPS_BETWEEN_CLOCKS).max(reserve), Relaxed);
    }

    #[cold]
    fn look(&self) -> bool {
        let limit = self.0.time_limit.load(Relaxed);
        if limit > 0 && !self.is_spent() {
            let time = clock_gettime(ClockId::ThreadCPUTime);
            let now = time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64;
            match self.0.started.load(Relaxed) {
                0 => self.0.started.store(now, Relaxed),
                started if now.saturating_sub(started) > limit => self.0.left.store(0, Relaxed),
                _ => {}
            }
        }
        self.set_reserve(self.0.reserve.load(Relaxed));
        !self.is_spent()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_leaves_the_rest_for_later_work() {
        let meter = Meter::default();
        meter.refill(1000);
        let steps = meter.with_share(30, || (0..).take_while(|_| meter.clone().spend(1)).count());
        assert_eq!((steps, meter.left()), (299, 700));
        assert!(meter.spend(699) && !meter.spend(1) && meter.is_spent());
    }

    #[test]
    fn the_clock_ends_a_call_that_has_steps_left() {
        let meter = Meter::default();
        meter.limit_time(Duration::from_nanos(1));
        assert!((0..1 << 30).any(|_| !meter.spend(1)));
    }
}
