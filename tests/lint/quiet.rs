//! Specs on which an alarm would be false.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::common::{pleach, root};
use crate::{lint, warnings};

#[test]
fn the_bundled_specs_are_clean() {
    let list = pleach(["specs"]).exits(0).stdout;
    let names: Vec<&str> = list.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"xml"), "{list}");
    let (typed, plain): (Vec<&str>, Vec<&str>) =
        names.iter().partition(|name| ["c", "lua", "sql"].contains(name));
    for name in plain {
        pleach(["lint", "--spec", name]).exits(0).says("no findings");
    }
    // These have readings that only their types tell apart, and idioms that are special cases of other rules.
    for name in typed {
        let said = pleach(["lint", "--spec", name]).said();
        let findings =
            said.lines().filter(|line| ["error:", "warning:", "note:"].iter().any(|it| line.starts_with(it)));
        let findings: Vec<&str> = findings.collect();
        assert!(!findings.is_empty() && findings.iter().all(|line| line.contains("is ambiguous")), "{said}");
    }
}

/// An input that satisfies a spec refutes "unsatisfiable", and one that breaks its only constraint "always true".
#[test]
fn no_finding_contradicts_a_conformance_case() {
    let mut verdicts: BTreeMap<[String; 2], Vec<String>> = BTreeMap::new();
    for line in std::fs::read_to_string(root().join("tests/cases/check.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let field = |name: &str| case[name].as_str().unwrap().to_owned();
        verdicts.entry([field("grammar"), field("constraint")]).or_default().push(field("expect"));
    }
    assert!(verdicts.len() > 50);
    for ([grammar, constraint], verdicts) in verdicts {
        let run = lint(&grammar, &constraint);
        assert!(matches!(run.code, Some(0 | 1)), "{constraint}\n{}", run.said());
        let claims = |what: &str| warnings(&run).iter().any(|warning| warning.ends_with(what));
        let has = |verdict: &str| verdicts.iter().any(|it| it == verdict);
        assert!(!(has("satisfied") && claims("unsatisfiable")), "{constraint}\n{}", run.stdout);
        let is_alone = run.stdout.contains(" 1 constraint:");
        assert!(!(has("violated") && is_alone && claims("always true")), "{constraint}\n{}", run.stdout);
    }
}
