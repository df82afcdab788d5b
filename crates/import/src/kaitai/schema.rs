//! What a `.ksy` file declares: types, their attributes and enums.

use super::expression::{Expression, is_letter};
use super::term::Operator;
use super::yaml::{Kind, Node};
use crate::report::{Place, excerpt};
use engine::base::{Fault, suggestion};

pub(super) type TypeId = usize;
pub(super) type Labels = Vec<(String, i128)>;

const TYPE_KEYS: &str = "meta doc doc-ref to-string params seq instances types enums";
const ATTRIBUTE_KEYS: &str = "id doc doc-ref contents type repeat repeat-expr repeat-until if size size-eos process \
    enum encoding pad-right terminator consume include eos-error pos io value valid parent";

#[derive(Default)]
pub(super) struct Schema {
    pub types: Vec<Type>,
    /// The top type of each file.
    pub files: Vec<TypeId>,
}

#[derive(Default)]
pub(super) struct Type {
    pub name: String,
    pub place: Place,
    /// The type that it is declared in.
    pub outer: Option<TypeId>,
    pub endian: Option<Endian>,
    pub has_le_bits: bool,
    pub encoding: Option<String>,
    pub parameters: Vec<String>,
    pub seq: Vec<Attribute>,
    pub instances: Vec<Attribute>,
    pub types: Vec<TypeId>,
    pub enums: Vec<(String, Labels)>,
}

