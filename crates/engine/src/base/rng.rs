//! The one source of randomness: the same seed gives the same draws on every platform.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};

#[derive(Clone)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number in `0..bound`, or 0 if that is empty.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    #[inline]
    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    /// A number in `0..=most` whose bit length is uniform, so that every magnitude turns up.
    pub fn skewed(&mut self, most: usize) -> usize {
        let length = self.below((usize::BITS - most.leading_zeros()) as usize + 1) as u32;
        let ceiling = usize::MAX.checked_shr(usize::BITS - length).unwrap_or(0).min(most);
        let floor = (ceiling.checked_ilog2()).map_or(0, |top| 1 << top);
        floor + self.below(ceiling - floor + 1)
    }

    #[inline]
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len()))
    }

    /// One of `items`, uniformly, without storing them.
    #[inline]
    pub fn choose<T>(&mut self, mut items: impl Iterator<Item = T> + Clone) -> Option<T> {
        match items.clone().count() {
            0 | 1 => items.next(),
            count => items.nth(self.below(count)),
        }
    }
}
