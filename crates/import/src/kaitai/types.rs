//! A type becomes a rule, with an alternative for each case that it is run in.

use std::rc::Rc;

use super::attribute::opaque;
use super::bits::Row;
use super::frame::{
    Case, Extent, Field, Frame, FrameId, Outcome, Piece, Site, Stop, Translator, Value, unsupported,
};
use super::leaves::times;
use super::rules::{Items, Path, RuleId, Step, mention};
use super::schema::{Attribute, Endian, TypeId, TypeUse};
use super::split::Need;
use super::term::Term;
use crate::folder::ANY_BYTE;

const MAX_RULES: usize = 300_000;
const MAX_DEPTH: usize = 32;
/// Of one type in one place.
const MAX_RUNS: usize = 1000;

/// A type in one place.
struct Use {
    of: TypeId,
    parent: Option<FrameId>,
    key: String,
    /// To the rule around it.
    path: Path,
    is_repeated: bool,
    arguments: Vec<Value>,
    extent: Extent,
    cases: Vec<Case>,
    is_probe: bool,
}

pub(super) struct Finished {
    signature: Rc<str>,
    key: String,
    rule: RuleId,
    variants: Vec<Variant>,
}

#[derive(Clone)]
pub(super) struct Variant {
    pub case: Case,
    pub frame: FrameId,
    pub is_greedy: bool,
}

impl Extent {
    pub fn size(&self) -> Option<Term> {
        if let Self::Sized(size) = self { Some(size.clone()) } else { None }
    }
}

impl<'s> Translator<'s> {
    /// The rule of `<start>`, and whether any bytes may follow what the type reads.
    pub fn whole_file(&mut self, of: TypeId) -> Outcome<(RuleId, bool)> {
        let start = self.rules.add("start", Vec::new());
        let (rule, variants) = self.instantiate(Use {
            of,
            parent: None,
            key: String::new(),
            path: vec![Step::to(start, false)],
            is_repeated: false,
            arguments: Vec::new(),
            extent: if self.is_placing { Extent::Own } else { Extent::ToEnd },
            cases: vec![Case::new()],
            is_probe: false,
        })?;
        self.rules.0[start].alternatives = vec![vec![mention(rule)]];
        Ok((start, variants.iter().all(|it| !it.is_greedy)))
    }

    /// The rule for a type at `site`, and its alternatives, which are not known if it is used within itself.
    pub fn user_type(
        &mut self,
        site: &Site<'s>,
        used: &TypeUse,
        extent: Extent,
    ) -> Outcome<(RuleId, Vec<Variant>)> {
        let Some(of) = self.schema.find_type(self.frames[site.frame].of, &used.path) else {
            return unsupported(format!("the file of `{}` is missing", used.path[0]));
        };
        let mut arguments = Vec::new();
        for argument in &used.arguments {
            arguments.push(match self.evaluate(site.frame, argument) {
                Err(Stop::Unsupported(cause)) => Value::Unknown(cause),
                Err(Stop::Impossible) => Value::Unknown("it reads a field that is not there".into()),
                value => value?,
            });
        }
        let Site { frame, key, path, is_repeated, cases, is_probe, .. } = site.clone();
        self.instantiate(Use {
            of,
            parent: Some(frame),
            key,
            path,
            is_repeated,
            arguments,
            extent,
            cases,
            is_probe,
        })
    }

    /// Types that use each other would unfold along every path among them, so those are translated once.
    fn instantiate(&mut self, used: Use) -> Outcome<(RuleId, Vec<Variant>)> {
        let signature = self.signature(&used);
        if let Some(&outer) = self.stack.iter().find(|&&it| self.frames[it].signature == signature) {
            self.recursions += 1;
            return Ok((self.frames[outer].rule(), Vec::new()));
        }
        if let Some(found) = self.finished.iter().find(|it| it.signature == signature) {
            self.recursions += 1;
            let mut variants = found.variants.clone();
            for (key, _) in variants.iter_mut().flat_map(|it| &mut it.case) {
                *key = key.replacen(&found.key, &used.key, 1);
            }
            return Ok((found.rule, variants));
        }
        let (first_frame, recursions, finished) = (self.frames.len(), self.recursions, self.finished.len());
        let read_before = std::mem::replace(&mut self.outermost_read, first_frame);
        let result = self.alternatives(&used, &signature);
        match &result {
            Ok((rule, variants))
                if self.recursions > recursions && self.outermost_read == first_frame && !used.is_probe =>
            {
                self.finished.push(Finished {
                    signature,
                    key: used.key,
                    rule: *rule,
                    variants: variants.clone(),
                });
            }
            Ok(_) => {}
            // They may use the rule that has now failed.
            Err(_) => self.finished.truncate(finished),
        }
        self.outermost_read = self.outermost_read.min(read_before);
        result
    }

