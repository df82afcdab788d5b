//! Terms that are copied out of a heap, to be put into another that has the same context.

use std::ops::Range;

use super::{Cell, Context, Frame, Heap, HeapMark, NO_TERM, Term};

/// Past this it is about as quick to run the steps again.
const MAX_PARCEL_CELLS: usize = 1024;
const MAX_CELLS: usize = 1 << 18;

/// Its cells begin with its roots, and the values of the learned variables follow.
#[derive(Clone)]
pub struct Parcel {
    cells: Range<u32>,
    spellings: Range<u32>,
    learned: Range<u32>,
    roots: u32,
    context: Context,
}

#[derive(Clone, Default)]
pub struct Parcels {
    /// They count their places, and those of their spellings, from the start of their parcel.
    cells: Vec<Cell>,
    spellings: Vec<u8>,
    /// The numbers of the variables of the earlier context that have got a value.
    learned: Vec<u32>,
}

impl Parcels {
    pub fn clear(&mut self) {
        self.cells.clear();
        self.spellings.clear();
        self.learned.clear();
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.cells[..]) + self.spellings.len() + size_of_val(&self.learned[..])
    }

    /// Copies `roots`, and all that has been learned about the context of `since`. `None` if that is too much.
    pub fn pack(
        &mut self,
        heap: &mut Heap,
        since: HeapMark,
        roots: impl Iterator<Item = Term>,
    ) -> Option<Parcel> {
        let (cells, spellings, learned) = (self.cells.len(), self.spellings.len(), self.learned.len());
        (cells < MAX_CELLS).then_some(())?;
        self.cells.extend(roots.map(Cell::Link));
        let roots = (self.cells.len() - cells) as u32;
        for &(variable, number) in &heap.trail[since.trail as usize..] {
            if number <= since.context.variables && heap.has_number(variable, number) {
                self.cells.push(Cell::Link(variable));
                self.learned.push(number);
            }
        }
        if !self.copy_below(heap, cells, spellings) {
            self.cells.truncate(cells);
            self.spellings.truncate(spellings);
            self.learned.truncate(learned);
            return None;
        }
        Some(Parcel {
            cells: cells as u32..self.cells.len() as u32,
            spellings: spellings as u32..self.spellings.len() as u32,
            learned: learned as u32..self.learned.len() as u32,
            roots,
            context: heap.context,
        })
    }

    /// Replaces each link from `start` on by a copy of what it leads to in the heap, whose arguments are new links.
    fn copy_below(&mut self, heap: &mut Heap, start: usize, spellings: usize) -> bool {
        let mut next = start;
        heap.parts_met = 0;
        while let Some(&Cell::Link(term)) = self.cells.get(next) {
            self.cells[next] = match heap.resolve(term) {
                (variable, Cell::Free(number)) if !heap.has_number(variable, number) => return false,
                (_, Cell::Name { key, start, len }) => {
                    let copy = (self.spellings.len() - spellings) as u32;
                    self.spellings.extend_from_slice(&heap.spellings[start as usize..][..len.into()]);
                    Cell::Name { key, start: copy, len }
                }
                (_, Cell::Apply { functor, arity: arity @ 1.., first }) => {
                    let end = self.cells.len() - start;
                    if end > MAX_PARCEL_CELLS {
                        return false;
                    }
                    let copy = heap.meet((first, first), end).unwrap_or_else(|| {
                        self.cells.extend((first..first + u32::from(arity)).map(|it| Cell::Link(Term(it))));
                        end
                    });
                    Cell::Apply { functor, arity, first: copy as u32 }
                }
                (_, cell) => cell,
            };
            next += 1;
        }
        heap.spend((next - start) / 4)
    }

    /// The heap must have the context from which the parcel was packed. Returns the roots.
    #[inline]
    pub fn unpack(&self, heap: &mut Heap, parcel: &Parcel) -> Frame {
        let within = |range: &Range<u32>| range.start as usize..range.end as usize;
        let (base, spellings) = (heap.cells.len() as u32, heap.spellings.len() as u32);
        let numbered = &mut heap.numbered;
        numbered.truncate(heap.context.variables as usize);
        numbered.resize(parcel.context.variables as usize, NO_TERM);
        heap.cells.extend(self.cells[within(&parcel.cells)].iter().zip(base..).map(
            |(&cell, place)| match cell {
                Cell::Free(number) if numbered[number as usize - 1] == NO_TERM => {
                    numbered[number as usize - 1] = Term(place);
                    cell
                }
                Cell::Free(number) => Cell::Link(numbered[number as usize - 1]),
                Cell::Name { key, start, len } => Cell::Name { key, start: start + spellings, len },
                Cell::Apply { functor, arity, first } => Cell::Apply { functor, arity, first: first + base },
                _ => cell,
            },
        ));
        heap.spellings.extend_from_slice(&self.spellings[within(&parcel.spellings)]);
        let mut first_bound = heap.context.first_bound;
        for (&number, value) in self.learned[within(&parcel.learned)].iter().zip(base + parcel.roots..) {
            let variable = heap.numbered[number as usize - 1];
            heap.cells[variable.0 as usize] = Cell::Link(Term(value));
            heap.trail.push((variable, number));
            first_bound = first_bound.min(number);
        }
        heap.context = Context { first_bound, ..parcel.context };
        heap.spend(parcel.cells.len() / 16);
        Frame(base)
    }
}
