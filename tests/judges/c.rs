//! The `c` spec against GCC: it accepts the mutants, and refuses what the spec refuses.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use pleach::{InvalidKind, Spec};

use crate::common::{self, Folder, Run, text};
use crate::tenth_generation;

const GCC: &str = "/usr/bin/gcc";
const CSMITH: &str = "/usr/bin/csmith";
const CSMITH_HEADERS: &str = "/usr/include/csmith";
const LINEAGES: usize = 300;

/// GCC's first error for each program.
fn errors(programs: &[impl AsRef<[u8]>]) -> Vec<Option<String>> {
    let folder = Folder::new();
    let mut gcc = Command::new(GCC);
    gcc.current_dir(folder.path()).env("LC_ALL", "C");
    gcc.args(["-std=c11", "-pedantic-errors", "-fsyntax-only", "-fno-diagnostics-show-caret"]);
    for (index, program) in programs.iter().enumerate() {
        let name = format!("{index}.c");
        folder.write(&name, program);
        gcc.arg(name);
    }
    let run = Run::of(&mut gcc);
    let first_error = |index: usize| {
        let place = format!("{index}.c:");
        run.stderr
            .lines()
            .find(|line| line.starts_with(&place) && line.contains(" error: "))
            .map(String::from)
    };
    let errors: Vec<Option<String>> = (0..programs.len()).map(first_error).collect();
    assert_eq!(run.code == Some(0), errors.iter().all(Option::is_none), "{}", run.stderr);
    errors
}

fn assert_valid_for_both(programs: &[impl AsRef<[u8]>]) {
    let spec = Spec::load("c").unwrap();
    for program in programs.iter().map(AsRef::as_ref) {
        spec.check(program).unwrap_or_else(|why| panic!("{why}\n{}", text(program)));
    }
    if common::require(Path::new(GCC)) {
        assert_eq!(errors(programs), vec![None; programs.len()]);
    }
}

#[test]
fn the_seeds_are_valid() {
    assert_valid_for_both(&common::seeds("c"));
}

#[test]
fn gcc_accepts_the_tenth_generation() {
    if !common::require(Path::new(GCC)) {
        return;
    }
    let programs = tenth_generation(&Spec::load("c").unwrap(), &common::seeds("c"), LINEAGES);
    let distinct = programs.iter().collect::<HashSet<_>>().len();
    assert!(distinct * 10 >= LINEAGES * 9, "only {distinct} of {LINEAGES} mutants differ");
    let shown = |(error, program): (Option<String>, &Vec<u8>)| Some(format!("{}\n{}", error?, text(program)));
    let refused: Vec<String> = errors(&programs).into_iter().zip(&programs).filter_map(shown).collect();
    assert!(refused.len() * 100 <= LINEAGES, "{} are refused:\n{}", refused.len(), refused.join("\n"));
}

/// A part of the complaint, and a program that earns it.
const BREACHES: &[(&str, &str)] = &[
    ("A name is declared", "int f(void) { return x; }"),
    ("A name is declared", "int f(void) { { int x; } return x; }"),
    ("declared once in a scope", "int f(void) { int x; char x; return 0; }"),
    ("declared once in a scope", "int x = 1; int x = 2;"),
    ("declared once in a scope", "int f(int); int f(long);"),
    ("declared once in a scope", "int f(void) { return 1; } int f(void) { return 2; }"),
    ("is a typedef", "int x; x y;"),
    ("make a type together", "long float x;"),
    ("may stand here", "auto int x;"),
    ("its type fits its place", "int x; int y = x;"),
    ("no more elements", "int a[2] = {1, 2, 3};"),
    ("fits into its array", "char s[2] = \"abc\";"),
    ("a member of the struct", "struct s { int a; } v = {.b = 1};"),
    ("within the array", "int a[2] = {[2] = 1};"),
    ("above zero", "int a[0];"),
    ("elements of a complete type", "struct s; struct s a[2];"),
    ("A member has a name of its own", "struct s { int a; char a; };"),
    ("only the last of several", "struct s { int a[]; int b; };"),
    ("no wider than its type", "struct s { int a : 33; };"),
    ("keeps its keyword", "struct s { int a; }; union s *p;"),
    ("An enumerator has a name of its own", "enum { A, A };"),
    ("have names", "int f(int) { return 0; }"),
    ("A static assertion holds", "_Static_assert(1 > 2, \"no\");"),
    ("can be `restrict`", "int restrict x;"),
    ("in a loop or a switch", "void f(void) { break; }"),
    ("is in a loop", "void f(int x) { switch (x) { case 1: continue; } }"),
    ("no label \"end\"", "void f(void) { goto end; }"),
    ("stands twice", "void f(void) { a: ; { a: ; } }"),
    ("\"end\" does not fit", "void f(int n) { goto end; int a[n]; end: ; }"),
    ("a value of its own", "void f(int x) { switch (x) { case 2: case 1 + 1: ; } }"),
    ("one `default`", "void f(int x) { switch (x) { default: default: ; } }"),
    ("only automatic objects", "void f(void) { for (static int i; ; ) ; }"),
    ("returns no value", "int f(void) { return; }"),
    ("the function's result", "int *f(long *p) { return p; }"),
    ("its type fits its place", "void f(const int x) { x = 1; }"),
    ("the right side converts", "void f(const char *p, char *q) { q = p; }"),
    ("a compound assignment", "void f(double x) { x %= 2; }"),
    ("step through an array", "void *f(void *p) { return p + 1; }"),
    ("could be equal", "int f(int *p, long *q) { return p == q; }"),
    ("its type fits its place", "int *f(register int x) { return &x; }"),
    ("an argument for each parameter", "int f(int x) { return f(x, x); }"),
    ("one of its members", "struct s { int a; }; int f(struct s v) { return v.b; }"),
    ("A condition is", "struct s { int a; }; int f(struct s v) { if (v) return 1; }"),
    ("A cast is", "double f(int *p) { return (double)p; }"),
    ("`sizeof` takes", "struct s; int x = sizeof(struct s);"),
    ("lists no type twice", "int f(int x) { return _Generic(x, int: 1, int: 2, default: 3); }"),
    ("no body", "static int f(void); int g(void) { return f(); }"),
    ("a common type", "void f(int x) { int *p = x ? &x : 1.0; }"),
    ("lists the parameters", "int f(a, b) int a; int c; { return a; }"),
];

