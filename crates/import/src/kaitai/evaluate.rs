//! Expressions, in a frame.

use super::expression::Expression;
use super::frame::{Case, FrameId, List, Outcome, Stop, Translator, Value, unsupported};
use super::leaves::Primitive;
use super::rules::Step;
use super::schema::{Attribute, Content};
use super::split::Need;
use super::term::{Leaf, LeafKind, Operator, Term};

const MAX_EVALUATIONS: usize = 5_000_000;
/// Instances may use each other in a circle.
const MAX_DEPTH: usize = 150;
/// A list that ends by a condition is written out up to this length, if its items are read.
pub(super) const MAX_WRITTEN_OUT: i128 = 5;

fn constant(value: i128) -> Value {
    Value::Integer(Term::Constant(value))
}

/// The size of an attribute that has not been read yet.
fn stated_size(attribute: &Attribute) -> Option<Term> {
    let size = match (&attribute.size, &attribute.content) {
        (Some(Expression::Number(size)), _) => *size,
        (None, Content::Fixed(bytes)) => bytes.len() as i128,
        (None, Content::Typed(used)) => Primitive::of(&used.path)?.size()?,
        _ => return None,
    };
    attribute.repeat.is_none().then_some(Term::Constant(size))
}

impl Translator<'_> {
    pub fn integer(&mut self, frame: FrameId, expression: &Expression) -> Outcome<Term> {
        match self.evaluate(frame, expression)? {
            Value::Integer(term) => Ok(term),
            _ => unsupported("it takes something for a number that is none"),
        }
    }

    pub fn evaluate(&mut self, frame: FrameId, expression: &Expression) -> Outcome<Value> {
        self.evaluations += 1;
        if self.evaluations > MAX_EVALUATIONS {
            return Err(Stop::TooLarge);
        }
        if self.evaluation_depth == MAX_DEPTH {
            return unsupported("its instances use each other too deeply");
        }
        self.evaluation_depth += 1;
        let value = self.value_of(frame, expression);
        self.evaluation_depth -= 1;
        match value? {
            Value::Unknown(cause) => unsupported(cause),
            value => Ok(value),
        }
    }

    fn value_of(&mut self, frame: FrameId, expression: &Expression) -> Outcome<Value> {
        match expression {
            Expression::Number(value) => Ok(constant(*value)),
            Expression::Float => unsupported("it computes with floating point"),
            Expression::Text(bytes) => Ok(Value::Bytes(bytes.clone())),
            Expression::List(items) => {
                let byte = |item: &Expression| {
                    if let Expression::Number(it) = item { u8::try_from(*it).ok() } else { None }
                };
                items
                    .iter()
                    .map(byte)
                    .collect::<Option<_>>()
                    .map_or(unsupported("it uses an array"), |it| Ok(Value::Bytes(it)))
            }
            Expression::Name(name) => self.name(frame, name),
            Expression::Label(path) => {
                let (label, owner) = (&path[path.len() - 1], &path[..path.len() - 1]);
                let labels = self.schema.find_enum(self.frames[frame].of, owner);
                let found = labels.and_then(|labels| labels.iter().find(|it| it.0 == *label));
                found.map_or_else(
                    || unsupported(format!("`{}` is unknown", path.join("::"))),
                    |it| Ok(constant(it.1)),
                )
            }
            Expression::SizeOf(name) => {
                match Primitive::of(std::slice::from_ref(name)).and_then(|it| it.size()) {
                    Some(size) => Ok(constant(size)),
                    None => unsupported("it uses `sizeof` of a type"),
                }
            }
            Expression::Member(owner, name) => match &**owner {
                Expression::Name(field) if name == "_sizeof" && !field.starts_with('_') => {
                    let here = &self.frames[frame];
                    let read = here.fields.iter().find(|it| it.0 == field).and_then(|it| it.1.size.clone());
                    let size = read.or_else(|| {
                        self.schema.types[here.of].seq.iter().find(|it| it.id == *field).and_then(stated_size)
                    });
                    size.map_or(unsupported("it uses `_sizeof` of a field of no fixed size"), |it| {
                        Ok(Value::Integer(it))
                    })
                }
                _ => self.evaluate(frame, owner).and_then(|owner| self.member(owner, name)),
            },
            Expression::Index(both) => {
                let index = self.integer(frame, &both[1])?;
                self.evaluate(frame, &both[0]).and_then(|owner| self.item(owner, &index))
            }
            Expression::Not(inner) => Ok(Value::Integer(self.integer(frame, inner)?.negated())),
            Expression::Binary(operator @ (Operator::And | Operator::Or), both) => {
                self.connective(frame, *operator, both).map(Value::Integer)
            }
            Expression::Binary(operator, both) => {
                let (left, right) = (self.evaluate(frame, &both[0])?, self.evaluate(frame, &both[1])?);
                self.operation(*operator, left, right).map(Value::Integer)
            }
            Expression::Choice(parts) => self.conditional(frame, parts),
        }
    }

    /// The right side may read a field that is there only if the left side does not settle the matter.
    fn connective(&mut self, frame: FrameId, operator: Operator, both: &[Expression; 2]) -> Outcome<Term> {
        let settled = Term::Constant((operator == Operator::Or).into());
        let left = match self.integer(frame, &both[0]) {
            Ok(left) if left == settled => return Ok(left),
            Err(Stop::Unsupported(_)) if self.integer(frame, &both[1]).is_ok_and(|it| it == settled) => {
                return Ok(settled);
            }
            left => left?,
        };
        match self.integer(frame, &both[1]) {
            Err(Stop::Impossible) => self.decide(&left, Need::Always).and(Err(Stop::Impossible)),
            right => Ok(Term::binary(operator, left, right?)),
        }
    }

    fn conditional(
        &mut self,
        frame: FrameId,
        [condition, then, otherwise]: &[Expression; 3],
    ) -> Outcome<Value> {
        let condition = self.integer(frame, condition)?;
        if let Some(holds) = self.decide(&condition, Need::If)? {
            return self.evaluate(frame, if holds { then } else { otherwise });
        }
        match self.integer(frame, then).and_then(|then| Ok((then, self.integer(frame, otherwise)?))) {
            Ok((then, otherwise)) => Ok(Value::Integer(Term::choice(condition, then, otherwise))),
            Err(stop @ (Stop::Impossible | Stop::Unsupported(_))) => {
                self.decide(&condition, Need::Always).and(Err(stop))
            }
            Err(stop) => Err(stop),
        }
    }

    pub fn operation(&mut self, operator: Operator, left: Value, right: Value) -> Outcome<Term> {
        let is_equality = matches!(operator, Operator::Equal | Operator::Unequal);
        match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => {
                let left = if operator == Operator::Modulo { self.aligned(left, &right)? } else { left };
                Ok(Term::binary(operator, left, right))
            }
            (Value::Bytes(left), Value::Bytes(right)) if is_equality => {
                Ok(Term::Constant(((left == right) == (operator == Operator::Equal)).into()))
            }
            (Value::Text(leaf), Value::Bytes(bytes)) | (Value::Bytes(bytes), Value::Text(leaf))
                if is_equality =>
            {
                let index = self.strings.iter().position(|it| *it == bytes).unwrap_or_else(|| {
                    self.strings.push(bytes);
                    self.strings.len() - 1
                });
                Ok(Term::binary(operator, Term::Leaf(leaf), Term::Constant(index as i128)))
            }
            _ => unsupported("it computes with strings"),
        }
    }

    /// A position modulo `alignment`. Earlier items of a list do not count, once each must be a multiple of that.
    fn aligned(&mut self, position: Term, alignment: &Term) -> Outcome<Term> {
        let (Some(step), mut result) = (alignment.constant(), position.clone()) else { return Ok(position) };
        for atom in position.atoms() {
            let Term::EarlierItems(item) = *atom else { continue };
            let (path, of) = (self.frames[item].path.clone(), &self.schema.types[self.frames[item].of]);
            let rest = Term::binary(Operator::Modulo, Term::length_of(path.clone()), alignment.clone());
            let title = format!("The length of a `{}` is a multiple of {step}", of.name);
            let constraint = self.constraint(&title, &rest.negated(), &path)?;
            let rule = &mut self.rules.0[self.frames[item].rule()];
            if !rule.constraints.contains(&constraint) {
                rule.constraints.push(constraint);
                rule.warnings.push((
                    of.place,
                    format!("each `{}` must be a multiple of {step} bytes long, for its padding", of.name),
                ));
            }
            result = position.in_first_items();
        }
        Ok(result)
    }

    fn name(&mut self, frame: FrameId, name: &str) -> Outcome<Value> {
        self.outermost_read = self.outermost_read.min(frame);
        let (here, schema) = (&self.frames[frame], self.schema);
        let record = |frame| Value::Record(vec![(Case::new(), frame)]);
        let special = match name {
            "_" => here.current.clone(),
            "_index" => here.index.map(constant),
            "_io" => Some(Value::Stream(frame)),
            "_sizeof" => here.size.clone().map(Value::Integer),
            "_parent" => here.parent.map(record),
            "_root" => {
                let mut around = std::iter::successors(Some(frame), |&it| self.frames[it].parent);
                around.find(|&it| Some(self.frames[it].of) == schema.scopes(here.of).last()).map(record)
            }
            _ => None,
        };
        if let Some(value) = special {
            return Ok(value);
        }
        if let Some((_, field)) = here.fields.iter().find(|it| it.0 == name) {
            let is_given = self.stack.iter().any(|&it| self.frames[it].guard == field.guard);
            return match if is_given { Some(true) } else { self.decide(&field.guard, Need::Always)? } {
                Some(true) => Ok(field.value.clone()),
                Some(false) => Err(Stop::Impossible),
                None => unsupported(format!("it reads `{name}`, which may be missing")),
            };
        }
        let key = format!("{}{name}.", here.key);
        if let Some(&running) = self.stack.iter().find(|&&it| self.frames[it].key == key) {
            return Ok(record(running));
        }
        match schema.types[here.of].instances.iter().find(|it| it.id == name).map(|it| &it.content) {
            Some(Content::Computed(expression)) => self.evaluate(frame, expression),
            Some(_) => unsupported(format!("it reads `{name}`, which lies at an offset")),
            None => unsupported(format!("it reads `{name}`, which has no value there")),
        }
    }

    fn member(&mut self, owner: Value, name: &str) -> Outcome<Value> {
        Ok(match (owner, name) {
            (Value::Record(variants), _) => return self.field_of(&variants, name),
            (Value::Stream(frame), _) => return self.stream_property(frame, name),
            (same @ Value::Integer(_), "to_i") | (same @ (Value::Bytes(_) | Value::Text(_)), "to_s") => same,
            (Value::Bytes(bytes), "length" | "size") => constant(bytes.len() as i128),
            (Value::Text(leaf), "length" | "size") if leaf.kind == LeafKind::Text => {
                Value::Integer(Term::length_of(leaf.path.clone()))
            }
            (Value::Text(leaf), "to_i") if leaf.kind == LeafKind::Text => {
                Value::Integer(Term::call("str.to.int(@)", leaf.path.clone(), i64::MAX.into()))
            }
            (Value::List(List::Counted(count)), "size") => Value::Integer(count),
            (Value::List(list), "size") => constant(self.items(list)?.len() as i128),
            (Value::List(list), "first") => self.items(list)?.swap_remove(0),
            (Value::List(list), "last") => self.items(list)?.pop().ok_or(Stop::Impossible)?,
            _ => return unsupported(format!("it uses `.{name}`")),
        })
    }

    fn items(&self, list: List) -> Outcome<Vec<Value>> {
        match list {
            List::WrittenOut(items) if !items.is_empty() => return Ok(items),
            List::Open(key) => _ = self.choose(&key, 1..=MAX_WRITTEN_OUT)?,
            _ => {}
        }
        unsupported("it reads an item of a list")
    }

    fn item(&self, owner: Value, index: &Term) -> Outcome<Value> {
        let index = index.constant().and_then(|it| usize::try_from(it).ok());
        match (owner, index) {
            (Value::List(list), Some(at)) => self.items(list)?.get(at).cloned().ok_or(Stop::Impossible),
            (Value::Bytes(bytes), Some(at)) => {
                bytes.get(at).map(|&it| constant(it.into())).ok_or(Stop::Impossible)
            }
            (Value::Text(leaf), Some(at)) => Ok(Value::Integer(Term::call(
                format!("str.to_code(str.at(@, {at}))"),
                leaf.path.clone(),
                255,
            ))),
            _ => unsupported("it reads an item of a list"),
        }
    }

    fn stream_property(&mut self, frame: FrameId, name: &str) -> Outcome<Value> {
        let here = &self.frames[frame];
        let is_running = self.stack.contains(&frame);
        self.outermost_read = self.outermost_read.min(here.stream.unwrap_or_default());
        let known = match name {
            "pos" if is_running => here.position.clone(),
            "size" => here.stream.and_then(|owner| self.frames[owner].extent.size()),
            // A list that may also end with the file is taken to end by its own condition.
            "eof" if self.is_in_until => Some(Term::Constant(0)),
            "eof" if is_running && here.left.is_some() => Some(Term::Constant((here.left == Some(0)).into())),
            "eof" if is_running => {
                let is_end = self.choose(&format!("{}_eof{}.", here.key, here.fields.len()), 0..=1)?;
                self.frames[frame].left = (is_end == 1).then_some(0);
                Some(Term::Constant(is_end))
            }
            _ => None,
        };
        known.map_or_else(|| unsupported(format!("it uses `_io.{name}`")), |it| Ok(Value::Integer(it)))
    }

    /// If the alternatives of the record do not agree on it, the reader must tell them apart too.
    fn field_of(&mut self, variants: &[(Case, FrameId)], name: &str) -> Outcome<Value> {
        let mut values: Vec<Outcome<Value>> = variants.iter().map(|it| self.name(it.1, name)).collect();
        let is_unknown = |it: &Outcome<Value>| {
            matches!(it, Ok(Value::Unknown(_)) | Err(Stop::Unsupported(_) | Stop::TooLarge))
        };
        let mut inner = Vec::new();
        for ((case, _), value) in variants.iter().zip(&values) {
            let Ok(Value::Record(its)) = value else { break };
            inner.push(its.iter().map(|it| ([&case[..], &it.0].concat(), it.1)).collect::<Vec<_>>());
        }
        if inner.len() == values.len() {
            Ok(Value::Record(inner.concat()))
        } else if values.len() == 1 || values.iter().all(is_unknown) || self.agree(&values) {
            values.swap_remove(0)
        } else {
            Err(Stop::Split(variants.iter().map(|it| it.0.clone()).collect()))
        }
    }

    fn agree(&mut self, values: &[Outcome<Value>]) -> bool {
        let text = |value: &Outcome<Value>| match value {
            Ok(Value::Integer(term)) => Some(fingerprint(term)),
            Ok(Value::Text(leaf)) => Some(fingerprint(&Term::Leaf(leaf.clone()))),
            Ok(Value::Bytes(bytes)) => Some(format!("{bytes:?}")),
            _ => None,
        };
        let Some(texts) = values.iter().map(text).collect::<Option<Vec<_>>>() else { return false };
        let twins: Option<Vec<_>> = texts.iter().map(|other| self.rules.twins(&texts[0], other)).collect();
        twins.map(|twins| self.twins.extend(twins.into_iter().flatten())).is_some()
    }
}

/// A text that is the same for two terms, apart from the rules that it mentions, only if they mean the same.
fn fingerprint(term: &Term) -> String {
    let steps = |path: &[Step]| path.iter().map(|step| step.name(false)).collect::<Vec<_>>().join(".");
    let operands: Vec<String> = term.operands().iter().map(fingerprint).collect();
    match term {
        Term::Leaf(leaf) => {
            let Leaf { path, values, .. } = &**leaf;
            format!("{}({values})", steps(path))
        }
        Term::Call(call) => format!("{}{}", call.0, steps(&call.1)),
        Term::Binary(operator, _) => format!("{operator:?}({})", operands.join(",")),
        Term::Choice(_) => format!("if({})", operands.join(",")),
        Term::Constant(_) | Term::EarlierItems(_) => format!("{term:?}"),
    }
}
