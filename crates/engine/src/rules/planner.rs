//! Puts quantifiers in the order, and gives each the [`Access`], by which they look at the fewest nodes.
//!
//! It plans the search for nodes that meet some conditions. A `forall` is the negation of that.

use std::sync::Arc;

use super::chain::Chain;
use super::clauses::over_whole_input;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{
    Access, Atom, Beside, Formula, IntQuantifier, Lookup, Op, Parts, Quantifier, START, Slot, Table, Term,
    Variable,
};
use crate::predicate::{Level, Structural};

/// How many nodes a quantifier looks at, fewest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) enum Cost {
    One,
    Ancestors,
    /// Those with a key, or the neighbour.
    Partners,
    Scope,
    WholeInput,
}

/// A table, and the symbols of its variables.
pub(super) type Listing = (Arc<Table>, Vec<Variable>);

pub(super) struct Planner<'a> {
    pub grammar: &'a Grammar,
    pub variables: &'a mut Vec<Variable>,
    pub tables: Vec<Listing>,
}

/// What is left to plan.
pub(super) struct Query<'a> {
    pub selectors: Vec<Quantifier>,
    pub conditions: Vec<Formula>,
    pub chain: Option<&'a Chain>,
}

/// How one quantifier could be next.
struct Way {
    cost: Cost,
    /// The condition that its scope then stands for, by its index, and that scope.
    within: Option<(usize, Slot)>,
    by: By,
}

enum By {
    Access(Access),
    /// The equations, each with its side of this quantifier and its other side.
    Key(Vec<(usize, Term, Term)>),
}

