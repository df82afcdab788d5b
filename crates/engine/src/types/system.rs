//! How the rules lie on the grammar: what each alternative is typed by, and how often it is drawn.

use super::{Action, Keying, Pattern, Program, Role, Step, TypeRule};
use crate::base::Fault;
use crate::grammar::{Alt, Grammar, Item, Symbol, UNBOUNDED};

/// A count that has no bound, or a very high one.
const MANY: usize = 64;
const MAX_WEIGHT: u32 = 1 << 10;

/// What is done with a node.
#[derive(Clone, PartialEq, Debug)]
pub enum Handling {
    /// Indices of rules, to be tried in order.
    Rules(Box<[u32]>),
    /// It has the type of its one typed child, if that is there.
    Pass,
    /// Its typed children are visited.
    Plain,
}

/// An alternative that new code may take, and the rule that it then goes by.
#[derive(Clone, Copy)]
pub struct Choice {
    pub alt: u16,
    pub rule: Option<u32>,
    /// The bytes that it needs beyond the least of its rule.
    pub cost: u32,
    pub weight: u32,
    /// It has no use for slack.
    pub ends: bool,
}

#[derive(Default, Clone)]
struct OfSymbol {
    /// By alternative; one for all if the symbol's rules mention nothing.
    handlings: Vec<Handling>,
    /// The cheapest first.
    choices: Vec<Choice>,
    /// For a hidden symbol: the named ones that can be its children, sorted.
    yields: Vec<Symbol>,
    keying: Keying,
    /// No step reads its type, and a step at it or below it declares a name.
    is_statement: bool,
}

/// A program with all that the grammar tells about it. The tables are indexed by symbol.
pub struct TypeSystem {
    pub program: Program,
    /// It has a rule, or can hold a node that has.
    pub typed: Vec<bool>,
    /// A step can be for its nodes, or for nodes among its children if it is hidden.
    pub matters: Vec<bool>,
    /// A rule tells its alternatives apart, or names its children.
    pub opened: Vec<bool>,
    /// A step reads its text.
    pub is_name: Vec<bool>,
    pub tolerates: bool,
    symbols: Vec<OfSymbol>,
}

impl TypeSystem {
    /// A fault comes with the index of its file.
    pub fn new(grammar: &Grammar, program: Program) -> Result<Self, (usize, Fault)> {
        let flags = || vec![false; grammar.len()];
        let (mut typed, mut matters, mut opened, mut is_name) = (flags(), flags(), flags(), flags());
        for rule in &program.rules {
            typed[rule.symbol.index()] = true;
            opened[rule.symbol.index()] |= !rule.children.is_empty() || !rule.texts.is_empty();
            Step::walk(&rule.steps, &mut |step| {
                if let Action::Child(child, role) = &step.action {
                    matters[child.symbol.index()] = true;
                    is_name[child.symbol.index()] |=
                        matches!(role, Role::Declares(..) | Role::Uses { .. } | Role::Is(_));
                }
            });
        }
        // A comment may be spelled like a typed token.
        spread_upwards(grammar, &mut typed, |symbol| !grammar[symbol].layout);
        matters.iter_mut().zip(&typed).for_each(|(matters, typed)| *matters |= typed);
        spread_upwards(grammar, &mut matters, |symbol| grammar[symbol].hidden);
        let tolerates = program.rules.iter().any(|rule| rule.is_tolerated);
        let symbols = vec![OfSymbol::default(); grammar.len()];
        let mut this = Self { program, typed, matters, opened, is_name, tolerates, symbols };
        for symbol in
            grammar.symbols().filter(|symbol| grammar[*symbol].hidden && this.matters[symbol.index()])
        {
            this.symbols[symbol.index()].yields = grammar.visible_children(symbol).0;
            this.symbols[symbol.index()].yields.sort_unstable();
        }
        this.find_handlings(grammar)?;
        this.find_choices(grammar);
        this.find_keyings(grammar);
        this.find_statements(grammar);
        Ok(this)
    }

    #[inline]
    pub fn handling(&self, symbol: Symbol, alt: usize) -> &Handling {
        match &self.symbols[symbol.index()].handlings[..] {
            [only] => only,
            all => all.get(alt).unwrap_or(&Handling::Plain),
        }
    }

    #[inline]
    pub fn choices(&self, symbol: Symbol) -> &[Choice] {
        &self.symbols[symbol.index()].choices
    }

    /// Whether a `child` can be among the children that a hidden node gives way to.
    #[inline]
    pub fn yields(&self, hidden: Symbol, child: Symbol) -> bool {
        self.symbols[hidden.index()].yields.contains(&child)
    }

    #[inline]
    pub fn keying(&self, symbol: Symbol) -> Keying {
        self.symbols[symbol.index()].keying
    }

    pub fn is_statement(&self, symbol: Symbol) -> bool {
        self.symbols[symbol.index()].is_statement
    }

