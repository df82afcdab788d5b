//! The lengths and counts that a parser can know while it reads, derived from the constraints.
//!
//! A directive comes from an equation over a node's length or over a count in it, under universal quantifiers. If its other
//! variables are read before that node, it says where the node ends. If they follow in the same alternative, it is
//! checked after them. Every valid input obeys it, so it loses no valid parse.

use super::clauses::Clause;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Atom, Formula, Op, Pattern, Quantifier, START, Shape, Slot, Term, Test, View};
use crate::parse::{Measure, Site, Spot};
use crate::predicate::{Structural, Unit};

pub struct Directive {
    pub site: Site,
    /// The quantifier over the node's parent, without its body, and which children it looks at.
    pub parent: Option<(Quantifier, Vec<bool>)>,
    /// Further quantifiers, without their bodies. The latest finished node of its symbol stands for each.
    pub others: Vec<Quantifier>,
    /// The equation applies only if all these are false.
    pub excuses: Vec<Formula>,
    pub sides: [Term; 2],
    /// What the equation is solved for.
    pub view: View,
    pub slot: Slot,
    /// How many of the counted nodes stand beside the site.
    pub counted_beside: usize,
}

pub(super) fn of(grammar: &Grammar, clause: &Clause) -> Vec<Directive> {
    let mut found = Vec::new();
    let Some(clause) = without_scopes(grammar, clause) else { return found };
    let Some(needed) = variables(clause.literals.iter()) else { return found };
    for (index, literal) in clause.literals.iter().enumerate() {
        let Some(sides) = literal.as_atom().filter(|atom| atom.positive).and_then(Atom::equation) else {
            continue;
        };
        let excuses = [&clause.literals[..index], &clause.literals[index + 1..]].concat();
        let mut extents = Vec::new();
        sides
            .iter()
            .filter(|side| side.is_number())
            .for_each(|side| side.walk(&mut |it| extents.extend(extent_of(it))));
        extents.retain(|(_, slot)| variables(excuses.iter()).is_some_and(|used| !used.contains(slot)));
        // Rows of a text that agree in their width are told apart well enough without.
        let is_stated = sides.iter().any(|side| {
            side.slots().is_empty() || side.any(&|it| matches!(it, Term::View(View::Value(_), _)))
        });
        extents.retain(|(view, _)| is_stated || grammar.binary || !view.is_structural());
        for (view, slot) in extents.into_iter().filter(|it| it.1 == START || !needed.contains(&START)) {
            let unknown = Term::View(view, slot);
            let sides = sides
                .clone()
                .map(|side| side.rewritten(&|it| (extent_of(it)? == (view, slot)).then(|| unknown.clone())));
            let others = clause
                .prefix
                .iter()
                .filter(|other| !other.binds.contains(&slot))
                .cloned()
                .collect::<Vec<_>>();
            for Placing { spot, parent, counted_beside } in
                placings(grammar, &clause.prefix, (view, slot), &needed)
            {
                let (others, excuses, sides) = (others.clone(), excuses.clone(), sides.clone());
                let site = Site { spot, measure: measure_of(view) };
                found.push(Directive { site, parent, others, excuses, sides, view, slot, counted_beside });
            }
        }
    }
    found
}

fn measure_of(view: View) -> Measure {
    match view {
        View::Count(item) => Measure::Count { item, only_children: false },
        View::Children(item) => Measure::Count { item, only_children: true },
        _ => Measure::Length,
    }
}

