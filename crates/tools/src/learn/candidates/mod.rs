//! Candidates: filled patterns, with what the samples say of each.
//!
//! Invariant: a candidate that is alive holds on the valid samples that it has been shown. One with a bound or
//! with texts is widened until it does.

mod exact;
mod names;
mod pool;
mod scopes;
mod tester;

use std::collections::BTreeSet;

pub(super) use names::Names;
pub(super) use pool::{Breadth, Context, Pool};
pub(super) use tester::{Compiled, Tester, sides};

use super::catalogue::{finish, one_of};
use super::samples::{Role, Sample, Samples, Survey};
use engine::base::Fault;
use engine::grammar::Symbol;
use engine::isla::{Formula, Op, Term, Test};
use tester::excess;

const MAX_CONSTANTS: usize = 64;
/// A length or a checksum that this many of the user's samples or parts of them bear out is no accident.
const SURE_CASES: usize = 4;

pub(super) type Texts = BTreeSet<Box<[u8]>>;

/// What of a candidate is read off the samples.
pub(super) enum Fit {
    Nothing,
    /// How far the left side of its comparison exceeds the right at most, once that has been seen.
    Bound(Option<i128>),
    OneOf(Texts),
    NoneOf(Texts),
    Names(Box<Names>),
}

/// In the order of repair.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Structure,
    Length,
    Checksum,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Standing {
    #[default]
    Untried,
    /// It cannot be judged until more is known.
    Postponed,
    Confirmed,
    /// The parser needs it, so it stays whatever the judge says.
    Directing,
    Refuted,
}

pub(super) struct Candidate {
    /// Its pattern's place in the catalogue.
    pub pattern: usize,
    template: String,
    /// With a neutral value for what is fitted.
    pub compiled: Compiled,
    pub fit: Fit,
    pub stage: Stage,
    pub standing: Standing,
    /// The invalid samples that it is known to rule out, sorted.
    pub explains: Vec<usize>,
    /// What the judge said of inputs that were made to break it alone.
    pub rejected: usize,
    pub accepted: usize,
    /// How many valid samples it has been shown.
    checked: usize,
    /// How many instances it has had in those, up to [`SURE_CASES`].
    cases: usize,
    /// How many of those were in the user's samples.
    given_cases: usize,
}

impl Candidate {
    pub fn new(pattern: usize, template: String, tester: &Tester, survey: &Survey) -> Result<Self, Fault> {
        let neutral = [("?most", "0"), ("?least", "0"), ("?texts", "\"\""), ("?reserved", "\"\"")];
        let fitted = neutral.into_iter().find(|it| template.contains(it.0));
        let compiled = tester.compile(&fitted.map_or(template.clone(), |it| template.replace(it.0, it.1)))?;
        let (stage, standing, explains) = (stage(&compiled.formula), Standing::Untried, Vec::new());
        let (rejected, accepted, checked, cases, given_cases) = Default::default();
        let fit = Fit::Nothing;
        let mut this = Self {
            pattern,
            template,
            compiled,
            fit,
            stage,
            standing,
            explains,
            rejected,
            accepted,
            checked,
            cases,
            given_cases,
        };
        this.fit = match fitted.map(|it| it.0) {
            None => Fit::Nothing,
            Some("?texts") => Fit::OneOf(Texts::new()),
            Some("?reserved") => Fit::NoneOf(survey.keywords(this.subject()).map(Box::from).collect()),
            Some(_) => Fit::Bound(None),
        };
        Ok(this)
    }

    /// The nonterminal of its last variable, which is the one that fitted texts are of.
    pub fn subject(&self) -> Symbol {
        self.compiled.variables.iter().rev().find_map(|it| it.symbol).unwrap_or_default()
    }

    pub fn is_alive(&self) -> bool {
        self.standing != Standing::Refuted
    }

    pub fn is_exercised(&self) -> bool {
        self.cases > 0
    }

    /// A judge may stop at another fault before it comes to a checksum, so acceptance does not refute this one.
    pub fn is_sure(&self) -> bool {
        (self.stage == Stage::Checksum && self.is_evident()) || self.standing == Standing::Directing
    }

    /// Whether it is a length or a checksum that the user's samples bear out too often for chance.
    pub fn is_evident(&self) -> bool {
        let is_inequality = matches!(
            self.compiled.conclusion().as_atom().map(|it| &it.test),
            Some(Test::Term(Term::Apply(Op::Less | Op::AtMost, _)))
        );
        self.stage > Stage::Structure && self.given_cases == SURE_CASES && !is_inequality
    }

    /// Its title, as a comment, and its formula.
    pub fn text(&self, survey: &Survey) -> String {
        let filled = |template: &str, texts: &Texts| {
            one_of(template, texts.iter().map(|it| &**it), survey.grammar().binary)
        };
        finish(&match &self.fit {
            Fit::Nothing => self.template.clone(),
            Fit::Bound(limit) => {
                let limit = limit.unwrap_or_default();
                self.template.replace("?most", &limit.to_string()).replace("?least", &(-limit).to_string())
            }
            Fit::OneOf(texts) | Fit::NoneOf(texts) => filled(&self.template, texts),
            Fit::Names(names) => {
                filled(&names.template(survey), &names.built_in).replace("(false or\n   ", "(")
            }
        })
    }

    /// What a reader has to take in.
    pub fn complexity(&self) -> usize {
        self.template.split_once('\n').map_or(0, |it| it.1.matches(['<', '(', ',', '=']).count())
    }

