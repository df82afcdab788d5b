//! One attribute of a sequence: its condition, its switch, its size and its type.

use super::bits::Row;
use super::expression::Expression;
use super::frame::{Extent, Field, FrameId, Outcome, Piece, Site, Stop, Translator, Value, unsupported};
use super::leaves::Primitive;
use super::rules::{Items, Rules, mention};
use super::schema::{Content, Switch, TypeUse};
use super::split::Need;
use super::term::{Operator, Term};
use super::types::Variant;
use crate::folder::ANY_BYTE;

/// Bytes that Kaitai reads as something, so that they are better not made up.
pub(super) fn opaque(rules: &mut Rules, site: &Site<'_>) -> Piece {
    let rule = rules.add(format!("{}-opaque", site.name), vec![vec![format!("{ANY_BYTE}*")]]);
    rules.0[rule].attribute = "@seeded ";
    let value = Value::Unknown(format!("it reads `{}`, which is opaque", site.attribute.id));
    Piece { items: vec![mention(rule)], value, size: None, is_greedy: true }
}

/// As one item, so that a repetition or braces may follow.
pub(super) fn grouped(items: &[String]) -> String {
    match items {
        [item] if item.ends_with(['>', '"']) => item.clone(),
        _ => format!("({})", items.join(" ")),
    }
}

/// If `expression` is the size of the stream, or what is left of it, less a number: that number.
pub(super) fn distance_from_end(expression: &Expression, is_of_rest: bool) -> Option<i128> {
    let is_io = |it: &Expression, property: &str| {
        *it == Expression::Member(Expression::Name("_io".into()).into(), property.into())
    };
    match expression {
        Expression::Binary(Operator::Subtract, both) => match &both[1] {
            Expression::Number(less) => Some(distance_from_end(&both[0], is_of_rest)? + less),
            other if is_of_rest && is_io(other, "pos") => distance_from_end(&both[0], false),
            _ => None,
        },
        _ => (!is_of_rest && is_io(expression, "size")).then_some(0),
    }
}

impl<'s> Translator<'s> {
    pub fn next_attribute(&mut self, site: &Site<'s>, row: &mut Row, items: &mut Items) -> Outcome<()> {
        let (frame, attribute) = (site.frame, site.attribute);
        let is_bits = |used: &&TypeUse| matches!(Primitive::of(&used.path), Some(Primitive::Bits { .. }));
        let has_bits = attribute.type_uses().iter().any(is_bits);
        // Braces within braces are slow to parse and to repair.
        let has_braces = !matches!(attribute.size, None | Some(Expression::Number(_)));
        let guard = self.guard(site, if has_bits || has_braces { Need::Always } else { Need::If })?;
        self.frames[frame].guard = guard.clone();
        let options = if guard.constant() == Some(0) { Vec::new() } else { self.options(site)? };
        let field = match &options[..] {
            [] => Field { value: Value::Bytes(Vec::new()), guard: Term::Constant(0), size: None },
            [(_, Some(used))]
                if is_bits(used) && guard.constant().is_some() && attribute.repeat.is_none() =>
            {
                Field { value: self.bit_field(site, used, row)?, guard, size: None }
            }
            _ if has_bits => return unsupported("it is a bit field that may be missing or repeated"),
            _ => {
                self.close_row(frame, row, items);
                self.guarded(site, &guard, &options, items)?
            }
        };
        self.frames[frame].guard = Term::Constant(1);
        self.frames[frame].fields.push((&attribute.id, field));
        Ok(())
    }

    pub fn guard(&mut self, site: &Site<'s>, need: Need) -> Outcome<Term> {
        let Some(condition) = &site.attribute.condition else { return Ok(Term::Constant(1)) };
        let condition = self.integer(site.frame, condition)?;
        Ok(self.decide(&condition, need)?.map_or(condition, |holds| Term::Constant(holds.into())))
    }

    /// The types that the attribute may have, each with its condition. No type stands for plain bytes.
    pub fn options(&mut self, site: &Site<'s>) -> Outcome<Vec<(Term, Option<&'s TypeUse>)>> {
        let attribute = site.attribute;
        let is_sized = attribute.size.is_some() || attribute.is_to_end;
        let switch = match &attribute.content {
            Content::Switch(switch) => switch,
            Content::Typed(used) => return Ok(vec![(Term::Constant(1), Some(used))]),
            _ => return Ok(vec![(Term::Constant(1), None)]),
        };
        match self.cases(site.frame, switch, Need::Switch) {
            Err(Stop::Unsupported(cause)) if is_sized => {
                self.warn(site, format!("`{}` is opaque bytes: {cause}", attribute.id));
                Ok(vec![(Term::Constant(1), None)])
            }
            cases => Ok(cases?.into_iter().filter(|case| is_sized || case.1.is_some()).collect()),
        }
    }

