//! The specs cover their languages: they take real files, and agree with their judges on the corners.

use std::fs;
use std::io::Read;
use std::path::Path;

use pleach::Spec;

use crate::common::{self, descendants, root, text};
use crate::tools::{self, Judge};

/// The judge also accepts mutants of the valid inputs, which have what the seeds lack.
fn accepts(judge: &Judge, valid: &[impl AsRef<[u8]>]) {
    let spec = Spec::load(judge.spec).unwrap();
    let valid: Vec<Vec<u8>> = valid.iter().map(|input| input.as_ref().to_vec()).collect();
    for input in &valid {
        spec.check(input).unwrap_or_else(|why| panic!("{why}\n{}", text(input)));
    }
    let small = valid.iter().filter(|input| input.len() < 2000);
    let mutants: Vec<_> = small.flat_map(|input| descendants(&spec, &[input], 10)).collect();
    judge.assert_accepts(&[valid, mutants].concat());
}

fn rejects(judge: &Judge, invalid: &[&str]) {
    let spec = Spec::load(judge.spec).unwrap();
    for input in invalid {
        assert!(spec.check(input.as_bytes()).is_err(), "the spec accepts {input:?}");
        assert!((judge.verdict)(&[input.as_bytes().into()]).is_err(), "the judge accepts {input:?}");
    }
}

/// The files below `folder` that have one of `extensions`, gzipped or not.
fn real_files(folder: &Path, extensions: &[&str]) -> Vec<Vec<u8>> {
    let read = |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let (_, extension) = name.trim_end_matches(".gz").rsplit_once('.')?;
        let bytes = extensions.contains(&extension).then(|| fs::read(path).unwrap())?;
        if !name.ends_with(".gz") {
            return Some(bytes);
        }
        let mut plain = Vec::new();
        flate2::read::GzDecoder::new(&bytes[..]).read_to_end(&mut plain).unwrap();
        Some(plain)
    };
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    entries.filter_map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn dot_accepts_the_examples_of_graphviz() {
    let docs = Path::new("/usr/share/doc/graphviz");
    if let Some(judge) =
        tools::GRAPHVIZ.installed().filter(|_| common::require(&docs.join("examples/graphs")))
    {
        let graphs = real_files(docs, &["gv", "dot"]);
        assert!(graphs.len() >= 50, "only {} graphs", graphs.len());
        accepts(&judge, &graphs);
    }
}

#[test]
fn json_accepts_the_valid_files_of_the_test_suite() {
    let samples = root().join("../shared/samples/json");
    if let Some(judge) = tools::PYTHON_JSON.installed().filter(|_| common::require(&samples)) {
        let files = real_files(&samples, &["json"]);
        assert!(files.len() >= 90, "only {} files", files.len());
        accepts(&judge, &files);
    }
}

#[test]
fn dot_agrees_with_graphviz() {
    let Some(judge) = tools::GRAPHVIZ.installed() else { return };
    let valid: &[&[u8]] = &[
        b"STRICT DiGraph\"g\"{NODE[a=b]Edge[c=d;e=f,]GRAPH[]SubGraph{x}}",
        b"# 1 \"in.gv\"\r\n/* a * b **/ graph { a # why\n -- // how\n b } // the end",
        b"graph a {} digraph b { a -> b } graph { a -- b }",
        b"digraph { a:p:ne -> b:s -> { c d } -> subgraph s { e } [w=1] [x=-.5] }",
        b"digraph { a, b:n -> c, d; 1->-2.->.3 }",
        b"graph { a [l=\"x\" + \"y\\\"\\\\\" + <z>, m=\"one \\\n line\"n=1]b }",
        b"graph { a [l=<<TABLE><TR><TD PORT='p'>&#38;<!-- c --></TD></TR></TABLE>>, m=<<<x>>y>, n=<>] }",
        b"graph { a [l=<<table border=\"0\"><tr><td><b>x</b></td><td></td></tr></table>>] }",
        b"graph { nodes -- edge1 -- _graph -- \"node\" -- K\xc3\xb6ln }",
        b"/* \xa9 */ graph { charset=latin1; K\xf6ln -- \"Li\xe8ge\" -- <\xe9> }",
        b"\xef\xbb\xbf\ngraph {}",
    ];
    accepts(&judge, valid);
    rejects(
        &judge,
        &[
            "graph { node }",
            "graph { a -- edge }",
            "graph { a -- }",
            "graph { a; ; }",
            "graph { a [b] }",
            "graph { a:b:c:d }",
            "graph { a [l=b + \"c\"] }",
            "graph { a [l=<<b>] }",
            "graph { a [l=\"b\\\"] }",
            "graph { 1a }",
            "graph {};",
            "graph a b {}",
            "grapha {}",
            "strict {}",
            "\u{feff}graph {}",
        ],
    );
}

#[test]
fn racket_agrees_with_its_expander() {
    let Some(judge) = tools::RACKET.installed() else { return };
    accepts(
        &judge,
        &[
            "#lang racket\n(define (twice f) (λ (x) (f (f x))))",
            "\u{feff}; Before it.\r\n#lang racket/base\r\n#| a #| b |# c ||# 1 ; the end",
            "(define (ev? n) (od? n)) (define (od? n) (ev? n))",
            "(define (list . rest) rest) (define (f f) f) ((lambda all all) 1) (lambda(a . b)b)",
            "(define x 1) (let ([x x] (y x)) (let* ([x y] [x x]) (define x 2) (set! x 3) x))",
            "(let loop () (loop)) (letrec ([a (lambda () b)] [b a]) b)",
            "(cond [(assq 1 null) => cdr] (#f) [else (define y 1) y]) (case 1 [(1 a) 2] [else 3]) (and) (cond)",
            "(list -1/2 .5e3 1+2i #xff +inf.0 #true #\\( #\\space #\\λ \"\\n\\x41\\u03bb\n\" #\"\\0\" #(1 a))",
            "'(define [a . b] #:key 'c ...) (quote unbound) `(a ,(+ 1 2) ,@(list 3) 'b)",
            "#;(unbound) (when 1 #;a (begin0 (+ 1 #;b 2 #;c) (begin 3)))",
        ],
    );
    rejects(
        &judge,
        &[
            "(if 1 2)",
            "(let () (define x 1))",
            "(+ (define x 1))",
            "(set! car 1)",
            "(car null]",
            "(car null#||#)",
        ],
    );
}

#[test]
fn json_agrees_with_a_strict_parser() {
    let invalid = [
        "",
        "[1,]",
        "{\"a\":1,}",
        "{a:1}",
        "[01]",
        "[1.]",
        "[+1]",
        "[NaN]",
        "['a']",
        "[\"\t\"]",
        "[\"\\x41\"]",
        "[\"\\ud800\"]",
        "[1] 2",
        "[1 /**/]",
        "\u{feff}[]",
    ];
    tools::PYTHON_JSON.installed().inspect(|judge| rejects(judge, &invalid));
}
