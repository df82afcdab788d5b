//! Asks the user's command whether inputs are valid: several at a time, and none twice.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use rayon::iter::{IndexedParallelIterator, IntoParallelRefIterator, ParallelIterator};
use regex::bytes::Regex;

use crate::corpus::{Ending, Run, Scratch, Target};
use engine::base::{Map, hash_of};

/// What a run must show for its input to be valid.
pub struct Signs {
    pub exit_code: Option<u8>,
    pub accept: Option<Regex>,
    pub reject: Option<Regex>,
}

pub struct Judge<'a> {
    target: &'a Target,
    signs: Signs,
    scratch: Scratch,
    /// Of the input's file, which compilers and the like go by.
    extension: OsString,
    /// By the hash of the input. `None` if the run did not end in time.
    verdicts: Map<u64, Option<bool>>,
    pub max_runs: usize,
    /// Told the number of runs so far.
    pub progress: Box<dyn Fn(usize) + 'a>,
}

impl Signs {
    fn verdict(&self, run: &Run) -> Option<bool> {
        let prints = |pattern: &Regex| pattern.is_match(&run.output);
        let by_output = self.accept.is_some() || self.reject.is_some();
        let wanted = self.exit_code.or((!by_output).then_some(0));
        match run.ending {
            Ending::OutOfTime => None,
            Ending::Signal(_) => Some(false),
            Ending::Code(code) => Some(
                wanted.is_none_or(|wanted| code == i32::from(wanted))
                    && self.accept.as_ref().is_none_or(prints)
                    && !self.reject.as_ref().is_some_and(prints),
            ),
        }
    }
}

impl<'a> Judge<'a> {
    pub fn new(target: &'a Target, signs: Signs, extension: OsString, max_runs: usize) -> io::Result<Self> {
        let (scratch, verdicts, progress) = (Scratch::new()?, Map::default(), Box::new(|_| ()));
        Ok(Self { target, signs, scratch, extension, verdicts, max_runs, progress })
    }

    pub fn runs(&self) -> usize {
        self.verdicts.len()
    }

    pub fn timeouts(&self) -> usize {
        self.verdicts.values().filter(|verdict| verdict.is_none()).count()
    }

    pub(super) fn runs_left(&self) -> usize {
        self.max_runs.saturating_sub(self.runs())
    }

    pub(super) fn has_seen(&self, input: &[u8]) -> bool {
        self.verdicts.contains_key(&hash_of(input))
    }

    /// `None` for an input on which the command did not end in time, or for which no run was left.
    pub fn verdicts(&mut self, inputs: &[&[u8]]) -> io::Result<Vec<Option<bool>>> {
        let mut news: Vec<&[u8]> = Vec::new();
        for &input in inputs {
            news.extend((!self.has_seen(input) && !news.contains(&input)).then_some(input));
        }
        news.truncate(self.runs_left());
        let Self { target, signs, scratch, extension, .. } = &*self;
        let runs = news.par_iter().enumerate().map(|(index, input)| {
            let file = scratch.write(Path::new(&format!("input{index}")).with_extension(extension), input)?;
            target.run(&file).map(|run| signs.verdict(&run))
        });
        let verdicts = runs.collect::<io::Result<Vec<_>>>()?;
        self.verdicts.extend(news.iter().map(|&input| hash_of(input)).zip(verdicts));
        (self.progress)(self.runs());
        Ok(inputs.iter().map(|&input| self.verdicts.get(&hash_of(input)).copied().flatten()).collect())
    }
}
