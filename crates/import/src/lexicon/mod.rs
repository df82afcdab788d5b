//! Tokens of parsers whose lexer looks only for what can come next, as those of tree-sitter and Lark do.
//!
//! Readers put a name for each token into their rules. [`Lexicon::write`] then adds the skipped text between tokens,
//! and keeps words apart.

mod matcher;
mod spacing;

use super::chars::Chars;
use super::draft::Draft;
use super::expr::Expr;
use super::indentation;
use super::report::Place;
use engine::base::Map;
use matcher::Matcher;

const LAYOUT: &str = "\0_";
const END_OF_WORD: &str = "\0end-of-word";
const LEGEND: &str = "# `<_>` is the skipped text between tokens.\n";

pub(super) struct Token {
    name: String,
    texts: Expr,
    /// A literal has none, and gets no rule.
    place: Option<Place>,
    /// No skipped text may stand before it.
    pub is_immediate: bool,
    /// Texts that it never has.
    pub reserved: Vec<Expr>,
}

#[derive(Default)]
pub(super) struct Lexicon {
    tokens: Vec<Token>,
    numbers: Map<String, usize>,
    /// The names of the tokens that are skipped.
    pub skipped: Vec<String>,
    /// A keyword is never a name. Otherwise it is read as one where that fits, but not made.
    pub reserves_keywords: bool,
    /// Keywords end at the end of a word, even if no token is one for names.
    pub guards_keywords: bool,
    /// The rules use the names in [`indentation::MARKS`].
    pub is_indented: bool,
}

