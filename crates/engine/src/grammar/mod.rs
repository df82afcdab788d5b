//! Grammars: read once, analysed once, then only looked at.
//!
//! Invariant: a grammar is plain BNF. Groups, repetitions, classes and lookaheads are *hidden* rules, which
//! trees hold like any other but which no constraint and no printed tree shows.

mod analysis;
mod charset;
mod class;
mod components;
mod expr;
mod indentation;
mod layer;
mod layout;
mod lookaheads;
mod lower;
mod lzw;
mod number;
mod parameters;
mod read;
mod regular;
mod replace;
mod seeded;
mod tokens;

use std::ops::Index;
use std::sync::{Arc, OnceLock};

pub use charset::Marked;
pub use class::Class;
pub use components::{components, in_cycles};
pub use indentation::Indentation;
pub use layer::{Encoder, Layer, Transform};

use crate::automaton::{ByteSet, Dfa};
use crate::base::{Codec, Fault, Map, Span, hex_dump, quote, suggestion};

/// A length that has no bound.
pub const UNBOUNDED: u32 = u32::MAX;
/// A tree node has 13 bits for its alternative, and one value marks an open leaf.
pub const MAX_ALTS: usize = (1 << 13) - 1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub struct Symbol(pub u16);

impl Symbol {
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Item {
    /// Never empty.
    Text(Box<[u8]>),
    Rule(Symbol),
}

#[derive(Clone, Debug, Default)]
pub struct Alt {
    pub items: Vec<Item>,
    /// The rules among the items: a node of this alternative has one child for each.
    pub children: Vec<Symbol>,
    /// [`UNBOUNDED`] if the alternative derives nothing.
    pub min_len: u32,
    pub max_len: u32,
    /// The last item whose length can vary.
    pub last_flexible: usize,
    /// It cannot do without a `@seeded` rule, and some other alternative can.
    pub seeded: bool,
    /// Its rule is not blank, and it spells nothing but layout and more of that rule.
    pub only_adds_layout: bool,
}

impl Alt {
    /// Whether a node may be given this alternative unasked.
    #[inline]
    pub fn is_on_offer(&self) -> bool {
        self.min_len != UNBOUNDED && !self.seeded
    }
}

/// A condition on a rule's text and what follows it. Guards remove parses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// The rule matches no longer text from the same start.
    Longest,
    /// The text is not in that regular rule's language.
    Except(Symbol),
    /// What follows does not start with a text of that regular rule.
    NotBefore(Symbol),
}

impl Guard {
    /// The rule whose texts decide it, as a guard of `owner`.
    pub fn operand(self, owner: Symbol) -> Symbol {
        match self {
            Self::Longest => owner,
            Self::Except(operand) | Self::NotBefore(operand) => operand,
        }
    }
}

/// What the braces of `x{term}` or `x{term bytes}` say.
#[derive(Clone, Debug)]
pub struct Extent {
    /// The item, unless it is a length.
    pub counted: Option<Symbol>,
    pub term: String,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Rule {
    /// A hidden rule has the name of the rule that it was written in.
    pub name: Arc<str>,
    pub span: Span,
    pub hidden: bool,
    /// Its nodes come from inputs, and are not made up where there is another way.
    pub seeded: bool,
    /// It is marked `@layout`: white space and comments.
    pub layout: bool,
    /// It is layout, spells nothing else, or occurs nowhere else.
    pub is_blank: bool,
    /// It is the hidden rule of `i"text"`, with that text as written. Such a rule is always a token.
    pub any_case: Option<Box<[u8]>>,
    /// Its texts differ only in layout and in the case of keywords.
    pub is_cosmetic: bool,
    /// How it derives nothing, and how one space. Known only in a grammar that has layout.
    pub spacings: [Option<layout::Spacing>; 2],
    pub alts: Vec<Alt>,
    /// Indices into `alts`. An alternative stands here as often as its weight says, or as it was written.
    pub draws: Vec<u16>,
    /// Set instead of `alts` for a class of single bytes or characters.
    pub class: Option<Class>,
    pub guards: Vec<Guard>,
    /// It is a number type, or each alternative is just a number of one codec.
    pub codec: Option<Codec>,
    pub extent: Option<Extent>,
    /// An alternative applies only to a text that no earlier one derives.
    pub ordered: bool,
    /// Its one alternative is a carrier and a content.
    pub layer: Option<Layer>,
    /// It is the content of a layer.
    pub decoded: bool,
    /// Its trees can hold a layer, so their bytes are more than their text.
    pub layered: bool,
    pub min_len: u32,
    pub max_len: u32,
    /// An alternative of least length; always taking it ends.
    pub shortest: usize,
    /// The same among the alternatives that are on offer.
    pub shortest_on_offer: usize,
    /// The bytes that its texts can start with.
    pub first: ByteSet,
    /// Rules that reach each other share a component.
    pub component: u32,
    pub recursive: bool,
    /// It is its own child, as a list is.
    pub lists: bool,
    /// A class, or a choice among single bytes.
    pub is_terminal: bool,
    pub is_childless: bool,
    pub is_ascii: bool,
    pub regular: bool,
    /// Its nodes are leaves, matched by an automaton.
    pub token: bool,
    /// What its nodes may be depends on the names and types around them.
    pub typed: bool,
    lookaheads: lookaheads::Lookaheads,
    dfa: Arc<OnceLock<Option<Dfa>>>,
    /// Some alternative in or below it is not on offer.
    pub withholds: bool,
    dfa_on_offer: Arc<OnceLock<Option<Dfa>>>,
    distances: OnceLock<Vec<u16>>,
}

impl Rule {
    pub fn children(&self) -> impl Iterator<Item = Symbol> + Clone + '_ {
        self.alts.iter().flat_map(|alt| &alt.children).copied()
    }

