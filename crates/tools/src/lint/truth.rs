//! Constraints that every input satisfies, that none does, or that hold only where they have nothing to apply to.

use super::finding::{Finding, Kind, Place, counted, listed};
use super::prover::{Answer, Prover, STEPS, negated};
use engine::base::Set;
use engine::grammar::{Grammar, Symbol};
use engine::isla::{Formula, Op, Quantifier, START, Term, Test, View};
use engine::spec::Spec;

/// The solver makes small inputs, so it says nothing of a bound on sizes above this.
const MAX_SIZE: usize = 32;

/// `explained` marks the constraints whose truth has a finding already.
/// Returns whether the spec is satisfiable, if that is known.
pub(super) fn check<'a>(
    spec: &'a Spec,
    prover: &mut Prover<'a>,
    explained: &[bool],
    findings: &mut Vec<Finding>,
) -> Option<bool> {
    let formulas = spec.language().plan.constraints.iter().map(|it| &it.formula).collect();
    let mut inquiry =
        Inquiry { spec, prover, formulas, findings, conflicts: Set::default(), unasked: Vec::new() };
    let open = || {
        (0..explained.len())
            .filter(|&index| !explained[index] && spec.language().plan.typing() != Some(index))
    };
    let whole = inquiry.prover.ask_spec();
    if whole != Answer::Possible {
        inquiry.blame(whole, explained);
    }
    open().for_each(|index| inquiry.check_always_true(index));
    if whole == Answer::Possible {
        // To tolerate a node is to keep it out of mutants on purpose.
        let is_strict = |index: &usize| spec.language().plan.constraints[*index].tolerant.is_none();
        open().filter(is_strict).for_each(|index| inquiry.check_applies(index));
    }
    inquiry.note_unasked();
    (whole != Answer::NotFound).then_some(whole == Answer::Possible)
}

struct Inquiry<'a, 'b> {
    spec: &'a Spec,
    prover: &'b mut Prover<'a>,
    formulas: Vec<&'a Formula>,
    findings: &'b mut Vec<Finding>,
    /// The sets of constraints that were reported together.
    conflicts: Set<Vec<usize>>,
    unasked: Vec<usize>,
}

impl Inquiry<'_, '_> {
    fn ask(&mut self, indices: &[usize], goal: Option<&Formula>) -> Answer {
        self.prover.ask(
            &goal.into_iter().chain(indices.iter().map(|&index| self.formulas[index])).collect::<Vec<_>>(),
        )
    }

    /// `titles` are for a proof and for a failed search. `lacking` is what there is none of.
    fn report(&mut self, kind: Kind, place: Place, answer: Answer, titles: [&str; 2], lacking: &str) {
        self.findings.push(match answer {
            Answer::Impossible => Finding::proved(kind, place, titles[0], format!("there is no {lacking}")),
            _ => Finding::sampled(
                kind,
                place,
                titles[1],
                format!("{STEPS} steps of the solver found no {lacking}"),
            ),
        });
    }

    fn places(&self, indices: &[usize]) -> String {
        listed(indices.iter().map(|&index| self.spec.constraint_place(index)), ", ")
    }

    /// No valid input was found: names the constraints that are at fault alone, or else a few that are together.
    fn blame(&mut self, whole: Answer, explained: &[bool]) {
        let grammar = self.spec.spelled_out();
        if let answer @ (Answer::Impossible | Answer::NotFound) = self.ask(&[], None) {
            let titles = ["the grammar is unsatisfiable", "the grammar seems unsatisfiable"];
            let lacking = "input that passes every `-`, `!`, `/` and `@longest`";
            return self.report(
                Kind::Unsatisfiable,
                Place::of_rule(grammar, grammar.start),
                answer,
                titles,
                lacking,
            );
        }
        let mut alone = false;
        for (index, &explained) in explained.iter().enumerate() {
            if let answer @ (Answer::Impossible | Answer::NotFound) = self.ask(&[index], None) {
                alone = true;
                let titles = ["this constraint is unsatisfiable", "this constraint seems unsatisfiable"];
                if !explained {
                    self.report(
                        Kind::Unsatisfiable,
                        Place::of_constraint(self.spec, index),
                        answer,
                        titles,
                        "input that satisfies it",
                    );
                }
            }
        }
        if !alone
            && let (set, answer) = self.conflict(whole, None)
            && let Some((&last, others)) = set.split_last()
        {
            let others = if others.is_empty() {
                String::new()
            } else {
                format!(" together with {}", self.places(others))
            };
            let titles = ["is", "seems"].map(|verb| format!("this constraint {verb} unsatisfiable{others}"));
            let place = Place::of_constraint(self.spec, last);
            self.report(
                Kind::Unsatisfiable,
                place,
                answer,
                [&titles[0], &titles[1]],
                "input that satisfies them all",
            );
        }
    }

    /// From all constraints, which gave `answer` with `goal`, drops each that the answer does not need.
    fn conflict(&mut self, mut answer: Answer, goal: Option<&Formula>) -> (Vec<usize>, Answer) {
        let mut set: Vec<usize> = (0..self.formulas.len()).collect();
        // Halves first, so that a large spec takes few questions.
        let mut width = set.len();
        while width > 1 {
            width = width.div_ceil(2);
            let mut at = 0;
            while at < set.len() {
                let fewer = [&set[..at], &set[(at + width).min(set.len())..]].concat();
                match self.ask(&fewer, goal) {
                    next if next == answer || next == Answer::Impossible => (set, answer) = (fewer, next),
                    _ => at += width,
                }
            }
        }
        (set, answer)
    }

