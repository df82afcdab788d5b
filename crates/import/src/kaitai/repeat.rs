//! Repetitions: by a count, to the end of the stream, and until an item meets a condition.

use super::attribute::grouped;
use super::evaluate::MAX_WRITTEN_OUT;
use super::expression::Expression;
use super::frame::{Case, Extent, Field, List, Outcome, Piece, Site, Stop, Translator, Value, unsupported};
use super::leaves::times;
use super::schema::{Repeat, TypeUse};
use super::split::Need;
use super::term::{Operator, Term};
use super::types::is_within;
use super::values::Values;

/// How many cases of an item are tried on the condition that ends its list.
const MAX_PROBES: usize = 1000;

/// What is repeated.
#[derive(Clone, Copy)]
struct Item<'a, 's> {
    site: &'a Site<'s>,
    used: Option<&'a TypeUse>,
    extent: &'a Extent,
}

impl<'s> Translator<'s> {
    /// The attribute as often as it stands.
    pub fn repetition(&mut self, site: &Site<'s>, used: Option<&TypeUse>, extent: Extent) -> Outcome<Piece> {
        let Some(repeat) = &site.attribute.repeat else {
            let (piece, variants) = self.element(site, used, extent)?;
            if variants.iter().any(|it| it.is_greedy != piece.is_greedy) {
                return Err(Stop::Split(variants.into_iter().map(|it| it.case).collect()));
            }
            return Ok(piece);
        };
        let item = Item { site: &Site { is_repeated: true, ..site.clone() }, used, extent: &extent };
        match repeat {
            Repeat::Count(count) => self.counted(item, count),
            Repeat::ToEnd => self.until_end(item),
            Repeat::Until(condition) => {
                let key = format!("{}_count.", site.key);
                match self.assumed_of(&key, Values::between(1, MAX_WRITTEN_OUT)).only() {
                    Some(count) => self.written_out(item, condition, count),
                    None => self.until(item, condition, key),
                }
            }
        }
    }

    fn counted(&mut self, Item { site, used, extent }: Item<'_, 's>, count: &Expression) -> Outcome<Piece> {
        let count = self.integer(site.frame, count)?;
        let value = Value::List(List::Counted(count.clone()));
        if count.interval(None).1 <= 0 {
            return Ok(Piece { items: Vec::new(), value, size: Some(Term::Constant(0)), is_greedy: false });
        }
        let (piece, _) = self.element(site, used, extent.clone())?;
        // Nothing is left for a second item after one that takes all.
        let is_greedy = piece.is_greedy;
        let is_one = Term::binary(Operator::Equal, count.clone(), Term::Constant(1));
        if is_greedy && self.decide(&is_one, Need::Always)? == Some(false) {
            let is_none = Term::binary(Operator::Equal, count, Term::Constant(0));
            return self.decide(&is_none, Need::Always).and(Err(Stop::Impossible));
        }
        let item = match count.constant() {
            Some(count) => times(&grouped(&piece.items), count),
            None => format!("{}{{{}}}", grouped(&piece.items), self.spell(&count, &site.path)?),
        };
        let each = piece.size.filter(|size| size.constant().is_some());
        let size = each.map(|each| Term::binary(Operator::Multiply, count, each));
        Ok(Piece { items: vec![item], value, size, is_greedy })
    }

    /// An item that takes all that is left can only be the last.
    fn until_end(&mut self, item: Item<'_, 's>) -> Outcome<Piece> {
        let (piece, variants) = self.element(item.site, item.used, item.extent.clone())?;
        let (last, others): (Vec<_>, Vec<_>) = variants.into_iter().partition(|it| it.is_greedy);
        let items = if last.is_empty() || others.is_empty() {
            vec![grouped(&piece.items) + if piece.is_greedy { "?" } else { "*" }]
        } else {
            let [others, last] = [others, last].map(|it| it.into_iter().map(|it| it.case).collect());
            vec![self.among(item, others, None)? + "*", self.among(item, last, Some("last"))? + "?"]
        };
        Ok(Piece {
            items,
            value: Value::Unknown("it reads an item of a list".into()),
            size: None,
            is_greedy: true,
        })
    }

