//! What the valid samples show: which roles occur, where, and with what texts.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smallvec::SmallVec;

use super::codecs::codecs;
use super::reader::Lexicon;
use super::{Reader, Role, Sample, Step, visit_roles};
use crate::base::{Map, Set};
use crate::grammar::{Item, Symbol, UNBOUNDED};
use crate::parse::{Parser, Syntax};
use crate::tree::{NodeId, Tree};

/// How many distinct nonterminals above a node are noted.
const MAX_DEPTH: usize = 8;
const MAX_PATH: usize = 3;
const MAX_TEXTS: usize = 300;
const MAX_CONSTANTS: usize = 10;
/// A field is at most this long, in bytes and in nodes.
const MAX_FIELD: (usize, u32) = (64, 16);

pub(in crate::learn) struct Survey {
    syntax: Rc<Syntax>,
    pub lexicon: Rc<Lexicon>,
    tallies: BTreeMap<Role, Tally>,
    /// The fewest distinct nonterminals from a role up to a symbol.
    depths: Map<(Role, Symbol), u8>,
    /// Pairs of children that were seen in this order.
    orders: Set<(Step, Step)>,
    /// The literals of the grammar, and the words in them.
    literals: BTreeSet<Box<[u8]>>,
    /// By symbol: the named rules that it can be a child of.
    parents: Vec<Vec<Symbol>>,
    traits: Vec<OnceCell<Traits>>,
    /// How many samples it covers.
    surveyed: usize,
    /// Only the grammar's own literals are constants.
    pub is_wary: bool,
}

/// The counts are of the user's samples, if those have the role at all.
#[derive(Default)]
struct Tally {
    is_given: bool,
    nodes: usize,
    small: usize,
    empty: usize,
    blank: usize,
    spaced: usize,
    digits: usize,
    /// With how often each occurs in the user's samples.
    texts: BTreeMap<Box<[u8]>, usize>,
    constants: OnceCell<Vec<Box<[u8]>>>,
}

#[derive(Default)]
pub(in crate::learn) struct Traits {
    /// White space and comments.
    pub is_blank: bool,
    pub has_parts: bool,
    /// Small, and with more than one text.
    pub is_field: bool,
    pub is_name: bool,
    /// It is one alternative of its parent, or an optional part.
    pub is_choice: bool,
    /// A choice among literal words.
    pub is_word_list: bool,
    pub codecs: Vec<&'static str>,
}

impl Survey {
    pub fn new(reader: &Reader) -> Self {
        let grammar = &reader.syntax;
        let items = grammar.symbols().flat_map(|it| &grammar[it].alts).flat_map(|alt| &alt.items);
        let texts = items.filter_map(|it| if let Item::Text(text) = it { Some(&**text) } else { None });
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b"()[]{}<>\"';,".contains(byte);
        let literals = texts.flat_map(|text| text.split(ends_word).chain([text])).map(Box::from);
        let mut parents = vec![Vec::new(); grammar.len()];
        for parent in grammar.symbols().filter(|&it| !grammar[it].hidden) {
            grammar.visible_children(parent).0.iter().for_each(|child| parents[child.index()].push(parent));
        }
        let (tallies, depths, orders, traits) = Default::default();
        let (syntax, lexicon, literals) = (grammar.clone(), reader.lexicon.clone(), literals.collect());
        Self {
            syntax,
            lexicon,
            tallies,
            depths,
            orders,
            literals,
            parents,
            traits,
            surveyed: 0,
            is_wary: false,
        }
    }

    /// Takes in the samples that it has not seen; the first `given` are the user's.
    pub fn update(&mut self, samples: &[Sample], given: usize) {
        for (index, sample) in samples.iter().enumerate().skip(self.surveyed) {
            self.add(sample, index < given);
        }
        self.surveyed = samples.len();
        self.traits = self.syntax.symbols().map(|_| OnceCell::new()).collect();
    }

