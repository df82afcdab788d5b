//! The verdict on one input: valid if some parse satisfies the constraints.

use std::fmt::Write;
use std::ops::ControlFlow;

use super::Spec;
use super::place::{encoding_note, place};
use crate::base::{Meter, quote};
use crate::edit::{Examined, Findings};
use crate::eval::Witness;
use crate::grammar::Indentation;
use crate::isla::{Formula, Op, Term, Test};
use crate::language::Language;
use crate::parse::{Approach, Effort, Ending, MAX_INPUT, Mismatch, Parser};
use crate::rules::{Case, Judge, LengthScratch, Lengths, Rule};
use crate::tree::{NodeId, ROOT, Tree};
use crate::typing::{Complaint, Typer, Verdict};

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
    /// The last valid input is so only by what its constraints tolerate. Edits must not start from it.
    pub is_only_tolerated: bool,
    parser: Parser,
    judge: Judge,
    typer: Typer,
    findings: Findings,
    first: Tree,
    lengths: LengthScratch,
}

impl Checker {
    pub fn new(spec: &Spec) -> Self {
        Self::metered(spec, &Meter::default())
    }

    pub fn metered(spec: &Spec, meter: &Meter) -> Self {
        Self {
            tree: Tree::default(),
            parser: Parser::new(meter),
            is_only_tolerated: false,
            judge: Judge::new(&spec.language().plan, meter),
            typer: Typer::new(spec.language(), meter),
            findings: Findings::default(),
            first: Tree::default(),
            lengths: LengthScratch::new(&spec.language().plan, meter),
        }
    }

    pub fn verdict(&mut self, spec: &Spec, input: &[u8], effort: Effort) -> Result<(), InvalidKind> {
        let language = spec.language();
        let input = &*language.syntax.decoded(input);
        let (mut undecided, mut fuel) = (false, effort.steps(input));
        self.first.clear();
        let mut director =
            Lengths { syntax: &language.syntax, plan: &language.plan, scratch: &mut self.lengths };
        let approach = Approach { effort, director: &mut director };
        let ending = self.parser.directed_parses(&language.syntax, input, approach, &mut self.tree, |tree| {
            self.judge.state.refuel(fuel);
            let (case, mut tolerated) = (language.case(tree), Vec::new());
            let holds =
                self.judge.examine(case, |judge, rule| is_tolerated(judge, case, rule, &mut tolerated));
            (fuel, self.is_only_tolerated) = (self.judge.state.fuel_left(), !tolerated.is_empty());
            undecided |= self.judge.state.undecided.get();
            if holds && !self.judge.state.undecided.get() {
                let verdict = self.typer.examine(language, tree, &mut self.findings, fuel);
                (undecided, fuel) = (
                    undecided || verdict == Verdict::Undecided,
                    fuel.saturating_sub(self.typer.steps_taken()),
                );
                if verdict == Verdict::Holds {
                    return ControlFlow::Break(());
                }
            }
            if self.first.is_empty() {
                self.first.copy_from(tree);
                self.first.link(&language.syntax);
            }
            ControlFlow::Continue(())
        });
        if ending == Ending::Stopped {
            return Ok(());
        }
        std::mem::swap(&mut self.tree, &mut self.first);

        if self.tree.is_empty() && ending == Ending::Exhausted {
            self.parse_leniently(spec, input, effort);
        }
        Err(match ending {
            _ if undecided || ending == Ending::OutOfSteps => InvalidKind::Undecided,
            _ if self.tree.is_empty() => InvalidKind::Unparsable,
            _ => InvalidKind::Violated,
        })
    }

    /// Makes a tree of `input` as it is, faults and all, and says whether it is a parse. `None` if there is no tree.
    pub fn read_damaged(&mut self, spec: &Spec, input: &[u8], effort: Effort) -> Option<bool> {
        let Language { syntax, plan, .. } = spec.language();
        let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
        self.parser.read_damaged(syntax, &syntax.decoded(input), &mut director, effort, &mut self.tree)
    }

    /// Goes through the tree, and says whether it meets all rules, without tolerance.
    pub fn examine(&mut self, spec: &Spec) -> bool {
        let mut holds = true;
        self.judge.state.refuel(Effort::PATIENT.steps(self.tree.bytes()));
        self.judge.examine(spec.language().case(&self.tree), |_, _| {
            holds = false;
            true
        });
        let steps = Effort::PATIENT.steps(self.tree.bytes());
        let is_typed =
            self.typer.examine(spec.language(), &self.tree, &mut self.findings, steps) == Verdict::Holds;
        holds && is_typed && !self.judge.state.undecided.get()
    }

    /// Takes a copy of `tree` for its own, and [examines](Self::examine) it.
    pub fn adopt(&mut self, spec: &Spec, tree: &Tree) -> bool {
        self.tree.copy_from(tree);
        self.tree.link(&spec.language().syntax);
        self.examine(spec)
    }

    /// The tree that was just examined, or found valid.
    pub fn examined(&self) -> Examined {
        Examined::new(&self.tree, &self.judge, &self.findings)
    }

