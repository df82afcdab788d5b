//! The verdict on one input: valid if some parse satisfies the constraints.

use std::fmt::Write;
use std::ops::ControlFlow;

use super::Spec;
use super::place::{encoding_note, place};
use crate::base::{Meter, quote};
use crate::constraint::{Formula, Op, Term, Test};
use crate::eval::{Evaluator, LengthScratch, Lengths, State, Witness};
use crate::parse::{Approach, Effort, Ending, MAX_INPUT, Mismatch, Parser};
use crate::solve::Language;
use crate::tree::{NodeId, ROOT, Tree};

/// How an input fails a spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InvalidKind {
    /// The grammar does not derive it.
    Unparsable,
    /// Every parse breaks a constraint.
    Violated,
    /// A limit was reached before any parse was found to be valid.
    Undecided,
}

/// Why an input is not known to be valid. It prints the place in the input and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{detail}")]
pub struct Invalid {
    kind: InvalidKind,
    detail: String,
}

impl Invalid {
    /// The kind of failure.
    pub fn kind(&self) -> InvalidKind {
        self.kind
    }
}

/// Scratch memory for checking, and the tree of the last input.
pub struct Checker {
    /// The valid parse if there is one, else the preferred parse, else empty.
    pub tree: Tree,
    parser: Parser,
    state: State,
    first: Tree,
    pub lengths: LengthScratch,
}

impl Checker {
    pub fn new(spec: &Spec) -> Self {
        Self::metered(spec, &Meter::default())
    }

    pub fn metered(spec: &Spec, meter: &Meter) -> Self {
        Self {
            tree: Tree::default(),
            parser: Parser::new(meter),
            state: State::metered(&spec.language().plan, meter),
            first: Tree::default(),
            lengths: LengthScratch::new(&spec.language().syntax, &spec.language().plan, meter),
        }
    }

    pub fn verdict(&mut self, spec: &Spec, input: &[u8], effort: Effort) -> Result<(), InvalidKind> {
        let language = spec.language();
        let input = &*language.syntax.decoded(input);
        let (mut undecided, mut fuel) = (false, effort.steps(input));
        self.first.clear();
        let mut director =
            Lengths { syntax: &language.syntax, plan: &language.plan, scratch: &mut self.lengths };
        let approach = Approach { effort, director: &mut director, lenient: false };
        let ending = self.parser.directed_parses(&language.syntax, input, approach, &mut self.tree, |tree| {
            self.state.restart(fuel);
            let mut evaluator = Evaluator { grammar: &language.syntax, tree, state: &mut self.state };
            let holds =
                language.plan.constraints.iter().all(|constraint| evaluator.holds(constraint.accepted()));
            fuel = self.state.fuel.max(0) as usize;
            undecided |= self.state.undecided.get();
            if holds && !self.state.undecided.get() {
                return ControlFlow::Break(());
            }
            if self.first.nodes.is_empty() {
                self.first.copy_from(tree);
            }
            ControlFlow::Continue(())
        });
        if ending == Ending::Stopped {
            return Ok(());
        }
        std::mem::swap(&mut self.tree, &mut self.first);

        if self.tree.nodes.is_empty() && ending == Ending::Exhausted {
            self.parse_leniently(spec, input, effort);
        }
        Err(match ending {
            _ if undecided || ending == Ending::OutOfSteps => InvalidKind::Undecided,
            _ if self.tree.nodes.is_empty() => InvalidKind::Unparsable,
            _ => InvalidKind::Violated,
        })
    }

    /// Makes a tree of `input` as it is, faults and all, and says whether valid mutants can start from it.
    /// Only the preferred parse is looked at.
    pub fn read_as_it_is(&mut self, spec: &Spec, input: &[u8], effort: Effort) -> Option<bool> {
        let Language { syntax, plan, .. } = spec.language();
        if !syntax.descends() {
            let is_valid = self.verdict(spec, input, effort).is_ok() && !self.is_only_tolerated(spec);
            return (!self.tree.nodes.is_empty()).then_some(is_valid);
        }
        let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
        let is_parse = self.parser.parse_tolerantly(
            syntax,
            &syntax.decoded(input),
            &mut director,
            effort,
            &mut self.tree,
        )?;
        self.state.restart(Effort::QUICK.steps(input));
        let mut evaluator = Evaluator { grammar: syntax, tree: &self.tree, state: &mut self.state };
        let holds =
            is_parse && plan.constraints.iter().all(|constraint| evaluator.holds(&constraint.formula));
        Some(holds && !self.state.undecided.get())
    }

    /// Whether the tree, just found valid, is so only by what its constraints tolerate. Edits must not start from it.
    pub fn is_only_tolerated(&mut self, spec: &Spec) -> bool {
        let language = spec.language();
        self.state.restart(Effort::QUICK.steps(&self.tree.bytes));
        let mut evaluator = Evaluator { grammar: &language.syntax, tree: &self.tree, state: &mut self.state };
        let mut lenient = language.plan.constraints.iter().filter(|constraint| constraint.lenient.is_some());
        !lenient.all(|constraint| evaluator.holds(&constraint.formula)) || self.state.undecided.get()
    }

    /// No parse has the lengths right, so the input is invalid. A parse with a wrong length shows why, and can be repaired.
    fn parse_leniently(&mut self, spec: &Spec, input: &[u8], effort: Effort) {
        let Language { syntax, plan, .. } = spec.language();
        let (is_directed, first) = (!plan.directives.is_empty(), |_: &Tree| ControlFlow::Break(()));
        let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
        let ending = match (is_directed, needs_lengths(spec)) {
            (false, _) => return,
            (_, true) => {
                let effort = if effort == Effort::THOROUGH { Effort::QUICK } else { Effort::SPARING };
                let approach = Approach { effort, director: &mut director, lenient: true };
                self.parser.directed_parses(syntax, input, approach, &mut self.tree, first)
            }
            (_, false) => self.parser.parses(syntax, syntax.start, input, effort, &mut self.tree, first),
        };
        if ending != Ending::Stopped {
            self.tree.clear();
        }
    }