/// A quantifier over a node around the others is never finished in time. If the latest finished node of each child that
/// is read of it must be that child, those take its place.
fn without_scopes(grammar: &Grammar, clause: &Clause) -> Option<Clause> {
    let mut clause = clause.clone();
    (!clause.prefix.iter().any(|it| it.only_scope) || !grammar[grammar.start].recursive).then_some(())?;
    let scope_in = |literal: &Formula| match literal.as_atom().map(|atom| (&atom.test, atom.positive))? {
        (&Test::Structural(Structural::Inside, inner, outer), false) => Some((inner, outer)),
        _ => None,
    };
    while let Some((index, (inner, outer))) =
        (0..).zip(&clause.literals).find_map(|(at, it)| Some((at, scope_in(it)?)))
    {
        clause.literals.remove(index);
        let inner = clause.prefix.iter().find(|it| it.slot == inner)?.symbol;
        let outer = clause.prefix.remove(clause.prefix.iter().position(|it| it.slot == outer)?);
        let is_read = clause.literals.iter().any(|literal| literal.free_slots().contains(&outer.slot));
        let occurs_outside = grammar.reached(vec![grammar.start], |it| it != outer.symbol)[inner.index()];
        (!is_read && !occurs_outside && outer.patterns.iter().all(|it| it.0.is_empty())).then_some(())?;
        for first in outer.steps.iter().filter(|step| step.from == outer.slot) {
            let comes_first = |children: &[Symbol]| {
                let holder = children.iter().position(|&child| grammar.reaches(child, inner));
                holder.is_none_or(|holder| children[..holder].contains(&first.symbol))
            };
            let is_sure = grammar[outer.symbol].alts.iter().all(|alt| comes_first(&alt.children));
            (is_sure && !grammar.can_repeat(outer.symbol, first.symbol)).then_some(())?;
            let mut child = Quantifier {
                symbol: first.symbol,
                slot: first.to,
                binds: vec![first.to],
                steps: Vec::new(),
                only_scope: false,
                ..outer.clone()
            };
            for step in &outer.steps {
                if child.binds.contains(&step.from) {
                    child.binds.push(step.to);
                    child.steps.push(*step);
                }
            }
            clause.prefix.push(child);
        }
    }
    Some(clause)
}

/// The length of a node with a layer in it is no [`View`], since repair cannot set it. The parser can still use it.
fn extent_of(term: &Term) -> Option<(View, Slot)> {
    match *term {
        Term::View(View::Length(Unit::Columns), _) | Term::Apply(Op::Measure(Unit::Columns), _) => None,
        Term::View(view @ (View::Length(_) | View::Count(_) | View::Children(_)), slot) => Some((view, slot)),
        Term::Apply(Op::Measure(unit), ref args) if let [Term::Node(slot)] = **args => {
            Some((View::Length(unit), slot))
        }
        _ => None,
    }
}

/// `None` if the formulas need more than the texts of their variables.
fn variables<'a>(formulas: impl Iterator<Item = &'a Formula>) -> Option<Vec<Slot>> {
    let (mut slots, mut plain) = (Vec::new(), true);
    for formula in formulas {
        formula.walk(&mut |part| match part {
            Formula::Atom(atom) => {
                slots.extend(&atom.nodes);
                match &atom.test {
                    Test::Term(term) => term.walk(&mut |term| {
                        plain &=
                            !matches!(term, Term::Place(_) | Term::Number(_) | Term::Apply(Op::Reaches, _))
                    }),
                    test => plain &= matches!(test, Test::SameText(..)),
                }
            }
            _ => plain &= matches!(part, Formula::All(_) | Formula::Any(_)),
        });
    }
    plain.then_some(slots)
}

struct Placing {
    spot: Spot,
    parent: Option<(Quantifier, Vec<bool>)>,
    counted_beside: usize,
}

