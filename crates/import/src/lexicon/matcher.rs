//! Whether a token matches a short text, which tells the tokens that are names.

use crate::expr::Expr;

/// A bit for each offset in the text.
type Offsets = u128;

/// It overlooks `-` and `!`, and once its steps are gone nothing matches.
pub(super) struct Matcher {
    steps: usize,
}

impl Matcher {
    pub fn new() -> Self {
        Self { steps: 20_000_000 }
    }

    /// Those of `keywords` that `token` matches, if it is one for words and not for any text.
    pub fn words_of(&mut self, token: &Expr, keywords: &[&Expr]) -> Vec<Expr> {
        let mut words = Vec::new();
        for &keyword in keywords {
            if let Expr::Text(text) | Expr::AnyCase(text) = keyword
                && self.matches(token, text)
                && self.matches(token, &text.repeat(2))
                && !self.matches(token, &[text, &b" "[..], text].concat())
                && !words.contains(keyword)
            {
                words.push(keyword.clone());
            }
        }
        words
    }

    pub fn matches(&mut self, expr: &Expr, text: &[u8]) -> bool {
        text.len() < Offsets::BITS as usize && self.ends(expr, text, 1) >> text.len() != 0
    }

    fn ends(&mut self, expr: &Expr, text: &[u8], starts: Offsets) -> Offsets {
        self.steps = self.steps.saturating_sub(1);
        let step = |len: usize, fits: &dyn Fn(&[u8]) -> bool| {
            let is_way = |&at: &usize| starts >> at & 1 != 0 && text.get(at..at + len).is_some_and(fits);
            (0..text.len()).filter(is_way).fold(0, |all, at| all | 1 << (at + len))
        };
        match expr {
            _ if starts == 0 || self.steps == 0 => 0,
            Expr::Text(own) => step(own.len(), &|it| it == own),
            Expr::AnyCase(own) => step(own.len(), &|it| it.eq_ignore_ascii_case(own)),
            Expr::Chars(set) | Expr::Bytes(set) => step(1, &|it| set.contains(it[0].into())),
            Expr::Sequence(items) => items.iter().fold(starts, |starts, item| self.ends(item, text, starts)),
            Expr::Choice(alts) => alts.iter().fold(0, |all, alt| all | self.ends(alt, text, starts)),
            Expr::Repeat(item, min, max) => {
                let (mut all, mut now) = (if *min == 0 { starts } else { 0 }, starts);
                for round in 1..=max.unwrap_or(usize::MAX).min(text.len() + 1) {
                    now = self.ends(item, text, now);
                    all |= if round >= *min { now } else { 0 };
                }
                all
            }
            Expr::Except(part, _) | Expr::Weighted(part, _) => self.ends(part, text, starts),
            Expr::NotBefore(_) => starts,
            Expr::Name(_) => 0,
        }
    }
}
