//! Lexer rules with their names resolved, their case folded and their sets worked out.

use super::syntax::{END_OF_INPUT, Node, Rule};
use crate::chars::Chars;
use crate::expr::Expr;
use crate::report::{Place, Refusal, Warnings};
use engine::base::{Map, Set};
use engine::grammar::components;

#[derive(Clone)]
pub(super) enum Pattern {
    One(Chars),
    /// An index into [`Patterns::rules`].
    Rule(usize),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Repeat {
        item: Box<Pattern>,
        optional: bool,
        loops: bool,
        greedy: bool,
    },
    Predicate,
    /// It reads nothing, and stands first in an alternative.
    Weight(f64),
}

/// What a pattern holds, be it through the rules that it uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub non_greedy: bool,
    pub recursive: bool,
    pub predicated: bool,
}

impl Pattern {
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Repeat { item, .. } => item.walk(visit),
            _ => {}
        }
    }

    /// `of_rules` holds the traits of the rules.
    pub fn traits(&self, of_rules: &[Traits], mut traits: Traits) -> Traits {
        self.walk(&mut |part| match *part {
            Self::Repeat { greedy, .. } => traits.non_greedy |= !greedy,
            Self::Predicate => traits.predicated = true,
            Self::Rule(rule) => {
                traits.non_greedy |= of_rules[rule].non_greedy;
                traits.recursive |= of_rules[rule].recursive;
                traits.predicated |= of_rules[rule].predicated;
            }
            _ => {}
        });
        traits
    }

    /// The same texts, if it has no loop that is not greedy.
    pub fn expr(&self, name_of: &impl Fn(usize) -> String) -> Expr {
        match self {
            Self::One(set) => one_of(set),
            Self::Rule(rule) => Expr::Name(name_of(*rule)),
            Self::Sequence(items) => Expr::sequence(items.iter().map(|item| item.expr(name_of))),
            Self::Choice(alts) => {
                let weighted = alts.iter().map(|alt| (alt.expr(name_of), alt.weight()));
                match alts.iter().all(|alt| alt.weight() == 1.0) {
                    true => Expr::choice(weighted.map(|it| it.0)).with_classes_joined(),
                    false => Expr::weighted_choice(weighted.collect()),
                }
            }
            Self::Repeat { item, optional, loops, .. } => {
                item.expr(name_of).repeat(usize::from(!optional), (!loops).then_some(1))
            }
            Self::Predicate | Self::Weight(_) => Expr::EMPTY,
        }
    }

    fn weight(&self) -> f64 {
        match self {
            Self::Weight(weight) => *weight,
            Self::Sequence(items) if let Some(&Self::Weight(weight)) = items.first() => weight,
            _ => 1.0,
        }
    }
}

/// A character of `set`, which may also hold the end of the input.
pub(super) fn one_of(set: &Chars) -> Expr {
    let characters = Chars::new(set.ranges().iter().map(|&(low, high)| (low, high.min(END_OF_INPUT - 1))));
    Expr::choice(
        [Expr::chars(characters)].into_iter().chain(set.contains(END_OF_INPUT).then(Expr::end_of_input)),
    )
}

pub(super) struct Patterns<'a> {
    pub rules: &'a [Rule],
    numbers: Map<&'a str, usize>,
    /// For each rule, its alternatives.
    pub alts: Vec<Vec<Pattern>>,
    pub traits: Vec<Traits>,
}

impl<'a> Patterns<'a> {
    pub fn new(rules: &'a [Rule], warnings: &mut Warnings) -> Result<Self, Refusal> {
        let numbers = rules.iter().enumerate().map(|(number, rule)| (&*rule.name, number)).collect();
        let mut this = Self {
            rules,
            numbers,
            alts: vec![Vec::new(); rules.len()],
            traits: vec![Traits::default(); rules.len()],
        };
        let mut uses = vec![Vec::new(); rules.len()];
        for (rule, used) in rules.iter().zip(&mut uses) {
            rule.body().walk(&mut |node| match node {
                Node::Name(name, _) if let Some(&number) = this.numbers.get(&**name) => used.push(number),
                Node::Name(name, place) if name != "EOF" => {
                    warnings.add(*place, format!("`{name}` has no lexer rule; what needs it is left out"));
                }
                _ => {}
            });
        }
        let mut sets = vec![None; rules.len()];
        for members in components(&uses) {
            let recursive = members.len() > 1 || uses[members[0]].contains(&members[0]);
            let mut traits = Traits { recursive, ..Traits::default() };
            for &member in &members {
                let (rule, ignores_case) = (&rules[member], rules[member].ignores_case == Some(true));
                let alts = rule.alts.iter().map(|(alt, _)| this.pattern(alt, ignores_case, &sets));
                let alts: Vec<Pattern> = alts.collect::<Result<_, _>>()?;
                traits = alts.iter().fold(traits, |traits, alt| alt.traits(&this.traits, traits));
                (sets[member], this.alts[member]) = (set_of(&alts, &sets), alts);
            }
            members.into_iter().for_each(|member| this.traits[member] = traits);
        }
        Ok(this)
    }

