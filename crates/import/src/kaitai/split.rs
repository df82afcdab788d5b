//! When a condition becomes alternatives, and when it stays a term.

use super::frame::{Case, Outcome, Stop, Translator};
use super::term::{Leaf, LeafKind, Operator, Term};
use super::values::Values;

/// Alternatives multiply, so only so many fields of a type may split it for an `if`.
const MAX_FIELDS: usize = 2;
/// A condition with more ranges is a mask, which reads better as a term.
const MAX_RANGES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    If,
    Switch,
    /// No term will do.
    Always,
}

impl Translator<'_> {
    /// Whether `condition` holds in this run, or `None` if it stays a term.
    pub fn decide(&self, condition: &Term, need: Need) -> Outcome<Option<bool>> {
        if let Some(value) = condition.constant() {
            return Ok(Some(value != 0));
        }
        if let Some((leaf, values)) = condition.holds_for() {
            if values.is_empty() || values == leaf.values {
                return Ok(Some(!values.is_empty()));
            }
            if self.may_split(&leaf, need) && (need != Need::If || values.ranges().len() <= MAX_RANGES) {
                return Err(split(&leaf, [values]));
            }
        } else if need == Need::Always {
            let parts = match condition {
                Term::Binary(Operator::And | Operator::Or, both) => &both[..],
                _ => &[],
            };
            for part in parts {
                self.decide(part, need)?;
            }
        }
        Ok(None)
    }

    /// Splits by all `conditions` at once, if they are on one leaf.
    pub fn split_among(&self, conditions: &[Term], need: Need) -> Outcome<()> {
        let open = conditions.iter().filter(|it| it.constant().is_none());
        let Some(found) = open.map(Term::holds_for).collect::<Option<Vec<_>>>() else { return Ok(()) };
        match found.first() {
            Some((leaf, _)) if self.may_split(leaf, need) && found.iter().all(|it| it.0 == *leaf) => {
                Err(split(leaf, found.iter().map(|it| it.1.clone())))
            }
            _ => Ok(()),
        }
    }

    /// Which of `options` holds for something that is no field, such as the length of a list.
    pub fn choose(&self, key: &str, options: std::ops::RangeInclusive<i128>) -> Outcome<i128> {
        let chosen = self.assumed_of(key, Values::between(*options.start(), *options.end())).only();
        chosen.ok_or_else(|| {
            Stop::Split(options.map(|it| vec![(key.into(), Values::between(it, it))]).collect())
        })
    }

    fn may_split(&self, leaf: &Leaf, need: Need) -> bool {
        if need == Need::Always || leaf.kind == LeafKind::PaddedText {
            return true;
        }
        let mut frames = self.stack.iter().map(|&it| &self.frames[it]);
        let Some(owner) = frames.rfind(|frame| leaf.key.starts_with(&frame.key)) else { return false };
        // A field of a header would double every rule for the items of the body.
        let here = &self.frames[self.stack[self.stack.len() - 1]].path;
        if here.iter().skip(owner.path.len()).any(|step| step.is_repeated) {
            return false;
        }
        let mut others: Vec<&str> = self.assumed.iter().map(|it| &*it.0).collect();
        others.retain(|key| key.starts_with(&owner.key) && *key != leaf.key);
        others.sort_unstable();
        others.dedup();
        let is_flag = leaf.kind == LeafKind::Bits && leaf.values == Values::between(0, 1);
        need == Need::Switch || (others.len() < MAX_FIELDS && !is_flag)
    }
}

/// A case for each of `sets`, less the earlier ones, and one for the rest.
fn split(leaf: &Leaf, sets: impl IntoIterator<Item = Values>) -> Stop {
    let (mut left, mut cases) = (leaf.values.clone(), Vec::<Case>::new());
    for set in sets.into_iter().chain([leaf.values.clone()]) {
        let taken = left.and(&set);
        left = left.without(&taken);
        cases.extend((!taken.is_empty()).then(|| vec![(leaf.key.clone(), taken)]));
    }
    Stop::Split(cases)
}