    /// A class or an `i"text"`, as it stands in the grammar.
    pub fn written(&self) -> Option<String> {
        match &self.any_case {
            Some(text) => Some(format!("i{}", quote(text))),
            None => self.class.as_ref().map(|class| class.written().into()),
        }
    }

    pub fn nullable(&self) -> bool {
        self.min_len == 0
    }
}

#[derive(Clone)]
pub struct Grammar {
    rules: Vec<Rule>,
    names: Map<Arc<str>, Symbol>,
    /// The members of each component, those that others depend on first.
    components: Vec<Vec<Symbol>>,
    /// By symbol, apart from the rules so that walks over trees stay in the cache.
    hidden: Vec<bool>,
    watched: Vec<bool>,
    has_layers: bool,
    pub start: Symbol,
    /// It spells a raw byte above 0x7f outside `@seeded` rules, so string functions count bytes, not code points.
    pub binary: bool,
    /// The encodings other than UTF-8 that an input may be in.
    pub charsets: Vec<Marked>,
    pub indentation: Option<Indentation>,
    /// Each of these names stands for its whole row in `names`.
    bit_fields: Map<Arc<str>, Codec>,
    /// The layers that plug-ins give.
    transforms: Vec<Arc<dyn Transform>>,
}

impl Grammar {
    pub fn read(text: &str) -> Result<Self, Fault> {
        Self::read_with(text, &[])
    }

    pub fn read_with(text: &str, transforms: &[Arc<dyn Transform>]) -> Result<Self, Fault> {
        let mut grammar =
            lower::lower(parameters::write_out(replace::apply(read::rules(text, transforms)?)?)?)
                .map_err(|fault| read::missing_arrow(text, &fault).unwrap_or(fault))?;
        grammar.transforms = transforms.into();
        grammar.analyse()?;
        grammar.check_charsets()?;
        grammar.indentation.iter().try_for_each(|indentation| indentation.check(&grammar))?;
        Ok(grammar)
    }

    #[expect(clippy::len_without_is_empty, reason = "a grammar has at least its start")]
    pub fn len(&self) -> usize {
        self.rules.len()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone + use<> {
        (0..self.rules.len() as u16).map(Symbol)
    }

    /// Whether an input can hold a layer.
    #[inline]
    pub fn has_layers(&self) -> bool {
        self.has_layers
    }

    #[inline]
    pub fn is_hidden(&self, symbol: Symbol) -> bool {
        self.hidden[symbol.index()]
    }

    /// Whether something must hear of edits below its nodes, so that trees keep a quick way up to them.
    #[inline]
    pub fn is_watched(&self, symbol: Symbol) -> bool {
        self.watched[symbol.index()]
    }

    pub fn mark_typed(&mut self, symbol: Symbol) {
        self.rules[symbol.index()].typed = true;
    }

    pub fn watch(&mut self, symbol: Symbol) {
        self.watched[symbol.index()] = true;
    }

    /// All symbols, each after those that it needs, recursion aside.
    pub fn bottom_up(&self) -> impl Iterator<Item = Symbol> + '_ {
        self.components.iter().flatten().copied()
    }

    /// Every literal, as written.
    pub fn literals(&self) -> impl Iterator<Item = &[u8]> {
        self.rules.iter().flat_map(|rule| {
            let items = rule.alts.iter().filter(|_| rule.any_case.is_none()).flat_map(|alt| &alt.items);
            let texts =
                items.filter_map(|item| if let Item::Text(text) = item { Some(&**text) } else { None });
            texts.chain(rule.any_case.as_deref())
        })
    }

    /// `bytes` of an input, for a message.
    pub fn shown(&self, bytes: &[u8]) -> String {
        if self.binary { hex_dump(bytes) } else { quote(bytes) }
    }

    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.names.get(name).copied()
    }

    pub fn bit_field(&self, name: &str) -> Option<Codec> {
        self.bit_fields.get(name).copied()
    }

    /// How the nodes that have this name are read as numbers, if they are.
    pub fn codec_of(&self, name: &str) -> Option<Codec> {
        self.bit_field(name).or_else(|| self[self.symbol(name)?].codec)
    }

    /// Like [`Self::symbol`], for a name that a user wrote at `span`.
    pub fn resolve(&self, name: &str, span: &Span) -> Result<Symbol, Fault> {
        self.symbol(name).ok_or_else(|| {
            let hint = suggestion(name, self.names.keys().map(|known| &**known));
            Fault::new(span.clone(), format!("the grammar has no rule for `{name}`{hint}"))
        })
    }
}

impl Index<Symbol> for Grammar {
    type Output = Rule;

    #[inline]
    fn index(&self, symbol: Symbol) -> &Rule {
        &self.rules[symbol.index()]
    }
}