impl Planner<'_> {
    /// The same formula, with each of its quantifiers planned.
    pub fn formula(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::All(parts) => Formula::All(parts.iter().map(|part| self.formula(part)).collect()),
            Formula::Any(parts) => Formula::Any(parts.iter().map(|part| self.formula(part)).collect()),
            Formula::Trees(forall) if !forall.exists => self.formula(&formula.negated()).negated(),
            Formula::Trees(exists) => {
                let mut query = Query { selectors: Vec::new(), conditions: Vec::new(), chain: None };
                self.gather(exists, &mut query);
                self.search(query, None).0
            }
            Formula::Ints(it) => Formula::Ints(
                IntQuantifier { body: self.formula(&it.body), span: it.span.clone(), ..**it }.into(),
            ),
            Formula::Atom(_) => formula.clone(),
        }
    }

    /// Two `exists` side by side stay apart, or each would be searched once for each node of the other.
    fn gather(&mut self, exists: &Quantifier, query: &mut Query<'_>) {
        let (selector, within) = over_whole_input(exists);
        query.selectors.push(selector);
        query.conditions.extend(within);
        let has_one = exists.body.conjuncts().iter().filter_map(Formula::as_exists).count() == 1;
        for part in exists.body.conjuncts() {
            match part.as_exists().filter(|_| has_one) {
                Some(inner) => self.gather(inner, query),
                None => query.conditions.push(self.formula(part)),
            }
        }
    }

    /// Nested `exists` for the query, and the cost of the dearest. The node of the `given` selector is known.
    pub fn search(&mut self, mut query: Query<'_>, given: Option<usize>) -> (Formula, Cost) {
        let (mut levels, mut cost) = (Vec::new(), Cost::One);
        // The variables whose nodes are each looked into only once.
        let mut narrow: Vec<Slot> = Vec::new();
        let outermost = query.take_decided();
        while !query.selectors.is_empty() {
            let (index, way) = match given.filter(|_| levels.is_empty()) {
                Some(index) => (index, Way { cost: Cost::One, within: None, by: By::Access(Access::Given) }),
                None => self.best_way(&query, &narrow),
            };
            let mut next = Quantifier { exists: true, ..query.selectors.remove(index) };
            let holds_others = |&slot: &Slot| {
                slot == next.slot || query.relations().any(|(_, it)| it.2 == slot && query.is_bound(it.1))
            };
            match way.by {
                By::Access(Access::Given | Access::Scan) => narrow.extend(&next.binds),
                By::Access(Access::Above(_)) => {
                    narrow.extend(next.binds.iter().filter(|slot| !holds_others(slot)))
                }
                _ => {}
            }
            // The ancestors of a list's item are as many as the items before it.
            let climbs_a_list =
                matches!(way.by, By::Access(Access::Above(_))) && self.grammar[next.symbol].lists;
            cost = cost.max(if climbs_a_list { Cost::Scope } else { way.cost });
            next.scope = way.within.map_or(START, |within| within.1);
            next.access = match way.by {
                By::Access(access) => access,
                By::Key(equations) => Access::Lookup(self.lookup(&query, &next, equations).into()),
            };
            if let Some((condition, _)) = way.within {
                query.conditions.remove(condition);
            }
            levels.push((next, query.take_decided()));
        }
        let nested = levels.into_iter().rev().fold(None, |inner, (quantifier, conditions)| {
            let body = Formula::combine(true, conditions.into_iter().chain(inner));
            Some(Formula::Trees(Quantifier { body, ..quantifier }.into()))
        });
        (Formula::combine(true, outermost.into_iter().chain(nested)), cost)
    }

    /// Of two that cost the same, one that holds the other goes first, and so narrows it.
    fn best_way(&self, query: &Query<'_>, narrow: &[Slot]) -> (usize, Way) {
        let lies_in_another = |selector: &Quantifier| {
            query
                .relations()
                .any(|(_, it)| it.0 == Structural::Inside && it.1 == selector.slot && !query.is_bound(it.2))
        };
        let ways = query.selectors.iter().map(|selector| self.way(query, selector, narrow)).enumerate();
        let best = ways.min_by_key(|(index, way)| (way.cost, lies_in_another(&query.selectors[*index])));
        best.expect("a query has a selector left")
    }

    fn way(&self, query: &Query<'_>, selector: &Quantifier, narrow: &[Slot]) -> Way {
        let mut within = query.relations().filter_map(|(index, (relation, inner, outer))| {
            (relation == Structural::Inside && inner == selector.slot && query.is_bound(outer))
                .then_some((index, outer))
        });
        let within = within.next().filter(|_| !selector.only_scope);
        let way = |cost, access| Way { cost, within, by: By::Access(access) };
        let below = query.relations().find(|&(_, (relation, inner, outer))| {
            let implies_inside =
                matches!(relation, Structural::Inside | Structural::DirectChild | Structural::SamePosition);
            implies_inside && query.is_bound(inner) && selector.binds.contains(&outer)
        });
        let scope = within.map_or(START, |within| within.1);
        let repeats = self.grammar.can_repeat(self.symbol(scope), selector.symbol);
        let (equations, has_level) = (query.keys(selector), query.level(selector).is_some());
        if selector.only_scope || (!repeats && narrow.contains(&scope)) {
            way(Cost::One, Access::Scan)
        } else if let Some((_, (_, inner, _))) = below {
            way(Cost::Ancestors, Access::Above(inner))
        } else if let Some(beside) = query.beside(selector) {
            way(Cost::Partners, Access::Beside(beside.into()))
        } else if !repeats {
            Way { cost: Cost::Ancestors, within, by: By::Key(Vec::new()) }
        } else if !equations.is_empty() || has_level {
            Way { cost: Cost::Partners, within, by: By::Key(equations) }
        } else {
            way(if scope == START { Cost::WholeInput } else { Cost::Scope }, Access::Scan)
        }
    }

    fn lookup(
        &mut self,
        query: &Query<'_>,
        quantifier: &Quantifier,
        equations: Vec<(usize, Term, Term)>,
    ) -> Lookup {
        let number =
            |slot| quantifier.binds.iter().position(|&it| it == slot).map_or(START, |index| index + 1);
        let within = Some(quantifier.scope).filter(|&scope| scope != START).map(|scope| self.symbol(scope));
        let (parts, from, outwards) = match (query.level(quantifier), within) {
            (Some((symbol, own, other, outwards)), _) => {
                (Parts::Nearest(symbol, number(own)), other, outwards)
            }
            (None, Some(symbol)) => (Parts::Outermost(symbol), quantifier.scope, false),
            (None, None) => (Parts::Whole, START, false),
        };
        let comes_later =
            |it: (Structural, Slot, Slot)| it.0 == Structural::Before && quantifier.binds.contains(&it.2);
        let table = Table {
            id: self.tables.len() as u32,
            selector: quantifier.selector(&number),
            key: equations.iter().map(|equation| equation.1.renamed(&number)).collect(),
            parts,
            within,
            latest_first: !equations.is_empty()
                && query.relations().any(|(_, relation)| comes_later(relation)),
        };
        let is_same = |known: &&Listing| {
            let known = &known.0;
            known.selector.selects_like(&table.selector)
                && (&known.key, known.parts, known.within) == (&table.key, parts, within)
        };
        let table = self.tables.iter().find(is_same).map(|known| known.0.clone()).unwrap_or_else(|| {
            let variables = [START].iter().chain(&quantifier.binds).map(|&slot| self.variables[slot].clone());
            self.tables.push((Arc::new(table), variables.collect()));
            self.tables[self.tables.len() - 1].0.clone()
        });
        let (equations, key) = equations.into_iter().map(|(id, _, other)| (id, other)).unzip();
        Lookup { table, key, equations, from, outwards }
    }

    fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }
}

