//! How far edits have moved the nodes of the base, which are themselves never written to.

/// A move, in ranks and in bytes. Both wrap around, so they can be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Shift {
    pub ranks: u32,
    pub bytes: u32,
}

impl Shift {
    pub fn reversed(self) -> Self {
        Self { ranks: self.ranks.wrapping_neg(), bytes: self.bytes.wrapping_neg() }
    }
}

/// A run of the base's ranks that no edit has cut.
#[derive(Clone, Copy, Debug)]
struct Run {
    from: u32,
    to: u32,
    shift: Shift,
}

impl Run {
    fn now(&self) -> (u32, u32) {
        (self.from.wrapping_add(self.shift.ranks), self.to.wrapping_add(self.shift.ranks))
    }
}

/// The runs, in order. There are none before the first edit, and then at least one.
#[derive(Clone, Debug, Default)]
pub(super) struct Shifts(Vec<Run>);

impl Shifts {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    /// The run of a rank of the base. For a node that is gone, it is a near one.
    #[inline]
    fn index(&self, rank: u32) -> usize {
        match &self.0[..self.0.len() - 1] {
            few if few.len() <= 8 => few.iter().filter(|run| run.to <= rank).count(),
            many => many.partition_point(|run| run.to <= rank),
        }
    }

    #[inline]
    pub fn at_both(&self, open: u32, close: u32) -> (Shift, Shift) {
        let first = &self.0[self.index(open)];
        (first.shift, if close < first.to { first.shift } else { self.0[self.index(close)].shift })
    }

    #[inline]
    pub fn is_unbroken(&self, open: u32, close: u32) -> bool {
        close < self.0[self.index(open)].to
    }

    /// The first rank of the base that now stands at `rank` or later.
    pub fn first_from(&self, rank: u32) -> u32 {
        let run = &self.0[self.0.partition_point(|run| run.now().1 <= rank).min(self.0.len() - 1)];
        run.from + rank.saturating_sub(run.now().0)
    }

    /// Takes out the present ranks `from..to`, and moves the later ones. The base has `all` ranks.
    #[inline]
    pub fn splice(&mut self, from: u32, to: u32, by: Shift, all: u32) {
        if self.0.is_empty() {
            // One more, so that some run outlasts every edit.
            self.0.push(Run { from: 0, to: all + 1, shift: Shift::default() });
        }
        let first = self.0.partition_point(|run| run.now().1 <= from);
        let last = first + self.0[first..].iter().take_while(|run| run.now().1 <= to).count();
        let (head, mut rest) = (self.0[first], first);
        if last > first {
            self.0.drain(first..last);
        }
        let tail = &mut self.0[first];
        tail.from += to.saturating_sub(tail.now().0);
        if head.now().0 < from {
            self.0.insert(first, Run { to: head.from + (from - head.now().0), ..head });
            rest += 1;
        }
        for Run { shift, .. } in &mut self.0[rest..] {
            (shift.ranks, shift.bytes) =
                (shift.ranks.wrapping_add(by.ranks), shift.bytes.wrapping_add(by.bytes));
        }
    }
}