    fn check_always_true(&mut self, index: usize) {
        let formula = self.formulas[index];
        match self.prover.ask(&[&negated(formula)]) {
            Answer::Possible => {}
            Answer::NotAsked => self.unasked.push(index),
            Answer::NotFound if is_beyond_sampling(self.spec.spelled_out(), formula) => {}
            answer => {
                let titles = ["this constraint is always true", "this constraint seems always true"];
                self.report(
                    Kind::AlwaysTrue,
                    Place::of_constraint(self.spec, index),
                    answer,
                    titles,
                    "input that breaks it",
                );
            }
        }
    }

    /// A `forall` that no instance can satisfy takes its symbol out of the language, and says nothing.
    fn check_applies(&mut self, index: usize) {
        let Some((goal, innermost)) = some_instance(self.formulas[index]) else { return };
        let all: Vec<usize> = (0..self.formulas.len()).collect();
        let (set, answer) = match self.ask(&all, Some(&goal)) {
            Answer::Possible => return,
            Answer::NotAsked => return self.unasked.push(index),
            answer => match self.ask(&[index], Some(&goal)) {
                alone if alone == answer && self.ask(&[], Some(&goal)) == Answer::Possible => {
                    (vec![index], alone)
                }
                _ => self.conflict(answer, Some(&goal)),
            },
        };
        // Among many constraints, a failed search more likely means that the solver needed longer.
        let is_credible = answer == Answer::Impossible
            || (set.len() <= 2
                && !set.iter().any(|&it| is_beyond_sampling(self.spec.spelled_out(), self.formulas[it])));
        if !set.contains(&index) || !is_credible || !self.conflicts.insert(set.clone()) {
            return;
        }
        let others: Vec<usize> = set.into_iter().filter(|&other| other != index).collect();
        let others = if others.is_empty() {
            String::new()
        } else {
            format!(", together with {}", self.places(&others))
        };
        let name = &self.spec.spelled_out()[innermost.symbol].name;
        let titles = ["is", "seems"].map(|verb| {
            format!("this constraint {verb} unsatisfiable for every `{name}` that it applies to{others}")
        });
        let place = Place::of_constraint(self.spec, index);
        self.report(
            Kind::Unsatisfiable,
            place,
            answer,
            [&titles[0], &titles[1]],
            &format!("valid input with such a `{name}`"),
        );
    }

    fn note_unasked(&mut self) {
        self.unasked.sort_unstable();
        self.unasked.dedup();
        if let Some(&first) = self.unasked.first() {
            let title =
                format!("the budget of steps did not last for {}", counted(self.unasked.len(), "constraint"));
            let why = format!("only samples were tried on {}", self.places(&self.unasked));
            self.findings.push(Finding::sampled(
                Kind::Note,
                Place::of_constraint(self.spec, first),
                title,
                why,
            ));
        }
    }
}

/// For a `forall`, and those directly in it that range over its node: a formula that says that there is an
/// instance, and the innermost of them. `None` if the constraint is plainly meant to forbid such nodes.
fn some_instance(formula: &Formula) -> Option<(Formula, &Quantifier)> {
    let Formula::Trees(forall) = formula else { return None };
    let (body, innermost) = match &forall.body {
        _ if forall.exists => return None,
        Formula::Any(parts) if parts.is_empty() => return None,
        Formula::Trees(inner) if !inner.exists && inner.scope != START => some_instance(&forall.body)?,
        _ => (Formula::constant(true), &**forall),
    };
    Some((Formula::Trees(Quantifier { exists: true, body, ..*forall.clone() }.into()), innermost))
}

/// Whether the solver cannot aim at some part of it, so that its finding nothing means nothing.
fn is_beyond_sampling(grammar: &Grammar, formula: &Formula) -> bool {
    let is_near_seeded = |symbol: Symbol| {
        let mut seeded = grammar.symbols().filter(|&other| grammar[other].seeded);
        seeded.any(|other| grammar.reaches(other, symbol) || grammar.reaches(symbol, other))
    };
    let is_opaque = |term: &Term| {
        matches!(
            term,
            Term::Apply(
                Op::Custom(_)
                    | Op::Refers(_)
                    | Op::Nests(_)
                    | Op::Checksum(_)
                    | Op::Hash(_)
                    | Op::ParsesAs(_),
                _
            )
        )
    };
    let is_size = |term: &Term| {
        matches!(term, Term::View(view, _) if !matches!(view, View::Value(_)))
            || matches!(term, Term::Apply(Op::Measure(_) | Op::Offset | Op::ChildIndex, _))
    };
    let is_large = |term: &Term| matches!(term, Term::Int(value) if value.to_usize().is_none_or(|it| it > MAX_SIZE) && !value.is_negative());
    let has = |wanted: &dyn Fn(&Term) -> bool| {
        formula.any(&|part| matches!(part.as_atom().map(|atom| &atom.test), Some(Test::Term(term)) if term.any(&wanted)))
    };
    formula.any(&|part| matches!(part, Formula::Trees(it) if is_near_seeded(it.symbol)))
        || has(&is_opaque)
        || (has(&is_size) && has(&is_large))
}
