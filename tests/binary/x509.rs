//! X.509 certificates, judged by `openssl x509`.

use std::path::Path;
use std::process::Command;

use memchr::memmem;

use crate::common;
use crate::format::{Format, files_of, kinds_of, python_judge, sample_size};

const X509: Format = Format {
    grammar: "grammars/x509.bnf",
    constraints: "specs/x509.isla",
    seeds: "tests/seeds/x509",
    needs: &["/usr/bin/openssl"],
    judge: |inputs| python_judge("x509.py", inputs),
};

/// The server's certificate, with the first `old` changed to `new`.
fn changed(old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut certificate = X509.seeds().remove(0);
    let at = memmem::find(&certificate, old).unwrap();
    certificate.splice(at..at + old.len(), new.iter().copied());
    certificate
}

#[test]
fn the_judge_accepts_ten_generations_of_mutants() {
    // The judge takes a process for each.
    X509.assert_valid(&X509.descendants(&[X509.seeds(), vec![Vec::new()]].concat(), sample_size() / 50, 10));
}

#[test]
fn the_authorities_of_the_system_are_valid() {
    const AUTHORITIES: &str = "/usr/share/ca-certificates/mozilla";
    const TO_DER: &str = "import pathlib, ssl, sys
for pem in pathlib.Path(sys.argv[1]).iterdir():
    pathlib.Path(pem.name).write_bytes(ssl.PEM_cert_to_DER_cert(pem.read_text()))";
    if common::require(Path::new(AUTHORITIES)) {
        X509.assert_round_trips(&files_of(Command::new("/usr/bin/python3").args([
            "-c",
            TO_DER,
            AUTHORITIES,
        ])));
    }
}

#[test]
fn faults_are_named_and_repaired() {
    let seed = X509.seeds().remove(0);
    let point = &seed[memmem::find(&seed, b"\x03\x42\0\x04").unwrap()..][..5];
    X509.assert_refuses_and_repairs(&[
        ("The signature's algorithm", changed(b"\x3d\x04\x03\x02", b"\x3d\x04\x03\x03")),
        ("No extension comes twice", changed(b"\x55\x1d\x13\x04\x02\x30\0", b"\x55\x1d\x0e\x04\x02\x04\0")),
        ("The unused bits", changed(b"\x03\x02\x03\x88", b"\x03\x02\x03\x89")),
        ("An elliptic key", changed(point, &[&point[..4], &[point[4] ^ 1]].concat())),
    ]);
}

#[test]
fn what_der_forbids_is_refused() {
    let spec = X509.spec();
    for (fault, certificate) in [
        ("a truth other than ff", changed(b"\x01\x01\xff", b"\x01\x01\x01")),
        ("a padded integer", changed(&X509.seeds()[0][13..17], b"\x02\x14\0\0")),
        ("broken UTF-8", changed("ê".as_bytes(), b"\xc3\xc3")),
        ("the 30th of February", changed(b"\x17\x0d261229", b"\x17\x0d260230")),
    ] {
        assert!(spec.check(&certificate).is_err(), "{fault}");
    }
}

#[test]
fn near_mutants_break_lengths() {
    X509.assert_near_mutants_break(12, &["{<size> bytes}"]);
}

#[test]
fn extensions_come_and_go() {
    let mutants = X509.descendants(&X509.seeds(), 300, 50);
    let extensions =
        |it: &[u8]| memmem::find_iter(it, b"\x06\x03\x55\x1d").map(|at| it[at + 4]).collect::<Vec<_>>();
    assert!(kinds_of(&mutants, extensions) >= 15, "lists of extensions");
    assert!(kinds_of(&mutants, <[u8]>::len) >= 80, "sizes");
}
