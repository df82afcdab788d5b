//! Terms whose variables can be given values, and have them taken back.
//!
//! Nothing keeps a variable out of its own value, as an object's methods take that object. So a long pass over terms
//! remembers where it has been. Every pass is paid for with [`Heap::spend`].
//!
//! The heap also keeps the *context*: a hash of all that was declared, and of all that has been learned about the
//! variables in it. Two places with one context have the same names, with the same types.

mod parcel;

pub use parcel::{Parcel, Parcels};

use super::{Functor, Keying, Name, Pattern};
use crate::base::{Map, hash_of};

const MAX_DEPTH: usize = 200;
/// A pass remembers the compound terms that it meets after so many.
const FORGOTTEN_PARTS: usize = 48;
/// Of a term in a message, or of one that is copied out.
const MAX_SHOWN_PARTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Term(u32);

const NO_TERM: Term = Term(u32::MAX);

/// Terms in a row, such as the variables of one use of a rule.
#[derive(Clone, Copy)]
pub struct Frame(u32);

impl Frame {
    #[inline]
    pub fn term(self, index: u32) -> Term {
        Term(self.0 + index)
    }
}

#[derive(Clone, Copy)]
enum Cell {
    /// With its number among the variables that are part of the context, from 1, or else 0.
    Free(u32),
    Link(Term),
    Any,
    Number(i64),
    Name {
        key: u64,
        start: u32,
        len: u16,
    },
    /// The arguments are the cells from `first` on.
    Apply {
        functor: Functor,
        arity: u16,
        first: u32,
    },
}

#[derive(Clone, Copy)]
pub struct HeapMark {
    cells: u32,
    trail: u32,
    spellings: u32,
    context: Context,
}

#[derive(Clone, Copy, Default)]
pub struct Context {
    hash: u64,
    /// How many variables are part of it.
    variables: u32,
    /// The first of those that has been given a value since the innermost scope opened.
    first_bound: u32,
}

impl HeapMark {
    #[inline]
    pub fn context(&self) -> u64 {
        self.context.hash
    }
}

#[derive(Default)]
pub struct Heap {
    cells: Vec<Cell>,
    /// The variables that have changed, each with the number that it had.
    trail: Vec<(Term, u32)>,
    context: Context,
    /// The variables of the context, by their number less one. Any further ones are stale.
    numbered: Vec<Term>,
    /// What happens is going to be taken back, so the context need not follow it.
    pub is_sketching: bool,
    /// Scratch for a pass over a term.
    open: Vec<Term>,
    /// The compound terms, or pairs of them, that this pass has met, each with what was noted for it.
    met: Map<(u32, u32), usize>,
    parts_met: usize,
    spellings: Vec<u8>,
    steps_left: usize,
    /// The steps that it began with, less those that it gave up.
    allowance: usize,
}

impl Heap {
    pub fn restart(&mut self, steps: usize) {
        self.cells.clear();
        self.trail.clear();
        self.is_sketching = false;
        self.spellings.clear();
        (self.steps_left, self.allowance, self.context) = (steps, steps, Context::default());
    }

