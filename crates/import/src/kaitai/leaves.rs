//! Numbers, strings and plain bytes.

use std::rc::Rc;

use super::expression::Expression;
use super::frame::{Extent, Field, Outcome, Piece, Site, Stop, Translator, Value, unsupported};
use super::rules::{RuleId, mention};
use super::schema::{Content, Labels, TypeUse};
use super::term::{Leaf, LeafKind, Term};
use super::values::Values;
use crate::folder::{ANY_BYTE, literal};

/// The values of a string of which nothing is known: more than a file has strings.
const ANY_STRING: i128 = u32::MAX as i128;
/// The most that a grammar takes in `x{n}`.
const MAX_COUNT: i128 = 65_536;
/// A condition with more ranges than this stays a constraint.
const MAX_RANGES: usize = 16;

pub(super) enum Primitive {
    Integer { is_signed: bool, bytes: u8, order: Option<&'static str> },
    Float { bytes: u8 },
    Bits { width: u32, order: Option<&'static str> },
    String { ends_at_zero: bool },
}

impl Primitive {
    pub fn size(&self) -> Option<i128> {
        match self {
            Self::Integer { bytes, .. } | Self::Float { bytes } => Some((*bytes).into()),
            _ => None,
        }
    }

    pub fn of(path: &[String]) -> Option<Self> {
        let [name] = path else { return None };
        let order = ["be", "le"].into_iter().find(|order| name.ends_with(order));
        let (letter, digits) = name.strip_suffix(order.unwrap_or_default())?.split_at_checked(1)?;
        match (letter, digits.parse::<u8>()) {
            _ if name == "str" || name == "strz" => Some(Self::String { ends_at_zero: name == "strz" }),
            ("u" | "s", Ok(bytes @ (1 | 2 | 4 | 8))) => {
                Some(Self::Integer { is_signed: letter == "s", bytes, order })
            }
            ("f", Ok(bytes @ (4 | 8))) => Some(Self::Float { bytes }),
            ("b", Ok(width @ 1..=64)) => Some(Self::Bits { width: width.into(), order }),
            _ => None,
        }
    }
}

pub(super) fn times(item: &str, count: i128) -> String {
    match count {
        0 => "\"\"".into(),
        1 => item.into(),
        ..=MAX_COUNT => format!("{item}{{{count}}}"),
        _ => format!("({item}{{{MAX_COUNT}}}){{{}}} {}", count / MAX_COUNT, times(item, count % MAX_COUNT)),
    }
}

/// `values`, unless they are all.
pub(super) fn restricted<'a>(values: &'a Values, all: &Values) -> Option<&'a Values> {
    (values != all).then_some(values)
}

/// One character of an encoding, and whether that is one byte.
fn character(encoding: Option<&str>, except: Option<u8>) -> (String, bool) {
    let class = |most: u8| {
        let left =
            Values::between(0, most.into()).without(&Values::of(except.map(|it| (it.into(), it.into()))));
        let ranges = left.ranges().iter().map(|(least, most)| format!("\\x{least:02x}-\\x{most:02x}"));
        format!("b[{}]", ranges.collect::<String>())
    };
    let unit = |low: &str, high: &str, is_le: bool| {
        if is_le { format!("{low} {high}") } else { format!("{high} {low}") }
    };
    match encoding.map(|it| it.to_ascii_uppercase().replace(['-', '_'], "")).as_deref() {
        Some("ASCII") => (class(0x7f), true),
        Some("UTF8") => {
            (format!("[^{}]", except.map(|it| format!("\\u{{{it:x}}}")).unwrap_or_default()), false)
        }
        Some(order @ ("UTF16LE" | "UTF16BE")) => {
            let [plain, lead, trail] = [r"b[\x00-\xd7\xe0-\xff]", r"b[\xd8-\xdb]", r"b[\xdc-\xdf]"]
                .map(|high| unit(ANY_BYTE, high, order == "UTF16LE"));
            (format!("({plain} | {lead} {trail})"), false)
        }
        _ => (class(0xff), true),
    }
}

/// How the value of a string lies in its bytes.
struct Framing {
    size: Option<i128>,
    /// Within a size, it ends the value, and any bytes follow it.
    terminator: Option<u8>,
    pad: Option<u8>,
}

impl Framing {
    /// What spells exactly `text`, if that fits.
    fn around(&self, text: &[u8]) -> Option<String> {
        let room = self.size.map(|size| size - text.len() as i128);
        let after = match (room, self.terminator.map(|it| literal(&[it])), self.pad.map(|it| literal(&[it])))
        {
            (Some(0), ..) | (None, None, None) => return Some(literal(text)),
            (Some(..0), ..) | (Some(_), None, None) => return None,
            (Some(room), Some(end), _) => format!("{end} {}", times(ANY_BYTE, room - 1)),
            (Some(room), None, Some(pad)) => times(&pad, room),
            (None, Some(end), _) => format!("({end} {ANY_BYTE}*)?"),
            (None, None, Some(pad)) => pad + "*",
        };
        Some(format!("{} {after}", literal(text)))
    }
}

