//! References: numbers that say where a node is, or which one is meant.
//!
//! A *reference* is a declaration, and a *pointer* is one node of it. A number tells its target only in a tree that no
//! edit has touched. So pointers are resolved once, and from then on hold nodes, from which repair writes their numbers.

mod path;
mod pointers;
mod read;
mod reckon;
mod ruler;

pub use pointers::{Flaw, Pointer, Pointers};
pub use reckon::{Numbers, Reckoner};

use crate::base::{Codec, Fault, Span};
use crate::grammar::{Grammar, Symbol};
use crate::tree::{NodeId, ROOT, Tree};
use path::{Path, Walker};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    To,
    Into,
    Indexes,
    Places,
}

pub struct Reference {
    pub symbol: Symbol,
    pub codec: Codec,
    pub kind: Kind,
    pub targets: Vec<Symbol>,
    pub alignment: usize,
    base: Option<Path>,
    /// What the number is more than the target's place.
    bias: i64,
    bias_path: Option<Path>,
    /// The number that states the target's length, and how many bytes it counts as one.
    size: Option<(Path, i64)>,
    /// The numbers that change by as much as this one.
    companions: Vec<Path>,
    /// What the target must hold.
    with: Option<Symbol>,
    is_earlier: bool,
    pub source: usize,
    pub span: Span,
}

#[derive(Default)]
pub struct References {
    pub list: Vec<Reference>,
    pub gap: Option<Symbol>,
    /// The symbols that references place, and the gap.
    pub placed: Vec<Symbol>,
    /// The index of the constraint that stands for the first. The others follow.
    pub first_constraint: usize,
    /// By symbol: the index of its reference.
    indices: Vec<Option<u16>>,
    /// By symbol: whether its text can be part of a number that a reference reads.
    is_read: Vec<bool>,
    /// By symbol: see [`Self::dictates`].
    is_dictated: Vec<bool>,
    /// Some pointer could lead back to itself.
    can_circle: bool,
}

/// A part that a pointer asks for.
pub struct Placement {
    pub symbol: Symbol,
    pub start: usize,
    pub len: Option<usize>,
}

impl Reference {
    fn paths(&self) -> impl Iterator<Item = &Path> {
        self.base
            .iter()
            .chain(&self.bias_path)
            .chain(self.size.iter().map(|size| &size.0))
            .chain(&self.companions)
    }

    /// Whether only its rule tells where a part that it places ends.
    pub fn places_unsized(&self) -> bool {
        self.kind == Kind::Places && self.size.is_none()
    }

    /// Whether a reader goes on at its target, so that it must not come back.
    fn is_jump(&self) -> bool {
        matches!(self.kind, Kind::To | Kind::Places) && !self.is_earlier
    }
}

impl References {
    #[inline]
    pub fn index_of(&self, symbol: Symbol) -> Option<usize> {
        self.indices.get(symbol.index()).copied().flatten().map(usize::from)
    }

    #[inline]
    pub fn reads(&self, symbol: Symbol) -> bool {
        self.is_read.get(symbol.index()) == Some(&true)
    }

    pub fn of_constraint(&self, constraint: usize) -> Option<&Reference> {
        self.list.get(constraint.checked_sub(self.first_constraint)?)
    }

    /// The symbols whose nodes must be in trees.
    pub fn mentioned(&self) -> impl Iterator<Item = Symbol> {
        let of_paths = self.list.iter().flat_map(Reference::paths).flat_map(Path::symbols);
        self.list
            .iter()
            .flat_map(|it| it.targets.iter().copied().chain(it.with))
            .chain(of_paths)
            .chain(self.gap)
    }

    /// Whether an edit of its nodes would be undone, or lost on every reader.
    #[inline]
    pub fn dictates(&self, symbol: Symbol) -> bool {
        self.is_dictated.get(symbol.index()) == Some(&true)
    }

    /// Whether it holds parts, which come and go only with their pointers.
    pub fn holds_parts(&self, grammar: &Grammar, symbol: Symbol) -> bool {
        self.placed.iter().any(|&part| part != symbol && grammar.reaches(symbol, part))
    }

