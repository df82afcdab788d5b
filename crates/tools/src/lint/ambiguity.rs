//! Inputs with two parses. An example is a proof; finding none proves nothing.
//!
//! Samples are whole inputs, parsed as `check` parses them, so what a guard or a known length settles is not reported.

use super::examples::{Examples, Parses, report};
use super::finding::Finding;
use super::prover::all_hold;
use super::sampler::{Sampler, nested, usable_alts};
use engine::base::Meter;
use engine::eval::State;
use engine::generate::Generator;
use engine::grammar::Symbol;
use engine::language::Language;
use engine::parse::{Approach, Effort};
use engine::repair::{Aim, Budget, Workspace};
use engine::rules::{LengthScratch, Lengths};
use engine::spec::Spec;
use engine::tree::{ROOT, Tree};

/// In nodes and bytes of samples.
const WORK: usize = 4_000_000;
/// What many constraints cost is told by the meter.
const STEPS_PER_WORK: usize = 4;
/// Samples for each alternative, if the work allows.
const ROUNDS: usize = 600;
const ROUNDS_IN_TOKENS: usize = 12;
/// The examples of this many rules are made smaller, each in so many attempts.
const SHRUNK: usize = 20;
const SHRINK_ATTEMPTS: usize = 120;
const MAX_SAMPLE_BYTES: usize = 8 << 10;

pub(super) fn check(spec: &Spec, valid: &[Vec<u8>], seed: u64) -> Vec<Finding> {
    let language = spec.language();
    let sampler = Sampler::new(&language.syntax);
    let meter = Meter::default();
    let mut hunt = Hunt {
        language,
        workspace: Workspace::new(language, seed, &meter),
        lengths: LengthScratch::new(&language.plan, &meter),
        state: language.plan.state(&meter),
        parses: Parses::default(),
        examples: Examples::new(),
    };
    // Repair only sets lengths here, which is not worth a call to Z3.
    hunt.workspace.repairer.smt.deadline = Some(std::time::Instant::now());
    valid.iter().for_each(|input| hunt.examine(&language.syntax.decoded(input)));
    hunt.sample(&sampler);
    hunt.shrink();
    inside_tokens(spec, &sampler, seed, &mut hunt.examples);
    let finding = |((symbol, excuse), example)| report(spec, symbol, excuse, example);
    hunt.examples.into_iter().map(finding).collect()
}

struct Hunt<'a> {
    language: &'a Language,
    workspace: Workspace,
    lengths: LengthScratch,
    state: State,
    parses: Parses,
    examples: Examples,
}