    fn find_statements(&mut self, grammar: &Grammar) {
        let (mut declares, mut is_read) = (vec![false; grammar.len()], vec![false; grammar.len()]);
        for rule in &self.program.rules {
            Step::walk(&rule.steps, &mut |step| match &step.action {
                Action::Child(_, Role::Declares(..)) => declares[rule.symbol.index()] = true,
                Action::Child(_, Role::Visit(Pattern::Blank)) => {}
                Action::Child(child, _) => is_read[child.symbol.index()] = true,
                _ => {}
            });
        }
        let mut open: Vec<Symbol> = grammar.symbols().filter(|it| is_read[it.index()]).collect();
        while let Some(symbol) = open.pop() {
            let alts = grammar[symbol].alts.iter().enumerate();
            let passing = alts.filter(|(index, _)| *self.handling(symbol, *index) == Handling::Pass);
            let children = passing.flat_map(|(_, alt)| &alt.children);
            open.extend(children.filter(|it| !std::mem::replace(&mut is_read[it.index()], true)));
        }
        spread_upwards(grammar, &mut declares, |symbol| !grammar[symbol].layout);
        for (index, symbol) in self.symbols.iter_mut().enumerate() {
            symbol.is_statement = declares[index] && !is_read[index];
        }
    }

    fn find_handlings(&mut self, grammar: &Grammar) -> Result<(), (usize, Fault)> {
        let (rules, mut of_symbols) = (&self.program.rules, vec![Vec::new(); grammar.len()]);
        (0u32..).zip(rules).for_each(|(index, rule)| of_symbols[rule.symbol.index()].push(index));
        let mut applies = vec![false; rules.len()];
        for symbol in grammar.symbols().filter(|it| self.typed[it.index()] && !grammar[*it].hidden) {
            let (own, rule) = (&of_symbols[symbol.index()], |index: &u32| &rules[*index as usize]);
            let mut handlings = Vec::new();
            for alt in &grammar[symbol].alts {
                let fitting: Vec<u32> =
                    own.iter().copied().filter(|it| suits(grammar, rule(it), alt)).collect();
                let is_outdone = |one: &u32| {
                    fitting.iter().any(|other| {
                        mentions_all(rule(other), rule(one)) && !mentions_all(rule(one), rule(other))
                    })
                };
                let chosen: Box<[u32]> = fitting.iter().copied().filter(|it| !is_outdone(it)).collect();
                chosen.iter().for_each(|&index| applies[index as usize] = true);
                handlings.push(match most(grammar, &alt.children, &|child| self.typed[child.index()]) {
                    _ if !chosen.is_empty() => Handling::Rules(chosen),
                    1 => Handling::Pass,
                    _ => Handling::Plain,
                });
            }
            if handlings.iter().all(|it| *it == handlings[0]) {
                handlings.truncate(1);
            }
            self.symbols[symbol.index()].handlings = handlings;
        }
        let Some(idle) = rules.iter().zip(applies).find(|(_, applies)| !applies).map(|it| it.0) else {
            return Ok(());
        };
        let alts = &grammar[idle.symbol].alts;
        let cause = match alts.iter().any(|alt| suits(grammar, idle, alt)) {
            true => {
                "wherever this rule applies, another mentions more; name a text that tells them apart".into()
            }
            false => {
                format!("no alternative of `{}` holds all that this rule mentions", grammar[idle.symbol].name)
            }
        };
        Err((idle.source, Fault::new(idle.span.clone(), cause)))
    }

    /// An alternative that only leads to the next level of a precedence chain weighs as much as all of that level.
    fn find_choices(&mut self, grammar: &Grammar) {
        let mut totals = vec![None; grammar.len()];
        for symbol in grammar.symbols().filter(|symbol| self.matters[symbol.index()]) {
            let rule = &grammar[symbol];
            let mut weighed = weights(grammar, symbol, &mut totals, 0);
            weighed.sort_by_key(|&(alt, _)| rule.alts[usize::from(alt)].min_len);
            let mut choices = Vec::new();
            for (index, weight) in weighed {
                let alt = &rule.alts[usize::from(index)];
                let grows = |child: &Symbol| self.typed[child.index()] && !grammar[*child].regular;
                let is_last_item = rule.hidden && rule.lists && !alt.children.contains(&symbol);
                let (cost, ends) =
                    (alt.min_len - rule.min_len, is_last_item || !alt.children.iter().any(grows));
                let choice = Choice { alt: index, rule: None, cost, weight, ends };
                match self.handling(symbol, index.into()) {
                    Handling::Rules(rules) => {
                        choices.extend(rules.iter().map(|&rule| Choice { rule: Some(rule), ..choice }));
                    }
                    _ => choices.push(choice),
                }
                // A token is written by its automaton, whatever the alternative.
                if rule.token {
                    break;
                }
            }
            self.symbols[symbol.index()].choices = choices;
        }
    }

