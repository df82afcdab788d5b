//! Keeps work that can be left out, and that may be far dearer than a mutant, to a part of all steps.

use crate::tuning::{SIDE_WORK_CREDIT, SIDE_WORK_INCOME};

#[derive(Default)]
pub(super) struct Allowance {
    /// The steps that the work has taken, less what ordinary mutants have earned it since.
    debt: usize,
}

impl Allowance {
    #[inline]
    pub fn has_credit(&self) -> bool {
        self.debt < SIDE_WORK_CREDIT
    }

    /// An ordinary mutant took so many steps.
    #[inline]
    pub fn earn(&mut self, steps: usize) {
        self.debt = self.debt.saturating_sub(SIDE_WORK_INCOME + steps / 4);
    }

    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.debt += steps;
    }
}
