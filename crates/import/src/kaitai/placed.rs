//! Instances at offsets. One at a fixed place goes on its type's sequence; one that a field points to is a placed part.

use super::attribute::distance_from_end;
use super::frame::{Extent, Field, Outcome, Piece, Site, Stop, Translator, Value, unsupported};
use super::leaves::times;
use super::rules::{Items, RuleId, Step, mention};
use super::schema::{Repeat, TypeUse};
use super::split::Need;
use super::term::{Leaf, LeafKind, Operator, Term};
use crate::folder::ANY_BYTE;

impl<'s> Translator<'s> {
    pub fn instance(&mut self, site: &Site<'s>, items: &mut Items) -> Outcome<()> {
        let before = &self.frames[site.frame];
        let (position, size, left, count) =
            (before.position.clone(), before.size.clone(), before.left, items.len());
        let cause = match self.at_offset(site, items) {
            Ok(field) => {
                self.frames[site.frame].fields.push((&site.attribute.id, field));
                return Ok(());
            }
            Err(Stop::Unsupported(cause)) => cause,
            Err(Stop::Impossible) => "it cannot be read".into(),
            Err(stop) => return Err(stop),
        };
        let frame = &mut self.frames[site.frame];
        (frame.position, frame.size, frame.left) = (position, size, left);
        items.truncate(count);
        self.warn(
            site,
            format!("the instance `{}` is not followed, and stays opaque bytes: {cause}", site.attribute.id),
        );
        Ok(())
    }

    fn at_offset(&mut self, site: &Site<'s>, items: &mut Items) -> Outcome<Field> {
        let Some(position) = &site.attribute.position else { return unsupported("it has no `pos`") };
        let stream =
            match site.attribute.stream.as_ref().map(|it| self.evaluate(site.frame, it)).transpose()? {
                Some(Value::Stream(frame)) => self.frames[frame].stream,
                Some(_) => return unsupported("its `io` is no stream"),
                None => self.frames[site.frame].stream,
            };
        let here = &self.frames[site.frame];
        let owns_stream = stream == here.parent.map(|_| site.frame) && here.left.is_none();
        if !owns_stream && stream.is_some() {
            return unsupported("it lies within another field");
        }
        if !owns_stream && !self.is_placing {
            return unsupported("other fields take the whole file, or no field points to it");
        }
        match self.guard(site, Need::Always)?.constant() {
            Some(0) => return Ok(absent()),
            Some(_) => {}
            None => return unsupported("its condition ties several fields together"),
        }
        let used = match self.options(site)?[..] {
            [] => return Ok(absent()),
            [(_, used)] => used,
            _ => return unsupported("its type depends on a field elsewhere"),
        };
        let value = match distance_from_end(position, false) {
            Some(distance) if owns_stream => self.after_gap(site, used, None, Some(distance), items)?,
            _ => {
                let position = self.integer(site.frame, position)?;
                let read = self.frames[site.frame].position.as_ref().and_then(Term::constant);
                match position.constant().zip(read) {
                    Some((position, read)) if owns_stream && position >= read => {
                        self.after_gap(site, used, Some(position - read), None, items)?
                    }
                    _ if position.constant().is_some() => return unsupported("it may overlap other fields"),
                    _ if stream.is_some() => return unsupported("it lies within another field"),
                    _ => self.part(site, used, &position)?,
                }
            }
        };
        Ok(Field { value, guard: Term::Constant(1), size: None })
    }

    /// Goes on with the sequence, after a `gap` of that size or at a distance `from_end`.
    fn after_gap(
        &mut self,
        site: &Site<'s>,
        used: Option<&TypeUse>,
        gap: Option<i128>,
        from_end: Option<i128>,
        items: &mut Items,
    ) -> Outcome<Value> {
        if gap != Some(0) {
            let bytes = gap.map_or(format!("{ANY_BYTE}*"), |gap| times(ANY_BYTE, gap));
            let rule = self.rules.add(format!("{}-before", site.name), vec![vec![bytes]]);
            let piece = Piece {
                items: vec![mention(rule)],
                value: absent().value,
                size: gap.map(Term::Constant),
                is_greedy: false,
            };
            self.append(site.frame, piece, items)?;
        }
        self.frames[site.frame].left = from_end;
        let piece = self.extent(site).and_then(|extent| self.repetition(site, used, extent))?;
        self.append(site.frame, piece, items)
    }