    pub fn is_violated_by(&self, sample: &Sample, tester: &mut Tester) -> bool {
        match &self.fit {
            Fit::Nothing => tester.violates(sample, &self.compiled),
            Fit::Bound(limit) => self.greatest_excess(sample, tester) > *limit,
            Fit::OneOf(texts) | Fit::NoneOf(texts) => {
                let is_wanted = matches!(self.fit, Fit::OneOf(_));
                let nodes = tester.subjects(sample, &self.compiled);
                nodes.iter().any(|&node| texts.contains(sample.tree.text(node)) != is_wanted)
            }
            Fit::Names(names) => !names.undefined(sample, &self.compiled, tester).is_empty(),
        }
    }

    pub fn greatest_excess(&self, sample: &Sample, tester: &mut Tester) -> Option<i128> {
        let mut most = None;
        tester.any_case(sample, &self.compiled, |evaluator, conclusion| {
            most = most.max(excess(evaluator, conclusion));
            false
        });
        most
    }

    /// Shows it the valid samples up to `end`.
    pub fn catch_up(&mut self, samples: &Samples, end: usize, tester: &mut Tester, survey: &Survey) {
        let mut is_wider = false;
        while self.checked < end && self.is_alive() && !(self.is_sure() && self.checked >= samples.given) {
            let sample = &samples.valid[self.checked];
            if self.cases < SURE_CASES {
                tester.any_case(sample, &self.compiled, |_, _| {
                    self.cases += 1;
                    self.cases == SURE_CASES
                });
            }
            is_wider |= self.take_in(sample, tester, survey);
            self.checked += 1;
            self.given_cases = if self.checked <= samples.given { self.cases } else { self.given_cases };
        }
        if is_wider && self.is_alive() {
            let mut explains = std::mem::take(&mut self.explains);
            explains.retain(|&id| self.is_violated_by(&samples.invalid[id], tester));
            self.explains = explains;
            self.standing =
                if self.standing == Standing::Confirmed { Standing::Untried } else { self.standing };
        }
    }

    /// Widens it to hold on `sample`, or refutes it. True if it has changed.
    fn take_in(&mut self, sample: &Sample, tester: &mut Tester, survey: &Survey) -> bool {
        let (role, tree) = (Role::Every(self.subject()), &sample.tree);
        // A few unforeseen constants are a discovery. Many show that the text is free.
        let may_invent = 3 + self.rejected / 8;
        let is_free =
            |texts: &Texts| texts.iter().filter(|text| !survey.is_known(role, text)).count() > may_invent;
        let (is_wider, is_refuted) = match &mut self.fit {
            Fit::Nothing => {
                (false, self.standing != Standing::Directing && tester.violates(sample, &self.compiled))
            }
            &mut Fit::Bound(limit) => {
                let most = self.greatest_excess(sample, tester);
                self.fit = Fit::Bound(limit.max(most));
                (most > limit, most.is_some_and(|it| it.abs() > u64::MAX.into()))
            }
            Fit::OneOf(texts) => {
                let (known, nodes) = (texts.len(), tester.subjects(sample, &self.compiled));
                let is_long = nodes.iter().any(|&node| tree.len(node) > MAX_CONSTANTS);
                texts.extend(nodes.iter().filter(|_| !is_long).map(|&node| tree.text(node).into()));
                (
                    texts.len() > known,
                    is_long || texts.len() > MAX_CONSTANTS || (texts.len() > known && is_free(texts)),
                )
            }
            Fit::NoneOf(texts) => {
                let known = texts.len();
                tester
                    .subjects(sample, &self.compiled)
                    .iter()
                    .for_each(|&node| _ = texts.remove(tree.text(node)));
                (texts.len() < known, texts.is_empty())
            }
            Fit::Names(names) => {
                let (known, nodes) = (names.lonely.len(), tester.subjects(sample, &self.compiled));
                let lonely = nodes.into_iter().filter(|&node| sample.is_lonely(node));
                names.lonely.extend(lonely.map(|node| tree.text(node).into()));
                (false, names.lonely.len() > known && is_free(&names.lonely))
            }
        };
        if is_refuted {
            self.standing = Standing::Refuted;
        }
        is_wider
    }
}

fn has_term(formula: &Formula, wanted: &dyn Fn(&Term) -> bool) -> bool {
    formula
        .any(&|part| matches!(part.as_atom().map(|it| &it.test), Some(Test::Term(term)) if term.any(&wanted)))
}

pub(super) fn reads_length(formula: &Formula) -> bool {
    has_term(formula, &|term| matches!(term, Term::View(engine::isla::View::Length(_), _)))
}

fn stage(formula: &Formula) -> Stage {
    let any_term = |wanted: &dyn Fn(&Term) -> bool| has_term(formula, wanted);
    let reads_value = any_term(&|term| matches!(term, Term::View(engine::isla::View::Value(_), _)));
    let reads_size = any_term(&|term| {
        use engine::isla::View::{Count, Length};
        matches!(term, Term::View(Length(_) | Count(_), _) | Term::Apply(Op::Measure(_) | Op::Offset, _))
    });
    if any_term(&|term| matches!(term, Term::Apply(Op::Checksum(_) | Op::Hash(_), _))) {
        Stage::Checksum
    } else if reads_value && reads_size {
        Stage::Length
    } else {
        Stage::Structure
    }
}
