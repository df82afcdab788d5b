//! The fast evaluator against the plain one, on random formulas and after chains of edits.

use super::formulas::Formula;
use super::plain::{GRAMMAR, Node};
use super::{assert_well_formed, cases};
use crate::base::{Meter, Rng};
use crate::edit::{Draft, remove};
use crate::generate::Generator;
use crate::mutate::Mutator;
use crate::parse::Effort;
use crate::repair::{Aim, Budget, Outcome, Workspace};
use crate::rules::Kind;
use crate::spec::{Checker, InvalidKind, Spec};
use crate::tree::EDITED;

/// From a few nodes to enough for joins.
const SEEDS: [&str; 5] =
    ["a=1", "a=b;(c=2)", "b[1,a,];a=b", "a=1;(b=a;(c=b);c[]);b=12", "(a=b);(b=0;a[c,21,]);c=c"];
const MAX_BYTES: usize = 48;

/// Random constraints, and an input that satisfies them.
struct Case {
    formulas: Vec<Formula>,
    source: String,
    spec: Spec,
    seed: &'static [u8],
}

impl Case {
    fn new(number: u64) -> Self {
        let rng = &mut Rng::new(number);
        let seed = rng.pick(&SEEDS).unwrap().as_bytes();
        let made_true = |it| if Node::parse(seed).satisfies(&it) { it } else { Formula::Not(it.into()) };
        let formulas: Vec<Formula> = (0..=rng.below(2)).map(|_| made_true(Formula::random(rng))).collect();
        let source = formulas.iter().map(|formula| format!("({formula})")).collect::<Vec<_>>().join(" and\n");
        let spec = Spec::from_text(GRAMMAR, &source).unwrap_or_else(|error| panic!("{source}\n{error}"));
        Self { formulas, source, spec, seed }
    }

    fn is_valid(&self, input: &[u8]) -> bool {
        let tree = Node::parse(input);
        self.formulas.iter().all(|formula| tree.satisfies(formula))
    }
}

/// Edits of every kind that operators make: with and without kept nodes, in place and around a node.
fn edit(draft: &mut Draft<'_>) {
    let (language, tree, rng) = (draft.language, draft.editor.tree(), &mut draft.generator.rng);
    let (syntax, root) = (&language.syntax, tree.root());
    let (node, kind, slack) = (rng.choose(tree.descendants(root)).unwrap(), rng.below(7), rng.below(6));
    if kind == 0 {
        remove(draft, node, root, EDITED);
        return;
    }
    let (generator, symbol) = (&mut *draft.generator, tree[node].symbol);
    generator.begin(EDITED, 4);
    let written = match kind {
        1 => generator.rng.choose(tree.find(root, symbol)).map(|it| generator.out.copy(tree, it)).is_some(),
        2 => generator
            .rng
            .choose(tree.find(node, symbol).skip(1))
            .map(|it| generator.out.keep(tree, it))
            .is_some(),
        3 if syntax[symbol].recursive && !syntax[symbol].token => {
            generator.around(syntax, symbol, symbol, slack, &mut |generator: &mut Generator| {
                generator.out.keep(tree, node);
                true
            })
        }
        4 | 5 => generator.rng.pick(language.reshapes.of(tree, node)).is_some_and(|reshape| {
            generator.reshaped(syntax, tree, node, reshape, |generator, _, child| {
                generator.expand(syntax, child, slack);
                true
            })
        }),
        _ => {
            generator.expand(syntax, symbol, slack);
            true
        }
    };
    draft.commit_if(written, node);
}

/// Random edits of a valid input, on top of each other for as long as they are valid or repaired.
pub struct Editing<'a> {
    spec: &'a Spec,
    workspace: Workspace,
    checker: Checker,
    seed: &'a [u8],
    is_valid: bool,
}

impl<'a> Editing<'a> {
    pub fn new(spec: &'a Spec, input: &'a [u8], seed: u64) -> Self {
        let workspace = Workspace::new(spec.language(), seed, &Meter::default());
        let mut this = Self { spec, workspace, checker: Checker::new(spec), seed: input, is_valid: true };
        this.load(input);
        this
    }

    fn load(&mut self, input: &[u8]) {
        assert_eq!(self.checker.verdict(self.spec, input, Effort::QUICK), Ok(()), "{}", input.escape_ascii());
        self.workspace.editor.load_examined(self.spec.language(), &self.checker.examined());
    }

