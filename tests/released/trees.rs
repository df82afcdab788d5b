//! Derivation trees as JSON, also after the grammar has changed under them.

use std::fs;

use serde_json::{Value, json};

use crate::common::{Folder, Run};
use crate::{names_in, stored};

/// Asks for the input that `tree` spells, in the file `input`.
fn open(folder: &Folder, spec: &str, tree: impl AsRef<[u8]>) -> Run {
    folder.write("tree.json", tree);
    folder.pleach(&format!("repair --spec {spec} tree.json -o input"))
}

fn assert_spells_its_input(name: &str, spec: &str, tree: impl AsRef<[u8]>) {
    let folder = Folder::new();
    std::os::unix::fs::symlink(stored("specs").join(name), folder.path().join("saved")).unwrap();
    open(&folder, spec, tree).exits(0);
    let expected = fs::read(stored("inputs").join(name)).unwrap();
    assert!(fs::read(folder.path().join("input")).unwrap() == expected, "{name} under {spec}");
}

fn stored_tree(name: &str) -> String {
    fs::read_to_string(stored(&format!("trees/{name}.json"))).unwrap()
}

/// `tree` with `change` applied to each node below its root that `grammar` has a rule for.
fn changed(tree: &Value, grammar: &str, change: fn(&str, &Value) -> Vec<Value>) -> Value {
    let children = tree[1].as_array().unwrap().iter().flat_map(|child| {
        let label = child[0].as_str().unwrap();
        let is_rule = label.starts_with('<') && grammar.contains(&format!("{label} ::="));
        if is_rule { change(label, &changed(child, grammar, change)[1]) } else { vec![child.clone()] }
    });
    json!([tree[0], children.collect::<Vec<_>>()])
}

#[test]
fn a_stored_tree_opens_under_the_bundled_spec_and_the_saved_one() {
    let names = names_in("trees");
    assert_eq!(names.len(), 9);
    for name in names {
        assert_spells_its_input(&name, &name, stored_tree(&name));
        assert_spells_its_input(&name, "./saved", stored_tree(&name));
    }
}

/// A tree with other rules than today's grammar is what a change to that grammar leaves behind.
#[test]
fn a_tree_of_a_bundled_spec_opens_whatever_its_rules_were() {
    let changes: [fn(&str, &Value) -> Vec<Value>; 3] = [
        |label, children| vec![json!([label.replace('<', "<former-"), children])],
        |_, children| children.as_array().unwrap().clone(),
        |label, children| vec![json!(["<group>", [["<gone>", []], [label, children]]])],
    ];
    for name in names_in("trees") {
        let grammar = fs::read_to_string(stored(&format!("specs/{name}/{name}.bnf"))).unwrap();
        let grammar = grammar.split_whitespace().collect::<Vec<_>>().join(" ");
        let tree: Value = serde_json::from_str(&stored_tree(&name)).unwrap();
        for change in changes {
            assert_spells_its_input(&name, &name, changed(&tree, &grammar, change).to_string());
        }
    }
}

#[test]
fn json_that_is_no_tree_is_not_taken_for_one() {
    let folder = Folder::new();
    let check = |json: &str| {
        folder.write("tree.json", json);
        folder.pleach("check --spec xml tree.json")
    };
    check(r#"["<start>", [["<a/>", []]]]"#).exits(0);
    for json in [
        r#"["<a/>", []]"#,
        r#"["<root>", [["<a/>", []]]]"#,
        r#"["<start>", ["<a/>"]]"#,
        r#"["<start>", [["<a/>", null]]]"#,
        r#"["<start>", [["words", [["<a/>", []]]]]]"#,
        r#"["<start>", [["<a/>", []]], 1]"#,
        r#"["<start>", [["<a/>", []]]] []"#,
        r#"["<start>", [["<a/", []]]]"#,
    ] {
        check(json).exits(1).says("could not be parsed");
    }
}