    fn add(&mut self, Sample { tree, .. }: &Sample, is_given: bool) {
        let mut above: Map<NodeId, SmallVec<[Symbol; MAX_DEPTH]>> = Map::default();
        let mut siblings: (NodeId, Vec<Step>) = Default::default();
        visit_roles(&self.syntax, &self.lexicon, tree, |parent, node, role| {
            if let Role::Every(_) = role {
                let (own, theirs) = (tree[parent].symbol, above.get(&parent).cloned().unwrap_or_default());
                let others = theirs.into_iter().filter(|&it| it != own);
                above.insert(node, [own].into_iter().chain(others).take(MAX_DEPTH).collect());
            }
            for (depth, &symbol) in (1..).zip(&above[&node]) {
                self.depths.entry((role, symbol)).and_modify(|it| *it = depth.min(*it)).or_insert(depth);
            }
            if let Role::Child(step) = role {
                if std::mem::replace(&mut siblings.0, parent) != parent {
                    siblings.1.clear();
                }
                self.orders.extend(siblings.1.iter().map(|&earlier| (earlier, step)));
                siblings.1.push(step);
            }
            self.tallies.entry(role).or_default().add(tree.text(node), tree[node].size, is_given);
        });
    }

    pub fn grammar(&self) -> &Syntax {
        &self.syntax
    }

    /// Grows whenever there is more to fill a pattern with.
    pub fn extent(&self) -> usize {
        self.tallies.len() + self.orders.len()
    }