impl<'s> Translator<'s> {
    pub fn leaf(&mut self, site: &Site<'s>, used: Option<&TypeUse>, extent: &Extent) -> Outcome<Piece> {
        let fixed = |item, value, size: usize| Piece {
            items: vec![item],
            value,
            size: Some(Term::Constant(size as i128)),
            is_greedy: false,
        };
        if let Content::Fixed(bytes) = &site.attribute.content {
            return Ok(fixed(literal(bytes), Value::Bytes(bytes.clone()), bytes.len()));
        }
        let rule = self.rules.add(&site.name, Vec::new());
        let piece = match used.and_then(|used| Primitive::of(&used.path)) {
            Some(Primitive::Integer { is_signed, bytes, order }) => {
                fixed(mention(rule), self.number(site, rule, is_signed, bytes, order)?, bytes.into())
            }
            Some(Primitive::Float { bytes }) => {
                self.rules.0[rule].alternatives = vec![vec![times(ANY_BYTE, bytes.into())]];
                fixed(mention(rule), Value::Unknown("it computes with floating point".into()), bytes.into())
            }
            Some(Primitive::Bits { .. }) => return unsupported("it is a bit field on its own"),
            Some(Primitive::String { ends_at_zero }) => {
                let inherited = &self.schema.types[self.frames[site.frame].of].encoding;
                let encoding = site.attribute.encoding.as_deref().or(inherited.as_deref());
                let terminator = site.attribute.terminator.or(ends_at_zero.then_some(0));
                return self.string(site, rule, encoding, terminator, extent);
            }
            None => return self.string(site, rule, None, site.attribute.terminator, extent),
        };
        Ok(piece)
    }

