//! The names that are visible at a place.
//!
//! Invariant: bindings form one stack, so that closing a scope and taking steps back both only pop it.

use super::{KindId, Term};

const BUCKETS: usize = 1 << 12;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Standing {
    Declared,
    /// Its scope declares the name more than once.
    Clashing,
    Ended,
    /// It is no name, but hides the earlier ones of its kind.
    Barrier,
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub kind: KindId,
    pub standing: Standing,
    pub key: u64,
    pub name: Term,
    pub typed: Term,
}

struct Slot {
    binding: Binding,
    /// The earlier slot of its bucket; for a barrier, the floor before it.
    earlier: u32,
}

#[derive(Default, Clone)]
struct OfKind {
    slots: Vec<u32>,
    /// So many of them are hidden.
    floor: u32,
}

#[derive(Clone, Copy)]
pub struct ScopesMark(u32);

/// A scope that is open. It must be given to [`Scopes::close`].
pub struct Scope {
    outer_start: u32,
}

pub struct Scopes {
    slots: Vec<Slot>,
    /// The latest slot of each.
    buckets: Vec<u32>,
    kinds: Vec<OfKind>,
    /// The first slot of the innermost scope.
    start: u32,
}

impl Scopes {
    pub fn new(kinds: usize) -> Self {
        let buckets = vec![NONE; if kinds == 0 { 0 } else { BUCKETS }];
        Self { slots: Vec::new(), buckets, kinds: vec![OfKind::default(); kinds], start: 0 }
    }

    pub fn restart(&mut self) {
        self.undo(ScopesMark(0));
        self.start = 0;
    }

    #[inline]
    pub fn mark(&self) -> ScopesMark {
        ScopesMark(self.slots.len() as u32)
    }

    #[inline]
    pub fn undo(&mut self, to: ScopesMark) {
        while self.slots.len() > to.0 as usize
            && let Some(Slot { binding, earlier }) = self.slots.pop()
        {
            let of_kind = &mut self.kinds[usize::from(binding.kind.0)];
            of_kind.slots.pop();
            match binding.standing {
                Standing::Barrier => of_kind.floor = earlier,
                _ => self.buckets[bucket(binding.kind, binding.key)] = earlier,
            }
        }
    }

    #[inline]
    pub fn open(&mut self) -> Scope {
        Scope { outer_start: std::mem::replace(&mut self.start, self.slots.len() as u32) }
    }

    #[inline]
    pub fn close(&mut self, scope: Scope) {
        self.undo(ScopesMark(self.start));
        self.start = scope.outer_start;
    }

    #[inline]
    pub fn push(&mut self, binding: Binding) {
        let (slot, of_kind) = (self.slots.len() as u32, &mut self.kinds[usize::from(binding.kind.0)]);
        of_kind.slots.push(slot);
        let earlier = match binding.standing {
            Standing::Barrier => std::mem::replace(&mut of_kind.floor, of_kind.slots.len() as u32),
            _ => std::mem::replace(&mut self.buckets[bucket(binding.kind, binding.key)], slot),
        };
        self.slots.push(Slot { binding, earlier });
    }

    /// The declaration that a name stands for, and whether it is in the innermost scope.
    #[inline]
    pub fn find(&self, kind: KindId, key: u64) -> Option<(Binding, bool)> {
        let slot = self.latest(kind, key)?;
        let binding = self.slots[slot as usize].binding;
        (binding.standing != Standing::Ended).then_some((binding, slot >= self.start))
    }

    #[inline]
    fn latest(&self, kind: KindId, key: u64) -> Option<u32> {
        let of_kind = &self.kinds[usize::from(kind.0)];
        let (lowest, mut slot) =
            (*of_kind.slots.get(of_kind.floor as usize)?, self.buckets[bucket(kind, key)]);
        while slot != NONE && slot >= lowest {
            let Slot { binding, earlier } = &self.slots[slot as usize];
            if (binding.kind, binding.key) == (kind, key) {
                return Some(slot);
            }
            slot = *earlier;
        }
        None
    }

    /// How many bindings of a kind are not hidden.
    #[inline]
    pub fn count(&self, kind: KindId) -> usize {
        let of_kind = &self.kinds[usize::from(kind.0)];
        of_kind.slots.len() - of_kind.floor as usize
    }

    /// The binding so many back among those, if a use of its name would get it.
    #[inline]
    pub fn usable(&self, kind: KindId, back: usize) -> Option<Binding> {
        let slots = &self.kinds[usize::from(kind.0)].slots;
        let slot = slots[slots.len() - 1 - back];
        let binding = self.slots[slot as usize].binding;
        (binding.standing == Standing::Declared && self.latest(kind, binding.key) == Some(slot))
            .then_some(binding)
    }

    #[inline]
    pub fn since(&self, mark: ScopesMark) -> impl Iterator<Item = Binding> {
        self.slots[mark.0 as usize..].iter().map(|slot| slot.binding)
    }

    /// Whether the innermost scope hides the earlier names of a kind.
    pub fn hides(&self, kind: KindId) -> bool {
        let of_kind = &self.kinds[usize::from(kind.0)];
        of_kind.floor.checked_sub(1).is_some_and(|barrier| of_kind.slots[barrier as usize] >= self.start)
    }

    /// The declarations of the innermost scope that have not ended, in order.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = Binding> {
        let bindings = self.slots[self.start as usize..].iter().map(|slot| slot.binding);
        bindings.filter(|binding| {
            matches!(binding.standing, Standing::Declared | Standing::Clashing)
                && self.find(binding.kind, binding.key).is_some()
        })
    }
}

#[inline]
fn bucket(kind: KindId, key: u64) -> usize {
    (key as usize).wrapping_add(kind.0.into()) % BUCKETS
}
