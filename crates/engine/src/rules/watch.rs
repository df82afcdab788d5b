//! Which edits each rule must hear of.
//!
//! A *trigger* is a duty that falls due at a node of its symbol when that node is new, or when something that it
//! depends on changes below. Each has a bit in a mask. News of an edit climbs the tree as such a mask.

use std::sync::Arc;

use super::Rule;
use super::field::Stage;
use super::planner::Listing;
use super::usage::{Need, Needs};
use crate::base::Map;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Formula, Parts, Quantifier, START, Shape, Slot, Table, Variable};
use crate::predicate::Structural;

pub enum Duty {
    /// Evaluate the instances of a rule that have the node in this slot.
    Check { rule: usize, slot: Slot, formula: Formula },
    /// Make a layer's stream stand for its content again.
    Encode,
    /// List the node under the key that it has now.
    List(Arc<Table>),
    /// Check again whatever held because of the node.
    Wake,
}

pub struct Trigger {
    pub duty: Duty,
    pub(super) symbol: Symbol,
    pub(super) bit: u64,
    /// It is due only at nodes of this alternative.
    pub(super) alt: Option<usize>,
    /// So many further nodes of the symbol above can depend on the same edit, as a list does on its next item.
    pub(super) reach: usize,
    /// Checking it at every node checks its whole rule.
    pub(super) leads: bool,
    stage: Stage,
    /// It depends on nodes at any depth, so that news must go on to all nodes of its symbol above.
    is_deep: bool,
    needs: Vec<(Symbol, Need)>,
}

/// The triggers that have to do with the nodes of one symbol.
#[derive(Clone, Default)]
pub(super) struct Interest {
    /// Those that hear of any edit in such a node.
    pub text: u64,
    /// Those that hear when it gets other children.
    pub children: u64,
    /// Those that hear when it comes or goes.
    pub presence: u64,
    /// Those that hear of any edit in some node that can lie above it.
    pub around: u64,
    /// Those that fall due at it.
    pub due: u64,
    /// Those of them whose news ends there.
    pub settled: u64,
    /// What lies in it counts as new when it comes or goes.
    pub is_scope: bool,
    /// Something can hold because of it.
    pub supports: bool,
    /// Those that fall due at it, by their index, the last to be done first.
    pub triggers: Vec<u32>,
}

pub(super) struct Watch {
    pub triggers: Vec<Trigger>,
    /// By symbol.
    pub interests: Vec<Interest>,
    /// The triggers whose duty is done at once, since others rely on it.
    pub urgent: u64,
    pub tables: Vec<Arc<Table>>,
}

/// Beyond this many, triggers share bits, which costs a needless look now and then.
const URGENT_BITS: usize = 20;
const OTHER_BITS: usize = 44;

impl Watch {
    pub fn new(grammar: &Grammar, variables: &[Variable], rules: &[Rule], tables: &[Listing]) -> Self {
        let mut triggers: Vec<Trigger> = tables.iter().map(|table| of_table(grammar, table)).collect();
        for layer in grammar.symbols().filter(|&symbol| grammar[symbol].layer.is_some()) {
            let needs = vec![(layer, Need::Text)];
            triggers.push(Trigger { stage: Stage::Layer, needs, ..Trigger::new(Duty::Encode, layer) });
        }
        for (index, rule) in rules.iter().enumerate() {
            triggers.extend(of_rule(grammar, variables, index, rule));
        }
        let mut this = Self {
            interests: vec![Interest::default(); grammar.len()],
            urgent: (1 << URGENT_BITS) - 1,
            tables: tables.iter().map(|table| table.0.clone()).collect(),
            triggers,
        };
        this.assign_bits();
        this.note_interests(grammar);
        this
    }

    fn assign_bits(&mut self) {
        let (mut urgent, mut others) =
            ((0..URGENT_BITS).cycle(), (URGENT_BITS..URGENT_BITS + OTHER_BITS).cycle());
        // A node has one alternative, so those of its others can use the same bits.
        let (mut ranks, mut shared) = (Map::<_, usize>::default(), Map::default());
        for trigger in &mut self.triggers {
            let place = match trigger.alt {
                _ if matches!(trigger.duty, Duty::List(_) | Duty::Wake) => urgent.next(),
                Some(alt) => {
                    let rank = *ranks.entry((trigger.symbol, alt)).and_modify(|rank| *rank += 1).or_default();
                    *shared.entry((trigger.symbol, rank)).or_insert_with(|| others.next())
                }
                None => others.next(),
            };
            trigger.bit = 1 << place.unwrap_or_default();
        }
    }

