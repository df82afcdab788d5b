//! The fast evaluator against the plain one, on random formulas and after chains of edits.

use super::formulas::Formula;
use super::plain::{GRAMMAR, Node};
use super::{assert_well_formed, cases};
use crate::base::Rng;
use crate::generate::Generator;
use crate::mutate::Mutator;
use crate::parse::Parser;
use crate::solve::{Budget, Draft, Language, Outcome};
use crate::spec::{InvalidKind, Spec};
use crate::tree::{EDITED, NodeId, ROOT, Tree};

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
fn edit(language: &Language, draft: &mut Draft) {
    let (syntax, nodes) = (&language.syntax, draft.tree.nodes.len());
    let (node, kind, slack) =
        (draft.rng().below(nodes) as NodeId, draft.rng().below(7), draft.rng().below(6));
    if kind == 0 {
        draft.remove(language, node, ROOT, EDITED);
        return;
    }
    let (tree, generator, symbol) = (&draft.tree, &mut draft.generator, draft.tree[node].symbol);
    generator.begin(EDITED, 4);
    let written = match kind {
        1 => generator.rng.choose(tree.find(ROOT, symbol)).map(|it| generator.out.copy(tree, it)).is_some(),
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
    if written {
        draft.commit(language, node);
    }
}

#[test]
fn evaluators_agree_after_chains_of_edits() {
    let (mut kept, mut broken) = (0, 0);
    for number in cases(2000) {
        let case = Case::new(number);
        let language = case.spec.language();
        let (mut draft, mut parent) = (Draft::new(language, number), Tree::default());
        assert!(Parser::default().parse(&language.syntax, language.syntax.start, case.seed, &mut parent));
        for _ in 0..30 {
            draft.load_valid(&parent);
            (0..=draft.rng().below(3)).for_each(|_| edit(language, &mut draft));
            let input = draft.tree.bytes.clone();
            let context =
                format!("{}, from {}:\n{}", input.escape_ascii(), parent.bytes.escape_ascii(), case.source);
            assert_well_formed(&language.syntax, &draft.tree, &context);

            let valid = case.is_valid(&input);
            let in_full = case.spec.check(&input).map_err(|why| why.kind());
            assert_eq!(
                in_full,
                if valid { Ok(()) } else { Err(InvalidKind::Violated) },
                "in full, {context}"
            );
            let outcome = draft.repair(language, Budget { edits: 0, ..Budget::generous(&draft.tree) });
            let agrees =
                if valid { outcome == Outcome::Intact } else { matches!(outcome, Outcome::Failed(_)) };
            assert!(agrees, "{outcome:?} for {context}");

            *if valid { &mut kept } else { &mut broken } += 1;
            if valid && input.len() <= MAX_BYTES {
                parent.copy_from(&draft.tree);
                parent.clear_marks();
            }
        }
    }
    assert!(kept > 10_000 && broken > 3000, "{kept} chains kept validity, {broken} broke it");
}

/// Only changed instances are compared, with one that stayed. Random formulas seldom have this form.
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
        let (language, seed) = (spec.language(), b"a[b,c,];(b=1;c[a,b,]);((c=1;a[a,a,]))");
        let formula = &language.plan.constraints[0].formula;
        assert!(
            matches!(formula, crate::constraint::Formula::Ints(it) if it.agreement().is_some()),
            "{body}"
        );
        let (mut draft, mut parent, mut counts) = (Draft::new(language, 0), Tree::default(), [0; 3]);
        assert!(Parser::default().parse(&language.syntax, language.syntax.start, seed, &mut parent));
        for case in cases(3000) {
            draft.load_valid(&parent);
            (0..=draft.rng().below(3)).for_each(|_| edit(language, &mut draft));
            let (input, edits) = (draft.tree.bytes.clone(), if case % 2 == 0 { 0 } else { 100 });
            let outcome = draft.repair(language, Budget { edits, ..Budget::generous(&draft.tree) });
            let context = format!("{outcome:?} for {}: {body}", input.escape_ascii());
            assert_eq!(outcome == Outcome::Intact, spec.check(&input).is_ok(), "{context}");
            assert_eq!(outcome.is_valid(), spec.check(&draft.tree.bytes).is_ok(), "{context}");
            counts[usize::from(outcome.is_valid()) + usize::from(outcome == Outcome::Intact)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 50), "{body}: {counts:?}");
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