    /// A symbol that only wraps a name compares as that name does.
    fn find_keyings(&mut self, grammar: &Grammar) {
        for symbol in grammar.bottom_up() {
            let own = self.program.keyings.iter().find(|it| it.0 == symbol).map(|it| it.1);
            let mut inner = grammar[symbol].children().map(|child| self.keying(child));
            let keying = own.or_else(|| inner.find(|keying| *keying != Keying::default()));
            self.symbols[symbol.index()].keying = keying.unwrap_or_default();
        }
    }
}

/// Sets the flag of each symbol that `takes` it and has a child with it.
fn spread_upwards(grammar: &Grammar, flags: &mut [bool], takes: impl Fn(Symbol) -> bool) {
    let mut parents = vec![Vec::new(); grammar.len()];
    for parent in grammar.symbols().filter(|&it| takes(it)) {
        grammar[parent].children().for_each(|child| parents[child.index()].push(parent));
    }
    let mut open: Vec<Symbol> = grammar.symbols().filter(|it| flags[it.index()]).collect();
    while let Some(child) = open.pop() {
        open.extend(
            parents[child.index()].iter().filter(|it| !std::mem::replace(&mut flags[it.index()], true)),
        );
    }
}

/// How many named children that `count` a node with these `children` can have, up to [`MANY`].
fn most(grammar: &Grammar, children: &[Symbol], counts: &impl Fn(Symbol) -> bool) -> usize {
    let of_child = |&child: &Symbol| {
        if !grammar[child].hidden {
            return usize::from(counts(child));
        }
        let (named, hidden) = grammar.visible_children(child);
        match named.into_iter().any(counts) {
            false => 0,
            true if grammar[child].lists || hidden.len() > MANY => MANY,
            true => {
                grammar[child].alts.iter().map(|alt| most(grammar, &alt.children, counts)).max().unwrap_or(0)
            }
        }
    };
    children.iter().map(of_child).sum::<usize>().min(MANY)
}

fn suits(grammar: &Grammar, rule: &TypeRule, alt: &Alt) -> bool {
    let has_child = |child: &super::Child| {
        most(grammar, &alt.children, &|it| it == child.symbol) > child.positions.trailing_zeros() as usize
    };
    rule.children.iter().all(has_child) && rule.texts.iter().all(|text| spells(grammar, alt, text))
}

/// Whether `text` is an item of `alt` or of a group in it.
fn spells(grammar: &Grammar, alt: &Alt, text: &[u8]) -> bool {
    let groups = alt.children.iter().filter(|child| grammar[**child].hidden);
    let groups: Vec<Symbol> =
        groups.flat_map(|&it| grammar.visible_children(it).1.into_iter().chain([it])).collect();
    let is_word = |&group: &Symbol| {
        let rule = &grammar[group];
        let has_width = rule.min_len == rule.max_len && rule.max_len as usize == text.len();
        has_width
            && rule.children().all(|it| grammar[it].hidden)
            && grammar.dfa(group).is_some_and(|it| it.matches(text))
    };
    let alts = groups.iter().flat_map(|&group| &grammar[group].alts).chain([alt]);
    alts.flat_map(|alt| &alt.items).any(|item| matches!(item, Item::Text(own) if **own == *text))
        || groups.iter().any(is_word)
}

fn mentions_all(one: &TypeRule, other: &TypeRule) -> bool {
    let reach = |child: &super::Child| child.positions.trailing_zeros();
    let has = |child: &super::Child| {
        one.children.iter().any(|it| it.symbol == child.symbol && reach(it) >= reach(child))
    };
    other.children.iter().all(has) && other.texts.iter().all(|text| one.texts.contains(text))
}

/// The alternatives on offer, each with its weight. `totals` keeps the sums that are known.
fn weights(grammar: &Grammar, symbol: Symbol, totals: &mut [Option<u32>], depth: usize) -> Vec<(u16, u32)> {
    let (rule, mut weighed) = (&grammar[symbol], Vec::<(u16, u32)>::new());
    totals[symbol.index()].get_or_insert(1);
    for &index in rule.draws.iter().filter(|&&it| rule.alts[usize::from(it)].min_len != UNBOUNDED) {
        let alt = &rule.alts[usize::from(index)];
        let is_next_level = |&child: &Symbol| {
            child != symbol
                && grammar[child].min_len == alt.min_len
                && grammar[child].component == rule.component
        };
        let next_level =
            alt.children.iter().copied().find(is_next_level).filter(|_| !rule.hidden && depth < MANY);
        let weight = next_level.map_or(1, |child| {
            if totals[child.index()].is_none() {
                weights(grammar, child, totals, depth + 1);
            }
            totals[child.index()].unwrap_or(1)
        });
        match weighed.iter_mut().find(|known| known.0 == index) {
            Some(known) => known.1 += weight,
            None => weighed.push((index, weight)),
        }
    }
    totals[symbol.index()] = Some(weighed.iter().map(|it| it.1).sum::<u32>().clamp(1, MAX_WEIGHT));
    weighed
}
