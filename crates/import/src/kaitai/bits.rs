//! Bit fields, which stand in rows of whole bytes.

use super::frame::{FrameId, Outcome, Piece, Site, Translator, Value, unsupported};
use super::leaves::{Primitive, restricted};
use super::rules::{Items, RuleId, Step, mention};
use super::schema::TypeUse;
use super::term::{Leaf, LeafKind, Term};
use super::values::Values;

/// The bit fields since the last field of whole bytes.
#[derive(Default)]
pub(super) struct Row {
    rule: Option<RuleId>,
    items: Items,
    width: u32,
    /// `bits` or `bits-le`.
    kind: &'static str,
}

impl<'s> Translator<'s> {
    pub fn bit_field(&mut self, site: &Site<'s>, used: &TypeUse, row: &mut Row) -> Outcome<Value> {
        let Some(Primitive::Bits { width, order }) = Primitive::of(&used.path) else {
            return unsupported("it is no bit field");
        };
        let (here, of) = (&self.frames[site.frame], &self.schema.types[self.frames[site.frame].of]);
        row.kind = if order.map_or(of.has_le_bits, |it| it == "le") { "bits-le" } else { "bits" };
        // A bit field belongs to one row, so only a type of one row and one alternative can be that row itself.
        let is_bits = |used: &TypeUse| matches!(Primitive::of(&used.path), Some(Primitive::Bits { .. }));
        let is_plain = of
            .seq
            .iter()
            .all(|it| it.condition.is_none() && matches!(it.type_uses()[..], [used] if is_bits(used)));
        let is_whole_type =
            is_plain && site.cases.len() == 1 && !self.assumed.iter().any(|it| it.0.starts_with(&here.key));
        let own = here.rule();
        let rule = *row.rule.get_or_insert_with(|| {
            if is_whole_type { own } else { self.rules.add(format!("{}-bits", of.name), Vec::new()) }
        });
        let step = Step { rule, bits: Some(site.name.clone()), is_repeated: false };
        let mut path = if rule == own { site.path.clone() } else { site.path_to(rule) };
        path.push(step.clone());
        let all = Values::between(0, (1 << width) - 1);
        let leaf = self.narrowed(
            site,
            rule,
            Leaf { key: site.key.clone(), path, values: all.clone(), kind: LeafKind::Bits },
        )?;
        let listed = restricted(&leaf.values, &all).map(|it| format!(": {it}")).unwrap_or_default();
        row.items.push(format!("<{}: {}({width}{listed})>", step.name(false), row.kind));
        row.width += width;
        Ok(Value::Integer(Term::leaf(leaf)))
    }

    pub fn close_row(&mut self, frame: FrameId, row: &mut Row, items: &mut Items) {
        let Row { rule: Some(rule), items: mut fields, width, kind } = std::mem::take(row) else { return };
        if width % 8 != 0 {
            fields.push(format!("{kind}({})", 8 - width % 8));
        }
        if rule != self.frames[frame].rule() {
            self.rules.0[rule].alternatives = vec![std::mem::replace(&mut fields, vec![mention(rule)])];
        }
        let size = Some(Term::Constant(width.div_ceil(8).into()));
        let piece = Piece { items: Vec::new(), value: Value::Bytes(Vec::new()), size, is_greedy: false };
        // Past the end of a stream Kaitai fails anyway.
        _ = self.append(frame, piece, items);
        items.extend(fields);
    }
}
