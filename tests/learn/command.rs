//! Flags, messages and exit codes.

use crate::common::Folder;

/// Its judge takes a pair only if the two words are the same, and logs each input.
fn pairs() -> Folder {
    Folder::with(&[
        ("pairs.bnf", "<start> ::= <left> \"=\" <right>\n<left> ::= [a-z]+\n<right> ::= [a-z]+"),
        ("seeds/1.txt", "hedge=hedge"),
        ("seeds/2.txt", "a=a"),
        ("seeds/3.txt", "stake=stake"),
        (
            "judge",
            r#"pair=$(cat "$1"); echo "$pair" >>log; [ "${pair%=*}" = "${pair#*=}" ] && echo same && exit "${2:-0}"; echo differ; exit "${3:-1}""#,
        ),
    ])
}

const LEARN: &str = "learn pairs.bnf -i seeds --max-runs 150";
const PAIR: &str = "whole.<left> = whole.<right>";

#[test]
fn the_result_is_a_spec_and_is_never_overwritten_unasked() {
    let folder = pairs();
    folder
        .pleach(&format!("{LEARN} -o out.isla -- sh judge @@"))
        .exits(0)
        .says("1. The <left> of a <start> matches");
    folder.pleach("check --spec pairs.bnf:out.isla -i lay=lay").exits(0);
    folder.pleach("check --spec pairs.bnf:out.isla -i lay=laid").exits(1).says("matches its <right>");
    let first = folder.read("out.isla");
    assert!(first.contains("inputs made to break it alone"), "{first}");
    folder.pleach(&format!("{LEARN} -o out.isla")).exits(2).says("--force overwrites it");
    folder.pleach(&format!("{LEARN} -fo out.isla -- sh judge @@")).exits(0);
    assert_eq!(folder.read("out.isla"), first, "the same seed gives the same result");
}

#[test]
fn no_input_is_judged_twice_and_runs_are_limited() {
    let folder = pairs();
    folder.pleach(&format!("{LEARN} -- sh judge @@")).exits(0).says("raise --max-runs");
    let log = folder.read("log");
    let distinct: std::collections::BTreeSet<&str> = log.lines().collect();
    assert_eq!(distinct.len(), log.lines().count());
    assert!((100..=150).contains(&distinct.len()), "{} runs", distinct.len());
}

#[test]
fn progress_is_shown() {
    pairs()
        .pleach(&format!("{LEARN} -- sh judge @@"))
        .exits(0)
        .says("runs: trying the catalogue")
        .says("runs: found: The <left> of a <start> matches");
}

#[test]
fn a_run_that_is_stopped_keeps_what_it_has() {
    let folder = pairs();
    folder.write(
        "stopper",
        r#"grep -q found: messages && kill -INT $PPID && exec sleep 60; exec sh judge "$1""#,
    );
    for output in ["-o out.isla", ">out.isla"] {
        folder.shell(&format!("exec pleach {LEARN} {output} -- sh stopper @@ 2>messages")).exits(130);
        assert!(folder.read("messages").contains("constraints kept: 1"), "{}", folder.read("messages"));
        folder.pleach("check --spec pairs.bnf:out.isla -i lay=lay").exits(0);
        folder.pleach("check --spec pairs.bnf:out.isla -i lay=laid").exits(1);
    }
}

#[test]
fn validity_can_be_an_exit_code_or_a_pattern() {
    let folder = pairs();
    for signs in [
        "--exit-code 7 -- sh judge @@ 7 0",
        "--accept same -- sh judge @@ 3 3",
        "--reject dif+er -- sh judge @@ 0 0",
    ] {
        folder.pleach(&format!("{LEARN} {signs}")).exits(0).says(PAIR);
    }
    folder.pleach(&format!("{LEARN} -- sh judge @@ 7 0")).exits(2).says("accepts none of the valid samples");
    folder.pleach(&format!("{LEARN} --exit-code 7")).exits(2).says("COMMAND");
}

#[test]
fn what_the_judge_never_rejects_is_not_kept() {
    pairs().pleach(&format!("{LEARN} -- true")).exits(0).says("0 kept");
}

#[test]
fn a_run_that_hangs_counts_for_nothing() {
    let folder = pairs();
    folder.write("slow", r#"pair=$(cat "$1"); [ "${pair%=*}" = "${pair#*=}" ] || sleep 60"#);
    folder
        .pleach("learn pairs.bnf -i seeds --max-runs 20 -t 0.5 -- sh slow @@")
        .exits(0)
        .says("did not end in time")
        .says("0 kept");
}

#[test]
fn bad_samples_are_named_and_left_out() {
    let folder = pairs();
    folder.write("seeds/4.txt", "odd=one");
    folder.write("seeds/5.txt", "1=1");
    let run = folder.pleach(&format!("{LEARN} -- sh judge @@")).exits(0).says(PAIR);
    run.says("seeds/4.txt is left out: the command rejects it")
        .says("seeds/5.txt is left out: parsing stopped");
    folder.pleach("learn pairs.bnf -i seeds/5.txt").exits(2).says("no sample parses");
    folder.pleach("learn pairs.bnf -i nowhere").exits(2).says("cannot read nowhere");
    folder.pleach(&format!("{LEARN} -- ./no-such-judge")).exits(2).says("cannot run ./no-such-judge");
}

#[test]
fn faults_in_a_catalogue_are_placed() {
    let folder = pairs();
    let learn = |pattern: &str| {
        folder.write("mine.isla", format!("# Mine.\n\n# A title.\n{pattern}\n"));
        folder.pleach("learn pairs.bnf -i seeds --catalogue mine.isla")
    };
    learn("forall <?nmae> x in start: true").exits(65).says("mine.isla:4").says("`name`");
    learn("forall <?name> x in start: x = ?txet").exits(65).says("no placeholder is called `?txet`");
    learn("forall <?name> x in start: str.lne(x) = 1").exits(65).says("mine.isla:3").says("str.lne");
}
