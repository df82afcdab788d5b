//! Constraints that cannot match, cannot fail, cannot hold, or cannot be repaired quickly.

use crate::{SETTINGS, assert_clean, assert_finds, lint};

#[test]
fn a_match_expression_that_cannot_match() {
    let without_end = r#"forall <setting> s="{<key> k}=<value>": k = "width""#;
    assert_finds(SETTINGS, without_end, &["can never match", "c.isla:1:1", "= proved", "always true"]);
    let misspelt = r#"exists <setting> s="{<key> k}=<valeu>;": k = "width""#;
    assert_finds(SETTINGS, misspelt, &["did you mean `<value>`?", "unsatisfiable"]);
}

#[test]
fn a_quantifier_over_what_cannot_occur_there() {
    let constraint = r#"forall <key> k: (k = "title" or exists <number> n in k: n = "1")"#;
    lint(SETTINGS, constraint).exits(1).says("`<number>` never occurs in `<key>`").says("c.isla:1:33");
}

#[test]
fn paths_that_exclude_each_other() {
    let both = "forall <value> v: str.len(v.<number>) = str.len(v.<word>)";
    assert_finds(SETTINGS, both, &["path", "no `<value>` has a child `<number>` and a child `<word>`"]);
    let against_the_form = r#"forall <value> v="{<number> n}": v.<word> = n"#;
    assert_finds(SETTINGS, against_the_form, &["no `<value>` of this form has a child `<word>`"]);
}

#[test]
fn children_are_counted_through_groups() {
    let grammar = "<start> ::= <row>\n<row> ::= <cell> (\",\" <cell>){0,2}\n<cell> ::= [a-z]";
    assert_clean(grammar, "<row>.<cell>[3] = \"a\"");
    assert_finds(grammar, "<row>.<cell>[4] = \"a\"", &["no `<row>` has 4 children `<cell>`"]);
}

#[test]
fn atoms_that_the_grammar_rules_out() {
    let misspelt = r#"forall <key> k: (k = "width" or k = "hieght")"#;
    assert_finds(SETTINGS, misspelt, &[r#"no `<key>` has the text "hieght"; did you mean `height`?"#]);
    lint(SETTINGS, r#"count(<key>, "<word>", 0)"#).exits(1).says("this count is always 0");
    lint(SETTINGS, "not direct_child(<word>, <setting>)")
        .exits(1)
        .says("`<setting>` never has a child `<word>`");
}

#[test]
fn a_constraint_that_is_always_true() {
    for constraint in [
        "str.to.int(<number>) < 1000",
        "str.len(<word>) >= 1",
        r#"str.in_re(<word>, re.+(re.range("a", "z")))"#,
        r#"(<key> = "width" or <key> = "height" or <key> = "title")"#,
    ] {
        assert_finds(SETTINGS, constraint, &["this constraint is always true", "= proved"]);
    }
    // Each word is its own witness.
    assert_finds(SETTINGS, "forall <word> a: exists <word> b: a = b", &["always true", "= sampled"]);
}

#[test]
fn a_constraint_that_few_inputs_break_is_not_always_true() {
    for constraint in [
        "str.to.int(<number>) < 999",
        "str.len(start) < 100000",
        r#"count(start, "<setting>") <= 5000"#,
        r#"not str.in_re(<word>, str.to_re("xyzzyplugh"))"#,
        "not crc32(<word>) = 0",
    ] {
        assert_clean(SETTINGS, constraint);
    }
}

#[test]
fn an_unsatisfiable_constraint() {
    let constraint = "str.len(start) < 500 and\nexists <number> n: str.to.int(n) > 999";
    assert_finds(SETTINGS, constraint, &["this constraint is unsatisfiable", "c.isla:2:1", "= proved"]);
}

#[test]
fn constraints_that_are_unsatisfiable_together() {
    let constraints =
        "exists <number> n: str.to.int(n) > 500 and\nstr.len(<word>) < 9 and\nstr.to.int(<number>) < 100";
    assert_finds(SETTINGS, constraints, &["unsatisfiable together with c.isla:1\n", "c.isla:3:1"]);
}

#[test]
fn a_constraint_that_holds_only_where_it_does_not_apply() {
    let alone = "forall <number> n: (str.to.int(n) > 7 and str.to.int(n) < 5)";
    assert_finds(SETTINGS, alone, &["unsatisfiable for every `<number>`", "= proved"]);
    let together = "str.to.int(<number>) > 7 and\nstr.to.int(<number>) < 5";
    assert_finds(SETTINGS, together, &["unsatisfiable for every `<number>`", "together with c.isla:2"]);
    assert_clean(SETTINGS, "not exists <word> w: true");
}

#[test]
fn an_atom_that_needs_z3() {
    let square = "str.len(<word>) < 9 and\nforall <number> n: str.to.int(n) * str.to.int(n) mod 97 = 22";
    assert_finds(SETTINGS, square, &["forces Z3 into the hot loop", "c.isla:2:20", "= sampled"]);
    assert_clean(SETTINGS, "forall <number> n: (3 * str.to.int(n) + 1) mod 97 = 22");
    assert_clean(SETTINGS, r#"not <key> = "title" and not str.contains(<word>, "e")"#);
    assert_clean(SETTINGS, r#"str.to.int(<number>) div 7 = 100 and str.at(<word>, 3) = "q""#);
}

#[test]
fn the_same_spec_gives_the_same_report() {
    let report = || lint(SETTINGS, "str.to.int(<number>) * str.to.int(<number>) = 49").exits(1).stdout;
    assert_eq!(report(), report());
}