    fn part(&mut self, site: &Site<'s>, used: Option<&TypeUse>, position: &Term) -> Outcome<Value> {
        let (base, offset) = position.with_offset();
        let Some(pointer) = self.own_number(site, &base).filter(|_| offset <= 0) else {
            return unsupported("its position is not simply a field of its type");
        };
        let pointer = pointer.path[pointer.path.len() - 1].rule;
        if !self.is_placing || self.rules.0[pointer].reference.is_some() {
            return unsupported("it may overlap other fields");
        }
        // A placed part cannot be empty.
        if let Some(Repeat::Count(count)) = &site.attribute.repeat {
            let is_empty =
                Term::binary(Operator::AtMost, self.integer(site.frame, count)?, Term::Constant(0));
            if self.decide(&is_empty, Need::Always)? == Some(true) {
                return Ok(absent().value);
            }
        }
        let extent = self.extent(site)?;
        let stated = extent.size().filter(|_| site.attribute.repeat.is_none());
        let stated = stated.and_then(|size| self.size_option(site, &size));
        let part = self.rules.add(format!("{}-part", site.name), Vec::new());
        let path = vec![site.path[0].clone(), Step::to(part, site.path.iter().any(|step| step.is_repeated))];
        let (inner, first_frame) = (Site { path, needs_own_rule: false, ..site.clone() }, self.frames.len());
        let position = self.frames[site.frame].position.take();
        let read_before = std::mem::replace(&mut self.outermost_read, first_frame);
        let piece =
            self.repetition(&inner, used, if stated.is_some() { Extent::ToEnd } else { extent.clone() });
        let stands_alone = self.outermost_read == first_frame && matches!(extent, Extent::Own);
        self.outermost_read = self.outermost_read.min(read_before);
        self.frames[site.frame].position = position;
        let piece = piece?;
        // The parser must be able to tell where a part ends from the part alone, or from its reference.
        let size = match stated.or_else(|| self.size_option(site, piece.size.as_ref()?)) {
            Some(size) => size,
            None if piece.is_greedy => return unsupported("it takes the rest of the file"),
            None if stands_alone || piece.size.as_ref().is_some_and(|it| it.constant().is_some()) => {
                String::new()
            }
            None => return unsupported("its size is not simply a multiple of a field"),
        };
        let options = if offset < 0 { format!(" plus {}{size}", -offset) } else { size };
        self.rules.0[part].alternatives = vec![piece.items];
        self.point(pointer, part, &options);
        Ok(piece.value)
    }

    fn size_option(&self, site: &Site<'s>, size: &Term) -> Option<String> {
        let (number, factor) = match size {
            Term::Binary(Operator::Multiply, both) => match &**both {
                [number, Term::Constant(factor @ 1..)] | [Term::Constant(factor @ 1..), number] => {
                    (number, format!(" * {factor}"))
                }
                _ => return None,
            },
            number => (number, String::new()),
        };
        self.own_number(site, number)?;
        Some(format!(" size {}{factor}", self.spell(number, &site.path).ok()?))
    }

    fn own_number<'t>(&self, site: &Site<'s>, term: &'t Term) -> Option<&'t Leaf> {
        let Term::Leaf(leaf) = term else { return None };
        (leaf.kind == LeafKind::Number && leaf.path.starts_with(&site.path)).then_some(leaf)
    }

    fn point(&mut self, pointer: RuleId, part: RuleId, options: &str) {
        let twins = self.twins.iter().filter(|pair| pair.0 == pointer).map(|pair| pair.1);
        for rule in twins.chain([pointer]) {
            let name = format!("<{}>", Step::to(rule, false).name(true));
            self.rules.0[rule].reference =
                Some((format!("reference {name} places {}{options};", mention(part)), part));
        }
    }
}

fn absent() -> Field {
    Field { value: Value::Bytes(Vec::new()), guard: Term::Constant(0), size: None }
}