    fn alternatives(&mut self, used: &Use, signature: &Rc<str>) -> Outcome<(RuleId, Vec<Variant>)> {
        if self.stack.len() == MAX_DEPTH {
            return unsupported("its types nest too deeply");
        }
        let rule = self.rules.add(&self.schema.types[used.of].name, Vec::new());
        let (mut open, mut variants): (Vec<Case>, _) =
            (used.cases.iter().rev().cloned().collect(), Vec::new());
        for _ in 0..MAX_RUNS + used.cases.len() {
            let Some(case) = open.pop() else {
                return if variants.is_empty() { Err(Stop::Impossible) } else { Ok((rule, variants)) };
            };
            if self.rules.0.len() + self.frames.len() > MAX_RULES {
                return Err(Stop::TooLarge);
            }
            let (assumed, warnings) = (self.assumed.len(), self.rules.0[rule].warnings.len());
            let frame = self.enter(used, rule, signature.clone());
            self.assumed.extend(case.iter().cloned());
            let result = self.run(frame);
            self.assumed.truncate(assumed);
            self.stack.pop();
            match result {
                Ok((items, is_greedy)) => {
                    self.rules.0[rule].alternatives.push(items);
                    variants.push(Variant { case, frame, is_greedy });
                    continue;
                }
                Err(Stop::Split(cases)) if is_within(&cases, &used.key) => {
                    open.extend(cases.into_iter().rev().map(|more| [case.clone(), more].concat()));
                }
                Err(Stop::Impossible) => {}
                Err(stop) => return Err(stop),
            }
            self.rules.0[rule].warnings.truncate(warnings);
        }
        unsupported(format!("`{}` has too many cases", self.schema.types[used.of].name))
    }

    fn signature(&self, used: &Use) -> Rc<str> {
        let within = |case: &Case| {
            let own = case
                .iter()
                .filter_map(|(key, values)| Some(format!("{}{values};", key.strip_prefix(&used.key)?)));
            own.collect::<String>()
        };
        let argument = |value: &Value| match value {
            Value::Integer(Term::Constant(value)) => value.to_string(),
            Value::Unknown(_) => String::new(),
            // Terms differ from place to place.
            _ => used.key.clone(),
        };
        let cases: Vec<String> = [&self.assumed].into_iter().chain(&used.cases).map(within).collect();
        let arguments: Vec<String> = used.arguments.iter().map(argument).collect();
        let extent = (matches!(used.extent, Extent::Own), used.extent.size().and_then(|it| it.constant()));
        let inherits = matches!(self.schema.types[used.of].endian, Some(Endian::Inherited));
        let order = used.parent.filter(|_| inherits).and_then(|it| self.frames[it].byte_order);
        format!("{} {cases:?} {arguments:?} {extent:?} {order:?} {}", used.of, used.is_probe).into()
    }

    fn enter(&mut self, used: &Use, rule: RuleId, signature: Rc<str>) -> FrameId {
        let (id, parent) = (self.frames.len(), used.parent.map(|it| &self.frames[it]));
        let (stream, mut position) = match (parent, &used.extent) {
            (None, _) => (None, Some(Term::Constant(0))),
            (Some(parent), Extent::Own) => (parent.stream, parent.position.clone()),
            _ => (Some(id), Some(Term::Constant(0))),
        };
        if used.is_repeated && stream != Some(id) {
            position = position.map(|it| it.plus(Term::EarlierItems(id)));
        }
        let parameters = self.schema.types[used.of].parameters.iter().zip(used.arguments.iter().cloned());
        let field = |value| Field { value, guard: Term::Constant(1), size: None };
        self.frames.push(Frame {
            of: used.of,
            parent: used.parent,
            key: used.key.clone(),
            path: [&used.path[..], &[Step::to(rule, used.is_repeated)]].concat(),
            signature,
            fields: parameters.map(|(name, value)| (&**name, field(value))).collect(),
            byte_order: parent.and_then(|it| it.byte_order),
            stream,
            extent: used.extent.clone(),
            position,
            size: Some(Term::Constant(0)),
            left: None,
            guard: Term::Constant(1),
            index: None,
            current: None,
        });
        self.stack.push(id);
        id
    }