impl Query<'_> {
    fn is_bound(&self, slot: Slot) -> bool {
        !self.selectors.iter().any(|selector| selector.binds.contains(&slot))
    }

    /// The conditions whose variables are all bound, the cheapest first.
    fn take_decided(&mut self) -> Vec<Formula> {
        let is_decided = |condition: &Formula| condition.free_slots().iter().all(|&slot| self.is_bound(slot));
        let (mut decided, open): (Vec<_>, _) = self.conditions.iter().cloned().partition(is_decided);
        decided.sort_by_key(|condition| (condition.has_quantifier(), !condition.is_rigid()));
        self.conditions = open;
        decided
    }

    fn relations(&self) -> impl Iterator<Item = (usize, (Structural, Slot, Slot))> + '_ {
        self.conditions.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_atom()?.relation()?)))
    }

    /// A `level` that confines the selector's node: its symbol, the two variables, and whether outer scopes do too.
    fn level(&self, selector: &Quantifier) -> Option<(Symbol, Slot, Slot, bool)> {
        self.relations().find_map(|(_, (relation, a, b))| {
            let Structural::Level(level, symbol) = relation else { return None };
            let (level, own, other) =
                if selector.binds.contains(&a) { (level, a, b) } else { (level.mirrored(), b, a) };
            let is_usable =
                selector.binds.contains(&own) && !selector.binds.contains(&other) && self.is_bound(other);
            let confines = matches!(level, Level::Equal | Level::AtLeast | Level::Greater);
            (is_usable && confines).then_some((symbol, own, other, level != Level::Equal))
        })
    }

    /// The equations between a term of the selector's nodes and one of bound variables. Those of texts, if any are.
    fn keys(&self, selector: &Quantifier) -> Vec<(usize, Term, Term)> {
        let depends_on = |term: &Term, allowed: &dyn Fn(Slot) -> bool| {
            let slots = term.slots();
            // Which node a pointer reaches stays as it is when the node moves.
            let is_steady = matches!(term, Term::Apply(Op::Target | Op::Identity, _))
                || !term.any(&|part| matches!(part, Term::Place(_)));
            !slots.is_empty() && slots.into_iter().all(allowed) && is_steady
        };
        let is_key = |own: &Term, other: &Term| {
            depends_on(own, &|slot| selector.binds.contains(&slot))
                && depends_on(other, &|slot| self.is_bound(slot))
        };
        let key_of = |atom: &Atom| {
            let [left, right] = atom.equation().filter(|_| atom.positive && atom.numbers.is_empty())?;
            let (own, other) = if is_key(&left, &right) { (left, right) } else { (right, left) };
            is_key(&own, &other).then_some((atom.id, own, other))
        };
        let keys = self.conditions.iter().filter_map(Formula::as_atom).filter_map(key_of);
        let (numbers, texts): (Vec<_>, Vec<_>) = keys.partition(|key| key.1.is_number());
        if texts.is_empty() { numbers } else { texts }
    }

    fn beside(&self, selector: &Quantifier) -> Option<Beside> {
        let chain = self.chain?;
        let place = chain.members.iter().position(|member| member.slot == selector.slot)?;
        let of = chain.members[1 - place].slot;
        let conditions = chain.conditions_of(selector, &self.conditions);
        let is_known = |slot: &Slot| self.is_bound(*slot) || selector.binds.contains(slot);
        (self.is_bound(of) && conditions.iter().all(|it| it.free_slots().iter().all(is_known))).then(|| {
            let excuses = conditions.into_iter().map(Formula::negated).collect();
            Beside { of, forward: place == 1, level: chain.level, excuses }
        })
    }
}
