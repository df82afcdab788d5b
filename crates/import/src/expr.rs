//! The right-hand sides of BNF rules, into which every format is read.
//!
//! The constructors keep expressions flat, and let a part that derives nothing take its sequence with it.

use super::chars::Chars;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expr {
    Text(Vec<u8>),
    AnyCase(Vec<u8>),
    Chars(Chars),
    Bytes(Chars),
    /// Without its angle brackets.
    Name(String),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    Repeat(Box<Expr>, usize, Option<usize>),
    Except(Box<Expr>, Vec<Expr>),
    NotBefore(Box<Expr>),
    /// An alternative that is generated so many times as often as a plain one.
    Weighted(Box<Expr>, u32),
}

impl Expr {
    pub const EMPTY: Self = Self::Sequence(Vec::new());
    /// Derives nothing.
    pub const NEVER: Self = Self::Choice(Vec::new());

    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    pub fn text(text: impl Into<Vec<u8>>) -> Self {
        Some(text.into()).filter(|text| !text.is_empty()).map_or(Self::EMPTY, Self::Text)
    }

    pub fn chars(set: Chars) -> Self {
        match set.single().and_then(char::from_u32) {
            Some(only) => Self::text(only.to_string()),
            None if set.ranges().is_empty() => Self::NEVER,
            None => Self::Chars(set),
        }
    }

    pub fn bytes(set: Chars) -> Self {
        match (set.single(), set.ranges().last()) {
            (Some(only), _) => Self::text([only as u8]),
            (_, Some((_, 0x80..))) => Self::Bytes(set),
            _ => Self::chars(set),
        }
    }

    pub fn end_of_input() -> Self {
        Self::Chars(Chars::any()).forbidden()
    }