    /// The items of one alternative, and whether its attributes take all of the stream.
    fn run(&mut self, frame: FrameId) -> Outcome<(Items, bool)> {
        let of = &self.schema.types[self.frames[frame].of];
        self.set_byte_order(frame)?;
        let (mut items, mut row, mut is_opaque) = (Items::new(), Row::default(), false);
        for attribute in &of.seq {
            let site = self.site(frame, attribute);
            match self.next_attribute(&site, &mut row, &mut items) {
                Err(Stop::Unsupported(cause)) if self.stack.len() == 1 && items.is_empty() => {
                    return unsupported(cause);
                }
                Err(Stop::Unsupported(cause)) => {
                    self.close_row(frame, &mut row, &mut items);
                    self.warn(
                        &site,
                        format!("`{}` and what follows it are opaque bytes: {cause}", attribute.id),
                    );
                    let piece = opaque(&mut self.rules, &site);
                    self.frames[frame].left = None;
                    self.append(frame, piece, &mut items)?;
                    is_opaque = true;
                    break;
                }
                result => result?,
            }
        }
        self.close_row(frame, &mut row, &mut items);
        for instance in of.instances.iter().filter(|it| it.position.is_some() && !is_opaque) {
            self.instance(&self.site(frame, instance), &mut items)?;
        }
        let is_greedy = self.frames[frame].left.is_some();
        items.extend(self.rest_of_stream(frame)?);
        Ok((items, is_greedy))
    }

    fn site(&self, frame: FrameId, attribute: &'s Attribute) -> Site<'s> {
        let (here, of) = (&self.frames[frame], &self.schema.types[self.frames[frame].of]);
        let own = attribute.type_uses();
        let mut siblings = of.seq.iter().chain(&of.instances).filter(|other| other.id != attribute.id);
        Site {
            frame,
            attribute,
            name: format!("{}-{}", of.name, attribute.id),
            key: format!("{}{}.", here.key, attribute.id),
            path: here.path.clone(),
            is_repeated: false,
            needs_own_rule: own.len() == 1
                && siblings.any(|it| it.type_uses().iter().any(|it| it.path.last() == own[0].path.last())),
            cases: vec![Case::new()],
            is_probe: false,
        }
    }

    fn set_byte_order(&mut self, frame: FrameId) -> Outcome<()> {
        self.frames[frame].byte_order = match &self.schema.types[self.frames[frame].of].endian {
            None => None,
            Some(Endian::Inherited) => return Ok(()),
            Some(Endian::Fixed(order)) => Some(order),
            Some(Endian::Switch(switch)) => match self.cases(frame, switch, Need::Always)?[..] {
                [(_, Some(order))] => Some(order),
                [(_, None)] => return Err(Stop::Impossible),
                _ => return unsupported("its byte order depends on several fields"),
            },
        };
        Ok(())
    }

    /// Moves the frame past `piece`, and gives its value.
    pub fn append(&mut self, frame: FrameId, piece: Piece, items: &mut Items) -> Outcome<Value> {
        let here = &mut self.frames[frame];
        match (here.left, piece.size.as_ref().and_then(Term::constant)) {
            (Some(0), _) if piece.is_greedy => return Ok(Value::Bytes(Vec::new())),
            (Some(left), Some(size)) if size > left => return Err(Stop::Impossible),
            (Some(left), Some(size)) => here.left = Some(left - size),
            (Some(0), None) if !piece.items.is_empty() => return Err(Stop::Impossible),
            (Some(1..), None) => return unsupported("it has no fixed size, and is counted from the end"),
            _ => here.left = here.left.or(piece.is_greedy.then_some(0)),
        }
        for total in [&mut here.position, &mut here.size] {
            *total = total.take().zip(piece.size.clone()).map(|(sum, more)| sum.plus(more));
        }
        items.extend(piece.items);
        Ok(piece.value)
    }

    /// Kaitai passes over what a type leaves of its stream.
    fn rest_of_stream(&mut self, frame: FrameId) -> Outcome<Option<String>> {
        let here = &self.frames[frame];
        let stated = here.extent.size();
        let fixed = stated.as_ref().and_then(Term::constant).zip(here.size.as_ref().and_then(Term::constant));
        let is_free = |size: Term| matches!(size.with_offset().0, Term::Leaf(leaf) if leaf.path.iter().any(|it| it.is_repeated) == here.path.iter().any(|it| it.is_repeated));
        match here.left.or(fixed.map(|(stated, read)| stated - read)) {
            Some(..0) => Err(Stop::Impossible),
            Some(0) => Ok(None),
            Some(count) => {
                let name = format!("{}-unread", self.schema.types[here.of].name);
                Ok(Some(mention(self.rules.add(name, vec![vec![times(ANY_BYTE, count)]]))))
            }
            None if matches!(here.extent, Extent::Own) => Ok(None),
            // Only where the size cannot simply follow the content is there a reason to make such bytes up.
            None if stated.is_none_or(is_free) => {
                let rule = self.rules.add("unread-bytes", vec![vec![format!("{ANY_BYTE}+")]]);
                self.rules.0[rule].attribute = "@seeded ";
                Ok(Some(mention(rule) + "?"))
            }
            None => Ok(Some(mention(self.rules.add("filler-bytes", vec![vec![format!("{ANY_BYTE}*")]])))),
        }
    }
}

/// Whether the cases are all about what lies at `key`.
pub(super) fn is_within(cases: &[Case], key: &str) -> bool {
    cases.iter().flatten().all(|it| it.0.starts_with(key))
}