    /// What a switch may choose in this run, each with its condition.
    pub fn cases<T: PartialEq>(
        &mut self,
        frame: FrameId,
        switch: &'s Switch<T>,
        need: Need,
    ) -> Outcome<Vec<(Term, Option<&'s T>)>> {
        let on = self.evaluate(frame, &switch.on)?;
        let mut cases: Vec<(Term, Option<&T>)> = Vec::new();
        for (key, target) in &switch.cases {
            let key = self.evaluate(frame, key)?;
            let condition = self.operation(Operator::Equal, on.clone(), key)?;
            match cases.iter_mut().find(|case| case.1 == Some(target)) {
                Some(case) => case.0 = Term::binary(Operator::Or, case.0.clone(), condition),
                None => cases.push((condition, Some(target))),
            }
        }
        cases.retain(|case| case.0.constant() != Some(0));
        let conditions: Vec<Term> = cases.iter().map(|case| case.0.clone()).collect();
        self.split_among(&conditions, need)?;
        let none = conditions
            .into_iter()
            .fold(Term::Constant(1), |all, it| Term::binary(Operator::And, all, it.negated()));
        cases.extend((none.constant() != Some(0)).then_some((none, switch.default.as_ref())));
        Ok(cases)
    }

    /// Each option is there once if its condition holds, and else not at all.
    fn guarded(
        &mut self,
        site: &Site<'s>,
        guard: &Term,
        options: &[(Term, Option<&'s TypeUse>)],
        items: &mut Items,
    ) -> Outcome<Field> {
        let mut fields = Vec::new();
        for (condition, used) in options {
            let guard = Term::binary(Operator::And, guard.clone(), condition.clone());
            let from_end = site.attribute.size.as_ref().and_then(|size| distance_from_end(size, true));
            let extent = if from_end.is_some() { Ok(Extent::ToEnd) } else { self.extent(site) };
            let mut piece = match extent.and_then(|extent| self.repetition(site, *used, extent)) {
                Err(Stop::Impossible) => return self.decide(&guard, Need::Always).and(Err(Stop::Impossible)),
                piece => piece?,
            };
            let size = piece.size.clone();
            if guard.constant().is_none() && !piece.items.is_empty() {
                // Two that take the rest of the stream can only be cases of one switch, or exclude each other.
                if piece.is_greedy && options.len() == 1 {
                    self.decide(&guard, Need::Always)?;
                }
                piece.items = vec![grouped(&piece.items) + &self.spell_guard(&guard, &site.path)?];
                piece.size = size
                    .clone()
                    .filter(|it| it.constant().is_some())
                    .map(|it| Term::binary(Operator::Multiply, guard.clone(), it));
                piece.is_greedy &=
                    site.attribute.is_to_end && fields.len() + 1 == options.len() && options.len() > 1;
            }
            let value = self.append(site.frame, piece, items)?;
            self.frames[site.frame].left = from_end.or(self.frames[site.frame].left);
            fields.push(Field { value, guard, size });
        }
        let mut first = fields.swap_remove(0);
        if options.len() > 1 {
            first.value = Value::Unknown(format!(
                "it reads `{}`, whose type depends on several fields",
                site.attribute.id
            ));
        }
        Ok(first)
    }

    pub fn extent(&mut self, site: &Site<'s>) -> Outcome<Extent> {
        Ok(match &site.attribute.size {
            Some(size) => Extent::Sized(self.integer(site.frame, size)?),
            None if site.attribute.is_to_end => Extent::ToEnd,
            None => Extent::Own,
        })
    }

    /// The attribute once, and the alternatives of its type if those may end in different ways.
    pub fn element(
        &mut self,
        site: &Site<'s>,
        used: Option<&TypeUse>,
        extent: Extent,
    ) -> Outcome<(Piece, Vec<Variant>)> {
        let size = extent.size();
        if size.as_ref().is_some_and(|size| size.interval(None).1 < 0) {
            return Err(Stop::Impossible);
        }
        let stated = size.as_ref().map(|size| self.spell(size, &site.path)).transpose()?;
        let (mut piece, variants) = match (site.attribute.process.as_deref(), used) {
            (Some("zlib"), _) => (self.layer(site, used)?, Vec::new()),
            (Some(process), _) => {
                self.warn(
                    site,
                    format!(
                        "`{}` is opaque bytes: of `process`, only `zlib` is known, not `{process}`",
                        site.attribute.id
                    ),
                );
                (opaque(&mut self.rules, site), Vec::new())
            }
            (None, Some(used)) if Primitive::of(&used.path).is_none() => {
                match self.record(site, used, extent.clone()) {
                    Err(Stop::Unsupported(cause)) if !matches!(extent, Extent::Own) => {
                        self.warn(site, format!("`{}` is opaque bytes: {cause}", site.attribute.id));
                        (opaque(&mut self.rules, site), Vec::new())
                    }
                    record => record?,
                }
            }
            (None, _) => (self.leaf(site, used, &extent)?, Vec::new()),
        };
        if let Some(stated) = stated {
            let is_fixed =
                piece.size.as_ref().is_some_and(|own| own.constant().is_some() && Some(own) == size.as_ref());
            if !is_fixed {
                piece.items = vec![format!("{}{{{stated} bytes}}", grouped(&piece.items))];
            }
            piece.size = size;
        }
        match extent {
            Extent::Own => Ok((piece, variants)),
            _ => Ok((Piece { is_greedy: matches!(extent, Extent::ToEnd), ..piece }, Vec::new())),
        }
    }

    fn record(&mut self, site: &Site<'s>, used: &TypeUse, extent: Extent) -> Outcome<(Piece, Vec<Variant>)> {
        if site.attribute.terminator.is_some() {
            return unsupported("it is a type that ends at a terminator");
        }
        let own = site.needs_own_rule.then(|| self.rules.add(&site.name, Vec::new()));
        let inner = own.map_or(site.clone(), |own| Site {
            path: site.path_to(own),
            is_repeated: false,
            ..site.clone()
        });
        let (rule, variants) = self.user_type(&inner, used, extent.clone())?;
        if let Some(own) = own {
            self.rules.0[own].alternatives = vec![vec![mention(rule)]];
        }
        let sizes: Vec<_> =
            variants.iter().map(|it| self.frames[it.frame].size.as_ref().and_then(Term::constant)).collect();
        let fixed =
            sizes.first().copied().flatten().filter(|first| sizes.iter().all(|it| *it == Some(*first)));
        let size = match (extent.size(), sizes.iter().all(Option::is_some) && !sizes.is_empty()) {
            (Some(stated), true) if stated.constant().is_some() => stated,
            _ => fixed
                .filter(|_| matches!(extent, Extent::Own))
                .map_or_else(|| Term::length_of(site.path_to(own.unwrap_or(rule))), Term::Constant),
        };
        // A rule that is used again has its frames in another place.
        let is_here = |it: &Variant| {
            self.frames[it.frame].key == site.key && self.frames[it.frame].path.starts_with(&inner.path)
        };
        let value = match !variants.first().is_some_and(is_here) {
            true => {
                Value::Unknown(format!("it reads `{}`, which is of a type within itself", site.attribute.id))
            }
            false => Value::Record(variants.iter().map(|it| (it.case.clone(), it.frame)).collect()),
        };
        let is_greedy = variants.iter().any(|it| it.is_greedy);
        Ok((
            Piece { items: vec![mention(own.unwrap_or(rule))], value, size: Some(size), is_greedy },
            variants,
        ))
    }

    fn layer(&mut self, site: &Site<'s>, used: Option<&TypeUse>) -> Outcome<Piece> {
        let rule = self.rules.add(&site.name, Vec::new());
        let inner = Site {
            name: format!("{}-content", site.name),
            path: site.path_to(rule),
            is_repeated: false,
            needs_own_rule: false,
            ..site.clone()
        };
        let content = match used {
            Some(used) if Primitive::of(&used.path).is_none() => self.record(&inner, used, Extent::ToEnd)?.0,
            _ => self.leaf(&inner, used, &Extent::ToEnd)?,
        };
        self.rules.0[rule].attribute = "@zlib ";
        self.rules.0[rule].alternatives = vec![content.items];
        Ok(Piece { items: vec![mention(rule)], value: content.value, size: None, is_greedy: true })
    }
}
