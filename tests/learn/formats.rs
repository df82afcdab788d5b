//! Real formats, judged by real tools.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::{Folder, Run, files_in, require, root, seeds};
use crate::lesson::{example, learn};

const PYTHON: &str = "/usr/bin/python3";

fn installed(tools: &[&str]) -> bool {
    tools.iter().map(Path::new).all(require)
}

/// Whether the command succeeds on a file with the input.
fn passes(command: &[&str]) -> impl Fn(&[u8]) -> bool {
    let folder = Folder::new();
    move |input| {
        let file = folder.write("input", input);
        Run::of(Command::new(command[0]).current_dir(root()).args(&command[1..]).arg(file)).code == Some(0)
    }
}

/// The arguments that make `command` the judge.
fn judged_by<'a>(command: &[&'a str]) -> Vec<&'a str> {
    [&["--"], command, &["@@"]].concat()
}

fn files_named(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths
        .filter(|it| is_wanted(&it.file_name().unwrap().to_string_lossy()))
        .map(|it| fs::read(it).unwrap())
        .collect();
    assert!(files.len() > 20, "too few files in {}", folder.display());
    files
}

#[test]
fn dot_edges_follow_the_kind_of_graph() {
    let (nop, graphs) = (["/usr/bin/nop", "-p"], "/usr/share/doc/graphviz/examples/graphs/directed");
    if !installed(&[nop[0], graphs]) {
        return;
    }
    let wrong = ["graph { a -> b }", "digraph { a -> b; subgraph { c -- d } }"];
    example("dot", &judged_by(&nop)).rejects(&wrong).is_precise(passes(&nop));
    learn("grammars/dot.bnf", "tests/seeds/dot", &judged_by(&nop))
        .rejects(&wrong)
        .accepts(&["DiGraph { a -> b } GRAPH { c -- d }"])
        .accepts(&files_named(Path::new(graphs), |name| name.ends_with(".gv")));
}

#[test]
fn xml_tags_balance_and_attributes_differ() {
    let xmllint = ["/usr/bin/xmllint", "--noout"];
    if installed(&xmllint[..1]) {
        example("xml", &judged_by(&xmllint))
            .rejects(&["<a></b>", "<a><b></a></b>", r#"<a k="1" k="2"/>"#])
            .accepts(&[r#"<x k="1"><x k="1" x="1"></x><unseen/></x>"#])
            .is_precise(passes(&xmllint));
    }
}

#[test]
fn assembly_has_labels_and_ranges_and_nothing_else() {
    let judge = ["awk", "-f", "examples/learn/assembly/judge.awk"];
    example("assembly", &judged_by(&judge))
        .accepts(&[
            "load r15, #-128\nload r0, #255\nshift r9, 31\nout 1023, r12\nload r1, [0xfff]\n",
            "load r007, #0000012\nload r10, r2\nload r2, [0x0000000a]\nout 0, r0\n",
            "unused: halt\ncall a_label_far_longer_than_any_in_the_samples\na_label_far_longer_than_any_in_the_samples: halt\n",
        ])
        .rejects(&["load r16, #1\n", "load r1, #256\n", "shift r1, 0\n", "load r1, [0x1000]\n"])
        .rejects(&["jump away\n", "twice: halt\ntwice: halt\n"]);
}

#[test]
fn csv_records_are_equally_wide() {
    if installed(&[PYTHON]) {
        let judge = judged_by(&[PYTHON, "-SE", "examples/learn/csv/judge.py"]);
        let learned =
            learn("grammars/csv.bnf", "tests/seeds/csv", &[&["--max-runs", "200"], &judge[..]].concat());
        learned.rejects(&["a,b\nc\n"]).accepts(&["x\ny\n", "1,2,3,4,5,6,7,8,9,10,11,12\n,,,,,,,,,,,\n"]);
        assert_eq!(learned.constraints(), 1, "{}", learned.text);
    }
}

#[test]
fn icmp_echo_has_two_types_and_a_checksum() {
    if installed(&[PYTHON, "/usr/bin/tcpdump"]) {
        let judge = judged_by(&[PYTHON, "-SE", "examples/learn/icmp/judge.py"]);
        example("icmp", &[&["--max-runs", "200"], &judge[..]].concat())
            .accepts(&seeds("icmp"))
            .rejects(&[b"\x08\0\xf7\xfe\0\x01\0\x01", b"\x09\0\xf6\xfd\0\x01\0\x01"]);
    }
}

/// pngcheck stops at the first fault, so it lets many a wrong CRC pass.
#[test]
fn png_chunks_have_a_length_and_a_crc() {
    let suite = root().join("../shared/samples/png");
    if installed(&["/usr/bin/pngcheck"]) && require(&suite) {
        let options = ["--reject", "CRC error|EOF while reading", "--", "/usr/bin/pngcheck", "@@"];
        let learned = learn("examples/learn/png/grammar.bnf", "tests/seeds/png", &options);
        learned.accepts(&files_named(&suite, |name| name.ends_with(".png") && !name.starts_with('x')));
        learned.rejects(&["xcsn0g01.png", "xhdn0g08.png"].map(|name| fs::read(suite.join(name)).unwrap()));
        assert!(
            learned.text.contains("uint_be(whole.<length>) = byte_length(whole.<data>)"),
            "{}",
            learned.text
        );
    }
}

#[test]
fn nothing_is_learned_for_json() {
    let suite = root().join("../shared/samples/json");
    if installed(&[PYTHON]) && require(&suite) {
        let judge = [PYTHON, "-SE", "-c", "import json, sys; json.load(open(sys.argv[1], encoding='utf-8'))"];
        let options = [&["--max-runs", "150"], &judged_by(&judge)[..]].concat();
        let unseen = files_named(&suite, |name| name.ends_with(".json"));
        learn("grammars/json.bnf", "tests/seeds/json", &options).accepts(&unseen);
        learn("grammars/json.bnf", "tests/seeds/json", &[]).accepts(&unseen);
        learn("grammars/json.bnf", &suite, &[]).accepts(&files_in(&root().join("tests/seeds/json")));
    }
}

/// Through the server of the benchmark, since Racket takes far longer to start than to expand.
#[test]
fn racket_names_are_bound() {
    const CLIENT: &str =
        r#"mkfifo "$1.verdict"; echo "$1" >"$0"; read -r code <"$1.verdict"; rm "$1.verdict"; exit "$code""#;
    if !installed(&["/usr/bin/racket"]) {
        return;
    }
    let folder = Folder::new();
    let requests = folder.path().join("requests");
    Run::of(Command::new("mkfifo").arg(&requests)).exits(0);
    let mut server = Command::new("/usr/bin/racket");
    server.arg(root().join("scripts/bench/expand_server.rkt"));
    let server = Server(
        server.stdin(fs::File::options().read(true).write(true).open(&requests).unwrap()).spawn().unwrap(),
    );
    let judge = ["sh", "-c", CLIENT, requests.to_str().unwrap()];
    let module = |body: &str| format!("#lang racket/base\n{body}\n");
    example("racket", &[&["-t", "60"], &judged_by(&judge)[..]].concat())
        .accepts(
            &["(define (f a b) (g (let ((c a)) (+ c b))))\n(define g (lambda (d e) (list d e f)))"]
                .map(module),
        )
        .rejects(
            &["(f 1)", "(define (f a) a)\na", "(let ((a 1) (b a)) b)", "(define a 1)\n(define a 2)"]
                .map(module),
        )
        .is_precise(passes(&judge));
    drop(server);
}

struct Server(std::process::Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