    fn labels(&self, site: &Site<'s>) -> Option<&'s Labels> {
        self.schema.find_enum(self.frames[site.frame].of, site.attribute.enumeration.as_ref()?)
    }

    fn labelled(&self, site: &Site<'s>) -> Values {
        Values::of(self.labels(site).into_iter().flatten().map(|it| (it.1, it.1)))
    }

    fn number(
        &mut self,
        site: &Site<'s>,
        rule: RuleId,
        is_signed: bool,
        bytes: u8,
        order: Option<&str>,
    ) -> Outcome<Value> {
        let order = if bytes == 1 { Some("") } else { order.or(self.frames[site.frame].byte_order) };
        let Some(order) = order else { return unsupported("it has no byte order; give `endian` in `meta`") };
        let least = if is_signed { -(1 << (8 * bytes - 1)) } else { 0 };
        let all = Values::between(least, least + (1 << (8 * bytes)) - 1);
        let leaf = Leaf {
            key: site.key.clone(),
            path: site.path_to(rule),
            values: all.clone(),
            kind: LeafKind::Number,
        };
        let leaf = self.narrowed(site, rule, leaf)?;
        let spelled = |values: &Values| {
            let listed = restricted(values, &all).map(|it| format!("({it})")).unwrap_or_default();
            vec![format!("{}{}{order}{listed}", if is_signed { 'i' } else { 'u' }, 8 * bytes)]
        };
        let (known, others) =
            (leaf.values.and(&self.labelled(site)), leaf.values.without(&self.labelled(site)));
        let label = self.labels(site).into_iter().flatten().find(|it| Some(it.1) == leaf.values.only());
        let rule = &mut self.rules.0[rule];
        rule.alternatives = vec![spelled(&leaf.values)];
        rule.unread =
            (!known.is_empty() && !others.is_empty()).then(|| vec![spelled(&known), spelled(&others)]);
        rule.hint = label.map(|it| it.0.clone()).or(leaf.values.only().map(|it| format!("is{it}")));
        Ok(Value::Integer(Term::leaf(leaf)))
    }

    /// `leaf` with the values that the cases and its `valid` allow. What no values can say is a constraint of `rule`.
    pub fn narrowed(&mut self, site: &Site<'s>, rule: RuleId, mut leaf: Leaf) -> Outcome<Leaf> {
        leaf.values = self.assumed_of(&leaf.key, leaf.values);
        if site.attribute.must_be_in_enum {
            leaf.values = leaf.values.and(&self.labelled(site));
        }
        for valid in site.attribute.valid.iter().flat_map(Expression::conjuncts) {
            if leaf.values.is_empty() {
                break;
            }
            let own = Rc::new(Leaf {
                key: leaf.key.clone(),
                path: leaf.path.clone(),
                values: leaf.values.clone(),
                kind: leaf.kind,
            });
            let value = self.value_of_leaf(own);
            // The condition may use the field's name as well as `_`.
            let field = Field { value: value.clone(), guard: Term::Constant(1), size: None };
            self.frames[site.frame].fields.push((&site.attribute.id, field));
            self.frames[site.frame].current = Some(value);
            let condition = self.integer(site.frame, valid);
            self.frames[site.frame].fields.pop();
            match condition.and_then(|condition| self.require(site, rule, &condition, &mut leaf)) {
                Err(Stop::Unsupported(cause)) => self
                    .warn(site, format!("a part of `valid` of `{}` is left out: {cause}", site.attribute.id)),
                result => result?,
            }
        }
        if leaf.values.is_empty() { Err(Stop::Impossible) } else { Ok(leaf) }
    }

    fn require(&mut self, site: &Site<'s>, rule: RuleId, condition: &Term, leaf: &mut Leaf) -> Outcome<()> {
        match (condition, condition.holds_for()) {
            (Term::Constant(0), _) => return Err(Stop::Impossible),
            (Term::Constant(_), _) => {}
            (_, Some((own, values))) if own.key == leaf.key && values.ranges().len() <= MAX_RANGES => {
                leaf.values = leaf.values.and(&values);
            }

            _ => {
                let here = if site.is_repeated { &leaf.path } else { &site.path };
                let title = format!(
                    "The `{}` of a `{}` is valid",
                    site.attribute.id, self.schema.types[self.frames[site.frame].of].name
                );
                let constraint = self.constraint(&title, condition, here)?;
                self.rules.0[rule].constraints.push(constraint);
            }
        }
        Ok(())
    }

    fn value_of_leaf(&self, leaf: Rc<Leaf>) -> Value {
        match (leaf.kind, leaf.values.only()) {
            (LeafKind::Number | LeafKind::Bits, only) => {
                Value::Integer(only.map_or(Term::Leaf(leaf), Term::Constant))
            }
            (_, Some(index)) => Value::Bytes(self.strings[index as usize].clone()),
            _ => Value::Text(leaf),
        }
    }

    fn string(
        &mut self,
        site: &Site<'s>,
        rule: RuleId,
        encoding: Option<&str>,
        terminator: Option<u8>,
        extent: &Extent,
    ) -> Outcome<Piece> {
        let attribute = site.attribute;
        let is_bounded = !matches!(extent, Extent::Own);
        if !is_bounded && terminator.is_none() {
            return unsupported("it has no size, no terminator and no type");
        }
        let size = extent.size().and_then(|size| size.constant());
        let framing = Framing { size, terminator: terminator.filter(|_| is_bounded), pad: attribute.pad };
        let kind =
            if framing.terminator.or(framing.pad).is_some() { LeafKind::PaddedText } else { LeafKind::Text };
        let leaf = Leaf {
            key: site.key.clone(),
            path: site.path_to(rule),
            values: Values::between(0, ANY_STRING),
            kind,
        };
        let leaf = self.narrowed(site, rule, leaf)?;
        let (letter, is_one_byte) = character(encoding, terminator);
        let (any, is_exact) = match (size, framing.terminator) {
            (Some(size), None) if is_one_byte || size == 0 => (times(&letter, size), true),
            (Some(size), Some(_)) if encoding.is_none() => (times(ANY_BYTE, size), true),
            (_, None) => (letter + "*", false),
            (_, Some(end)) => (format!("{letter}* ({} {ANY_BYTE}*)?", literal(&[end])), false),
        };
        let is_open = leaf.values.contains(ANY_STRING);
        let listed =
            self.strings.iter().enumerate().filter(|it| leaf.values.contains(it.0 as i128) != is_open);
        let listed: Vec<String> = listed.filter_map(|it| framing.around(it.1)).collect();
        self.rules.0[rule].alternatives = match (is_open, listed.is_empty()) {
            (false, true) => return Err(Stop::Impossible),
            (false, false) => listed.into_iter().map(|it| vec![it]).collect(),
            (true, true) => vec![vec![any]],
            (true, false) => vec![
                format!("{any} - ({})", listed.join(" | "))
                    .split_inclusive(" |")
                    .map(|it| it.trim().into())
                    .collect(),
            ],
        };
        let mut items = vec![mention(rule)];
        let mut length = size
            .filter(|_| is_exact || !is_open)
            .map_or_else(|| Term::length_of(leaf.path.clone()), Term::Constant);
        if let Some(end) = terminator.filter(|_| !is_bounded) {
            if attribute.leaves_terminator {
                items.push(format!("!{}", character(None, Some(end)).0));
            } else {
                items.push(literal(&[end]));
                length = length.plus(Term::Constant(1));
            }
        }
        let value = match self.value_of_leaf(leaf.into()) {
            _ if attribute.keeps_terminator => Value::Unknown("it reads a string with its terminator".into()),
            _ if encoding.is_some_and(|it| it.to_ascii_uppercase().starts_with("UTF-16")) => {
                Value::Unknown("it reads a string in UTF-16".into())
            }
            value => value,
        };
        if let Value::Bytes(text) = &value {
            let word: String =
                text.iter().filter(|it| it.is_ascii_alphanumeric()).map(|&it| char::from(it)).collect();
            self.rules.0[rule].hint = Some(word).filter(|it| !it.is_empty());
        }
        Ok(Piece { items, value, size: Some(length), is_greedy: false })
    }
}
