//! Quantifiers that the grammar leaves nothing to range over.

use super::finding::{Finding, Kind, Place, listed};
use super::steps;
use engine::base::{quote, suggestion};
use engine::grammar::{Grammar, Item, UNBOUNDED};
use engine::isla::{Formula, Pattern, Quantifier, Shape};
use engine::spec::Spec;

/// Returns for each constraint whether such a quantifier alone settles its truth.
pub(super) fn check(spec: &Spec, findings: &mut Vec<Finding>) -> Vec<bool> {
    let check_one = |index: usize| {
        let mut own = Vec::new();
        let truth = visit(spec, index, spec.language().plan.constraints[index].accepted(), &mut own);
        let effect = match truth.filter(|_| !own.is_empty()) {
            Some(true) => "the constraint is always true",
            Some(false) => "the constraint is unsatisfiable",
            None => "this part of the constraint has nothing to apply to",
        };
        let is_settled = truth.is_some() && !own.is_empty();
        findings.extend(own.into_iter().map(|finding| finding.with("so", effect)));
        is_settled
    };
    (0..spec.language().plan.constraints.len()).map(check_one).collect()
}

/// The truth of `formula`, if its empty quantifiers settle it.
fn visit(spec: &Spec, index: usize, formula: &Formula, findings: &mut Vec<Finding>) -> Option<bool> {
    match formula {
        Formula::Trees(quantifier) => match why_empty(spec, index, quantifier) {
            Some(finding) => {
                findings.push(finding);
                Some(!quantifier.exists)
            }
            None => {
                visit(spec, index, &quantifier.body, findings).filter(|&truth| truth != quantifier.exists)
            }
        },
        Formula::Ints(quantifier) => visit(spec, index, &quantifier.body, findings),
        Formula::All(parts) | Formula::Any(parts) => {
            let neutral = matches!(formula, Formula::All(_));
            let truths: Vec<_> = parts.iter().map(|part| visit(spec, index, part, findings)).collect();
            if truths.contains(&Some(!neutral)) {
                Some(!neutral)
            } else {
                (!truths.contains(&None)).then_some(neutral)
            }
        }
        Formula::Atom(_) => None,
    }
}

fn why_empty(spec: &Spec, index: usize, quantifier: &Quantifier) -> Option<Finding> {
    let (grammar, plan) = (spec.spelled_out(), &spec.language().plan);
    let (scope, name) = (plan.symbol(quantifier.scope), &grammar[quantifier.symbol].name);
    let finding = |title: String, why: String| {
        Finding::proved(Kind::NeverMatches, Place::within(spec, index, &quantifier.span), title, why)
    };
    if !grammar.reaches(scope, quantifier.symbol) {
        let scope = &grammar[scope].name;
        let title = format!("`{name}` never occurs in `{scope}`, so this quantifier can never match");
        return Some(finding(title, format!("no derivation of `{scope}` holds a `{name}`")));
    }
    let patterns: Vec<&Pattern> =
        quantifier.patterns.iter().filter(|it| can_be_filled(grammar, it)).collect();
    if patterns.is_empty() {
        let (source, span) = spec.in_constraint(index, &quantifier.span);
        let written = &source.text[span];
        let finding =
            finding("this match expression can never match".into(), format!("no `{name}` has this form"));
        let finding =
            misspelt_holes(grammar, written).fold(finding, |finding, hint| finding.with("help", hint));
        return Some(match alternatives(grammar, quantifier) {
            Some(alternatives) => finding.with("rule", format!("{name} ::= {alternatives}")),
            None => finding,
        });
    }
    steps::why_impossible(spec, quantifier, &patterns)
        .map(|why| finding("a path from here can never match".into(), why))
}

fn can_be_filled(grammar: &Grammar, pattern: &Pattern) -> bool {
    pattern
        .0
        .iter()
        .all(|(symbol, shape)| !matches!(shape, Shape::Hole(_)) || grammar[*symbol].min_len != UNBOUNDED)
}

/// In a match expression, what is not the name of a rule is text.
fn misspelt_holes<'a>(grammar: &'a Grammar, written: &'a str) -> impl Iterator<Item = String> + 'a {
    let names = written.split('<').skip(1).filter_map(|rest| Some(format!("<{}>", rest.split_once('>')?.0)));
    names.filter(|name| grammar.symbol(name).is_none()).filter_map(|name| {
        let hint = suggestion(&name, grammar.symbols().map(|symbol| &*grammar[symbol].name));
        (!hint.is_empty()).then(|| format!("`{name}` has no rule, so it counts as text{hint}"))
    })
}

/// What the expression should have looked like. `None` if the rule has groups, which have no names to show.
fn alternatives(grammar: &Grammar, quantifier: &Quantifier) -> Option<String> {
    let rule = Some(&grammar[quantifier.symbol])
        .filter(|rule| rule.children().all(|child| !grammar[child].hidden))?;
    let item = |item: &Item| match item {
        Item::Text(text) => quote(text),
        Item::Rule(child) => grammar[*child].name.to_string(),
    };
    let alt = |items: &[Item]| match items {
        [] => "\"\"".into(),
        _ => items.iter().map(item).collect::<Vec<_>>().join(" "),
    };
    Some(listed(rule.alts.iter().map(|it| alt(&it.items)), " | "))
}