    pub fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut items = Vec::new();
        for item in parts.into_iter().flat_map(Self::into_items) {
            match (items.last_mut(), item) {
                (_, item) if item == Self::NEVER => return Self::NEVER,
                (Some(Self::Text(before)), Self::Text(text)) => before.extend(text),
                (_, item) => items.push(item),
            }
        }
        if items.len() == 1 { items.remove(0) } else { Self::Sequence(items) }
    }

    /// An alternative that stands twice stays twice: that is how grammars weigh them.
    pub fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut alts: Vec<_> = parts.into_iter().flat_map(Self::into_alts).collect();
        match alts.len() {
            1 => match alts.remove(0) {
                Self::Weighted(only, _) => *only,
                only => only,
            },
            _ => Self::Choice(alts),
        }
    }

    /// Weights become whole numbers that BNF can hold, in about the same proportions.
    pub fn weighted_choice(alts: Vec<(Self, f64)>) -> Self {
        const MAX_WEIGHT: f64 = 1000.0;
        let most = alts.iter().map(|alt| alt.1).fold(0.0, f64::max);
        let is_whole =
            |scale: &f64| alts.iter().all(|alt| (alt.1 * scale - (alt.1 * scale).round()).abs() < 1e-6);
        let mut scales = (1..=1000).map(f64::from).take_while(|scale| scale * most <= MAX_WEIGHT);
        let scale = scales.find(is_whole).unwrap_or(MAX_WEIGHT / most);
        let whole = |weight: f64| if weight > 0.0 { ((weight * scale).round() as u32).max(1) } else { 0 };
        Self::choice(alts.into_iter().map(|(alt, weight)| alt.weighted(whole(weight))))
    }

    pub fn weighted(self, weight: u32) -> Self {
        if weight == 1 || self == Self::NEVER { self } else { Self::Weighted(self.into(), weight) }
    }

    pub fn repeat(self, min: usize, max: Option<usize>) -> Self {
        match (self, min, max) {
            (item, 1, Some(1)) => item,
            (item, 1.., _) if item == Self::NEVER => item,
            (item, ..) if item == Self::NEVER || item == Self::EMPTY || max == Some(0) => Self::EMPTY,
            // A loop over what can be empty has endless readings.
            (Self::Repeat(item, inner @ (0 | 1), None), 0 | 1, None | Some(1))
            | (Self::Repeat(item, inner @ 0, Some(1)), 0 | 1, None) => {
                Self::Repeat(item, inner.min(min), None)
            }
            (item, ..) => Self::Repeat(item.into(), min, max),
        }
    }

    pub fn optional(self) -> Self {
        self.repeat(0, Some(1))
    }

    pub fn except(self, removed: impl IntoIterator<Item = Self>) -> Self {
        let removed: Vec<_> = removed.into_iter().filter(|it| *it != Self::NEVER).collect();
        if removed.is_empty() || self == Self::NEVER { self } else { Self::Except(self.into(), removed) }
    }

    pub fn forbidden(self) -> Self {
        if self == Self::NEVER { Self::EMPTY } else { Self::NotBefore(self.into()) }
    }

    pub fn into_items(self) -> Vec<Self> {
        if let Self::Sequence(items) = self { items } else { vec![self] }
    }

    pub fn into_alts(self) -> Vec<Self> {
        if let Self::Choice(alts) = self { alts } else { vec![self] }
    }

    /// Shows `visit` every part, the whole first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Repeat(part, ..) | Self::NotBefore(part) | Self::Weighted(part, _) => part.walk(visit),
            Self::Except(base, removed) => [&**base].into_iter().chain(removed).for_each(|it| it.walk(visit)),
            Self::Text(_) | Self::AnyCase(_) | Self::Chars(_) | Self::Bytes(_) | Self::Name(_) => {}
        }
    }

    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.walk(&mut |part| names.extend(if let Self::Name(name) = part { Some(&**name) } else { None }));
        names
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Builds the expression anew from its leaves up, passing each part through `change`.
    pub fn rewrite(self, change: &mut impl FnMut(Self) -> Self) -> Self {
        let rebuilt = match self {
            Self::Sequence(items) => Self::sequence(items.into_iter().map(|item| item.rewrite(change))),
            Self::Choice(alts) => Self::choice(alts.into_iter().map(|alt| alt.rewrite(change))),
            Self::Repeat(item, min, max) => item.rewrite(change).repeat(min, max),
            Self::NotBefore(unwanted) => unwanted.rewrite(change).forbidden(),
            Self::Weighted(alt, weight) => alt.rewrite(change).weighted(weight),
            Self::Except(base, removed) => {
                base.rewrite(change).except(removed.into_iter().map(|it| it.rewrite(change)))
            }
            leaf => leaf,
        };
        change(rebuilt)
    }

    /// Whether it derives some text, given which rules do.
    pub fn derives(&self, rule_does: &impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Name(name) => rule_does(name),
            Self::Sequence(items) => items.iter().all(|item| item.derives(rule_does)),
            Self::Choice(alts) => alts.iter().any(|alt| alt.derives(rule_does)),
            Self::Repeat(part, 1.., _) | Self::Except(part, _) | Self::Weighted(part, _) => {
                part.derives(rule_does)
            }
            _ => true,
        }
    }

    /// Joins the alternatives that are single characters into one class, which is quicker to match.
    pub fn with_classes_joined(self) -> Self {
        let Self::Choice(alts) = self else { return self };
        let (mut sets, mut others, mut place) = (Vec::new(), Vec::new(), None);
        for alt in alts {
            match alt.as_chars() {
                Some(set) => {
                    place.get_or_insert(others.len());
                    sets.push(set);
                }
                None => others.push(alt),
            }
        }
        if let Some(place) = place {
            others.insert(place, Self::chars(Chars::union(&sets)));
        }
        Self::choice(others)
    }

    fn as_chars(&self) -> Option<Chars> {
        match self {
            Self::Chars(set) => Some(set.clone()),
            Self::Text(text) => {
                str::from_utf8(text).ok()?.parse::<char>().ok().map(|it| Chars::one(it.into()))
            }
            _ => None,
        }
    }
}