    fn note_interests(&mut self, grammar: &Grammar) {
        let Self { triggers, interests, .. } = self;
        for (index, trigger) in (0..).zip(&*triggers) {
            let own = &mut interests[trigger.symbol.index()];
            own.due |= trigger.bit;
            own.triggers.push(index);
            own.supports |= matches!(trigger.duty, Duty::Wake);
            let ends_here = |other: &Trigger| {
                other.symbol == trigger.symbol && !(other.is_deep && grammar[other.symbol].recursive)
            };
            if triggers.iter().filter(|other| other.bit == trigger.bit).all(ends_here) {
                own.settled |= trigger.bit;
            }
            for &(symbol, need) in &trigger.needs {
                let interest = &mut interests[symbol.index()];
                match need {
                    Need::Text => interest.text |= trigger.bit,
                    Need::Children => interest.children |= trigger.bit,
                    Need::Presence => interest.presence |= trigger.bit,
                    Need::Scope => interest.is_scope = true,
                }
            }
        }
        let mut open: Vec<Symbol> = grammar.symbols().collect();
        while let Some(parent) = open.pop() {
            let around = interests[parent.index()].around | interests[parent.index()].text;
            for child in grammar[parent].children() {
                if around & !interests[child.index()].around != 0 {
                    interests[child.index()].around |= around;
                    open.push(child);
                }
            }
        }
        for interest in interests {
            interest
                .triggers
                .sort_by_key(|&index| std::cmp::Reverse((triggers[index as usize].stage, index)));
        }
    }

    /// Those at whose nodes climbing news must stop by.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        let interests = (0..).zip(&self.interests);
        interests.filter(|(_, it)| it.text | it.due != 0 || it.is_scope).map(|(symbol, _)| Symbol(symbol))
    }
}

impl Trigger {
    fn new(duty: Duty, symbol: Symbol) -> Self {
        Self {
            duty,
            symbol,
            bit: 0,
            alt: None,
            reach: 0,
            leads: false,
            stage: Stage::Other,
            is_deep: false,
            needs: Vec::new(),
        }
    }

    fn at(duty: Duty, selector: &Quantifier) -> Self {
        let in_pattern =
            |shapes: &[(Symbol, Shape)]| shapes.iter().skip(1).filter(|it| it.0 == selector.symbol).count();
        let in_patterns = selector.patterns.iter().map(|pattern| in_pattern(&pattern.0)).max().unwrap_or(0);
        let reach = in_patterns + selector.steps.iter().filter(|step| step.symbol == selector.symbol).count();
        let alt = match (&duty, &selector.patterns[..]) {
            (Duty::Check { .. }, [only]) if let [(_, Shape::Alt(alt)), ..] = only.0[..] => {
                Some(alt).filter(|_| reach == 0)
            }
            _ => None,
        };
        Self { reach, alt, ..Self::new(duty, selector.symbol) }
    }

    fn add(&mut self, symbol: Symbol, need: Need, is_deep: bool) {
        self.needs.push((symbol, need));
        self.is_deep |= need != Need::Scope && (is_deep || need == Need::Presence);
    }
}

fn of_table(grammar: &Grammar, (table, variables): &Listing) -> Trigger {
    let mut trigger = Trigger::at(Duty::List(table.clone()), &table.selector);
    let mut needs =
        Needs { grammar, variables, note: &mut |_, symbol, need| trigger.add(symbol, need, false) };
    needs.of_selector(&table.selector);
    table.key.iter().for_each(|term| needs.of_term(term));
    if let Parts::Nearest(scope, _) | Parts::Outermost(scope) = table.parts {
        trigger.add(scope, Need::Scope, false);
    }
    table.within.into_iter().for_each(|scope| trigger.add(scope, Need::Scope, false));
    trigger
}

/// The triggers of one rule, while their needs are collected.
struct Owners {
    /// The first is that of the root.
    triggers: Vec<Trigger>,
    /// For each variable, the trigger that hears of its node, and whether the node may lie at any depth there.
    slots: Vec<(Slot, usize, bool)>,
}