#[test]
fn what_gcc_refuses_is_refused_with_its_cause() {
    let spec = Spec::load("c").unwrap();
    for (cause, program) in BREACHES {
        let why = spec.check(program.as_bytes()).expect_err(program);
        assert_eq!(why.kind(), InvalidKind::Violated, "{program}");
        assert!(why.to_string().contains(cause), "expected {cause:?} in: {why}");
    }
    if common::require(Path::new(GCC)) {
        let programs: Vec<&str> = BREACHES.iter().map(|breach| breach.1).collect();
        for (program, error) in programs.iter().zip(errors(&programs)) {
            assert!(error.is_some(), "GCC accepts {program}");
        }
    }
}

const CORNERS: &[&str] = &[
    "typedef int T; struct s { T T; }; int f(int c) { switch (c) case 1: { unsigned T = 3; c = (T)-c; } return (T)-c; }",
    "enum { N = 1 << 4, M = N / 2, ALL = ~0 }; extern int a[]; int a[] = {[2] = 1, 2}, grid[N][M + 1];",
    "struct s { char n[4]; struct { short x, y; } p; union { int i; float f; }; } v = {\"abc\", 3, 4, .f = 2};",
    "struct s { int a[2], b; } v; int *p = &v.b, *q = v.a + 1; unsigned long n = sizeof v.a / sizeof *v.a;",
    "void f(int n, int m[static 2]) { int a[n][*m], (*row)[*m] = a, b[2 * n + 1]; row++; b[0] = sizeof a; }",
    "int (*(*table[2])(void))[3]; void (*on(int, void (*)(int)))(int); int f(void) { return (*table[1]())[0]; }",
    "long unsigned int f(a, p) short a; void *p; { int *q = a ? p : (int[]){1, 2}; return *q + L'\\0' + 0xe; }",
];

#[test]
fn corners_of_the_language_are_valid() {
    assert_valid_for_both(CORNERS);
}

/// Prints a program of Csmith after the preprocessor, and fails unless GCC accepts that.
const GENERATE: &str = r#"set -e
"$0" --seed "$3" --max-funcs 2 --max-block-depth 3 --max-block-size 3 --max-expr-complexity 5 > program.c
"$1" -std=c11 -E -I "$2" program.c -o program.i
"$1" -std=c11 -pedantic-errors -fsyntax-only program.i
cat program.i"#;

#[test]
fn programs_of_csmith_are_valid() {
    if ![GCC, CSMITH, CSMITH_HEADERS].iter().all(|path| common::require(Path::new(path))) {
        return;
    }
    let (spec, folder) = (Spec::load("c").unwrap(), Folder::new());
    let generate = |seed: u32| {
        let mut shell = Command::new("sh");
        shell.current_dir(folder.path()).args(["-c", GENERATE, CSMITH, GCC, CSMITH_HEADERS]);
        let run = Run::of(shell.arg(seed.to_string()));
        (run.code == Some(0)).then_some((seed, run.stdout))
    };
    let programs: Vec<(u32, String)> = (1..=8).filter_map(generate).collect();
    assert!(programs.len() >= 4, "GCC accepts only {} programs", programs.len());
    for (seed, program) in programs {
        spec.check(program.as_bytes()).unwrap_or_else(|why| panic!("seed {seed}: {why}"));
    }
}