fn placings(
    grammar: &Grammar,
    prefix: &[Quantifier],
    (view, slot): (View, Slot),
    needed: &[Slot],
) -> Vec<Placing> {
    // What a count says of a node that may lie in another, it says of both.
    if matches!(view, View::Count(item) if grammar[item].recursive) {
        return Vec::new();
    }
    if slot == START {
        let alts =
            grammar[grammar.start].alts.iter().enumerate().filter(|_| !grammar[grammar.start].recursive);
        let placing = |(alt, written): (usize, &crate::grammar::Alt)| {
            let (child, counted_beside) = counting_child(grammar, view, &written.children)?;
            Some(Placing {
                spot: Spot::Child { parent: grammar.start, alt, child },
                parent: None,
                counted_beside,
            })
        };
        return alts.filter_map(placing).collect();
    }
    let Some(owner) = prefix.iter().find(|quantifier| quantifier.binds.contains(&slot)) else {
        return Vec::new();
    };
    let can_count_in = |symbol: Symbol| match view {
        View::Count(item) => item != symbol,
        View::Children(_) => grammar[symbol].hidden || !grammar[symbol].recursive,
        _ => true,
    };
    if owner.slot == slot
        && owner.steps.is_empty()
        && owner.patterns.iter().any(|pattern| pattern.0.is_empty())
    {
        let everywhere = Placing { spot: Spot::Everywhere(owner.symbol), parent: None, counted_beside: 0 };
        return can_count_in(owner.symbol).then_some(everywhere).into_iter().collect();
    }
    let placing = |pattern: &Pattern, alt: usize, children: &[Symbol]| {
        let uses = child_uses(grammar, owner, &pattern.0, alt, children)?;
        let (child, counted_beside) = match owner.slot == slot {
            true => counting_child(grammar, view, children).filter(|it| uses[it.0].slots.is_empty())?,
            false => {
                (uses.iter().position(|it| it.slots == [slot]).filter(|&it| can_count_in(children[it]))?, 0)
            }
        };
        let is_read = |it: &ChildUse| it.looks_inside || it.slots.iter().any(|it| needed.contains(it));
        let mut wanted: Vec<bool> = uses.iter().map(is_read).collect();
        let last = wanted.iter().rposition(|&it| it).filter(|&last| last > child);
        let (parent, is_known_before) = (owner.symbol, last.is_none());
        wanted[child] = view.is_structural();
        wanted.truncate(last.map_or(child, |last| last + 1));
        let spot =
            last.map_or(Spot::Child { parent, alt, child }, |last| Spot::After { parent, alt, child, last });
        let quantifier = Quantifier { patterns: vec![pattern.clone()], ..owner.clone() };
        let is_whole = is_known_before || counted_beside == 0;
        (!uses[child].looks_inside && is_whole).then_some(Placing {
            spot,
            parent: Some((quantifier, wanted)),
            counted_beside,
        })
    };
    let patterns = owner.patterns.iter().filter(|_| owner.slot == slot || !needed.contains(&owner.slot));
    let alts = || grammar[owner.symbol].alts.iter().enumerate();
    patterns
        .flat_map(|pattern| alts().filter_map(|(alt, written)| placing(pattern, alt, &written.children)))
        .collect()
}

/// For a count over a node with these children: the only one that can hold any number, and how many stand beside it.
fn counting_child(grammar: &Grammar, view: View, children: &[Symbol]) -> Option<(usize, usize)> {
    let (View::Count(item) | View::Children(item)) = view else { return None };
    let holds = |&index: &usize| {
        let child = children[index];
        child != item && grammar.reaches(child, item) && (view == View::Count(item) || grammar[child].hidden)
    };
    let mut holders = (0..children.len()).filter(holds);
    let only = holders.next().filter(|_| holders.next().is_none())?;
    Some((only, children.iter().filter(|&&child| child == item).count()))
}

/// What a quantifier wants of one child of its node.
#[derive(Clone, Default)]
struct ChildUse {
    slots: Vec<Slot>,
    looks_inside: bool,
}

/// `None` if the quantifier cannot match this alternative, or if its children cannot be told in advance.
fn child_uses(
    grammar: &Grammar,
    owner: &Quantifier,
    pattern: &[(Symbol, Shape)],
    alt: usize,
    children: &[Symbol],
) -> Option<Vec<ChildUse>> {
    let mut uses = vec![ChildUse::default(); children.len()];
    if let Some(((_, root), rest)) = pattern.split_first() {
        let mut shapes = rest.iter();
        (*root == Shape::Alt(alt)).then_some(())?;
        for child in &mut uses {
            let mut left = 1;
            while left > 0 {
                left -= 1;
                match shapes.next()? {
                    (_, Shape::Hole(slot)) => child.slots.extend(slot),
                    (symbol, shape) => {
                        child.looks_inside = true;
                        left += if let Shape::Alt(inner) = shape {
                            grammar[*symbol].alts[*inner].children.len()
                        } else {
                            0
                        };
                    }
                }
            }
        }
    }
    for step in &owner.steps {
        let index = if step.from == owner.slot {
            let hides_one = |&child: &Symbol| {
                grammar[child].hidden && grammar.visible_children(child).0.contains(&step.symbol)
            };
            (0..children.len())
                .filter(|&index| children[index] == step.symbol)
                .nth(step.skip)
                .filter(|_| !children.iter().any(hides_one))?
        } else {
            uses.iter().position(|child| child.slots.contains(&step.from))?
        };
        uses[index].slots.push(step.to);
        uses[index].looks_inside |= step.from != owner.slot;
    }
    Some(uses)
}
