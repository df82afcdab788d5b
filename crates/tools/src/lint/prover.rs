//! Asks the solver whether some formulas can hold together, within one budget for all questions.

use super::sampler::Sampler;
use engine::base::{Meter, Set};
use engine::eval::{Evaluator, State};
use engine::generate::Generator;
use engine::grammar::Grammar;
use engine::isla::{Atom, Formula, IntQuantifier, Quantifier};
use engine::language::Language;
use engine::parse::Effort;
use engine::parse::Seams;
use engine::solve::{Solver, SolverOptions, Stop};
use engine::spec::{Checker, Spec};
use engine::tree::Tree;

/// The solver's steps for one question.
pub(super) const STEPS: u64 = 1_500;
/// A question that stays open counts [`STEPS`]; any other what it took to set up.
const BUDGET: u64 = 24 * STEPS;
/// On the meter, for one question. That leaves room for a few calls of Z3.
const WORK: usize = 24_000_000;
/// The same for all questions.
const ALL_WORK: usize = 6 * WORK;
const SOLUTIONS: usize = 24;
const SAMPLES_EACH: usize = 8;
const MAX_SAMPLES: usize = 1_000;
const MAX_SAMPLED_NODES: usize = 200_000;
const MAX_KEPT: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    Possible,
    Impossible,
    NotFound,
    /// The budget was used up, or the solver cannot tell.
    NotAsked,
}

pub(super) struct Prover<'a> {
    spec: &'a Spec,
    seed: u64,
    spent: u64,
    work: usize,
    /// Every tree that was found may answer a later question.
    trees: Vec<Tree>,
    state: State,
    /// By symbol: whether an input that is made from nothing can have it.
    on_offer: Vec<bool>,
}

impl<'a> Prover<'a> {
    pub fn new(spec: &'a Spec, valid: &[Vec<u8>], seed: u64) -> Self {
        let mut checker = Checker::new(spec);
        let parse = |input: &Vec<u8>| {
            checker.verdict(spec, input, Effort::PATIENT).ok().map(|()| checker.tree.clone())
        };
        let trees = valid.iter().filter_map(parse).collect();
        let mut this = Self {
            spec,
            seed,
            spent: 0,
            work: 0,
            trees,
            on_offer: on_offer(&spec.language().syntax),
            state: spec.language().plan.state(&engine::base::Meter::default()),
        };
        // A generated carrier does not stand for its content.
        if !spec.language().syntax.has_layers() {
            this.sample();
        }
        this
    }

    /// Adds trees with an instance of each quantifier, valid or not. They answer most questions at little cost.
    fn sample(&mut self) {
        let Language { syntax, plan, .. } = self.spec.language();
        let (sampler, mut generator, mut quantifiers) =
            (Sampler::new(syntax), Generator::new(self.seed, &engine::base::Meter::default()), Vec::new());
        for constraint in &plan.constraints {
            constraint.formula.walk(&mut |part| {
                quantifiers.extend(if let Formula::Trees(it) = part { Some(it) } else { None })
            });
        }
        let mut nodes = 0;
        for quantifier in quantifiers.iter().cycle().take(MAX_SAMPLES.min(SAMPLES_EACH * quantifiers.len())) {
            let Some(pattern) = generator.rng.pick(&quantifier.patterns) else { continue };
            let write = |generator: &mut Generator| generator.instance(syntax, quantifier, pattern);
            if sampler.around(&mut generator, quantifier.symbol, 2, write) {
                let mut tree = generator.out.tree().clone();
                tree.link(syntax);
                self.trees.extend(
                    generator
                        .parser
                        .next_flaw(syntax, &tree, &mut Seams::default())
                        .is_none()
                        .then_some(tree),
                );
            }
            nodes += generator.out.tree().id_limit() as usize + generator.out.tree().bytes().len() / 16;
            if nodes > MAX_SAMPLED_NODES {
                return;
            }
        }
    }

    /// About the spec as it is. Several solutions are kept, as parents for mutants.
    pub fn ask_spec(&mut self) -> Answer {
        let constraints = &self.spec.language().plan.constraints;
        let answer = self.solve(self.spec.language(), 4 * STEPS, SOLUTIONS);
        if self.is_known(&constraints.iter().map(|it| &it.formula).collect::<Vec<_>>()) {
            Answer::Possible
        } else {
            answer
        }
    }

