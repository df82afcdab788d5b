//! The lengths that a parser can know in advance, derived from the constraints.
//!
//! A directive comes from an equation over a node's length, under universal quantifiers over the whole input,
//! whose other variables are read before that node. Every valid input obeys it, so it loses no valid parse.

use super::clauses::Clause;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Atom, Formula, Op, Quantifier, START, Shape, Slot, Term, Test, View};
use crate::parse::Site;
use crate::predicate::Unit;

pub struct Directive {
    pub site: Site,
    /// The quantifier over the node's parent, without its body, and which earlier children it looks at.
    pub parent: Option<(Quantifier, Vec<bool>)>,
    /// Further quantifiers, without their bodies. Any finished node that matches will do for each.
    pub others: Vec<Quantifier>,
    /// The equation applies only if all these are false.
    pub excuses: Vec<Formula>,
    pub sides: [Term; 2],
    pub unit: Unit,
    pub slot: Slot,
}

pub(super) fn of(grammar: &Grammar, clause: &Clause) -> Vec<Directive> {
    let above: Vec<&Quantifier> = clause.prefix.iter().collect();
    let needed = variables(clause.literals.iter()).filter(|_| !above.iter().any(|it| it.only_scope));
    let (Some(needed), mut found) = (needed, Vec::new()) else { return Vec::new() };
    for (index, literal) in clause.literals.iter().enumerate() {
        let Some(sides) = literal.as_atom().filter(|atom| atom.positive).and_then(Atom::equation) else {
            continue;
        };
        let excuses = [&clause.literals[..index], &clause.literals[index + 1..]].concat();
        let mut lengths = Vec::new();
        for side in sides.iter().filter(|side| side.is_number()) {
            side.walk(&mut |part| lengths.extend(length_of(part).filter(|length| length.0 != Unit::Columns)));
        }
        lengths.retain(|(_, slot)| variables(excuses.iter()).is_some_and(|used| !used.contains(slot)));
        for (unit, slot) in lengths {
            for (site, parent, others) in sites(grammar, &above, slot, &needed) {
                let (excuses, sides) =
                    (excuses.clone(), [with_view(&sides[0], slot), with_view(&sides[1], slot)]);
                found.push(Directive { site, parent, others, excuses, sides, unit, slot });
            }
        }
    }
    found
}

/// The length of a node with a layer in it is no [`View`], since repair cannot set it. The parser can still use it.
fn length_of(term: &Term) -> Option<(Unit, Slot)> {
    match term {
        Term::View(View::Length(unit), slot) => Some((*unit, *slot)),
        Term::Apply(Op::Measure(unit), args) if let [Term::Node(slot)] = **args => Some((*unit, slot)),
        _ => None,
    }
}

/// `term`, with the length of `slot` as the unknown that equations are solved for.
fn with_view(term: &Term, slot: Slot) -> Term {
    match (length_of(term), term) {
        (Some((unit, of)), _) if of == slot => Term::View(View::Length(unit), slot),
        (_, Term::Apply(op, args)) => Term::Apply(*op, args.iter().map(|arg| with_view(arg, slot)).collect()),
        _ => term.clone(),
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
                    Test::Term(term) => {
                        term.walk(&mut |term| plain &= !matches!(term, Term::Place(_) | Term::Number(_)))
                    }
                    test => plain &= matches!(test, Test::SameText(..)),
                }
            }
            _ => plain &= matches!(part, Formula::All(_) | Formula::Any(_)),
        });
    }
    (plain && !slots.contains(&START)).then_some(slots)
}

type Placed = (Site, Option<(Quantifier, Vec<bool>)>, Vec<Quantifier>);

fn sites(grammar: &Grammar, above: &[&Quantifier], slot: Slot, needed: &[Slot]) -> Vec<Placed> {
    let bare = |quantifier: &Quantifier| Quantifier { body: Formula::constant(true), ..quantifier.clone() };
    let Some(&owner) = above.iter().find(|quantifier| quantifier.binds.contains(&slot)) else {
        return Vec::new();
    };
    let others = || above.iter().filter(|other| other.slot != owner.slot).map(|other| bare(other)).collect();
    if owner.slot == slot {
        let takes_all = owner.steps.is_empty() && owner.patterns.iter().any(|pattern| pattern.0.is_empty());
        return takes_all.then(|| (Site::Everywhere(owner.symbol), None, others())).into_iter().collect();
    }
    let mut placed = Vec::new();
    for pattern in owner.patterns.iter().filter(|_| !needed.contains(&owner.slot)) {
        for (alt, written) in grammar[owner.symbol].alts.iter().enumerate() {
            let Some(uses) = child_uses(grammar, owner, &pattern.0, alt, &written.children) else { continue };
            let Some(child) = uses.iter().position(|it| it.slots == [slot] && !it.looks_inside) else {
                continue;
            };
            // What lies ahead must not be able to decide whether the quantifier matches, or what the length is.
            if uses[child + 1..]
                .iter()
                .all(|later| !later.looks_inside && later.slots.iter().all(|it| !needed.contains(it)))
            {
                let wanted = uses[..child]
                    .iter()
                    .map(|it| it.looks_inside || it.slots.iter().any(|it| needed.contains(it)));
                let parent = Quantifier { patterns: vec![pattern.clone()], ..bare(owner) };
                placed.push((
                    Site::Child { parent: owner.symbol, alt, child },
                    Some((parent, wanted.collect())),
                    others(),
                ));
            }
        }
    }
    placed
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