#[derive(Clone)]
pub(super) enum Endian {
    /// `be` or `le`.
    Fixed(&'static str),
    Switch(Switch<&'static str>),
    /// That which a type around it has chosen by a switch.
    Inherited,
}

#[derive(Clone)]
pub(super) struct Switch<T> {
    pub on: Expression,
    pub cases: Vec<(Expression, T)>,
    pub default: Option<T>,
}

#[derive(Clone, PartialEq)]
pub(super) struct TypeUse {
    pub path: Vec<String>,
    pub arguments: Vec<Expression>,
}

#[derive(Default)]
pub(super) enum Content {
    #[default]
    Bytes,
    Fixed(Vec<u8>),
    Typed(TypeUse),
    Switch(Switch<TypeUse>),
    /// An instance that is computed, and not read.
    Computed(Expression),
}

pub(super) enum Repeat {
    ToEnd,
    Count(Expression),
    Until(Expression),
}

#[derive(Default)]
pub(super) struct Attribute {
    pub id: String,
    pub place: Place,
    pub content: Content,
    pub condition: Option<Expression>,
    pub repeat: Option<Repeat>,
    pub size: Option<Expression>,
    pub is_to_end: bool,
    pub terminator: Option<u8>,
    pub keeps_terminator: bool,
    pub leaves_terminator: bool,
    pub pad: Option<u8>,
    pub process: Option<String>,
    pub encoding: Option<String>,
    pub enumeration: Option<Vec<String>>,
    /// A condition on `_`.
    pub valid: Option<Expression>,
    pub must_be_in_enum: bool,
    pub position: Option<Expression>,
    pub stream: Option<Expression>,
}

impl Attribute {
    pub fn type_uses(&self) -> Vec<&TypeUse> {
        match &self.content {
            Content::Typed(used) => vec![used],
            Content::Switch(switch) => {
                switch.cases.iter().map(|case| &case.1).chain(&switch.default).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Schema {
    pub fn add_file(&mut self, document: &Node, file: usize) -> Result<(), Fault> {
        let id = document.get("meta").and_then(|meta| meta.get("id"));
        let id =
            id.ok_or_else(|| document.fault("this is no Kaitai Struct file: it has no `meta` with an `id`"))?;
        let top = self.add_type(identifier(id)?, document, None, file)?;
        self.files.push(top);
        Ok(())
    }

    fn add_type(
        &mut self,
        name: String,
        node: &Node,
        outer: Option<TypeId>,
        file: usize,
    ) -> Result<TypeId, Fault> {
        check_keys(node, TYPE_KEYS)?;
        let mut new = Type { name, place: Place { file, at: node.at }, outer, ..Type::default() };
        if let Some(outer) = outer.map(|outer| &self.types[outer]) {
            (new.has_le_bits, new.encoding) = (outer.has_le_bits, outer.encoding.clone());
            new.endian = outer
                .endian
                .clone()
                .map(|it| if let Endian::Switch(_) = it { Endian::Inherited } else { it });
        }
        for (key, value) in node.pairs_of("meta")? {
            match (key.text()?, &value.kind) {
                ("endian", Kind::Map(_)) => new.endian = Some(Endian::Switch(switch(value, byte_order)?)),
                ("endian", _) => new.endian = Some(Endian::Fixed(byte_order(value)?)),
                ("bit-endian", _) => new.has_le_bits = byte_order(value)? == "le",
                ("encoding", _) => new.encoding = Some(value.text()?.into()),
                _ => {}
            }
        }
        for parameter in node.items_of("params")? {
            new.parameters.push(identifier(required(parameter, "id")?)?);
        }
        for (index, item) in node.items_of("seq")?.iter().enumerate() {
            let id = item.get("id").map_or_else(|| Ok(format!("unnamed{index}")), identifier)?;
            new.seq.push(attribute(id, item, Place { file, at: item.at })?);
        }
        for (key, item) in node.pairs_of("instances")? {
            new.instances.push(attribute(identifier(key)?, item, Place { file, at: key.at })?);
        }
        for (key, labels) in node.pairs_of("enums")? {
            let label =
                |(value, name): &(Node, Node)| Ok((label(name.get("id").unwrap_or(name))?, integer(value)?));
            new.enums
                .push((identifier(key)?, labels.pairs()?.iter().map(label).collect::<Result<_, Fault>>()?));
        }
        let id = self.types.len();
        self.types.push(new);
        for (key, inner) in node.pairs_of("types")? {
            let inner = self.add_type(identifier(key)?, inner, Some(id), file)?;
            self.types[id].types.push(inner);
        }
        Ok(id)
    }

    /// `from` and the types that it is declared in, the nearest first.
    pub fn scopes(&self, from: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(from), |&it| self.types[it].outer)
    }

    pub fn find_type(&self, from: TypeId, path: &[String]) -> Option<TypeId> {
        let among = |ids: &[TypeId], name: &str| ids.iter().copied().find(|&it| self.types[it].name == name);
        let (first, rest) = path.split_first()?;
        let near = self.scopes(from).find_map(|scope| among(&self.types[scope].types, first));
        let start = near.or_else(|| among(&self.files, first))?;
        rest.iter().try_fold(start, |outer, name| among(&self.types[outer].types, name))
    }

    pub fn find_enum(&self, from: TypeId, path: &[String]) -> Option<&Labels> {
        let (name, owner) = path.split_last()?;
        let of = |id: TypeId| self.types[id].enums.iter().find(|it| it.0 == *name).map(|it| &it.1);
        if owner.is_empty() { self.scopes(from).find_map(of) } else { of(self.find_type(from, owner)?) }
    }
}

fn attribute(id: String, node: &Node, place: Place) -> Result<Attribute, Fault> {
    check_keys(node, ATTRIBUTE_KEYS)?;
    let mut new = Attribute { id, place, ..Attribute::default() };
    for (key, value) in node.pairs()? {
        match key.text()? {
            "contents" => new.content = Content::Fixed(contents(value)?),
            "value" => new.content = Content::Computed(expression(value)?),
            "type" if value.pairs().is_ok() => new.content = Content::Switch(switch(value, type_use)?),
            "type" => new.content = Content::Typed(type_use(value)?),
            "repeat" => {
                new.repeat = Some(match value.text()? {
                    "eos" => Repeat::ToEnd,
                    "expr" => Repeat::Count(expression(required(node, "repeat-expr")?)?),
                    "until" => Repeat::Until(expression(required(node, "repeat-until")?)?),
                    _ => return Err(value.fault("expected `eos`, `expr` or `until`")),
                })
            }
            "if" => new.condition = Some(expression(value)?),
            "size" => new.size = Some(expression(value)?),
            "size-eos" => new.is_to_end = integer(value)? != 0,
            "terminator" => new.terminator = Some(byte(value)?),
            "include" => new.keeps_terminator = integer(value)? != 0,
            "consume" => new.leaves_terminator = integer(value)? == 0,
            "pad-right" => new.pad = Some(byte(value)?),
            "process" => new.process = Some(value.text()?.into()),
            "encoding" => new.encoding = Some(value.text()?.into()),
            "enum" => new.enumeration = Some(type_use(value)?.path),
            "valid" => (new.valid, new.must_be_in_enum) = (validity(value)?, value.get("in-enum").is_some()),
            "pos" => new.position = Some(expression(value)?),
            "io" => new.stream = Some(expression(value)?),
            _ => {}
        }
    }
    Ok(new)
}

fn check_keys(node: &Node, known: &str) -> Result<(), Fault> {
    for (key, _) in node.pairs()? {
        let name = key.text()?;
        if !name.starts_with('-') && !known.split(' ').any(|it| it == name) {
            return Err(key.fault(format!(
                "unknown key `{}`{}",
                excerpt(name),
                suggestion(name, known.split(' '))
            )));
        }
    }
    Ok(())
}

fn required<'a>(node: &'a Node, key: &str) -> Result<&'a Node, Fault> {
    node.get(key).ok_or_else(|| node.fault(format!("`{key}` is missing")))
}

fn label(node: &Node) -> Result<String, Fault> {
    let text = node.text()?;
    let is_name = !text.is_empty() && text.chars().all(is_letter);
    is_name.then(|| text.into()).ok_or_else(|| node.fault("expected a name of letters, digits and `_`"))
}

fn identifier(node: &Node) -> Result<String, Fault> {
    let name = label(node)?;
    let starts_well = name.starts_with(|it: char| it.is_ascii_lowercase());
    starts_well.then_some(name).ok_or_else(|| node.fault("a name starts with a lower-case letter"))
}

fn within<T>(node: &Node, parse: impl Fn(&str) -> Result<T, Fault>) -> Result<T, Fault> {
    let text = node.text()?;
    parse(text).map_err(|fault| node.fault(format!("in `{}`: {}", excerpt(text), fault.cause)))
}

fn expression(node: &Node) -> Result<Expression, Fault> {
    match &node.kind {
        Kind::List(items) => items.iter().map(expression).collect::<Result<_, _>>().map(Expression::List),
        _ => within(node, Expression::parse),
    }
}

fn type_use(node: &Node) -> Result<TypeUse, Fault> {
    within(node, Expression::parse_type).map(|(path, arguments)| TypeUse { path, arguments })
}

fn integer(node: &Node) -> Result<i128, Fault> {
    let text = node.text()?;
    match Expression::parse(text.trim_start_matches('-')) {
        Ok(Expression::Number(value)) => Ok(if text.starts_with('-') { -value } else { value }),
        _ => Err(node.fault("expected a number, `true` or `false`")),
    }
}

fn byte(node: &Node) -> Result<u8, Fault> {
    integer(node)?.try_into().map_err(|_| node.fault("expected a byte, from 0 to 255"))
}

fn byte_order(node: &Node) -> Result<&'static str, Fault> {
    let text = node.text()?;
    ["be", "le"].into_iter().find(|it| *it == text).ok_or_else(|| node.fault("expected `be` or `le`"))
}

fn contents(node: &Node) -> Result<Vec<u8>, Fault> {
    let Kind::List(items) = &node.kind else { return Ok(node.text()?.into()) };
    let piece = |item: &Node| match item.kind {
        Kind::Scalar { is_plain: true, .. } if integer(item).is_ok() => Ok(vec![byte(item)?]),
        _ => Ok(item.text()?.into()),
    };
    Ok(items.iter().map(piece).collect::<Result<Vec<_>, Fault>>()?.concat())
}

fn switch<T>(node: &Node, read: fn(&Node) -> Result<T, Fault>) -> Result<Switch<T>, Fault> {
    let mut switch =
        Switch { on: expression(required(node, "switch-on")?)?, cases: Vec::new(), default: None };
    for (key, value) in required(node, "cases")?.pairs()? {
        match key.text() {
            Ok("_") => switch.default = Some(read(value)?),
            _ => switch.cases.push((expression(key)?, read(value)?)),
        }
    }
    Ok(switch)
}

fn validity(node: &Node) -> Result<Option<Expression>, Fault> {
    let compare = |operator, node: &Node| {
        Ok(Expression::binary(operator, Expression::Name("_".into()), expression(node)?))
    };
    let Kind::Map(pairs) = &node.kind else { return compare(Operator::Equal, node).map(Some) };
    let mut conditions = Vec::new();
    for (key, value) in pairs {
        match key.text()? {
            "eq" => conditions.push(compare(Operator::Equal, value)?),
            "min" => conditions.push(compare(Operator::AtLeast, value)?),
            "max" => conditions.push(compare(Operator::AtMost, value)?),
            "expr" => conditions.push(expression(value)?),
            "any-of" => {
                let options = value.items()?.iter().map(|item| compare(Operator::Equal, item));
                conditions.extend(joined(Operator::Or, &options.collect::<Result<Vec<_>, Fault>>()?));
            }
            "in-enum" => {}
            _ => return Err(key.fault("expected `eq`, `min`, `max`, `any-of`, `in-enum` or `expr`")),
        }
    }
    Ok(joined(Operator::And, &conditions))
}

/// As a balanced tree, so that a long list is not deep.
fn joined(operator: Operator, parts: &[Expression]) -> Option<Expression> {
    if parts.len() < 2 {
        return parts.first().cloned();
    }
    let (left, right) = parts.split_at(parts.len() / 2);
    Some(Expression::binary(operator, joined(operator, left)?, joined(operator, right)?))
}