    /// The named symbols that a constraint may name.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        let is_usable = |it: Symbol| !self.lexicon.letters[it.index()] || self.traits(it).is_word_list;
        self.syntax.symbols().filter(move |&it| !self.syntax[it].hidden && is_usable(it))
    }

    /// Those that were seen, less any that has the nodes or the texts of a plainer one.
    pub fn roles(&self) -> impl Iterator<Item = Role> + '_ {
        self.tallies.keys().copied().filter(|&role| {
            let (symbol, parent) = (role.symbol(), &self.syntax[role.owner()]);
            let is_letter = self.lexicon.letters[symbol.index()];
            let is_only_place = !is_letter && self.parents[symbol.index()].len() == 1;
            let has_second = |step| self.tallies.contains_key(&Role::Child(Step { nth: 1, ..step }));
            match role {
                Role::Every(_) => !is_letter,
                _ if is_letter && self.syntax[symbol].max_len == 1 && !self.syntax.binary => false,
                Role::Listed(..) => !is_only_place,
                Role::Child(step) => !self.is_wrapper(step.parent) && (!is_only_place || has_second(step)),
                Role::Shaped(..) => {
                    parent.alts.iter().filter(|alt| alt.children.contains(&symbol)).count() > 1
                }
            }
        })
    }

    /// Whether the symbol is only another name for its child.
    fn is_wrapper(&self, symbol: Symbol) -> bool {
        matches!(&self.syntax[symbol].alts[..], [alt] if matches!(alt.items[..], [Item::Rule(it)] if !self.syntax[it].recursive || self.lexicon.words[it.index()]) && alt.children.iter().all(|&it| !self.syntax[it].hidden))
    }

    fn steps(&self, parent: Symbol) -> impl Iterator<Item = Step> + '_ {
        let first = Role::Child(Step { parent, child: Symbol(0), nth: 0 });
        self.tallies.range(first..).map_while(move |(role, _)| match *role {
            Role::Child(step) if step.parent == parent => Some(step),
            _ => None,
        })
    }

    /// The short paths down from `symbol` that enter no recursion, the shortest first.
    pub fn paths(&self, symbol: Symbol) -> Vec<Vec<Step>> {
        let mut paths: Vec<Vec<Step>> = self.steps(symbol).map(|step| vec![step]).collect();
        let mut next = 0;
        while let Some(path) = paths.get(next).filter(|path| path.len() < MAX_PATH).cloned() {
            let end = path[path.len() - 1].child;
            let rule = &self.syntax[end];
            let is_plain_sequence = rule.alts.len() == 1 && !rule.lists;
            if (!rule.recursive || is_plain_sequence) && !self.is_wrapper(end) && !self.traits(end).is_blank {
                let is_character = |step: &Step| self.syntax[step.child].max_len == 1 && !self.syntax.binary;
                let steps = self.steps(end).filter(|it| !is_character(it) || !self.traits(end).is_field);
                paths.extend(steps.map(|step| [&path[..], &[step]].concat()));
            }
            next += 1;
        }
        paths
    }

    /// Whether two paths from one node part ways, and were seen in this order where they do.
    pub fn precedes(&self, first: &[Step], second: &[Step]) -> bool {
        first.iter().zip(second).find(|(a, b)| a != b).is_some_and(|(&a, &b)| self.orders.contains(&(a, b)))
    }

    pub fn depth(&self, inner: Role, outer: Symbol) -> Option<u8> {
        self.depths.get(&(inner, outer)).copied()
    }

    pub fn texts(&self, role: Role) -> impl Iterator<Item = &[u8]> + Clone {
        self.tallies.get(&role).into_iter().flat_map(|tally| tally.texts.keys()).map(|text| &**text)
    }

    /// Whether the text comes from the grammar or the user's samples, as opposed to being made up.
    pub fn is_known(&self, role: Role, text: &[u8]) -> bool {
        let tally = self.tallies.get(&Role::Every(role.symbol()));
        self.literals.contains(text)
            || tally.and_then(|it| it.texts.get(text)).is_some_and(|&count| count > 0)
    }

    /// The words of the grammar that a `symbol` can spell, though it is no mere choice among them.
    pub fn keywords(&self, symbol: Symbol) -> impl Iterator<Item = &[u8]> {
        let mut parser = Parser::default();
        let words = self.literals.iter().map(|word| &**word).filter(|word| word.len() > 1);
        words.filter(move |word| {
            self.syntax[symbol].max_len == UNBOUNDED
                && parser.parse(&self.syntax, symbol, word, &mut Tree::default())
        })
    }

    pub fn varies(&self, role: Role) -> bool {
        self.texts(role).nth(1).is_some()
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
            let is_closed = tally.texts.len() <= MAX_CONSTANTS && tally.small == tally.nodes;
            let counts = |(text, count): &(&Box<[u8]>, &usize)| match self.literals.contains(*text) {
                true if is_closed => true,
                is_literal => **count > 1 && (is_literal || !self.is_wary),
            };
            let mut common: Vec<_> = tally.texts.iter().filter(counts).collect();
            common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            common.truncate(MAX_CONSTANTS);
            let covered: usize = common.iter().map(|it| it.1).sum();
            let is_typical = !tally.is_given || 3 * covered >= 2 * tally.nodes;
            common.into_iter().filter(|_| is_typical).map(|it| it.0.clone()).collect()
        })
    }

    pub fn traits(&self, symbol: Symbol) -> &Traits {
        self.traits[symbol.index()].get_or_init(|| {
            let (grammar, rule) = (&*self.syntax, &self.syntax[symbol]);
            let is_literal = |items: &[Item]| matches!(items, [Item::Text(_)]);
            let is_word_list =
                rule.alts.iter().all(|it| is_literal(&it.items)) && (2..UNBOUNDED).contains(&rule.max_len);
            let Some(tally) = self.tallies.get(&Role::Every(symbol)) else {
                return Traits { is_word_list, ..Traits::default() };
            };
            let is_constant = rule.alts.len() == 1 && is_literal(&rule.alts[0].items);
            let is_field = 2 * tally.small > tally.nodes && !is_constant && symbol != grammar.start;
            let is_optional_in = |&parent: &Symbol| {
                let alts = &grammar[parent].alts;
                alts.iter().any(|alt| !alt.children.contains(&symbol))
            };
            let mut codecs = if is_field { codecs(grammar, symbol) } else { Vec::new() };
            if codecs.is_empty() && tally.digits == tally.nodes {
                codecs.push("str.to.int");
            }
            Traits {
                is_blank: tally.blank > 0 && 3 * tally.blank >= 2 * (tally.nodes - tally.empty),
                has_parts: self.steps(symbol).next().is_some() && !self.lexicon.letters[symbol.index()],
                is_field,
                is_name: is_field && !is_word_list && rule.max_len > 0 && 2 * tally.spaced <= tally.nodes,
                is_choice: !rule.lists && self.parents[symbol.index()].iter().any(is_optional_in),
                is_word_list,
                codecs,
            }
        })
    }
}

impl Tally {
    fn add(&mut self, text: &[u8], size: u32, is_given: bool) {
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