    /// Gives back the memory that parsing a large input took.
    pub fn shrink_scratch(&mut self) {
        self.parser.shrink();
    }

    pub fn check(&mut self, spec: &Spec, input: &[u8]) -> Result<(), Invalid> {
        self.verdict(spec, input, Effort::THOROUGH).map_err(|kind| {
            let detail = match (kind, self.violation(spec)) {
                (InvalidKind::Unparsable, _) => self.mismatch(spec, input),
                (InvalidKind::Violated, violation) => violation.unwrap_or_default(),
                (_, Some(violation)) => {
                    format!("the input has too many parses to try them all; in the first, {violation}")
                }
                _ if input.len() > MAX_INPUT => {
                    format!("the input is larger than the limit of {MAX_INPUT} bytes")
                }
                _ if self.parser.out_of_memory() => format!(
                    "its tree would pass the memory limit of {} MiB: the input is too long or too deeply nested",
                    Effort::THOROUGH.memory() >> 20
                ),
                _ if self.tree.nodes.is_empty() => {
                    "parsing took too many steps; the grammar may be very ambiguous".into()
                }
                _ => "evaluating the constraints took too many steps".into(),
            };
            Invalid { kind, detail }
        })
    }

    /// Where the input stops fitting the grammar. The last verdict must have been that it is unparsable.
    /// `text` is what `Grammar::decoded` makes of the input.
    pub fn stop(&mut self, spec: &Spec, text: &[u8]) -> Mismatch {
        let Language { syntax, plan, .. } = spec.language();
        let mut mismatch = match needs_lengths(spec) {
            true => {
                self.parser.furthest(syntax, text, &mut Lengths { syntax, plan, scratch: &mut self.lengths })
            }
            false => self.parser.mismatch(syntax, syntax.start, text),
        };
        for marked in &syntax.charsets {
            mismatch.expected.retain(|expected| *expected != quote(marked.charset.tag().as_bytes()));
        }
        mismatch
    }

    fn mismatch(&mut self, spec: &Spec, input: &[u8]) -> String {
        const LISTED: usize = 12;
        let syntax = &spec.language().syntax;
        let text = &*syntax.decoded(input);
        let mut mismatch = self.stop(spec, text);
        let rest = &text[mismatch.at..];
        let found = if rest.is_empty() {
            "the end of the input".into()
        } else {
            syntax.shown(&rest[..rest.len().min(if syntax.binary { 8 } else { 16 })])
        };
        if mismatch.expected.len() > LISTED {
            mismatch.expected.splice(LISTED.., ["others".into()]);
        }
        let note = encoding_note(syntax, input, text, mismatch.at).map(|note| format!("\n  note: {note}"));
        format!(
            "parsing stopped at {}: expected {}, found {found}{}",
            place(syntax, text, mismatch.at),
            mismatch.expected.join(" or "),
            note.unwrap_or_default()
        )
    }

    /// The first constraint that the tree surely breaks, with the texts that it bound.
    fn violation(&mut self, spec: &Spec) -> Option<String> {
        let (language, tree) = (spec.language(), Some(&self.tree).filter(|tree| !tree.nodes.is_empty())?);
        self.state.restart(Effort::THOROUGH.steps(&tree.bytes));
        let mut evaluator = Evaluator { grammar: &language.syntax, tree, state: &mut self.state };
        let index = language
            .plan
            .constraints
            .iter()
            .position(|constraint| !evaluator.holds(constraint.accepted()))?;
        if evaluator.state.undecided.get() {
            return None;
        }
        let (constraint, mut witness) = (&language.plan.constraints[index], Witness::default());
        evaluator.explain(constraint.accepted(), &mut witness);
        let source = &spec.0.sources.constraints[constraint.source];
        let part: Vec<&str> =
            source.text[witness.part.unwrap_or(constraint.span.clone())].split_whitespace().collect();
        let title = spec.constraint_title(index).map(|comment| format!(" ({comment})")).unwrap_or_default();
        let mut text = format!(
            "the constraint at {} fails{title}\n  not met: {}",
            spec.constraint_place(index),
            part.join(" ")
        );
        for (slot, number) in witness.numbers {
            _ = write!(text, "\n  {} = {number}", language.plan.variables[slot].name);
        }
        let bound =
            witness.nodes.into_iter().map(|(slot, node)| (&*language.plan.variables[slot].name, node));
        for (name, node) in
            bound.chain(stray_reference(constraint.accepted(), tree).map(|node| ("reference", node)))
        {
            let syntax = &language.syntax;
            let at = place(syntax, &tree.decoded_input(syntax), tree.wire_offset(syntax, node));
            _ = write!(text, "\n  {name} = {} at {at}", syntax.shown(tree.text(node)));
        }
        Some(text)
    }
}

/// Without its lengths a binary grammar reads anything in countless ways.
fn needs_lengths(spec: &Spec) -> bool {
    let Language { syntax, plan, .. } = spec.language();
    syntax.has_layers() || (!plan.directives.is_empty() && syntax.binary && syntax.descends())
}

/// A predicate on all references binds no variable that could show which of them is at fault.
fn stray_reference(formula: &Formula, tree: &Tree) -> Option<NodeId> {
    let Test::Term(Term::Apply(Op::Refers(references), _)) = &formula.as_atom()?.test else { return None };
    references.astray(tree, ROOT).first().copied()
}
