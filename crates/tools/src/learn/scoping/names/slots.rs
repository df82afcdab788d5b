//! The places of names in a tree.
//!
//! A grammar wraps a name in rules that add nothing but layout, such as `<table> ::= <name>`. The outermost of them is
//! the slot, and its role says what the name is for. The text that counts is that of the token within.

use crate::learn::catalogue::place;
use crate::learn::lab::Lab;
use crate::learn::samples::{Role, Step};
use crate::learn::scoping::prober::above;
use engine::base::{Map, Set};
use engine::grammar::{Alt, Grammar, Item, Symbol, UNBOUNDED};
use engine::parse::Syntax;
use engine::tree::{NodeId, ROOT, Tree};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub node: NodeId,
    pub token: NodeId,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub role: Role,
    pub token: Symbol,
}

pub(super) struct Slots {
    grammar: Rc<Syntax>,
    /// By symbol: it is spelled as one word of any length.
    is_token: Vec<bool>,
    /// By symbol: each alternative has one part, apart from layout.
    is_wrapper: Vec<bool>,
    /// The parents that can have any number of a child.
    lists: Set<(Symbol, Symbol)>,
    /// Whether an alternative can be told from the others by a match expression.
    has_pattern: RefCell<Map<(Symbol, usize), bool>>,
}

/// Whether a quantifier over `wide` ranges over the nodes of `narrow`.
pub(super) fn takes_in(wide: Role, narrow: Role) -> bool {
    wide == narrow || matches!((wide, narrow), (Role::Child(a), Role::Shaped(b, _)) if a == b)
}

impl Slots {
    pub fn new(lab: &Lab<'_>) -> Self {
        let (grammar, survey, lexicon) = (&lab.reader.syntax, &lab.survey, &lab.reader.lexicon);
        let is_content = |item: &&Item| !matches!(**item, Item::Rule(it) if grammar[it].max_len == 0 || survey.is_layout(it));
        let contents = |alt: &Alt| alt.items.iter().filter(is_content).cloned().collect::<Vec<_>>();
        let is_long = |it: Symbol| grammar[it].max_len == UNBOUNDED;
        let has_long_part = |item: &Item| match *item {
            Item::Rule(it) if grammar[it].hidden => grammar.visible_children(it).0.into_iter().any(is_long),
            Item::Rule(it) => is_long(it),
            Item::Text(_) => false,
        };
        let (mut is_token, mut is_wrapper) = (vec![false; grammar.len()], vec![false; grammar.len()]);
        for symbol in grammar.bottom_up() {
            let alts: Vec<Vec<Item>> = grammar[symbol].alts.iter().map(contents).collect();
            let is_word = |items: &Vec<Item>| match items[..] {
                [Item::Rule(it)] => !is_long(it) || is_token[it.index()],
                _ => !items.iter().any(has_long_part),
            };
            let is_single = |items: &Vec<Item>| match items[..] {
                [Item::Rule(it)] => {
                    !grammar[it].hidden || is_wrapper[it.index()] || grammar[it].any_case.is_some()
                }
                _ => items.len() == 1,
            };
            let is_lexical = lexicon.words[symbol.index()] || alts.iter().all(is_word);
            let wraps = !grammar[symbol].recursive && alts.iter().all(is_single);
            is_token[symbol.index()] = is_lexical && is_long(symbol) && !survey.holds_layout(symbol);
            is_wrapper[symbol.index()] = wraps;
        }
        Self {
            grammar: grammar.clone(),
            is_token,
            is_wrapper,
            lists: lists(grammar),
            has_pattern: RefCell::default(),
        }
    }

    /// The tokens that a node of `symbol` can be but for layout. Empty if it cannot be a slot.
    pub fn tokens(&self, symbol: Symbol) -> Vec<Symbol> {
        if self.is_token[symbol.index()] && !self.grammar[symbol].hidden {
            return vec![symbol];
        }
        let children = self.grammar[symbol].children().filter(|_| self.is_wrapper[symbol.index()]);
        let mut tokens: Vec<Symbol> = children.flat_map(|it| self.tokens(it)).collect();
        tokens.sort_unstable();
        tokens.dedup();
        tokens
    }

    pub fn is_wrapper(&self, symbol: Symbol) -> bool {
        self.is_wrapper[symbol.index()]
    }

    /// In the order of the text.
    pub fn of(&self, tree: &Tree) -> Vec<Slot> {
        let (mut slots, mut node) = (Vec::new(), ROOT);
        while node < tree.subtree(ROOT).end {
            let (symbol, rule) = (tree[node].symbol, &self.grammar[tree[node].symbol]);
            let is_token = self.is_token[symbol.index()] && !rule.hidden;
            if is_token && !rule.is_blank {
                slots.extend(self.around(tree, node));
            }
            node = if is_token || rule.layout { tree.subtree(node).end } else { node + 1 };
        }
        slots
    }

    /// The slot whose token starts at `offset`.
    pub fn at(&self, tree: &Tree, offset: usize) -> Option<Slot> {
        self.of(tree).into_iter().find(|slot| tree.span(slot.token).start == offset)
    }

    fn around(&self, tree: &Tree, token: NodeId) -> Option<Slot> {
        let grammar = &*self.grammar;
        let wrappers = above(grammar, tree, token).take_while(|&it| self.is_wrapper(tree[it].symbol));
        let node = wrappers.last().unwrap_or(token);
        let owner = above(grammar, tree, node).next()?;
        let (parent, child, alt) = (tree[owner].symbol, tree[node].symbol, tree[owner].alt());
        let role = if self.lists.contains(&(parent, child)) {
            Role::Listed(parent, child)
        } else {
            let earlier = tree.visible_children(grammar, owner).take_while(|&it| it != node);
            let step = Step {
                parent,
                child,
                nth: earlier.filter(|&it| tree[it].symbol == child).count().try_into().ok()?,
            };
            if self.has_pattern(parent, alt, child) {
                Role::Shaped(step, alt as u16)
            } else {
                Role::Child(step)
            }
        };
        Some(Slot { node, token, place: Place { role, token: tree[token].symbol } })
    }

    /// Whether a match expression is needed to tell the alternative from others with that child, and there is one.
    fn has_pattern(&self, parent: Symbol, alt: usize, child: Symbol) -> bool {
        let grammar = &*self.grammar;
        let holds = |&it: &Symbol| {
            it == child || (grammar[it].hidden && grammar.visible_children(it).0.contains(&child))
        };
        grammar[parent].alts.iter().filter(|alt| alt.children.iter().any(holds)).nth(1).is_some()
            && *self
                .has_pattern
                .borrow_mut()
                .entry((parent, alt))
                .or_insert_with(|| place::pattern(grammar, parent, alt, None).is_some())
    }
}

fn lists(grammar: &Grammar) -> Set<(Symbol, Symbol)> {
    let mut lists = Set::default();
    for parent in grammar.symbols().filter(|&it| !grammar[it].hidden) {
        for repetition in
            grammar.visible_children(parent).1.into_iter().filter(|&it| grammar[it].lists && it != parent)
        {
            lists.extend(grammar.visible_children(repetition).0.into_iter().map(|child| (parent, child)));
        }
    }
    lists
}