impl Hunt<'_> {
    /// Whether the grammar leaves it to the constraints to say how an input is read. Then only valid parses count.
    fn is_directed(&self) -> bool {
        self.language.plan.directs() || self.language.syntax.has_layers()
    }

    fn sample(&mut self, sampler: &Sampler<'_>) {
        let grammar = &self.language.syntax;
        let alts = |&symbol: &Symbol| usable_alts(grammar, symbol).map(move |alt| (symbol, alt));
        let mut targets: Vec<(Symbol, usize)> = sampler.symbols.iter().flat_map(alts).collect();
        // If the work runs out within a round, no part of the grammar should be the one left out.
        (1..targets.len()).for_each(|last| targets.swap(last, self.workspace.rng().below(last + 1)));
        for (round, &(symbol, alt)) in (0..ROUNDS).flat_map(|round| targets.iter().map(move |it| (round, it)))
        {
            if self.parses.work > WORK {
                return;
            }
            let generator = &mut self.workspace.generator;
            let (slack, margin) = (generator.rng.skewed(round.min(31)), generator.rng.below(round % 2 * 3));
            generator.begin(0, 0);
            nested(grammar, generator, symbol, alt, [1, 2, 1, 0, 3][round % 5], slack);
            let part = std::mem::take(&mut generator.out).into_tree();
            // The input around a part can be far longer than the part, and is only needed to confirm a find.
            if !self.is_directed() && self.parses.of_part(grammar, symbol, part.bytes()) < 2 {
                continue;
            }
            let generator = &mut self.workspace.generator;
            sampler.around(generator, symbol, margin, |generator| {
                generator.out.copy(&part, ROOT);
                true
            });
            let whole = std::mem::take(&mut generator.out).into_tree();
            self.workspace.editor.load(self.language, &whole);
            self.examine_edited();
        }
    }

    fn examine_edited(&mut self) {
        let (weight, edits) = (self.workspace.tree().id_limit() as usize, self.workspace.editor.edits());
        let steps = self.workspace.meter().left();
        if self.is_directed() {
            self.workspace.repair(self.language, Aim::Valid, Budget::quick(self.workspace.tree()));
        }
        self.parses.work += weight + 8 * (self.workspace.editor.edits() - edits);
        let input = self.workspace.tree().decoded_input(&self.language.syntax).into_owned();
        self.examine(&input);
        self.parses.work += (steps - self.workspace.meter().left()) / STEPS_PER_WORK;
    }

    fn examine(&mut self, input: &[u8]) {
        if input.len() > MAX_SAMPLE_BYTES {
            self.parses.work += input.len().min(WORK / 100);
            return;
        }
        let Language { syntax, plan, .. } = self.language;
        let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
        let approach = Approach { effort: Effort::QUICK, director: &mut director };
        self.parses.collect(input, |parser, visit| {
            parser.directed_parses(syntax, input, approach, &mut Tree::default(), visit)
        });
        if self.is_directed() {
            let formulas: Vec<_> = (0..plan.constraints.len())
                .flat_map(|it| plan.accepting(it))
                .map(|rule| &rule.whole)
                .collect();
            self.parses.trees.retain(|tree| all_hold(self.language, &mut self.state, tree, &formulas));
        }
        self.parses.note(syntax, false, &mut self.examples);
    }

    /// Makes random nodes of each example as short as they can be, or hoists one of their own kind from below.
    fn shrink(&mut self) {
        let grammar = &self.language.syntax;
        let keys: Vec<_> = self.examples.keys().copied().take(SHRUNK).collect();
        for key in keys.into_iter().flat_map(|key| std::iter::repeat_n(key, SHRINK_ATTEMPTS)) {
            let (tree, generator) = (&self.examples[&key].tree, &mut self.workspace.generator);
            let has_slack = |&node: &_| tree.len(node) > grammar[tree[node].symbol].min_len as usize;
            let Some(node) = generator.rng.choose(tree.subtree(ROOT).filter(has_slack)) else { continue };
            generator.begin(0, 0);
            match generator.rng.choose(tree.find(node, tree[node].symbol)).filter(|&inner| inner != node) {
                Some(inner) => generator.out.copy(tree, inner),
                None => generator.expand(grammar, tree[node].symbol, 0),
            }
            self.workspace.editor.load(self.language, tree);
            self.workspace.draft(self.language).commit(node);
            self.examine_edited();
        }
    }
}

/// A token is one leaf to the mutator, so two readings of its inside cost nothing. They may still be a slip.
fn inside_tokens(spec: &Spec, outside: &Sampler<'_>, seed: u64, examples: &mut Examples) {
    let (syntax, mut generator, mut parses) =
        (spec.spelled_out(), Generator::new(seed, &Meter::default()), Parses::default());
    let mut is_inner = vec![true; syntax.len()];
    outside
        .symbols
        .iter()
        .for_each(|&symbol| is_inner[symbol.index()] = spec.language().syntax[symbol].token);
    let mut symbols = Sampler::new(syntax).symbols;
    symbols.retain(|&symbol| is_inner[symbol.index()] && !syntax[symbol].hidden && syntax[symbol].regular);
    for (round, &symbol) in (0..ROUNDS_IN_TOKENS).flat_map(|round| symbols.iter().map(move |it| (round, it)))
    {
        for alt in usable_alts(syntax, symbol) {
            if parses.work > WORK / 10 {
                return;
            }
            generator.begin(0, 0);
            nested(syntax, &mut generator, symbol, alt, round % 3, round / 3);
            parses.of_part(syntax, symbol, generator.out.tree().bytes());
            parses.note(syntax, true, examples);
        }
    }
}
