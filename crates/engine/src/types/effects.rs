//! What the steps for a node did, kept so that a later pass can do the same without them.

use std::ops::Range;

use super::heap::{Parcel, Parcels};
use super::{Binding, Heap, HeapMark, KindId, Scopes, ScopesMark, Standing};

#[derive(Clone)]
pub struct Effect {
    /// The one in which the node held, and the state that it passed on unchanged, if any.
    pub context: u64,
    /// A tolerated rule failed on the way.
    pub has_excuses: bool,
    /// What it declared, and with which names and types. Most nodes leave no trace.
    trace: Option<(Range<u32>, Parcel)>,
}

#[derive(Clone, Default)]
pub struct Effects {
    list: Vec<Effect>,
    declared: Vec<(KindId, Standing, u64)>,
    parcels: Parcels,
}

impl Effects {
    pub fn clear(&mut self) {
        self.list.clear();
        self.declared.clear();
        self.parcels.clear();
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.list[..]) + size_of_val(&self.declared[..]) + self.parcels.memory()
    }

    /// Keeps what has happened since the marks, unless it is too much. Returns its index.
    #[inline]
    pub fn record(
        &mut self,
        (heap, since): (&mut Heap, HeapMark),
        (scopes, from): (&Scopes, ScopesMark),
        state: u64,
        has_excuses: bool,
    ) -> Option<usize> {
        let mut trace = None;
        if heap.context() != since.context() {
            let roots = scopes.since(from).flat_map(|binding| [binding.name, binding.typed]);
            let (parcel, start) = (self.parcels.pack(heap, since, roots)?, self.declared.len() as u32);
            self.declared.extend(scopes.since(from).map(|it| (it.kind, it.standing, it.key)));
            trace = Some((start..self.declared.len() as u32, parcel));
        }
        self.list.push(Effect { context: since.context() ^ state, has_excuses, trace });
        Some(self.list.len() - 1)
    }

    /// The heap must have the effect's context.
    #[inline]
    pub fn replay(&self, effect: &Effect, heap: &mut Heap, scopes: &mut Scopes) {
        let Some((declared, parcel)) = &effect.trace else { return };
        let roots = self.parcels.unpack(heap, parcel);
        for (index, &(kind, standing, key)) in
            (0..).step_by(2).zip(&self.declared[declared.start as usize..declared.end as usize])
        {
            scopes.push(Binding {
                kind,
                standing,
                key,
                name: roots.term(index),
                typed: roots.term(index + 1),
            });
        }
    }
}

impl std::ops::Index<usize> for Effects {
    type Output = Effect;

    #[inline]
    fn index(&self, index: usize) -> &Effect {
        &self.list[index]
    }
}
