//! One run of `learn`, and the means to examine its result.

use std::fs;
use std::path::{Path, PathBuf};

use pleach::Spec;

use crate::common::{Run, command, descendants, files_in, root, text};

pub struct Learned {
    pub text: String,
    pub spec: Spec,
    seeds: PathBuf,
}

/// Paths are from the project's root. `rest` are further arguments.
pub fn learn(grammar: impl AsRef<Path>, seeds: impl AsRef<Path>, rest: &[&str]) -> Learned {
    let (grammar, seeds) = (root().join(grammar), root().join(seeds));
    let mut learn = command();
    learn.current_dir(root()).arg("learn").arg(&grammar).arg("-i").arg(&seeds).args(rest);
    let text = Run::of(&mut learn).exits(0).stdout;
    let spec = Spec::from_text(&fs::read_to_string(grammar).unwrap(), &text).unwrap();
    Learned { text, spec, seeds }
}

/// Learns from a folder of `examples/learn`.
pub fn example(name: &str, rest: &[&str]) -> Learned {
    learn(format!("examples/learn/{name}/grammar.bnf"), format!("examples/learn/{name}/seeds"), rest)
}

impl Learned {
    #[track_caller]
    pub fn accepts(&self, inputs: &[impl AsRef<[u8]>]) -> &Self {
        for input in inputs {
            let verdict = self.spec.check(input.as_ref());
            assert!(verdict.is_ok(), "{:?}: {verdict:?}, under\n{}", text(input.as_ref()), self.text);
        }
        self
    }

    /// By a constraint, not by the grammar.
    #[track_caller]
    pub fn rejects(&self, inputs: &[impl AsRef<[u8]>]) -> &Self {
        for input in inputs {
            let kind = self.spec.check(input.as_ref()).map_err(|it| it.kind());
            assert_eq!(
                kind,
                Err(pleach::InvalidKind::Violated),
                "{:?}, under\n{}",
                text(input.as_ref()),
                self.text
            );
        }
        self
    }

    /// At least 99% of 200 deep mutants pass `is_valid`.
    #[track_caller]
    pub fn is_precise(&self, is_valid: impl Fn(&[u8]) -> bool) -> &Self {
        let mutants = descendants(&self.spec, &files_in(&self.seeds), 200);
        let rejected: Vec<String> = mutants.iter().filter(|it| !is_valid(it)).map(|it| text(it)).collect();
        assert!(rejected.len() <= 2, "rejected: {rejected:#?}, under\n{}", self.text);
        self
    }

    pub fn constraints(&self) -> usize {
        self.text.matches("\n# Rank ").count()
    }
}