impl Owners {
    fn owner(&self, slot: Slot) -> (usize, bool) {
        self.slots.iter().rfind(|known| known.0 == slot).map_or((0, false), |known| (known.1, known.2))
    }

    fn push(&mut self, trigger: Trigger, selector: &Quantifier) {
        self.slots.extend(selector.binds.iter().map(|&slot| (slot, self.triggers.len(), false)));
        self.triggers.push(trigger);
    }

    /// An `exists` leaves a witness, which speaks for itself. For all else, a node around it must listen.
    fn add_nested(&mut self, formula: &Formula, leaves_witness: bool) {
        let Formula::Trees(quantifier) = formula else {
            let leaves_witness = leaves_witness && !matches!(formula, Formula::Ints(it) if !it.exists);
            return formula.parts().iter().for_each(|part| self.add_nested(part, leaves_witness));
        };
        let leaves_witness = leaves_witness && quantifier.exists;
        if leaves_witness {
            self.push(Trigger::at(Duty::Wake, quantifier), quantifier);
        } else {
            let owner = self.owner(quantifier.scope).0;
            self.slots.extend(quantifier.binds.iter().map(|&slot| (slot, owner, true)));
            self.triggers[owner].add(quantifier.symbol, Need::Presence, true);
        }
        self.add_nested(&quantifier.body, leaves_witness);
    }
}

fn of_rule(grammar: &Grammar, variables: &[Variable], index: usize, rule: &Rule) -> Vec<Trigger> {
    let check = |slot, formula: &Formula| Duty::Check { rule: index, slot, formula: formula.clone() };
    let root =
        Trigger { leads: rule.lead.is_none(), ..Trigger::new(check(START, &rule.whole), grammar.start) };
    let mut owners = Owners { triggers: vec![root], slots: Vec::new() };
    for (place, (selector, formula)) in rule.anchored.iter().enumerate() {
        let trigger = Trigger::at(check(selector.slot, formula), selector);
        owners.push(Trigger { leads: rule.lead == Some(place), ..trigger }, selector);
    }
    rule.literals.iter().for_each(|literal| owners.add_nested(literal, true));
    let mut note = |slot, symbol, need| {
        let (owner, is_deep) = owners.owner(slot);
        owners.triggers[owner].add(symbol, need, is_deep || (slot == START && need != Need::Scope));
    };
    let mut needs = Needs { grammar, variables, note: &mut note };
    rule.anchored.iter().for_each(|(selector, _)| needs.of_selector(selector));
    for literal in &rule.literals {
        literal.walk(&mut |part| match part {
            Formula::Trees(quantifier) => {
                needs.of_selector(quantifier);
                note_scope(&mut needs, quantifier.slot, quantifier.scope);
            }
            Formula::Atom(atom) => {
                needs.of_atom(atom);
                if let crate::isla::Test::Structural(Structural::Inside, inner, outer) = atom.test {
                    note_scope(&mut needs, inner, outer);
                }
            }
            _ => {}
        });
    }
    let mut triggers = owners.triggers;
    if let Some(chain) = &rule.chain {
        let member = triggers.iter().filter(|it| it.symbol == chain.members[0].symbol);
        let (needs, is_deep) =
            (member.clone().flat_map(|it| it.needs.clone()).collect(), member.clone().any(|it| it.is_deep));
        triggers.push(Trigger { needs, is_deep, ..Trigger::at(Duty::Wake, &chain.members[0]) });
    }
    triggers.iter_mut().for_each(|trigger| trigger.stage = rule.stage);
    let is_needed = |(index, trigger): &(usize, Trigger)| match index.checked_sub(1) {
        Some(place) => !rule.redundant.contains(&place),
        None => trigger.leads || !trigger.needs.is_empty(),
    };
    let (mut needed, dropped): (Vec<_>, Vec<_>) = triggers.into_iter().enumerate().partition(is_needed);
    // A twin hears of the same edits, but only one of the two may have been told of a scope.
    needed[0].1.needs.extend(dropped.iter().flat_map(|it| &it.1.needs).filter(|need| need.1 == Need::Scope));
    needed.into_iter().map(|(_, trigger)| trigger).collect()
}

/// A variable that is a mere part of a selector's node, and holds others, can come to stand for a new node.
fn note_scope(needs: &mut Needs<'_>, inner: Slot, outer: Slot) {
    if outer != START {
        needs.of_node(inner, outer, Need::Scope);
    }
}