    /// Makes a few edits, and takes some others back. Returns the text.
    pub fn edit(&mut self) -> Vec<u8> {
        let (language, text) = (self.spec.language(), self.workspace.tree().bytes().to_vec());
        match self.workspace.rng().below(4) {
            3 => self.load(self.seed),
            _ if !self.is_valid || text.len() > MAX_BYTES => self.workspace.editor.revert(),
            0 => self.load(&text),
            _ => self.workspace.editor.clear_marks(),
        }
        let mut draft = self.workspace.draft(language);
        for _ in 0..=draft.rng().below(3) {
            edit(&mut draft);
            if draft.rng().one_in(4) {
                let (before, checkpoint) = (draft.tree().flat(), draft.editor.checkpoint());
                (0..2).for_each(|_| edit(&mut draft));
                draft.editor.roll_back(checkpoint);
                assert_eq!(draft.tree().flat(), before);
            }
        }
        assert_well_formed(&language.syntax, draft.tree(), &text.escape_ascii().to_string());
        draft.tree().bytes().to_vec()
    }

    pub fn repair(&mut self, edits: usize) -> Outcome {
        let budget = Budget { edits, ..Budget::generous(self.workspace.tree()) };
        let outcome = self.workspace.repair(self.spec.language(), Aim::Valid, budget);
        self.is_valid = outcome.is_valid();
        outcome
    }

    /// By the evaluator alone, with no rule and no table.
    pub fn holds_as_written(&mut self) -> bool {
        let language = self.spec.language();
        let mut evaluator = self.workspace.editor.evaluator(language);
        language.plan.constraints.iter().all(|constraint| evaluator.holds(&constraint.formula))
    }
}

#[test]
fn evaluators_agree_after_chains_of_edits() {
    let (mut kept, mut broken) = (0, 0);
    for number in cases(2000) {
        let case = Case::new(number);
        assert!(case.spec.check(case.seed).is_ok(), "{}:\n{}", case.seed.escape_ascii(), case.source);
        let mut editing = Editing::new(&case.spec, case.seed, number);
        for _ in 0..30 {
            let input = editing.edit();
            let (context, valid) =
                (format!("{}:\n{}", input.escape_ascii(), case.source), case.is_valid(&input));
            let in_full = case.spec.check(&input).map_err(|why| why.kind());
            assert_eq!(
                in_full,
                if valid { Ok(()) } else { Err(InvalidKind::Violated) },
                "in full, {context}"
            );
            let outcome = editing.repair(0);
            let agrees =
                if valid { outcome == Outcome::Intact } else { matches!(outcome, Outcome::Failed(_)) };
            assert!(agrees, "{outcome:?} for {context}");
            *if valid { &mut kept } else { &mut broken } += 1;
        }
    }
    assert!(kept > 10_000 && broken > 3000, "{kept} chains kept validity, {broken} broke it");
}

/// Only neighbours are compared. Random formulas seldom have this form.
#[test]
fn agreements_are_judged_after_edits_as_they_are_in_full() {
    let bodies = [
        r#"forall <call> c in start: count(c, "<value>", n)"#,
        r#"(str.to.int(n) >= 1 and str.to.int(n) <= 2 and forall <call> c in start: count(c, "<value>", n))"#,
        r#"forall <block> b in start: count(b, "<number>", n)"#,
        r#"forall <set> s="{<name> x}={<number> y}" in start: str.to.int(n) = str.to.int(y)"#,
        r#"forall <value> v in start: str.len(v) = str.to.int(n)"#,
    ];
    for body in bodies {
        let spec = Spec::from_text(GRAMMAR, &format!("exists int n: {body}")).unwrap();
        assert_eq!(
            spec.language().plan.rules.iter().map(|rule| rule.kind).max(),
            Some(Kind::Agree),
            "{body}"
        );
        let (mut editing, mut counts) =
            (Editing::new(&spec, b"a[b,c,];(b=1;c[a,b,]);((c=1;a[a,a,]))", 0), [0; 3]);
        for case in cases(3000) {
            let (input, was_valid) = (editing.edit(), editing.holds_as_written());
            let outcome = editing.repair(if case % 2 == 0 { 0 } else { 100 });
            let context = format!("{outcome:?} for {}: {body}", input.escape_ascii());
            assert_eq!(outcome == Outcome::Intact, was_valid, "{context}");
            assert!(!outcome.is_valid() || editing.holds_as_written(), "{context}");
            counts[usize::from(outcome.is_valid()) + usize::from(outcome == Outcome::Intact)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 50), "{body}: {counts:?}");
    }
}

