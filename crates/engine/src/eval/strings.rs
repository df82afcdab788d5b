//! SMT-LIB's string functions. Positions count code points, or bytes in a binary grammar.

use std::ops::Range;

use bumpalo::collections::Vec as ArenaVec;
use memchr::memmem;

use super::Terms;
use crate::base::Int;
use crate::isla::{Op, Term};
use crate::predicate::Unit;

/// What the texts of one atom may take, besides a multiple of the input.
const SPARE_BYTES: usize = 64 << 20;

impl<'a> Terms<'a> {
    pub(super) fn unit(&self) -> Unit {
        if self.binary { Unit::Bytes } else { Unit::CodePoints }
    }

    pub(super) fn apply_text(&self, op: Op, args: &'a [Term]) -> &'a [u8] {
        match op {
            Op::Ite => self.text(self.branch(args)),
            Op::Concat => {
                let mut joined = ArenaVec::new_in(self.arena);
                for text in args.iter().map(|arg| self.text(arg)).take_while(|text| self.has_room_for(text)) {
                    joined.extend_from_slice_copy(text);
                }
                joined.into_bump_slice()
            }
            Op::FoldCase => match self.text(&args[0]) {
                text if self.binary || text.is_ascii() => {
                    self.arena.alloc_slice_fill_iter(text.iter().map(u8::to_ascii_lowercase))
                }
                text => self.arena.alloc_str(&String::from_utf8_lossy(text).to_lowercase()).as_bytes(),
            },
            Op::At => self.substring(args, &Int::Small(1)).unwrap_or_default(),
            Op::Substring => self.substring(args, &self.int(&args[2])).unwrap_or_default(),
            Op::FromInt => match self.int(&args[0]) {
                negative if negative.is_negative() => &[],
                natural => bumpalo::format!(in self.arena, "{}", natural).into_bump_str().as_bytes(),
            },
            Op::FromCode => self.character(self.int(&args[0]).to_usize()).unwrap_or_default(),
            Op::Replace | Op::ReplaceAll => {
                let needle = self.text(&args[1]);
                let find = |text: &[u8]| memmem::find(text, needle).map(|at| at..at + needle.len());
                self.replace(args, op == Op::ReplaceAll, find)
            }
            Op::ReplaceRegex | Op::ReplaceRegexAll => {
                let Some(dfa) = self.regex(&args[1]) else { return &[] };
                let all = op == Op::ReplaceRegexAll;
                let shortest_at = |text: &[u8], at| {
                    dfa.prefixes(dfa.start(), &text[at..])
                        .find(|&len| len > 0 || !all)
                        .map(|len| at..at + len)
                };
                self.replace(args, all, |text| (0..=text.len()).find_map(|at| shortest_at(text, at)))
            }
            _ => self.library_text(op, args),
        }
    }

    /// Nested replacements and joins can grow exponentially. Without room the answer is undecided.
    fn has_room_for(&self, text: &[u8]) -> bool {
        let has_room =
            self.arena.allocated_bytes() + text.len() <= SPARE_BYTES + 16 * self.tree.bytes().len();
        self.undecided.set(self.undecided.get() || !has_room);
        has_room
    }

    fn substring(&self, args: &'a [Term], len: &Int) -> Option<&'a [u8]> {
        let text = self.text(&args[0]);
        let rest = &text[self.unit().offset(text, self.int(&args[1]).to_usize()?)?..];
        let end = len.to_usize().and_then(|len| self.unit().offset(rest, len)).unwrap_or(rest.len());
        self.charge(if self.binary { 0 } else { text.len() - rest.len() + end });
        (!len.is_negative()).then_some(&rest[..end])
    }

    pub(super) fn index_of(&self, args: &'a [Term]) -> Option<usize> {
        let text = self.scan(&args[0]);
        let from = self.unit().offset(text, self.int(&args[2]).to_usize()?)?;
        Some(self.unit().measure(&text[..from + memmem::find(&text[from..], self.text(&args[1]))?]))
    }

    fn character(&self, code: Option<usize>) -> Option<&'a [u8]> {
        Some(if self.binary {
            self.arena.alloc([u8::try_from(code?).ok()?])
        } else {
            char::from_u32(code?.try_into().ok()?)?.encode_utf8(self.arena.alloc([0; 4])).as_bytes()
        })
    }

    fn replace(&self, args: &'a [Term], all: bool, find: impl Fn(&[u8]) -> Option<Range<usize>>) -> &'a [u8] {
        let (mut rest, with) = (self.text(&args[0]), self.text(&args[2]));
        let mut out = ArenaVec::new_in(self.arena);
        while let Some(found) =
            find(rest).filter(|found| !(all && found.is_empty()) && self.has_room_for(with))
        {
            out.extend_from_slices_copy(&[&rest[..found.start], with]);
            rest = &rest[found.end..];
            if !all {
                break;
            }
        }
        out.extend_from_slice_copy(rest);
        out.into_bump_slice()
    }
}