    /// The constraints that the tree, as a given input, breaks.
    pub fn violations<'a>(&'a mut self, spec: &'a Spec) -> impl Iterator<Item = usize> {
        let (language, steps) = (spec.language(), Effort::THOROUGH.steps(self.tree.bytes()));
        self.judge.state.restart(steps);
        let (mut evaluator, tree, typer) =
            (self.judge.evaluator(language.case(&self.tree)), &self.tree, &mut self.typer);
        (0..language.plan.constraints.len()).filter(move |&it| {
            language.plan.accepting(it).any(|rule| !evaluator.holds(&rule.whole))
                || (language.plan.typing() == Some(it) && typer.complaint(language, tree, steps).is_some())
        })
    }

    /// No parse has the lengths right, so the input is invalid. A parse with a wrong length shows why, and can be repaired.
    fn parse_leniently(&mut self, spec: &Spec, input: &[u8], effort: Effort) {
        let Language { syntax, plan, .. } = spec.language();
        let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
        let is_read = plan.directs()
            && match needs_lengths(spec) {
                true => {
                    let approach = Approach { effort, director: &mut director };
                    self.parser.parse_leniently(syntax, input, approach, &mut self.tree)
                }
                false => {
                    let first = |_: &Tree| ControlFlow::Break(());
                    self.parser.parses(syntax, syntax.start, input, effort, &mut self.tree, first)
                        == Ending::Stopped
                }
            };
        if !is_read {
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
                _ if self.tree.is_empty() => {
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
        if syntax.indentation.is_some() {
            Indentation::name_marks(&mut mismatch.expected);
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
        } else if syntax.indentation.is_some() {
            Indentation::mark_at(rest)
                .map_or_else(|| syntax.shown(&syntax.encoded(rest[..rest.len().min(16)].into())), Into::into)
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
        (!self.tree.is_empty()).then_some(())?;
        let (language, index) = (spec.language(), self.violations(spec).next()?);
        if language.plan.typing() == Some(index) {
            let complaint =
                self.typer.complaint(language, &self.tree, Effort::THOROUGH.steps(self.tree.bytes()))?;
            return Some(describe(spec, &self.tree, &complaint));
        }
        let (tree, mut witness) = (&self.tree, Witness::default());
        let mut evaluator = self.judge.evaluator(language.case(tree));
        let rule = language.plan.accepting(index).find(|rule| !evaluator.holds(&rule.whole))?;
        (!evaluator.state.undecided.get()).then_some(())?;
        evaluator.explain(&rule.whole, &mut witness);
        let constraint = &language.plan.constraints[index];
        witness.parts.sort_by_key(|part| part.start);
        witness.parts.dedup();
        witness.nodes.sort_unstable();
        let spans =
            if witness.parts.is_empty() { std::slice::from_ref(&constraint.span) } else { &witness.parts };
        let parts: Vec<String> = spans
            .iter()
            .map(|span| spec.in_constraint(index, span))
            .map(|(source, span)| source.text[span].split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        let title = spec.constraint_title(index).map(|comment| format!(" ({comment})")).unwrap_or_default();
        let mut text = format!(
            "the constraint at {} fails{title}\n  not met: {}",
            spec.constraint_place(index),
            parts.join("\n  nor: ")
        );
        for (slot, number) in witness.numbers {
            _ = write!(text, "\n  {} = {number}", language.plan.variables[slot].name);
        }
        let pointer =
            witness.nodes.first().filter(|_| language.plan.references.of_constraint(index).is_some());
        if let Some(flaw) = pointer.and_then(|&(_, node)| evaluator.terms().pointers().flaw(node)) {
            _ = write!(text, "\n  {flaw}");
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

fn describe(spec: &Spec, tree: &Tree, complaint: &Complaint) -> String {
    const SHOWN: usize = 60;
    let (syntax, text) = (&spec.language().syntax, tree.text(complaint.node));
    let at = place(syntax, &tree.decoded_input(syntax), tree.wire_offset(syntax, complaint.node));
    let mut message = format!("{} at {at}", complaint.cause);
    let (name, more) =
        (&syntax[tree[complaint.node].symbol].name, if text.len() > SHOWN { "..." } else { "" });
    _ = write!(message, "\n  {name} = {}{more}", syntax.shown(&text[..text.len().min(SHOWN)]));
    if let Some((source, rule, step)) = &complaint.rule {
        let source = &spec.0.sources.constraints[*source];
        let title =
            source.comment_before(rule.start).map(|comment| format!(" ({comment})")).unwrap_or_default();
        _ = write!(message, "\n  by the rule at {}:{}{title}", source.name, source.line_of(rule.start));
        if let Some(step) = step {
            let words: Vec<&str> = source.text[step.clone()].split_whitespace().collect();
            _ = write!(message, "\n  not met: {}", words.join(" "));
        }
    }
    message
}

/// Whether the constraint of a broken `rule` lets the tree pass all the same. Those that do are noted in `known`.
fn is_tolerated(judge: &mut Judge, case: Case<'_>, rule: &Rule, known: &mut Vec<usize>) -> bool {
    let Some(rules) = &case.plan.tolerant_rules[rule.constraint] else { return false };
    if !known.contains(&rule.constraint) {
        known.push(rule.constraint);
        return rules.iter().all(|rule| judge.evaluator(case).holds(&rule.whole));
    }
    true
}

/// Without its lengths a binary grammar reads anything in countless ways.
fn needs_lengths(spec: &Spec) -> bool {
    let Language { syntax, plan, .. } = spec.language();
    syntax.has_layers() || (plan.directs() && syntax.binary)
}

/// A predicate on all references binds no variable that could show which of them is at fault.
fn stray_reference(formula: &Formula, tree: &Tree) -> Option<NodeId> {
    let Test::Term(Term::Apply(Op::Refers(references), _)) = &formula.as_atom()?.test else { return None };
    references.astray(tree, ROOT).first().copied()
}