impl Lexicon {
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.numbers.contains_key(name) || indentation::MARKS.contains(&name)
    }

    /// Adds `texts` to the token of that name, which it makes if need be.
    pub fn add(&mut self, name: &str, texts: Expr, place: Place) -> &mut Token {
        let token = self.entry(name, Some(place));
        token.texts = Expr::choice([std::mem::replace(&mut token.texts, Expr::NEVER), texts]);
        token
    }

    /// What stands for a fixed text in a rule.
    pub fn literal(&mut self, text: Expr, is_immediate: bool) -> Expr {
        let token = self.entry(&format!("\0{text:?}{is_immediate}"), None);
        (token.texts, token.is_immediate) = (text, is_immediate);
        Expr::name(&token.name)
    }

    fn entry(&mut self, name: &str, place: Option<Place>) -> &mut Token {
        let number = *self.numbers.entry_ref(name).or_insert(self.tokens.len());
        if number == self.tokens.len() {
            let (name, texts) = (name.into(), Expr::NEVER);
            self.tokens.push(Token { name, texts, place, is_immediate: false, reserved: Vec::new() });
        }
        &mut self.tokens[number]
    }

    /// Completes `draft`, whose start is the added one and stands at `place`. Returns lines that explain the result.
    pub fn write(self, draft: &mut Draft, place: Place) -> &'static str {
        let is_spaced = !self.skipped.is_empty();
        if is_spaced {
            let is_immediate =
                |name: &str| self.numbers.get(name).is_some_and(|&it| self.tokens[it].is_immediate);
            spacing::add_layout(draft, &is_immediate);
        }
        let mut matcher = Matcher::new();
        let keywords = self.tokens.iter().flat_map(|token| spellings(&token.texts));
        let keywords: Vec<&Expr> = keywords.filter(|it| ends_in_word(it)).collect();
        let mut keywords_of = |token: &Token| match is_spaced && !token.is_immediate {
            true => matcher.words_of(&token.texts, &keywords),
            false => Vec::new(),
        };
        let taken: Vec<Vec<Expr>> = self.tokens.iter().map(&mut keywords_of).collect();
        let has_words = self.guards_keywords || taken.iter().any(|keywords| !keywords.is_empty());
        let with_end = |text: &Expr| {
            let guard = ends_in_word(text).then(|| Expr::name(END_OF_WORD));
            Expr::sequence([text.clone()].into_iter().chain(guard))
        };
        let guarded = |texts: &Expr| match spellings(texts) {
            spellings @ [_, ..] if has_words => Expr::choice(spellings.iter().map(with_end)),
            _ => texts.clone(),
        };
        let literal =
            |name: &str| self.numbers.get(name).map(|&it| &self.tokens[it]).filter(|it| it.place.is_none());
        for rule in &mut draft.rules {
            rule.rewrite(|part| match &part {
                Expr::Name(name) if let Some(token) = literal(name) => guarded(&token.texts),
                _ => part,
            });
        }
        for (token, keywords) in self.tokens.iter().zip(taken) {
            let Some(place) = token.place else { continue };
            if keywords.is_empty() && token.reserved.is_empty() {
                let rule = draft.add(&token.name, guarded(&token.texts), place);
                (rule.longest, rule.layout) = (can_go_on(&token.texts), self.skipped.contains(&token.name));
            } else {
                self.write_word(token, keywords, place, draft);
            }
        }
        let word =
            Chars::new([('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')].map(|it| (it.0.into(), it.1.into())));
        draft.add(END_OF_WORD, Expr::chars(word).forbidden(), place);
        self.write_layout(place, &mut matcher, draft);
        if is_spaced { LEGEND } else { "" }
    }

    /// A token that `keywords` would match too.
    fn write_word(&self, token: &Token, mut keywords: Vec<Expr>, place: Place, draft: &mut Draft) {
        let helper = |role: &str| format!("\0{}-{role}", token.name.trim_start_matches('\0'));
        let mut reserved = token.reserved.clone();
        keywords.retain(|keyword| !reserved.contains(keyword));
        if self.reserves_keywords {
            reserved.append(&mut keywords);
        }
        let mut lists = Vec::new();
        for (role, words) in [("reserved", reserved), ("keyword", keywords.clone())] {
            lists.extend((!words.is_empty()).then(|| (helper(role), Expr::choice(words))));
        }
        let plain = Expr::name(helper("text")).except(lists.iter().map(|(name, _)| Expr::name(name)));
        let as_keyword = Expr::sequence([Expr::name(helper("keyword")), Expr::name(END_OF_WORD)]);
        let alts = [plain].into_iter().chain((!keywords.is_empty()).then(|| as_keyword.weighted(0)));
        draft.add(&token.name, Expr::choice(alts), place);
        draft.add(&helper("text"), token.texts.clone(), place).longest = true;
        for (name, words) in lists {
            draft.add(&name, words, place);
        }
    }

    fn write_layout(&self, place: Place, matcher: &mut Matcher, draft: &mut Draft) {
        let mut skipped: Vec<Expr> = self.skipped.iter().map(Expr::name).collect();
        if self.is_indented {
            let strings = self
                .tokens
                .iter()
                .filter(|it| it.place.is_some() && it.name.to_lowercase().contains("string"));
            let strings = Expr::choice(strings.map(|token| Expr::name(&token.name)));
            indentation::declare(draft, Expr::choice(skipped.clone()), strings, place);
            let mut tokens = self.tokens.iter().filter(|token| self.skipped.contains(&token.name));
            if !tokens.any(|token| matcher.matches(&token.texts, b"\n")) {
                skipped.push(indentation::line_break().weighted(0));
            }
        }
        draft.add(LAYOUT, Expr::choice(skipped).repeat(0, None), place).layout = true;
    }
}

/// The texts of a token, if it just lists them.
fn spellings(texts: &Expr) -> &[Expr] {
    let alts = if let Expr::Choice(alts) = texts { alts } else { std::slice::from_ref(texts) };
    if alts.iter().all(|alt| matches!(alt, Expr::Text(_) | Expr::AnyCase(_))) { alts } else { &[] }
}

/// One letter alone is mostly a prefix, as in `b'x'`.
fn ends_in_word(texts: &Expr) -> bool {
    let (Expr::Text(text) | Expr::AnyCase(text)) = texts else { return false };
    matches!(text[..], [.., before, last] if before.is_ascii_alphanumeric() && last.is_ascii_alphanumeric())
}

/// Whether one of the texts may be the start of another.
fn can_go_on(texts: &Expr) -> bool {
    let mut found = false;
    texts.walk(&mut |part| found |= matches!(part, Expr::Repeat(..) | Expr::Choice(_)));
    found
}
