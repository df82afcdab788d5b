//! `@indentation`, with Python as the judge.

use std::path::Path;
use std::process::Command;

use crate::common::{Folder, Run, descendants, require, text};
use pleach::Spec;

const PYTHON: &str = r##"@indentation(comments <comment>, strings <string>, brackets "()[]")
<start> ::= <_> <statement>*
<statement> ::= <value> <end> | "if " <value> ":" <_> <end> <INDENT> <statement>+ <DEDENT>
<end> ::= <NEWLINE> <_>
<value> ::= ([xy] | <string> | "[" <_> (<value> "," <_>)* "]") <_>
<string> ::= "'''" [a-z\[# \n]* "'''"
@longest <comment> ::= "#" [ -~]*
@layout <_> ::= (" " | "\n" @0 | <comment>)*
"##;
const SEED: &str = "# it's\nif x:  # [\n\tif [x,\n y,]:\n\t  '''a\n[ #'''\n\n   # odd\n\ty\nx\n";

fn spec() -> Spec {
    Spec::from_text(PYTHON, "").unwrap()
}

#[test]
fn only_the_margins_of_whole_lines_count() {
    for valid in [SEED, "", "if x:\n if y:\n  x", "if x:\r\n y\r\n  # end"] {
        assert!(spec().check(valid.as_bytes()).is_ok(), "{valid:?}");
    }
    for invalid in
        [&b" x\n"[..], b"x\n y\n", b"if x\n: y\n", b"if x:\n\ty\n        y\n", b"x\xf8", b"if x:\n\xfa y\n"]
    {
        assert!(spec().check(invalid).is_err(), "{:?}", text(invalid));
    }
}

#[test]
fn a_wrong_margin_is_named_with_its_place() {
    let complaint = |input: &str| spec().check(input.as_bytes()).unwrap_err().to_string();
    let said = complaint("if x:\n    y\n  y\n");
    assert!(
        said.contains("line 3") && said.contains("found an indentation that no open block has"),
        "{said}"
    );
    let said = complaint("if x:\n  if y:\n  x\n");
    assert!(said.contains("line 3, column 3: expected a deeper indentation"), "{said}");
}

#[test]
fn python_reads_every_mutant() {
    if !require(Path::new("/usr/bin/python3")) {
        return;
    }
    let (spec, folder) = (spec(), Folder::new());
    let mut inputs = descendants(&spec, &[SEED], 400);
    inputs.extend(spec.solve(1).take(50));
    assert!(inputs.iter().all(|input| spec.check(input).is_ok()));
    inputs.iter().enumerate().for_each(|(number, input)| drop(folder.write(&number.to_string(), input)));
    let script = "import ast, os
depth = lambda node: isinstance(node, ast.If) + max(map(depth, ast.iter_child_nodes(node)), default=0)
print(max(depth(ast.parse(open(name).read(), name)) for name in os.listdir()))";
    let deepest =
        Run::of(Command::new("/usr/bin/python3").args(["-c", script]).current_dir(folder.path())).exits(0);
    assert!(deepest.stdout.trim().parse::<usize>().unwrap() > 3, "no block has moved into another");
}

#[test]
fn a_declaration_that_cannot_work_is_refused() {
    for (grammar, cause) in [
        (r#"@indentation(brackets "(") <start> ::= <NEWLINE>"#, "pairs of brackets"),
        (r#"@indentation(strings <start>) <start> ::= "(" <start>? ")""#, "must be regular"),
        (r#"@indentation <start> ::= "\xff" <NEWLINE>"#, "for text in UTF-8"),
    ] {
        let error = Spec::from_text(grammar, "").unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
