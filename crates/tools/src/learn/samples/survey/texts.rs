//! The texts that each role has been seen with.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::{Role, Survey};
use engine::grammar::{Symbol, UNBOUNDED};
use engine::parse::Parser;
use engine::tree::Tree;

const MAX_TEXTS: usize = 300;
const MAX_CONSTANTS: usize = 10;
/// A field is at most this long, in bytes and in nodes.
const MAX_FIELD: (usize, u32) = (64, 16);

/// The counts are of the user's samples, if those have the role at all.
#[derive(Default)]
pub(super) struct Tally {
    pub is_given: bool,
    pub nodes: usize,
    pub small: usize,
    pub empty: usize,
    pub blank: usize,
    pub spaced: usize,
    pub digits: usize,
    /// With how often each occurs in the user's samples.
    texts: BTreeMap<Box<[u8]>, usize>,
    constants: OnceCell<Vec<Box<[u8]>>>,
}

impl Tally {
    pub fn add(&mut self, text: &[u8], size: u32, is_given: bool) {
        let is_small = text.len() <= MAX_FIELD.0 && size <= MAX_FIELD.1;
        self.is_given |= is_given;
        if is_given || !self.is_given {
            self.nodes += 1;
            self.small += usize::from(is_small);
            self.empty += usize::from(text.is_empty());
            self.blank += usize::from(!text.is_empty() && text.trim_ascii().is_empty());
            self.spaced += usize::from(text.trim_ascii().iter().any(u8::is_ascii_whitespace));
            self.digits += usize::from(!text.is_empty() && text.iter().all(u8::is_ascii_digit));
        }
        if let Some(count) = self.texts.get_mut(text) {
            *count += usize::from(is_given);
        } else if is_small && self.texts.len() < if is_given { 16 * MAX_TEXTS } else { MAX_TEXTS } {
            self.texts.insert(text.into(), is_given.into());
        }
        self.constants.take();
    }
}

impl Survey {
    pub fn texts(&self, role: Role) -> impl Iterator<Item = &[u8]> + Clone {
        self.tallies.get(&role).into_iter().flat_map(|tally| tally.texts.keys()).map(|text| &**text)
    }

    /// Whether the text comes from the grammar or the user's samples, as opposed to being made up.
    pub fn is_known(&self, role: Role, text: &[u8]) -> bool {
        self.literals.contains(text) || self.occurrences(Role::Every(role.symbol()), text) > 0
    }

    /// Whether it is a word of the grammar, and no mere letter or digit.
    pub fn is_keyword(&self, word: &[u8]) -> bool {
        word.len() > 1
            && word[0].is_ascii_alphabetic()
            && (self.literals.contains(word) || self.ignores_case(word))
    }

    pub fn all_keywords(&self) -> BTreeSet<Vec<u8>> {
        let words = self.literals.iter().map(|it| it.to_vec()).chain(self.caseless.iter().cloned());
        words.filter(|word| self.is_keyword(word)).collect()
    }

    pub fn ignores_case(&self, keyword: &[u8]) -> bool {
        self.caseless.contains(&keyword.to_ascii_lowercase())
    }

    /// In the user's samples.
    pub fn occurrences(&self, role: Role, text: &[u8]) -> usize {
        self.tallies.get(&role).and_then(|it| it.texts.get(text)).copied().unwrap_or(0)
    }

    /// The words of the grammar that a `symbol` can spell, though it is no mere choice among them.
    pub fn keywords(&self, symbol: Symbol) -> impl Iterator<Item = &[u8]> {
        let is_keyword = |word: &[u8]| {
            self.syntax[symbol].max_len == UNBOUNDED
                && word.len() > 1
                && Parser::default().parse(&self.syntax, symbol, word, &mut Tree::default())
        };
        let find = || self.literals.iter().filter(|word| is_keyword(word)).cloned().collect();
        self.keywords[symbol.index()].get_or_init(find).iter().map(|word| &**word)
    }

    /// The functions that may read the role as a number. Those for negative numbers need one that looks so.
    pub fn codecs(&self, role: Role, signed: bool) -> impl Iterator<Item = &'static str> {
        let is_high = |byte: Option<&u8>| byte.is_some_and(|&byte| byte >= 0x80);
        let codecs = self.traits(role.symbol()).codecs.iter().copied();
        codecs.filter(move |&codec| match codec {
            "int_be" => signed && self.given_texts(role).any(|text| is_high(text.first())),
            "int_le" => signed && self.given_texts(role).any(|text| is_high(text.last())),
            _ => true,
        })
    }

    fn given_texts(&self, role: Role) -> impl Iterator<Item = &[u8]> {
        let texts = self.tallies.get(&role).into_iter().flat_map(|tally| &tally.texts);
        texts.filter(|it| *it.1 > 0).map(|it| &**it.0)
    }

    /// Whether the role takes many values, as a checksum does.
    pub fn varies(&self, role: Role) -> bool {
        let nodes = self.tallies.get(&role).filter(|it| it.is_given).map_or(0, |it| it.nodes);
        nodes > 0 && self.given_texts(role).nth(nodes.div_ceil(2).min(8) - 1).is_some()
    }

    /// Whether the role has only a few texts, in the made samples too.
    pub fn is_closed(&self, role: Role) -> bool {
        let is_listed = |text| self.literals.contains(text) || self.syntax[role.symbol()].max_len <= 4;
        self.texts(role).all(is_listed) || self.texts(role).nth(MAX_CONSTANTS).is_none()
    }

    pub fn are_alike(&self, a: Symbol, b: Symbol) -> bool {
        let Some(theirs) = self.tallies.get(&Role::Every(b)) else { return false };
        let mut shared = self.texts(Role::Every(a)).filter(|&text| theirs.texts.contains_key(text));
        let core = |mut symbol: Symbol| {
            while self.is_wrapper(symbol) {
                symbol = self.syntax[symbol].alts[0].children[0];
            }
            symbol
        };
        core(a) == core(b) || shared.any(|text| self.is_known(Role::Every(a), text) && theirs.texts[text] > 0)
    }

    /// The few texts that most nodes of the role have, if there are such.
    pub fn constants(&self, role: Role) -> &[Box<[u8]>] {
        let Some(tally) = self.tallies.get(&role) else { return &[] };
        tally.constants.get_or_init(|| {
            let is_closed =
                tally.texts.len() <= MAX_CONSTANTS && self.syntax[role.symbol()].max_len < UNBOUNDED;
            let counts = |text: &[u8], count: usize| match self.literals.contains(text) {
                true if is_closed => true,
                is_literal => count > 1 && (is_literal || !self.is_wary),
            };
            let mut common: Vec<_> =
                tally.texts.iter().filter(|(text, count)| counts(text, **count)).collect();
            common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            common.truncate(MAX_CONSTANTS);
            let covered: usize = common.iter().map(|it| it.1).sum();
            let is_typical = !tally.is_given || 3 * covered >= 2 * tally.nodes;
            common.into_iter().filter(|_| is_typical).map(|it| it.0.clone()).collect()
        })
    }
}