    /// False once the steps have run out. Whatever has failed since might have held.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0
    }

    /// Ends all work, as if the steps had run out.
    #[cold]
    pub fn give_up(&mut self) -> bool {
        self.allowance -= std::mem::take(&mut self.steps_left);
        false
    }

    pub fn steps_taken(&self) -> usize {
        self.allowance - self.steps_left
    }

    #[inline]
    pub fn steps_left(&self) -> usize {
        self.steps_left
    }

    #[inline]
    pub fn mark(&self) -> HeapMark {
        let (cells, trail) = (self.cells.len() as u32, self.trail.len() as u32);
        HeapMark { cells, trail, spellings: self.spellings.len() as u32, context: self.context }
    }

    #[inline]
    pub fn undo(&mut self, to: HeapMark) {
        for (variable, number) in self.trail.drain(to.trail as usize..).rev() {
            self.cells[variable.0 as usize] = Cell::Free(number);
        }
        self.context = to.context;
        self.cells.truncate(to.cells as usize);
        self.spellings.truncate(to.spellings as usize);
    }

    #[inline]
    pub fn frame(&mut self, variables: u32) -> Frame {
        let first = self.cells.len();
        self.cells.extend((0..variables).map(|_| Cell::Free(0)));
        Frame(first as u32)
    }

    #[inline]
    fn push(&mut self, cell: Cell) -> Term {
        self.cells.push(cell);
        Term(self.cells.len() as u32 - 1)
    }

    #[inline]
    pub fn variable(&mut self) -> Term {
        self.push(Cell::Free(0))
    }

    pub fn number(&mut self, value: i64) -> Term {
        self.push(Cell::Number(value))
    }

    #[inline]
    pub fn name(&mut self, key: u64, spelling: &[u8]) -> Term {
        let cell = self.name_cell(key, spelling);
        self.push(cell)
    }

    #[inline]
    fn name_cell(&mut self, key: u64, spelling: &[u8]) -> Cell {
        let (start, len) = (self.spellings.len() as u32, spelling.len().min(u16::MAX.into()));
        self.spellings.extend_from_slice(&spelling[..len]);
        Cell::Name { key, start, len: len as u16 }
    }

    #[inline]
    pub fn apply<const N: usize>(&mut self, functor: Functor, arguments: [Term; N]) -> Term {
        let first = self.cells.len() as u32;
        self.cells.extend(arguments.map(Cell::Link));
        self.push(Cell::Apply { functor, arity: N as u16, first })
    }

    #[inline]
    fn resolve(&self, mut term: Term) -> (Term, Cell) {
        loop {
            match self.cells[term.0 as usize] {
                Cell::Link(next) => term = next,
                cell => return (term, cell),
            }
        }
    }

    #[inline]
    pub fn is_free(&self, term: Term) -> bool {
        matches!(self.resolve(term).1, Cell::Free(_))
    }

    #[inline]
    pub fn is_any(&self, term: Term) -> bool {
        matches!(self.resolve(term).1, Cell::Any)
    }

    pub fn as_number(&self, term: Term) -> Option<i64> {
        if let Cell::Number(value) = self.resolve(term).1 { Some(value) } else { None }
    }

    /// The value of a name that is all decimal digits.
    pub fn spelled_number(&self, term: Term) -> Option<i64> {
        let Cell::Name { start, len, .. } = self.resolve(term).1 else { return None };
        let digits = Some(&self.spellings[start as usize..][..len.into()])
            .filter(|it| it.iter().all(u8::is_ascii_digit))?;
        str::from_utf8(digits).ok()?.parse().ok()
    }

    /// The functor and the arguments of a term that has two.
    #[inline]
    pub fn as_pair(&self, term: Term) -> Option<(Functor, Term, Term)> {
        match self.resolve(term).1 {
            Cell::Apply { functor, arity: 2, first } => Some((functor, Term(first), Term(first + 1))),
            _ => None,
        }
    }

    /// The first item of a list, and the rest.
    #[inline]
    pub fn split(&mut self, list: Term) -> Option<(Term, Term)> {
        let (functor, item, rest) = self.as_pair(list)?;
        (functor == Functor::ITEM && self.spend(1)).then_some((item, rest))
    }

    /// The key under which a term is declared as a name.
    #[inline]
    pub fn key(&self, term: Term) -> Option<u64> {
        match self.resolve(term).1 {
            Cell::Name { key, .. } => Some(key),
            Cell::Number(value) => Some(Keying::default().key(itoa::Buffer::new().format(value).as_bytes())),
            Cell::Apply { .. } => Some(self.digest(term)),
            _ => None,
        }
    }

    /// Writes the text of a name or a number. False for any other term.
    #[inline]
    pub fn spell(&self, term: Term, out: &mut Vec<u8>) -> bool {
        match self.resolve(term).1 {
            Cell::Name { start, len, .. } => out.extend(&self.spellings[start as usize..][..len.into()]),
            Cell::Number(value) => out.extend(value.to_string().bytes()),
            _ => return false,
        }
        true
    }

    /// A hash of the top of a term, in which all variables without a value are alike.
    fn digest(&self, term: Term) -> u64 {
        self.hash_top(term).0
    }

    /// Equal only for equal terms. `None` if the term is large, or not wholly known.
    #[inline]
    pub fn fingerprint(&self, term: Term) -> Option<u64> {
        let (hash, is_exact) = self.hash_top(term);
        is_exact.then_some(hash)
    }

    #[inline]
    fn hash_top(&self, term: Term) -> (u64, bool) {
        let (mut open, mut hash, mut is_known) =
            (smallvec::SmallVec::<[Term; 16]>::from_elem(term, 1), 0u64, true);
        for _ in 0..MAX_SHOWN_PARTS {
            let Some(term) = open.pop() else { break };
            let part = match self.resolve(term).1 {
                Cell::Free(_) | Cell::Link(_) => 1,
                Cell::Any => 2,
                Cell::Number(value) => hash_of(&value),
                Cell::Name { key, .. } => key,
                Cell::Apply { functor, arity, first } => {
                    open.extend((first..first + u32::from(arity)).rev().map(Term));
                    3 + u64::from(functor.0)
                }
            };
            (hash, is_known) = (mix(hash, part), is_known && part > 2);
        }
        (hash, is_known && open.is_empty())
    }

    /// A hash of the words in the top three levels of a term.
    #[inline]
    pub fn outline(&self, term: Term) -> u64 {
        let mut hash = 0;
        let mut arguments = |term: u32| {
            let (part, arguments) = match self.resolve(Term(term)).1 {
                Cell::Apply { functor, arity, first } => {
                    (3 + u64::from(functor.0), first..first + u32::from(arity))
                }
                Cell::Free(_) => (0, 0..0),
                Cell::Any => (1, 0..0),
                _ => (2, 0..0),
            };
            hash = mix(hash, part);
            arguments
        };
        for argument in arguments(term.0) {
            arguments(argument).for_each(|inner| _ = arguments(inner));
        }
        hash
    }

    #[inline]
    pub fn build(&mut self, pattern: &Pattern, frame: Frame) -> Term {
        if let Pattern::Variable(index) = pattern {
            return Term(frame.0 + index);
        }
        let cell = self.cell_of(pattern, frame);
        self.push(cell)
    }

    fn cell_of(&mut self, pattern: &Pattern, frame: Frame) -> Cell {
        match pattern {
            Pattern::Blank => Cell::Free(0),
            Pattern::Any => Cell::Any,
            Pattern::Variable(index) => Cell::Link(Term(frame.0 + index)),
            Pattern::Number(value) => Cell::Number(*value),
            Pattern::Name(name) => self.name_cell(name.key, &name.spelling),
            Pattern::Apply(functor, arguments) => {
                let Frame(first) = self.frame(arguments.len() as u32);
                for (place, argument) in (first as usize..).zip(arguments) {
                    self.cells[place] = self.cell_of(argument, frame);
                }
                Cell::Apply { functor: *functor, arity: arguments.len() as u16, first }
            }
        }
    }

    #[inline]
    fn bind(&mut self, variable: Term, number: u32, value: Cell) -> bool {
        self.cells[variable.0 as usize] = value;
        self.trail.push((variable, number));
        if number > 0 && !self.is_sketching && self.has_number(variable, number) {
            self.context.first_bound = self.context.first_bound.min(number);
            self.note(number.into(), variable);
        }
        true
    }

    /// False for a number that was given in a scope that has closed.
    #[inline]
    fn has_number(&self, variable: Term, number: u32) -> bool {
        (1..=self.context.variables).contains(&number) && self.numbered[number as usize - 1] == variable
    }

    #[inline]
    pub fn context(&self) -> u64 {
        self.context.hash
    }

    /// Makes a fact about a term part of the context.
    pub fn note(&mut self, fact: u64, term: Term) {
        let (mut hash, mut next) = (mix(self.context.hash, fact), Some(term));
        self.open.clear();
        self.parts_met = 0;
        while let Some(term) = next.take().or_else(|| self.open.pop()) {
            let part = match self.resolve(term) {
                (variable, Cell::Free(number)) if !self.has_number(variable, number) => {
                    self.numbered.truncate(self.context.variables as usize);
                    self.numbered.push(variable);
                    self.context.variables += 1;
                    self.cells[variable.0 as usize] = Cell::Free(self.context.variables);
                    self.trail.push((variable, number));
                    0
                }
                (_, Cell::Free(number)) => u64::from(number) << 32,
                (_, Cell::Any | Cell::Link(_)) => 1,
                (_, Cell::Number(value)) => hash_of(&value),
                (_, Cell::Name { key, .. }) => key,
                (_, Cell::Apply { functor, arity: 0, .. }) => 2 + u64::from(functor.0),
                (_, Cell::Apply { functor, arity, first }) => match self.meet((first, first), self.parts_met)
                {
                    Some(earlier) => !(earlier as u64),
                    None if !self.spend(1) => return,
                    None => {
                        self.open.extend((first + 1..first + u32::from(arity)).map(Term));
                        next = Some(Term(first));
                        2 + u64::from(functor.0)
                    }
                },
            };
            hash = mix(hash, part);
        }
        self.context.hash = hash;
    }

    /// What this pass has noted for the terms with these first arguments, if it remembers them. Else it notes `now`.
    #[inline]
    fn meet(&mut self, firsts: (u32, u32), now: usize) -> Option<usize> {
        self.parts_met += 1;
        if self.parts_met < FORGOTTEN_PARTS {
            return None;
        }
        if self.parts_met == FORGOTTEN_PARTS {
            self.met.clear();
        }
        let mut is_new = false;
        let noted = *self.met.entry(firsts).or_insert_with(|| {
            is_new = true;
            now
        });
        (!is_new).then_some(noted)
    }

    /// Returns the context outside, for [`Self::leave_scope`].
    #[inline]
    pub fn enter_scope(&mut self) -> Context {
        let outer = self.context;
        (self.context.hash, self.context.first_bound) = (mix(outer.hash, u64::MAX), u32::MAX);
        outer
    }

    /// The context is what it was before the scope, unless that has learned something about an outer variable.
    #[inline]
    pub fn leave_scope(&mut self, outer: Context) {
        let inner = self.context;
        self.context = match inner.first_bound > outer.variables {
            true => outer,
            false => Context { first_bound: inner.first_bound.min(outer.first_bound), ..inner },
        };
    }

    /// Like [`Self::fit`], but builds no more of `pattern` than it must.
    #[inline]
    pub fn fit_pattern(&mut self, pattern: &Pattern, frame: Frame, term: Term) -> bool {
        match pattern {
            Pattern::Blank => true,
            Pattern::Variable(index) => self.fit(Term(frame.0 + index), term),
            _ => self.fit_shape(pattern, frame, term),
        }
    }

    fn fit_shape(&mut self, pattern: &Pattern, frame: Frame, term: Term) -> bool {
        match (pattern, self.resolve(term)) {
            (_, (variable, Cell::Free(number))) => {
                let value = self.cell_of(pattern, frame);
                self.bind(variable, number, value)
            }
            (Pattern::Apply(wanted, arguments), (_, Cell::Apply { functor, first, .. })) => {
                *wanted == functor
                    && (first..).zip(arguments).all(|(place, it)| self.fit_pattern(it, frame, Term(place)))
            }
            (Pattern::Any, _) | (_, (_, Cell::Any)) => true,
            (Pattern::Number(wanted), (_, Cell::Number(value))) => *wanted == value,
            (Pattern::Name(name), (_, Cell::Name { key, .. })) => name.key == key,
            _ => false,
        }
    }

    /// False if the tops of the two already tell that they do not fit.
    #[inline]
    pub fn may_fit(&self, pattern: &Pattern, term: Term) -> bool {
        match (pattern, self.resolve(term).1) {
            (Pattern::Apply(wanted, _), Cell::Apply { functor, .. }) => *wanted == functor,
            _ => true,
        }
    }

    /// Gives variables the values that make the two equal. If there are none, some may have been given all the same.
    #[inline]
    pub fn fit(&mut self, a: Term, b: Term) -> bool {
        self.parts_met = 0;
        self.fit_within(a, b, MAX_DEPTH)
    }

    fn fit_within(&mut self, mut a: Term, mut b: Term, depth: usize) -> bool {
        loop {
            let ((one, left), (other, right)) = (self.resolve(a), self.resolve(b));
            return match (left, right) {
                _ if one == other => true,
                // A variable of the context stays as it is if it can. Else the earlier does, so links stay short.
                (Cell::Free(kept), Cell::Free(number)) if (kept == 0, one.0) < (number == 0, other.0) => {
                    self.bind(other, number, Cell::Link(one))
                }
                (Cell::Free(number), _) => self.bind(one, number, Cell::Link(other)),
                (_, Cell::Free(number)) => self.bind(other, number, Cell::Link(one)),
                (Cell::Any, _) | (_, Cell::Any) => true,
                (Cell::Number(one), Cell::Number(other)) => one == other,
                (Cell::Name { key, .. }, Cell::Name { key: other, .. }) => key == other,
                (
                    Cell::Apply { functor, arity, first },
                    Cell::Apply { functor: other, first: second, .. },
                ) => {
                    let Some(last) = u32::from(arity).checked_sub(1).filter(|_| functor == other) else {
                        return functor == other;
                    };
                    if self.meet((first, second), 0).is_some() {
                        return true;
                    }
                    let fits = (depth > 0 || self.give_up())
                        && self.spend(1)
                        && (0..last)
                            .all(|it| self.fit_within(Term(first + it), Term(second + it), depth - 1));
                    if !fits {
                        return false;
                    }
                    (a, b) = (Term(first + last), Term(second + last));
                    continue;
                }
                _ => false,
            };
        }
    }

    /// The top of a term, as a pattern that outlives the heap.
    pub fn export(&self, term: Term) -> Pattern {
        self.export_within(term, &mut { MAX_SHOWN_PARTS })
    }

    fn export_within(&self, term: Term, parts: &mut usize) -> Pattern {
        *parts = parts.saturating_sub(1);
        match self.resolve(term).1 {
            Cell::Any => Pattern::Any,
            Cell::Number(value) => Pattern::Number(value),
            Cell::Name { key, start, len } => {
                Pattern::Name(Name { key, spelling: self.spellings[start as usize..][..len.into()].into() })
            }
            Cell::Apply { functor, arity, first } if *parts > 0 => {
                let arguments =
                    (first..first + u32::from(arity)).map(|it| self.export_within(Term(it), parts));
                Pattern::Apply(functor, arguments.collect())
            }
            _ => Pattern::Blank,
        }
    }
}

#[inline]
fn mix(hash: u64, part: u64) -> u64 {
    (hash.rotate_left(23) ^ part).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
