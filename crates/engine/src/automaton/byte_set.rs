//! A set of byte values.

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn range(low: u8, high: u8) -> Self {
        (low..=high).collect()
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 != 0
    }

    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte >> 6)] |= 1 << (byte & 63);
    }

    pub fn members(self) -> impl Iterator<Item = u8> {
        (0..4).zip(self.0).flat_map(|(index, word): (u8, u64)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| index * 64 + rest.trailing_zeros() as u8)
        })
    }

    /// Its members that are in `other`, and those that are not; `None` if either part is empty.
    pub fn split_by(&self, other: &Self) -> Option<[Self; 2]> {
        let part = |flip: u64| Self(std::array::from_fn(|word| self.0[word] & (other.0[word] ^ flip)));
        Some([part(0), part(u64::MAX)]).filter(|parts| !parts.contains(&Self::default()))
    }

    /// Returns whether the set grew.
    pub fn add_all(&mut self, other: &Self) -> bool {
        let before = *self;
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
        before != *self
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::default();
        bytes.into_iter().for_each(|byte| set.insert(byte));
        set
    }
}
