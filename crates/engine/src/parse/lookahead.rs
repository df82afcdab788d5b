//! One byte of lookahead: what can come next at each place in a rule.

use crate::automaton::ByteSet;
use crate::grammar::{Grammar, Item};

#[derive(Clone, Copy, Default)]
pub(super) struct Lookahead {
    bytes: ByteSet,
    /// Any rule may be parsed on its own, so the input may end wherever a rule can.
    end: bool,
}

impl Lookahead {
    /// Before `items`, in a rule that `follow` can follow.
    pub fn before(grammar: &Grammar, items: &[Item], follow: &ByteSet) -> Self {
        let (mut bytes, end) = grammar.first_of(items);
        if end {
            bytes.add_all(follow);
        }
        Self { bytes, end }
    }

    pub fn add(&mut self, other: &Self) {
        self.bytes.add_all(&other.bytes);
        self.end |= other.end;
    }

    #[inline]
    pub fn allows(&self, next: Option<&u8>) -> bool {
        next.map_or(self.end, |&byte| self.bytes.contains(byte))
    }
}

/// For each symbol, the bytes that can follow it.
pub(super) fn follow_sets(grammar: &Grammar) -> Vec<ByteSet> {
    let mut follow = vec![ByteSet::default(); grammar.len()];
    let mut open: Vec<_> = grammar.symbols().collect();
    while let Some(parent) = open.pop() {
        for alt in &grammar[parent].alts {
            let mut next = follow[parent.index()];
            for item in alt.items.iter().rev() {
                if let Item::Rule(child) = item
                    && follow[child.index()].add_all(&next)
                {
                    open.push(*child);
                }
                next = Lookahead::before(grammar, std::slice::from_ref(item), &next).bytes;
            }
        }
    }
    follow
}