    /// Every set that a rule reads a character of.
    pub fn sets(&self) -> Vec<Chars> {
        let (mut sets, mut seen) = (Vec::new(), Set::default());
        for alt in self.alts.iter().flatten() {
            alt.walk(&mut |part| match part {
                Pattern::One(set) if seen.insert(set) => sets.push(set.clone()),
                _ => {}
            });
        }
        sets
    }

    fn pattern(&self, node: &Node, ignores_case: bool, sets: &[Option<Chars>]) -> Result<Pattern, Refusal> {
        let one = |set: &Chars| Pattern::One(if ignores_case { set.in_both_cases() } else { set.clone() });
        let all = |parts: &[Node]| {
            parts.iter().map(|part| self.pattern(part, ignores_case, sets)).collect::<Result<_, _>>()
        };
        let no_set =
            |place: Place| Refusal::new(place, "`~` applies only to single characters and sets of them");
        Ok(match node {
            Node::Literal(text, _) if let [only] = text[..] => one(&Chars::one(only)),
            Node::Literal(text, _) => {
                Pattern::Sequence(text.iter().map(|&code| one(&Chars::one(code))).collect())
            }
            Node::Set(set) => one(set),
            Node::Any => Pattern::One(Chars::any()),
            Node::Name(name, _) if name == "EOF" => Pattern::One(Chars::one(END_OF_INPUT)),
            Node::Name(name, _) => {
                self.numbers.get(&**name).map_or(Pattern::Choice(Vec::new()), |&it| Pattern::Rule(it))
            }
            Node::Not(inner, place) => {
                let inner = set_of(&[self.pattern(inner, ignores_case, sets)?], sets)
                    .ok_or_else(|| no_set(*place))?;
                Pattern::One(
                    Chars::new(inner.ranges().iter().map(|it| (it.0, it.1.min(END_OF_INPUT - 1))))
                        .complement(),
                )
            }
            Node::Sequence(items) if let [only] = &items[..] => self.pattern(only, ignores_case, sets)?,
            Node::Sequence(items) => Pattern::Sequence(all(items)?),
            Node::Choice(alts) => Pattern::Choice(with_sets_joined(all(alts)?)),
            &Node::Repeat { ref item, optional, loops, greedy } => Pattern::Repeat {
                item: self.pattern(item, ignores_case, sets)?.into(),
                optional,
                loops,
                greedy,
            },
            Node::Action(_) => Pattern::Sequence(Vec::new()),
            Node::Predicate => Pattern::Predicate,
            Node::Weight(weight) => Pattern::Weight(*weight),
        })
    }
}

/// The characters of `alts`, if each reads just one. `of_rules` has the same for the rules.
fn set_of(alts: &[Pattern], of_rules: &[Option<Chars>]) -> Option<Chars> {
    let set = |alt: &Pattern| match alt {
        Pattern::One(set) => Some(set.clone()),
        Pattern::Rule(rule) => of_rules[*rule].clone(),

        Pattern::Choice(alts) => set_of(alts, of_rules),
        _ => None,
    };
    Some(Chars::union(&alts.iter().map(set).collect::<Option<Vec<_>>>()?))
}

/// Grammars list the letters of Unicode as hundreds of alternatives, and each would be a letter of the automata.
fn with_sets_joined(alts: Vec<Pattern>) -> Vec<Pattern> {
    fn set(alt: &Pattern) -> Option<&Chars> {
        if let Pattern::One(set) = alt { Some(set) } else { None }
    }
    let join = |run: &[Pattern]| match run {
        [only] => only.clone(),
        _ => Pattern::One(Chars::union(run.iter().filter_map(set))),
    };
    alts.chunk_by(|a, b| set(a).and(set(b)).is_some()).map(join).collect()
}