/// The plain grammar has no repetitions, through which children and siblings are counted.
#[test]
fn children_siblings_and_sums_are_judged_after_edits_as_they_are_in_full() {
    const LISTS: &str = r#"<start> ::= <list>
        <list> ::= "(" (<item> | <list> | "~" <group>)* ")"
        <group> ::= "[" <list>? "]"
        <item> ::= <digit> | "-" <item>
        <digit> ::= [0-3]"#;
    for constraint in [
        r#"forall <list> l: child_count(l, "<item>") <= 2"#,
        r#"forall <group> g: child_count(g.<list>, "<item>") = 1"#,
        r#"exists <list> l: child_count(l, "<item>") = 2"#,
        r#"forall <list> l: sum(l, "<digit>", str.to.int) mod 3 = 0"#,
        r#"forall <item> i: exists <list> l: sum(l, "<digit>", str.to.int) = 3 * str.len(i)"#,
        "forall <item> i: str.to.int(i.<digit>) >= child_index(i)",
        "forall <list> l: child_index(l) = 1",
        "forall <digit> d: exists <item> i: child_index(i) >= str.to.int(d)",
    ] {
        let spec = Spec::from_text(LISTS, constraint).unwrap();
        let input = if constraint.contains(">= str") { &b"(1(12)2)"[..] } else { b"(3(12)~[(3)]3)" };
        let (mut editing, mut counts) = (Editing::new(&spec, input, 0), [0; 3]);
        for case in cases(2000) {
            let input = editing.edit();
            let outcome = editing.repair(if case % 2 == 0 { 0 } else { 100 });
            let context = format!("{outcome:?} for {}: {constraint}", input.escape_ascii());
            assert_eq!(outcome == Outcome::Intact, spec.check(&input).is_ok(), "{context}");
            assert!(!outcome.is_valid() || editing.holds_as_written(), "{context}");
            counts[usize::from(outcome.is_valid()) + usize::from(outcome == Outcome::Intact)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 10), "{constraint}: {counts:?}");
    }
}

#[test]
fn the_plain_evaluator_accepts_the_mutants() {
    let mut made = 0;
    for number in cases(500) {
        let case = Case::new(number);
        let (mut mutator, mut parent) = (Mutator::new(&case.spec, number), case.seed.to_vec());
        for _ in 0..20 {
            let Some(mutant) = mutator.mutate(&parent, MAX_BYTES) else { break };
            assert!(
                case.is_valid(mutant),
                "{}, from {}:\n{}",
                mutant.escape_ascii(),
                parent.escape_ascii(),
                case.source
            );
            (parent, made) = (mutant.to_vec(), made + 1);
        }
    }
    assert!(made > 8000, "only {made} mutants");
}

/// Tables of many rows are searched by scope. A disjunct that hides the equation switches joins off.
#[test]
fn joins_by_scope_agree_with_plain_loops() {
    const NESTS: &str = r#"<start> ::= <item>*
        <item> ::= <block> | <declaration> | <use>
        <block> ::= "{" <item>* "}"
        <declaration> ::= "+" <name>
        <use> ::= <name>
        <name> ::= [a-e]"#;
    let (mut valid, mut invalid) = (0, 0);
    for relation in ["EQ", "GE", "GT", "LE", "LT"] {
        for (binder, inner) in [("d", "d"), ("d=\"+{<name> n}\"", "n")] {
            let name = if inner == "d" { "d.<name>" } else { "n" };
            let spec = |equation: &str| {
                let level = format!("level(\"{relation}\", \"<block>\", {inner}, u)");
                let text = format!("forall <use> u: exists <declaration> {binder}: ({equation} and {level})");
                Spec::from_text(NESTS, &text).unwrap()
            };
            let (joined, plain) = (spec(&format!("u = {name}")), spec(&format!("(u = {name} or u = \"\")")));
            for number in cases(60) {
                let input = nests(&mut Rng::new(number));
                let expected = plain.check(input.as_bytes()).is_ok();
                assert_eq!(joined.check(input.as_bytes()).is_ok(), expected, "{relation} on {input}");
                *if expected { &mut valid } else { &mut invalid } += 1;
            }
        }
    }
    assert!(valid > 100 && invalid > 100, "{valid} valid, {invalid} invalid");
}

/// Many declarations and two uses, in random blocks.
fn nests(rng: &mut Rng) -> String {
    let (mut text, mut depth, uses) = (String::new(), 0, [rng.below(150), rng.below(150)]);
    for step in 0..150 {
        let name = char::from(b'a' + rng.below(5) as u8);
        match rng.below(4) {
            _ if uses.contains(&step) => text.push(name),
            0 => (text, depth) = (text + "{", depth + 1),
            1 if depth > 0 => (text, depth) = (text + "}", depth - 1),
            _ => text.extend(['+', name]),
        }
    }
    text + &"}".repeat(depth)
}