    fn until(&mut self, item: Item<'_, 's>, condition: &Expression, key: String) -> Outcome<Piece> {
        let (mut open, mut last, mut others) = (vec![Case::new()], Vec::new(), Vec::new());
        while let Some(case) = open.pop() {
            if open.len() + last.len() + others.len() > MAX_PROBES {
                return unsupported("its items have too many cases");
            }
            let assumed = self.assumed.len();
            self.assumed.extend(case.iter().cloned());
            let ends =
                self.ends(Item { site: &Site { is_probe: true, ..item.site.clone() }, ..item }, condition);
            self.assumed.truncate(assumed);
            match ends {
                Ok((_, true)) => last.push(case),
                Ok((_, false)) => others.push(case),
                Err(Stop::Split(cases)) if is_within(&cases, &item.site.key) => {
                    open.extend(cases.into_iter().rev().map(|more| [case.clone(), more].concat()));
                }
                Err(Stop::Impossible) => {}
                Err(stop) => return Err(stop),
            }
        }
        let is_greedy = last.is_empty();
        let mut items = Vec::new();
        if !others.is_empty() {
            items.push(self.among(item, others, None)? + if is_greedy { "+" } else { "*" });
        }
        if !last.is_empty() {
            items.push(self.among(item, last, Some("last"))?);
        }
        let piece = Piece { items, value: Value::List(List::Open(key)), size: None, is_greedy };
        if piece.items.is_empty() { Err(Stop::Impossible) } else { Ok(piece) }
    }

    /// One item, and whether it ends its list.
    fn ends(
        &mut self,
        Item { site, used, extent }: Item<'_, 's>,
        condition: &Expression,
    ) -> Outcome<(Piece, bool)> {
        let (piece, _) = self.element(site, used, extent.clone())?;
        self.frames[site.frame].current = Some(piece.value.clone());
        self.is_in_until = true;
        let condition = self.integer(site.frame, condition);
        self.is_in_until = false;
        match self.decide(&condition?, Need::Always)? {
            Some(ends) => Ok((piece, ends)),
            None => unsupported("the condition that ends it ties several fields together"),
        }
    }

    /// An item that is in one of `cases`.
    fn among(
        &mut self,
        Item { site, used, extent }: Item<'_, 's>,
        cases: Vec<Case>,
        hint: Option<&str>,
    ) -> Outcome<String> {
        let (assumed, first_rule) = (self.assumed.len(), self.rules.0.len());
        // An item that is a leaf has no runs of its own, so its cases are joined.
        let own = cases.iter().flatten().filter(|it| it.0 == site.key);
        self.assumed.extend(
            own.map(|it| it.1.clone()).reduce(|all, it| all.or(&it)).map(|it| (site.key.clone(), it)),
        );
        let element = self.element(&Site { cases, ..site.clone() }, used, extent.clone());
        self.assumed.truncate(assumed);
        if let Some((rule, hint)) = self.rules.0.get_mut(first_rule).zip(hint) {
            rule.hint = Some(hint.into());
        }
        Ok(grouped(&element?.0.items))
    }

    /// With a rule for each item, so that terms can name them.
    fn written_out(&mut self, item: Item<'_, 's>, condition: &Expression, count: i128) -> Outcome<Piece> {
        let (mut items, mut values, site) = (Vec::new(), Vec::new(), item.site);
        self.warn(
            site,
            format!(
                "`{}` may have {MAX_WRITTEN_OUT} items at most, since they are read by index",
                site.attribute.id
            ),
        );
        for index in 0..count {
            let (name, key) = (format!("{}-{index}", site.name), format!("{}{index}.", site.key));
            let site = &Site { name, key, is_repeated: false, needs_own_rule: true, ..site.clone() };
            self.frames[site.frame].index = Some(index);
            // An argument may read the items before.
            let earlier = Field {
                value: Value::List(List::WrittenOut(values.clone())),
                guard: Term::Constant(1),
                size: None,
            };
            self.frames[site.frame].fields.push((&site.attribute.id, earlier));
            let result = self.ends(Item { site, ..item }, condition);
            self.frames[site.frame].fields.pop();
            self.frames[site.frame].index = None;
            let (piece, ends) = result?;
            if ends != (index + 1 == count) {
                return Err(Stop::Impossible);
            }
            items.extend(piece.items);
            values.push(piece.value);
        }
        Ok(Piece { items, value: Value::List(List::WrittenOut(values)), size: None, is_greedy: false })
    }
}