    pub fn ask(&mut self, formulas: &[&Formula]) -> Answer {
        if self.is_known(formulas) {
            return Answer::Possible;
        }
        // The solver makes up no `@seeded` form, so it cannot speak of one.
        let is_withheld =
            |part: &Formula| part.as_exists().is_some_and(|it| !self.on_offer[it.symbol.index()]);
        if self.spent > BUDGET || self.work > ALL_WORK || formulas.iter().any(|it| it.any(&is_withheld)) {
            return Answer::NotAsked;
        }
        let (language, syntax) = (self.spec.language(), &self.spec.language().syntax);
        let answer = self.solve(&language.with_formulas(formulas.iter().copied().cloned()), STEPS, 1);
        self.spent += if answer == Answer::NotFound { STEPS } else { STEPS / 30 } + syntax.len() as u64 / 16;
        answer
    }

    fn solve(&mut self, language: &Language, patience: u64, wanted: usize) -> Answer {
        let meter = Meter::default();
        meter.refill(WORK);
        let options = SolverOptions { patience, ..SolverOptions::default() };
        let (mut solver, mut answer) =
            (Solver::metered(language, options, self.seed, &meter), Answer::Possible);
        for found in 0..wanted {
            match solver.next_solution() {
                Ok(tree) => self.trees.push(tree.clone()),
                Err(stop) => {
                    if found == 0 {
                        let is_proof =
                            stop == Stop::Unsatisfiable && !language.syntax[language.syntax.start].withholds;
                        answer = if is_proof { Answer::Impossible } else { Answer::NotFound };
                    }
                    break;
                }
            }
        }
        self.work += WORK - meter.left();
        answer
    }

    fn is_known(&mut self, formulas: &[&Formula]) -> bool {
        self.trees.iter().any(|tree| all_hold(self.spec.language(), &mut self.state, tree, formulas))
    }

    /// The distinct valid inputs among those that were seen.
    pub fn valid_inputs(&mut self) -> Vec<Vec<u8>> {
        let Language { syntax, plan, .. } = self.spec.language();
        let formulas: Vec<&Formula> = plan.constraints.iter().map(|it| &it.formula).collect();
        let valid =
            self.trees.iter().filter(|tree| all_hold(self.spec.language(), &mut self.state, tree, &formulas));
        let mut seen = Set::default();
        valid
            .map(|tree| tree.wire(syntax).into_owned())
            .filter(|it| seen.insert(it.clone()))
            .take(MAX_KEPT)
            .collect()
    }
}

fn on_offer(grammar: &Grammar) -> Vec<bool> {
    let (mut found, mut open) = (vec![false; grammar.len()], vec![grammar.start]);
    while let Some(symbol) = open.pop() {
        if !std::mem::replace(&mut found[symbol.index()], true) {
            open.extend(grammar[symbol].alts.iter().filter(|alt| !alt.seeded).flat_map(|alt| &alt.children));
        }
    }
    found
}

pub(super) fn all_hold(language: &Language, state: &mut State, tree: &Tree, formulas: &[&Formula]) -> bool {
    state.restart(Effort::QUICK.steps(tree.bytes()));
    let mut evaluator = Evaluator { grammar: &language.syntax, tree, state };
    formulas.iter().all(|formula| evaluator.holds(formula)) && !state.undecided.get()
}

/// A join stays as it is: the instances that decide a quantifier also decide its dual.
pub(super) fn negated(formula: &Formula) -> Formula {
    match formula {
        Formula::All(parts) => Formula::Any(parts.iter().map(negated).collect()),
        Formula::Any(parts) => Formula::All(parts.iter().map(negated).collect()),
        Formula::Trees(it) => {
            Formula::Trees(Quantifier { exists: !it.exists, body: negated(&it.body), ..*it.clone() }.into())
        }
        Formula::Ints(it) => {
            Formula::Ints(IntQuantifier { exists: !it.exists, body: negated(&it.body), ..*it.clone() }.into())
        }
        Formula::Atom(it) => Formula::Atom(Atom { positive: !it.positive, ..*it.clone() }.into()),
    }
}
