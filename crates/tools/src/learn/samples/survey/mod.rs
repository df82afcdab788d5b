//! What the valid samples show: which roles occur, where, and with what texts.

mod texts;
mod traits;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smallvec::SmallVec;

use super::reader::Lexicon;
use super::{Reader, Role, Sample, Step, visit_roles};
use engine::base::{Map, Set};
use engine::grammar::{Item, Symbol};
use engine::parse::Syntax;
use engine::tree::NodeId;
use texts::Tally;
use traits::Traits;

/// How many distinct nonterminals above a node are noted.
const MAX_DEPTH: usize = 8;
const MAX_PATH: usize = 3;
/// Of the user's samples, only the smallest are surveyed, up to this many nodes.
const MAX_NODES: usize = 300_000;

/// Of a grammar, by its rules and the roles that the samples have: whether every filling of the catalogue can be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::learn) enum Size {
    Small,
    /// It takes many seconds.
    Middling,
    Large,
}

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
    /// The keywords that the grammar takes in any case, in lower case.
    caseless: Set<Vec<u8>>,
    /// By symbol: the literals that it can spell.
    keywords: Vec<OnceCell<Vec<Box<[u8]>>>>,
    /// By symbol: the named rules that it can be a child of.
    parents: Vec<Vec<Symbol>>,
    traits: Vec<OnceCell<Traits>>,
    /// By symbol: the functions that its rule lets read it as a number.
    codecs: Vec<OnceCell<Vec<&'static str>>>,
    layouts: OnceCell<Vec<Symbol>>,
    /// How many samples it covers.
    surveyed: usize,
    /// Only the grammar's own literals are constants.
    pub is_wary: bool,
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
            caseless: grammar
                .symbols()
                .filter_map(|it| Some(grammar[it].any_case.as_ref()?.to_ascii_lowercase()))
                .collect(),
            keywords: grammar.symbols().map(|_| OnceCell::new()).collect(),
            parents,
            traits,
            codecs: grammar.symbols().map(|_| OnceCell::new()).collect(),
            layouts: OnceCell::new(),
            surveyed: 0,
            is_wary: false,
        }
    }

    /// Takes in the samples that it has not seen; the first `given` are the user's.
    pub fn update(&mut self, samples: &[Sample], given: usize) {
        let mut nodes = 0;
        for (index, sample) in samples.iter().enumerate().skip(self.surveyed) {
            if nodes < MAX_NODES || index >= given {
                self.add(sample, index < given);
            }
            nodes += sample.tree.id_limit() as usize;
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
            self.tallies.entry(role).or_default().add(tree.text(node), tree.size(node) as u32, is_given);
        });
    }

    pub fn grammar(&self) -> &Syntax {
        &self.syntax
    }

    /// Grows whenever there is more to fill a pattern with.
    pub fn extent(&self) -> usize {
        self.tallies.len() + self.orders.len()
    }

    pub fn size(&self) -> Size {
        let (grammar, roles) = (&self.syntax, self.roles().count());
        // A few short samples show little of a large grammar, but their mutants will.
        let nested = self.symbols().filter(|&it| grammar[it].recursive && !grammar[it].is_blank);
        let places: usize =
            nested.map(|it| grammar.visible_children(it).0.len() + grammar[it].alts.len()).sum();
        if grammar.binary || (roles <= 180 && places <= 100) {
            Size::Small
        } else if roles <= 320 && self.symbols().count() <= 200 {
            Size::Middling
        } else {
            Size::Large
        }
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
                _ if self.is_character(symbol) && (is_letter || self.traits(symbol).repeats) => false,
                Role::Every(_) => !is_letter,
                _ if self.is_raw_number(role.owner()) => false,
                Role::Listed(..) => !is_only_place,
                Role::Child(step) => !self.is_wrapper(step.parent) && (!is_only_place || has_second(step)),
                Role::Shaped(..) => {
                    parent.alts.iter().filter(|alt| alt.children.contains(&symbol)).count() > 1
                }
            }
        })
    }

    /// Whether it is a few bytes, none of which means anything alone.
    fn is_raw_number(&self, symbol: Symbol) -> bool {
        let (rule, children) = (&self.syntax[symbol], self.syntax.visible_children(symbol).0);
        self.syntax.binary
            && rule.max_len <= 8
            && matches!(children[..], [byte] if self.syntax[byte].max_len == 1)
    }

    fn is_character(&self, symbol: Symbol) -> bool {
        self.syntax[symbol].max_len == 1 && !self.syntax.binary
    }

    /// Whether the symbol is only another name for its child.
    fn is_wrapper(&self, symbol: Symbol) -> bool {
        let [alt] = &self.syntax[symbol].alts[..] else { return false };
        let [Item::Rule(child)] = alt.items[..] else { return false };
        !self.syntax[child].hidden && (!self.syntax[child].recursive || self.lexicon.words[child.index()])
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
            if (!rule.recursive || is_plain_sequence)
                && !self.is_wrapper(end)
                && !self.is_raw_number(end)
                && !self.traits(end).is_blank
            {
                let is_spelling = |step: &Step| self.is_character(step.child) && self.traits(end).is_field;
                let steps = self.steps(end).filter(|it| !is_spelling(it));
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
}
