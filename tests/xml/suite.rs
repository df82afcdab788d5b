//! The W3C's conformance suite, as `scripts/setup.sh test` installs it.

use std::fs;
use std::path::{Path, PathBuf};

use pleach::{InvalidKind, Mutator};
use regex::Regex;

use crate::common::{self, root};
use crate::{XML, xmllint};

struct Case {
    path: PathBuf,
    /// With regard to namespaces too.
    is_well_formed: bool,
}

/// The cases for XML 1.0, fifth edition, and Namespaces 1.0 that use no external entity and have a set outcome.
fn cases() -> Option<Vec<Case>> {
    let suite = Some(root().join("target/tools/xml-conformance")).filter(|suite| common::require(suite))?;
    let index = fs::read_to_string(suite.join("cleaned/xmlconf-flattened.xml")).unwrap();
    let tags = Regex::new(r"(?s)<!--.*?-->|<(/?TESTCASES|TEST)\b([^>]*)>").unwrap();
    let attributes = Regex::new(r#"([\w:]+)\s*=\s*["']([^"']*)["']"#).unwrap();
    let (mut bases, mut cases) = (vec![suite.join("xmlconf")], Vec::new());
    for tag in tags.captures_iter(&index).filter(|tag| tag.get(1).is_some()) {
        let pairs: Vec<[&str; 2]> = attributes.captures_iter(&tag[2]).map(|pair| pair.extract().1).collect();
        let value = |name, default| pairs.iter().find(|pair| pair[0] == name).map_or(default, |pair| pair[1]);
        let base = bases.last().unwrap();
        match &tag[1] {
            "TESTCASES" => bases.push(base.join(value("xml:base", ""))),
            "/TESTCASES" => drop(bases.pop()),
            _ if value("ENTITIES", "none") == "none"
                && !value("RECOMMENDATION", "").contains("1.1")
                && value("VERSION", "1.0").contains("1.0")
                && value("EDITION", "5").contains('5')
                && value("TYPE", "") != "error" =>
            {
                let is_well_formed = value("TYPE", "") != "not-wf" && value("NAMESPACE", "yes") == "yes";
                cases.push(Case { path: base.join(value("URI", "")), is_well_formed });
            }
            _ => {}
        }
    }
    Some(cases)
}

fn documents(is_well_formed: bool) -> Option<Vec<(PathBuf, Vec<u8>)>> {
    let chosen = cases()?.into_iter().filter(|case| case.is_well_formed == is_well_formed);
    Some(chosen.map(|Case { path, .. }| (path.clone(), fs::read(path).unwrap())).collect())
}

#[test]
fn all_well_formed_documents_are_accepted() {
    let Some(documents) = documents(true) else { return };
    assert_eq!(documents.len(), 767);
    for (path, document) in documents {
        XML.check(&document).unwrap_or_else(|why| panic!("{}: {why}", path.display()));
    }
}

#[test]
fn the_other_documents_are_rejected() {
    // The suite marks it as unfit for namespaces, for a colon in a value of type NMTOKENS. That breaks no rule of
    // well-formedness, and xmllint accepts it too.
    let exception = Path::new("oasis/p08pass1.xml");
    let Some(documents) = documents(false) else { return };
    assert_eq!(documents.len(), 960);
    for (path, document) in documents {
        let verdict = XML.check(&document).map_err(|why| why.kind());
        let is_rejected = matches!(verdict, Err(InvalidKind::Unparsable | InvalidKind::Violated));
        assert_eq!(is_rejected, !path.ends_with(exception), "{}: {verdict:?}", path.display());
    }
}

#[test]
fn xmllint_accepts_the_mutants_of_every_well_formed_document() {
    let Some(documents) = documents(true).filter(|_| xmllint::is_installed()) else { return };
    let (mut mutator, mut mutants) = (Mutator::new(&XML, 1), Vec::new());
    for (path, document) in documents {
        for _ in 0..4 {
            let mutant = mutator.mutate(&document, 1 << 16);
            mutants.push(mutant.unwrap_or_else(|| panic!("no mutant of {}", path.display())).to_vec());
        }
    }
    xmllint::assert_accepts(&mutants);
}
