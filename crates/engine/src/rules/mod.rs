//! What each constraint means, found once, and what follows from that for checking it again after an edit.
//!
//! A formula becomes *clauses* ([`clauses`]), and each clause a [`Rule`] of one [`Kind`] ([`lower`]). Only these two
//! steps look at a formula's shape, and they go by which variables a term depends on, so spellings that mean the
//! same get the same rule. The [`Judge`] then looks again only at the instances that an edit could have broken.

mod chain;
mod clauses;
mod directives;
mod director;
mod field;
mod judge;
mod lower;
mod numbers;
mod planner;
mod survey;
mod usage;
mod watch;

use std::sync::Arc;

pub use chain::Chain;
pub use director::{LengthScratch, Lengths};
pub use judge::{Agenda, Case, Judge, Suspect};
pub use lower::{Kind, Rule};
pub use usage::Usage;
pub use watch::{Duty, Trigger};

use crate::base::{Meter, Source};
use crate::eval::State;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Constraint, Constraints, Formula, Misreading, Slot, Variable, read_constraints};
use crate::parse::{Measure, Site, Spot, Syntax};
use crate::predicate::Predicate;
use crate::reference::{Pointers, References};
use crate::types::TypeSystem;
use directives::Directive;
use lower::Lowering;
use watch::Watch;

/// All constraints of a spec, as written and as rules.
pub struct Plan {
    pub constraints: Vec<Constraint>,
    pub rules: Vec<Rule>,
    /// By constraint, if it tolerates more in a given input: the rules of that reading.
    pub tolerant_rules: Vec<Option<Vec<Rule>>>,
    pub variables: Vec<Variable>,
    /// The declarations of names and types. The last constraint stands for them.
    pub types: Option<TypeSystem>,
    pub references: Arc<References>,
    pub usage: Usage,
    pub directives: Vec<Directive>,
    pub predicates: Arc<[Arc<dyn Predicate>]>,
    /// Rendered, ready to print.
    pub warnings: Vec<String>,
    watch: Watch,
}

impl Plan {
    /// Also returns the grammar with the tokens that the constraints allow.
    pub fn compile(
        syntax: &Syntax,
        sources: &[Source],
        predicates: &[Arc<dyn Predicate>],
    ) -> Result<(Self, Grammar), Misreading> {
        let mut grammar = Grammar::clone(syntax);
        let plan = Self::new(&mut grammar, read_constraints(syntax, sources, predicates)?, predicates.into());
        grammar.collapse(&plan.usage.seen, &plan.usage.opened);
        Ok((plan, grammar))
    }

    /// A plan for other formulas over the same variables, which see no more of `grammar` than this one does.
    pub fn with_formulas(&self, grammar: &mut Grammar, formulas: impl IntoIterator<Item = Formula>) -> Self {
        let constraint = |formula| Constraint { formula, tolerant: None, source: Some(0), span: 0..0 };
        let list = formulas.into_iter().map(constraint).collect();
        let (variables, references) = (self.variables.clone(), References::default());
        let constraints = Constraints { list, variables, types: None, references, warnings: Vec::new() };
        Self { directives: Vec::new(), ..Self::new(grammar, constraints, self.predicates.clone()) }
    }

    fn new(grammar: &mut Grammar, read: Constraints, predicates: Arc<[Arc<dyn Predicate>]>) -> Self {
        let Constraints { list: constraints, mut variables, types, references, warnings } = read;
        let mut lowering = Lowering::new(grammar, &mut variables);
        let numbered = || constraints.iter().enumerate();
        let rules: Vec<Rule> =
            numbered().flat_map(|(index, it)| lowering.rules(index, &it.formula)).collect();
        let tables = lowering.tables().to_vec();
        let tolerant_rules =
            numbered().map(|(index, it)| Some(lowering.rules(index, it.tolerant.as_ref()?))).collect();
        let clauses: Vec<_> = constraints.iter().flat_map(|it| lowering.clauses(it.accepted())).collect();
        let directives = clauses.iter().flat_map(|clause| directives::of(grammar, clause)).collect();
        let watch = Watch::new(grammar, &variables, &rules, &tables);
        watch.symbols().for_each(|symbol| grammar.watch(symbol));
        let mut usage = Usage::new(grammar, &variables, &constraints, &rules, &references);
        for (system, symbol) in
            types.iter().flat_map(|system| grammar.symbols().map(move |it| (system, it))).collect::<Vec<_>>()
        {
            let (index, is_named) = (symbol.index(), !grammar.is_hidden(symbol));
            usage.seen[index] |= is_named && system.matters[index];
            usage.opened[index] |= system.opened[index];
            if is_named && system.typed[index] && !system.is_name[index] {
                grammar.mark_typed(symbol);
            }
        }
        Self {
            constraints,
            rules,
            tolerant_rules,
            variables,
            types,
            references: references.into(),
            usage,
            directives,
            predicates,
            warnings,
            watch,
        }
    }

    /// The constraint that stands for the declarations of names and types.
    #[inline]
    pub fn typing(&self) -> Option<usize> {
        self.types.as_ref().map(|_| self.constraints.len() - 1)
    }

    /// Scratch memory for evaluating its formulas.
    pub fn state(&self, meter: &Meter) -> State {
        let mut state = State::new(self.variables.len(), self.predicates.clone(), meter);
        state.pointers = Pointers::new(self.references.clone()).into();
        state
    }

    /// Where the parser is to ask: for each directive, and then for each of [`References::placed`].
    pub fn sites(&self) -> Vec<Site> {
        let placed = self
            .references
            .placed
            .iter()
            .map(|&it| Site { spot: Spot::Everywhere(it), measure: Measure::Placed });
        self.directives.iter().map(|directive| directive.site).chain(placed).collect()
    }

    pub fn directs(&self) -> bool {
        !self.directives.is_empty() || !self.references.placed.is_empty()
    }

    /// The rules that make a given input meet a constraint.
    pub fn accepting(&self, constraint: usize) -> impl Iterator<Item = &Rule> {
        self.tolerant_rules[constraint].as_deref().unwrap_or(self.rules_of(constraint)).iter()
    }

    pub fn rules_of(&self, constraint: usize) -> &[Rule] {
        let first = self.rules.partition_point(|rule| rule.constraint < constraint);
        &self.rules[first..self.rules.partition_point(|rule| rule.constraint <= constraint)]
    }

    #[inline]
    pub fn trigger(&self, suspect: Suspect) -> &Trigger {
        &self.watch.triggers[suspect.trigger as usize]
    }

    /// The symbol of a node variable.
    #[inline]
    pub fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }
}

/// A formula with the same truth that is quick to evaluate. It may add to `variables`.
pub fn planned(grammar: &Grammar, variables: &mut Vec<Variable>, formula: &Formula) -> Formula {
    let rules = Lowering::new(grammar, variables).rules(0, formula);
    Formula::combine(true, rules.into_iter().map(|rule| rule.whole))
}
