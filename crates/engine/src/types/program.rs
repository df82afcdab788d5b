//! The declarations of a spec, compiled.

use std::ops::Range;

use super::Keying;
use crate::base::{Map, Span};
use crate::grammar::Symbol;

/// A word together with its number of arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Functor(pub u16);

impl Functor {
    pub const EMPTY: Self = Self(0);
    /// The first item of a list, and the rest.
    pub const ITEM: Self = Self(1);
    pub const ARROW: Self = Self(2);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct KindId(pub u16);

#[derive(Clone, Debug)]
pub struct Name {
    pub key: u64,
    pub spelling: Box<[u8]>,
}

/// A term as it is written.
#[derive(Clone, Debug)]
pub enum Pattern {
    Blank,
    Any,
    /// By its number in the rule.
    Variable(u32),
    Number(i64),
    Name(Name),
    Apply(Functor, Box<[Pattern]>),
}

/// What a second declaration of a name in one scope does.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum Duplicates {
    #[default]
    Fail,
    Shadow,
    Repeat,
    Clash,
}

pub struct Kind {
    pub name: String,
    pub duplicates: Duplicates,
    pub is_hoisted: bool,
    pub is_numbered: bool,
    pub lift: Option<Symbol>,
    /// Of its members.
    pub functor: Functor,
    pub builtins: Vec<Builtin>,
    /// For each built-in name of the kind: the index of its entry in `builtins`, and the name.
    pub builtin_names: Vec<(u32, Name)>,
    /// Indices into `builtins`.
    pub builtins_by_key: Map<u64, Vec<u32>>,
}

/// Built-in names of one type.
pub struct Builtin {
    /// Indices into [`Kind::builtin_names`].
    pub names: Range<usize>,
    pub pattern: Pattern,
    pub variables: u32,
}

/// The children that a step is for.
#[derive(Clone)]
pub struct Child {
    pub symbol: Symbol,
    /// A bit for each position among the children of the symbol. The last bit stands for all further ones.
    pub positions: u64,
}

impl Child {
    #[inline]
    pub fn has(&self, position: usize) -> bool {
        self.positions >> position.min(63) & 1 != 0
    }
}

pub enum Role {
    Visit(Pattern),
    Each(Pattern),
    Thread(Pattern, Pattern),
    Declares(KindId, Pattern),
    Uses { kind: KindId, typed: Pattern, members: Option<Pattern> },
    Is(Pattern),
}

/// A step that needs neither a node nor other steps.
pub enum Goal {
    Fit(Pattern, Pattern),
    Less(Pattern, Pattern),
    Plus([Pattern; 3]),
    Known(Pattern),
    Fresh(Pattern),
    Declare { kind: KindId, name: Option<Pattern>, typed: Pattern },
    Use { kind: KindId, name: Option<Pattern>, typed: Pattern, members: Option<Pattern> },
    End(KindId, Option<Pattern>),
    Open(Pattern),
    Hide(KindId),
}

pub enum Action {
    Child(Child, Role),
    /// Visit the children that no step names.
    Rest,
    Scope(Vec<Step>, Option<Pattern>),
    Call(Functor, Box<[Pattern]>),
    Not(Box<Step>),
    Goal(Goal),
}

pub struct Step {
    pub action: Action,
    /// It is marked `choose`.
    pub is_choice: bool,
    pub span: Span,
}

/// One line of a relation.
pub struct Clause {
    pub arguments: Box<[Pattern]>,
    pub steps: Vec<Step>,
    pub variables: u32,
}

pub struct TypeRule {
    pub symbol: Symbol,
    pub typed: Pattern,
    /// One of them is [`Action::Rest`].
    pub steps: Vec<Step>,
    pub variables: u32,
    pub is_tolerated: bool,
    /// The children that its steps name.
    pub children: Vec<Child>,
    pub texts: Vec<Vec<u8>>,
    pub source: usize,
    pub span: Span,
}

impl TypeRule {
    #[inline]
    pub fn names(&self, symbol: Symbol, position: usize) -> bool {
        self.children.iter().any(|child| child.symbol == symbol && child.has(position))
    }
}

#[derive(Default)]
pub struct Program {
    pub kinds: Vec<Kind>,
    pub rules: Vec<TypeRule>,
    /// By functor.
    pub relations: Vec<Vec<Clause>>,
    /// By functor.
    pub words: Vec<String>,
    pub keyings: Vec<(Symbol, Keying)>,
}

impl std::ops::Index<KindId> for Program {
    type Output = Kind;

    #[inline]
    fn index(&self, kind: KindId) -> &Kind {
        &self.kinds[usize::from(kind.0)]
    }
}

impl Step {
    /// Calls `visit` on each of `steps`, and on the steps inside them.
    pub fn walk<'a>(steps: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for step in steps {
            visit(step);
            match &step.action {
                Action::Scope(inner, _) => Self::walk(inner, visit),
                Action::Not(inner) => Self::walk(std::slice::from_ref(inner), visit),
                _ => {}
            }
        }
    }
}