    /// Whether a `symbol` can hold a pointer that places a part.
    pub fn can_place(&self, grammar: &Grammar, symbol: Symbol) -> bool {
        self.placing().any(|it| grammar.reaches(symbol, it.symbol))
    }

    fn placing(&self) -> impl Iterator<Item = &Reference> {
        self.list.iter().filter(|it| it.kind == Kind::Places)
    }

    /// After the last declaration. A fault comes with its file.
    pub fn finish(&mut self, grammar: &Grammar, first_constraint: usize) -> Result<(), (usize, Fault)> {
        self.first_constraint = first_constraint;
        let numbers = self.list.iter().flat_map(Reference::paths).filter(|path| path.codec.is_some());
        let numbers =
            numbers.filter_map(|path| path.symbols().last()).chain(self.list.iter().map(|it| it.symbol));
        self.is_read = grammar.reached(numbers.collect(), |_| true);
        let whole = self.list.iter().filter(|it| !matches!(it.codec, Codec::Bits { .. })).map(|it| it.symbol);
        let sizes = self
            .list
            .iter()
            .filter(|it| it.kind != Kind::Into)
            .filter_map(|it| it.size.as_ref()?.0.symbols().last());
        self.is_dictated = grammar.reached(whole.chain(sizes).chain(self.gap).collect(), |_| false);
        let jumps: Vec<&Reference> = self.list.iter().filter(|it| it.is_jump()).collect();
        let leads_to = |from: &&Reference| {
            let holds =
                |&to: &usize| from.targets.iter().any(|&target| grammar.reaches(target, jumps[to].symbol));
            (0..jumps.len()).filter(holds).collect()
        };
        self.can_circle =
            crate::grammar::in_cycles(&jumps.iter().map(leads_to).collect::<Vec<_>>()).contains(&true);
        self.placed = self.placing().map(|it| it.targets[0]).collect();
        self.placed.sort_unstable();
        self.placed.dedup();
        self.placed.extend(self.gap.filter(|_| !self.placed.is_empty()));
        self.placing().try_for_each(|it| {
            self.check_placing(grammar, it).map_err(|cause| (it.source, Fault::new(it.span.clone(), cause)))
        })
    }

    fn check_placing(&self, grammar: &Grammar, reference: &Reference) -> Result<(), String> {
        let gap = self.gap.ok_or("to place parts, declare what lies between them, as in `gap <gap>;`")?;
        let is_placed = |symbol: Symbol| self.placed.contains(&symbol);
        let below = |top| grammar.reached(vec![top], |it| !is_placed(it));
        let (outside, target) = (below(grammar.start), reference.targets[0]);
        let is_in = |outer: Symbol| outer != target && grammar.reaches(outer, target);
        if grammar.symbols().any(|it| (grammar[it].decoded || is_placed(it)) && is_in(it))
            || grammar[target].recursive
        {
            return Err(format!("`{}` can lie in a layer or in a placed part", grammar[target].name));
        }
        let rules = grammar.symbols().filter(|&it| outside[it.index()] && !is_placed(it));
        let comes_late = rules.flat_map(|it| &grammar[it].alts).any(|alt| {
            let mut later = alt.children.iter().skip_while(|&&child| !grammar.reaches(child, gap)).skip(1);
            later.any(|&child| below(child)[reference.symbol.index()])
        });
        match comes_late {
            true => Err(
                "this number can stand after a gap and in no placed part, where the parser comes too late"
                    .into(),
            ),
            false => Ok(()),
        }
    }
}

/// Adds what the pointers in `tree`, which is flat and may be a piece of an input, ask for.
pub fn placements(grammar: &Grammar, references: &References, tree: &Tree, found: &mut Vec<Placement>) {
    let mut walker = Walker::new(grammar, references, tree, None);
    for reference in references.placing() {
        let placement = |node: NodeId| {
            let start =
                reckon::value(reference.codec, tree, node)?.checked_sub(walker.bias(reference, node)?)?;
            let len = walker.size(reference, node).map(|size| size.len(tree).unwrap_or(usize::MAX));
            Some(Placement { symbol: reference.targets[0], start: start.try_into().ok()?, len })
        };
        found.extend(tree.find(ROOT, reference.symbol).filter_map(placement));
    }
}
