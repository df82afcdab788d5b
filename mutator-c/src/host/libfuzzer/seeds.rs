//! libFuzzer announces no seeds, so Pleach reads the folders on its command line, a few files in each call.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::host::census::Census;
use crate::host::engine::Engine;
use engine::mutate::MAX_PARENT_BYTES;
use engine::tuning::CALL_STEPS;

/// Of a larger corpus, about so many are read.
const SAMPLE: usize = 256;
/// Past so many files, only while all have taken less than so many steps: `-fork` starts a process every few seconds.
const DEAR_SAMPLE: (usize, usize) = (32, CALL_STEPS / 2);
const MAX_LISTED: usize = 50_000;
const STEPS_PER_FILE: usize = 5_000;

pub(super) struct Seeds {
    waiting: Vec<PathBuf>,
    all: usize,
    census: Census,
    read: usize,
    steps: usize,
}

impl Seeds {
    /// `None` if there are none.
    pub fn list<'a>(corpora: impl Iterator<Item = &'a Path>) -> Option<Self> {
        let entries = corpora.filter(|path| path.is_dir()).flat_map(walkdir::WalkDir::new).flatten();
        let files = entries.take(MAX_LISTED).filter(|it| !it.file_type().is_dir());
        let mut files: Vec<PathBuf> = files.map(walkdir::DirEntry::into_path).collect();
        files.sort();
        let all = files.len();
        let waiting = files.into_iter().step_by(all.div_ceil(SAMPLE).max(1)).collect();
        (all > 0).then(|| Self { waiting, all, census: Census::default(), read: 0, steps: 0 })
    }

    /// Reads some, and says whether that was all.
    pub fn read_more(&mut self, engine: &mut Engine) -> bool {
        let pause = self.steps + CALL_STEPS / 8;
        while self.steps < pause {
            let may_read = self.read < DEAR_SAMPLE.0 || self.steps < DEAR_SAMPLE.1;
            let Some(path) = self.waiting.pop().filter(|_| may_read) else {
                self.census.report(Some(self.all));
                return true;
            };
            let (mut input, file) =
                (Vec::new(), Some(path).filter(|it| it.is_file()).and_then(|it| File::open(it).ok()));
            if file.is_some_and(|file| file.take(MAX_PARENT_BYTES as u64 + 1).read_to_end(&mut input).is_ok())
                && let Some(standing) = engine.guard.run(|mutator| Some(mutator.learn(&input)))
            {
                self.census.add(standing);
                self.read += 1;
                self.steps += STEPS_PER_FILE + CALL_STEPS - engine.guard.mutator.meter().left();
            }
        }
        false
    }
}
