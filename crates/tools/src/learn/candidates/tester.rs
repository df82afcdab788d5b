//! Runs lone formulas on samples.

use std::rc::Rc;

use crate::learn::catalogue::finish;
use crate::learn::samples::{Reader, Sample, SymbolMask};
use engine::base::{Fault, Int, Meter};
use engine::eval::{Evaluator, State};
use engine::isla::{Formula, Op, Sort, Term, Test, Variable, read_formula};
use engine::parse::Syntax;
use engine::rules::planned;
use engine::tree::{NodeId, ROOT};

const MAX_VARIABLES: usize = 256;
/// The steps that one formula may take on one sample: this many, and some for each node.
const FUEL: (usize, usize) = (100_000, 50);

pub(in crate::learn) struct Tester {
    pub syntax: Rc<Syntax>,
    state: State,
}

pub(in crate::learn) struct Compiled {
    pub formula: Formula,
    /// The same, quicker to evaluate, if it has nested quantifiers.
    planned: Option<Formula>,
    pub variables: Vec<Variable>,
    /// A sample that lacks one of these has no instance.
    pub needs: SymbolMask,
}

impl Compiled {
    /// What is left when the quantifiers and the excuses are taken away.
    pub fn conclusion(&self) -> &Formula {
        let mut formula = &self.formula;
        while let Some(inner) = match formula {
            Formula::Trees(forall) if !forall.exists => Some(&forall.body),
            Formula::Ints(quantifier) if quantifier.exists => Some(&quantifier.body),
            Formula::Any(parts) => parts.last(),
            _ => None,
        } {
            formula = inner;
        }
        formula
    }
}

impl Tester {
    pub fn new(reader: &Reader) -> Option<Self> {
        Some(Self {
            syntax: reader.syntax.clone(),
            state: State::new(MAX_VARIABLES, [].into(), &Meter::default()),
        })
    }

    pub fn compile(&self, text: &str) -> Result<Compiled, Fault> {
        let (formula, mut variables) = read_formula(&self.syntax, &finish(text))?;
        let is_nested = formula.any(&|part| matches!(part, Formula::Trees(it) if it.body.has_quantifier()));
        let planned = is_nested.then(|| planned(&self.syntax, &mut variables, &formula));
        if variables.len() > MAX_VARIABLES {
            return Err(Fault::new(0..0, format!("a pattern has at most {MAX_VARIABLES} variables")));
        }
        let (mut needs, mut part) = (SymbolMask::default(), Some(&formula));
        while let Some(formula) = part {
            part = match formula {
                Formula::Trees(forall) if !forall.exists => {
                    let symbols = forall.binds.iter().filter_map(|&slot| variables[slot].symbol);
                    symbols.for_each(|symbol| needs.add(symbol));
                    Some(&forall.body)
                }
                Formula::Any(parts) => parts.last(),
                _ => None,
            };
        }
        Ok(Compiled { formula, planned, variables, needs })
    }

    pub fn on<'a>(&'a mut self, sample: &'a Sample) -> Evaluator<'a> {
        self.state.restart(FUEL.0 + FUEL.1 * sample.tree.size(ROOT) + sample.tree.bytes().len());
        Evaluator { grammar: &self.syntax, tree: &sample.tree, state: &mut self.state }
    }

    /// False also if it takes too long to tell.
    pub fn violates(&mut self, sample: &Sample, compiled: &Compiled) -> bool {
        sample.may_hold(&compiled.needs)
            && !self.on(sample).holds(compiled.planned.as_ref().unwrap_or(&compiled.formula))
            && !self.state.undecided.get()
    }

    /// Binds each instance that the formula is about, and shows `stop` its conclusion, until that says yes.
    pub fn any_case(
        &mut self,
        sample: &Sample,
        compiled: &Compiled,
        mut stop: impl FnMut(&mut Evaluator<'_>, &Formula) -> bool,
    ) -> bool {
        sample.may_hold(&compiled.needs) && any_case(&mut self.on(sample), &compiled.formula, &mut stop)
    }

    /// For each instance, the first node that its conclusion reads.
    pub fn subjects(&mut self, sample: &Sample, compiled: &Compiled) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.any_case(sample, compiled, |evaluator, conclusion| {
            nodes.extend(
                conclusion.as_atom().and_then(|it| it.nodes.first()).map(|&it| evaluator.state.nodes[it]),
            );
            false
        });
        nodes
    }
}

fn any_case(
    evaluator: &mut Evaluator<'_>,
    formula: &Formula,
    stop: &mut dyn FnMut(&mut Evaluator<'_>, &Formula) -> bool,
) -> bool {
    match formula {
        Formula::Trees(forall) if !forall.exists => {
            evaluator.any_instance(forall, |this| any_case(this, &forall.body, stop))
        }
        Formula::Any(parts) if let [excuses @ .., conclusion] = &parts[..] => {
            !excuses.iter().any(|it| evaluator.holds(it)) && any_case(evaluator, conclusion, stop)
        }
        Formula::Ints(quantifier) if quantifier.exists => any_case(evaluator, &quantifier.body, stop),
        _ => stop(evaluator, formula),
    }
}

/// The two sides of a comparison.
pub(in crate::learn) fn sides(conclusion: &Formula) -> Option<&[Term; 2]> {
    let Test::Term(Term::Apply(_, sides)) = &conclusion.as_atom()?.test else { return None };
    (**sides).try_into().ok()
}

/// The left side of a comparison of numbers less the right, cut off far beyond any limit worth learning.
pub(super) fn excess(evaluator: &mut Evaluator<'_>, conclusion: &Formula) -> Option<i128> {
    const FAR: i128 = 1 << 100;
    let Test::Term(Term::Apply(op, _)) = &conclusion.as_atom()?.test else { return None };
    matches!(op, Op::AtMost | Op::Equal(Sort::Int)).then_some(())?;
    let ([left, right], terms) = (sides(conclusion)?, evaluator.terms());
    let difference: Int = terms.int(left).minus(&terms.int(right));
    Some(difference.to_i128().unwrap_or(if difference.is_negative() { -FAR } else { FAR }).clamp(-FAR, FAR))
}
