//! The state of a translation: a frame for each run of a type, and the values in it.

use std::rc::Rc;

use super::rules::{Items, Path, RuleId, Rules, Step};
use super::schema::{Attribute, Schema, TypeId};
use super::term::{Leaf, Term};
use super::types::Finished;
use super::values::Values;

pub(super) type FrameId = usize;
/// What is taken for granted in one run: the values of some leaves, by their keys.
pub(super) type Case = Vec<(String, Values)>;
pub(super) type Outcome<T> = Result<T, Stop>;

pub(super) enum Stop {
    /// The innermost type that holds these leaves must be run again, for each of the cases.
    Split(Vec<Case>),
    /// No input comes this way: Kaitai's parser would fail.
    Impossible,
    /// With the cause, for a warning.
    Unsupported(String),
    TooLarge,
}

pub(super) fn unsupported<T>(cause: impl Into<String>) -> Outcome<T> {
    Err(Stop::Unsupported(cause.into()))
}

#[derive(Clone)]
pub(super) enum Value {
    Integer(Term),
    Bytes(Vec<u8>),
    Text(Rc<Leaf>),
    /// A frame for each alternative.
    Record(Vec<(Case, FrameId)>),
    List(List),
    Stream(FrameId),
    /// Why no term can say it.
    Unknown(String),
}

#[derive(Clone)]
pub(super) enum List {
    Counted(Term),
    /// It ends by a condition. The key is that under which a case can say its length.
    Open(String),
    WrittenOut(Vec<Value>),
}

pub(super) struct Field {
    pub value: Value,
    /// It is there only if this holds.
    pub guard: Term,
    pub size: Option<Term>,
}

/// What something adds to a rule.
pub(super) struct Piece {
    pub items: Items,
    pub value: Value,
    pub size: Option<Term>,
    /// It takes all that is left of its stream.
    pub is_greedy: bool,
}

/// How much of a stream something is given.
#[derive(Clone)]
pub(super) enum Extent {
    /// As much as it reads.
    Own,
    Sized(Term),
    ToEnd,
}

/// Where an attribute is being translated.
#[derive(Clone)]
pub(super) struct Site<'s> {
    pub frame: FrameId,
    pub attribute: &'s Attribute,
    /// For its own rule.
    pub name: String,
    pub key: String,
    /// To the rule that gets the items.
    pub path: Path,
    pub is_repeated: bool,
    /// Its type's rule would not tell it from its siblings.
    pub needs_own_rule: bool,
    /// The alternatives of its type that are wanted.
    pub cases: Vec<Case>,
    /// Only its value is wanted, to find out which cases end a repetition.
    pub is_probe: bool,
}

impl Site<'_> {
    pub fn path_to(&self, rule: RuleId) -> Path {
        [&self.path[..], &[Step::to(rule, self.is_repeated)]].concat()
    }
}

pub(super) struct Frame<'s> {
    pub of: TypeId,
    pub parent: Option<FrameId>,
    pub key: String,
    /// It ends with the type's own rule.
    pub path: Path,
    /// Two runs with one signature give one rule, so the inner can use that of the outer.
    pub signature: Rc<str>,
    /// The parameters come first.
    pub fields: Vec<(&'s str, Field)>,
    pub byte_order: Option<&'static str>,
    /// The frame that began its stream; none for the file.
    pub stream: Option<FrameId>,
    /// Of the stream that it begins.
    pub extent: Extent,
    pub position: Option<Term>,
    pub size: Option<Term>,
    /// How many bytes of the stream are left, if that is known.
    pub left: Option<i128>,
    /// That of the attribute in hand.
    pub guard: Term,
    pub index: Option<i128>,
    /// What `_` stands for.
    pub current: Option<Value>,
}

impl Frame<'_> {
    pub fn rule(&self) -> RuleId {
        self.path[self.path.len() - 1].rule
    }
}

pub(super) struct Translator<'s> {
    pub schema: &'s Schema,
    pub rules: Rules,
    pub frames: Vec<Frame<'s>>,
    /// The frames that are being run, the outermost first.
    pub stack: Vec<FrameId>,
    /// The cases of all those.
    pub assumed: Case,
    /// The strings that leaves are compared with.
    pub strings: Vec<Vec<u8>>,
    /// Rules that a path takes for one, so that what is added to one must be added to the other.
    pub twins: Vec<(RuleId, RuleId)>,
    /// Instances at offsets become parts after the root.
    pub is_placing: bool,
    /// Recursive types that have been translated, and that depend on nothing around them.
    pub finished: Vec<Finished>,
    /// How often a type has used the rule of one around it, or a finished one.
    pub recursions: usize,
    /// The outermost frame that the type in hand has read.
    pub outermost_read: FrameId,
    pub is_in_until: bool,
    pub evaluations: usize,
    pub evaluation_depth: usize,
}

impl<'s> Translator<'s> {
    pub fn new(schema: &'s Schema, is_placing: bool) -> Self {
        Self {
            schema,
            rules: Rules::default(),
            frames: Vec::new(),
            stack: Vec::new(),
            assumed: Vec::new(),
            strings: Vec::new(),
            twins: Vec::new(),
            is_placing,
            finished: Vec::new(),
            recursions: 0,
            outermost_read: 0,
            is_in_until: false,
            evaluations: 0,
            evaluation_depth: 0,
        }
    }

    /// It is given only if the frame's rule ends up in the grammar.
    pub fn warn(&mut self, site: &Site<'_>, text: String) {
        let rule = self.frames[site.frame].rule();
        self.rules.0[rule].warnings.push((site.attribute.place, text));
    }

    /// Those of `all` that the cases allow for `key`.
    pub fn assumed_of(&self, key: &str, all: Values) -> Values {
        self.assumed.iter().filter(|it| it.0 == key).fold(all, |left, it| left.and(&it.1))
    }
}
