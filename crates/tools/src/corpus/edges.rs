//! The edges that inputs reach in a target, with their hit counts in buckets, as its own fuzzer sees them.
//!
//! The fuzzers' tools do the measuring, so their protocols may change: `afl-showmap` for an AFL++ target, and a
//! libFuzzer target's own merge.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Ending, Run, Scratch, Target};
use engine::base::shown;

/// What a tool may take beyond the runs themselves.
const START_UP: Duration = Duration::from_secs(30);
const MUTATORS: &str = "AFL_CUSTOM_MUTATOR_LIBRARY";

pub struct Tracer<'a> {
    target: &'a Target,
    is_libfuzzer: bool,
    /// The custom mutators for `afl-showmap` to load.
    mutators: OsString,
}

/// Inputs to trace in one go, since starting a target costs far more than running it.
pub struct Batch {
    folder: Scratch,
    len: usize,
}

impl Batch {
    pub fn new() -> io::Result<Self> {
        let folder = Scratch::new()?;
        ["in", "out"].iter().try_for_each(|name| folder.create_folder(name))?;
        Ok(Self { folder, len: 0 })
    }

    pub fn add(&mut self, input: &[u8]) -> io::Result<()> {
        self.len += 1;
        self.folder.write(format!("in/{}", self.len - 1), input).map(drop)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path(name)
    }
}

impl<'a> Tracer<'a> {
    pub fn new(target: &'a Target) -> io::Result<Self> {
        let binary = fs::read(target.program_file())?;
        Ok(Self {
            target,
            is_libfuzzer: memchr::memmem::find(&binary, b"MERGE-INNER").is_some(),
            mutators: foreign_mutators(),
        })
    }

    /// The sorted edges of each input. One that is empty, crashes or hangs has none.
    pub fn trace(&self, batch: Batch) -> io::Result<Vec<Vec<u64>>> {
        let mut edges = vec![Vec::new(); batch.len];
        if fs::read_dir(batch.path("in"))?.flatten().any(|file| file.metadata().is_ok_and(|it| it.len() > 0))
        {
            if self.is_libfuzzer {
                self.merge(&batch, &mut edges)?
            } else {
                self.showmap(&batch, &mut edges)?
            }
        }
        edges.iter_mut().for_each(|edges| edges.sort_unstable());
        Ok(edges)
    }

    fn showmap(&self, batch: &Batch, edges: &mut [Vec<u64>]) -> io::Result<()> {
        let tool = std::env::var_os("AFL_PATH").map(|folder| Path::new(&folder).join("afl-showmap"));
        let mut command = Command::new(tool.filter(|it| it.is_file()).unwrap_or("afl-showmap".into()));
        if self.mutators.is_empty() {
            command.env_remove(MUTATORS);
        } else {
            command.env(MUTATORS, &self.mutators);
        }
        let millis = self.target.timeout.as_millis().clamp(20, i32::MAX as u128);
        // With -Z, as `afl-cmin` uses it, an edge and its count are one number.
        command.args(["-Z", "-m", "none", "-t", &millis.to_string()]);
        // Or else its file for the current input lands in the working folder.
        if self.target.arguments.iter().any(|it| it.to_string_lossy().contains("@@")) {
            command.arg("-H").arg(batch.path("input"));
        }
        command.arg("-i").arg(batch.path("in")).arg("-o").arg(batch.path("out"));
        command.arg("--").arg(&self.target.program).args(&self.target.arguments);
        let run = self.run(command, batch)?;
        let mut any = false;
        for (index, edges) in edges.iter_mut().enumerate() {
            let Ok(map) = fs::read_to_string(batch.path("out").join(index.to_string())) else { continue };
            edges.extend(numbers(&map));
            any = true;
        }
        if any {
            Ok(())
        } else {
            Err(failure(
                "afl-showmap measured nothing; is the target built for AFL++ or libFuzzer?",
                &run.output,
            ))
        }
    }

    fn merge(&self, batch: &Batch, edges: &mut [Vec<u64>]) -> io::Result<()> {
        let mut command = Command::new(&self.target.program);
        command.args(self.target.arguments.iter().filter(|it| *it != "@@"));
        command.arg(format!("-timeout={}", self.target.timeout.as_secs_f64().ceil() as i32));
        // Unlike -merge, this lists all the features of an input, not only the new ones.
        let flag = |flag: &str, name| OsString::from_iter([flag.as_ref(), batch.path(name).as_os_str()]);
        command.arg("-set_cover_merge=1").arg(flag("-merge_control_file=", "control"));
        command.arg(flag("-artifact_prefix=", "artifact-"));
        command.arg("-runs=0").args([batch.path("out"), batch.path("in")]);
        let run = self.run(command, batch)?;
        let control = fs::read_to_string(batch.path("control")).map_err(|_| {
            failure("the target has no -set_cover_merge, which came with LLVM 14", &run.output)
        })?;
        // Two counts, the files in the order of their runs, and then lines on each run.
        let file_number = |path: &str| path.rsplit('/').next()?.parse::<usize>().ok();
        let order: Vec<usize> = control
            .lines()
            .skip(2)
            .map_while(|line| line.contains('/').then(|| file_number(line))?)
            .collect();
        for mut features in control.lines().filter_map(|line| line.strip_prefix("FT ")).map(numbers) {
            let input = features.next().and_then(|run| edges.get_mut(*order.get(run as usize)?));
            input.into_iter().for_each(|edges| edges.extend(&mut features));
        }
        Ok(())
    }

    fn run(&self, mut command: Command, batch: &Batch) -> io::Result<Run> {
        let each = self.target.timeout.saturating_add(Duration::from_secs(2));
        let program = shown(command.stdin(Stdio::null()).get_program());
        let run = Run::of(command, each.saturating_mul(batch.len as u32).saturating_add(START_UP))
            .map_err(|error| io::Error::other(format!("{program}: {error}")))?;
        if run.ending == Ending::OutOfTime {
            Err(failure("the measurement did not end", &run.output))
        } else {
            Ok(run)
        }
    }
}

/// The libraries in the environment without Pleach's own, which would stop the tool for want of a spec, and has nothing
/// to do there. The others stay, because the target may need their post-processing.
fn foreign_mutators() -> OsString {
    let has = |bytes: &[u8], word: &[u8]| memchr::memmem::find(bytes, word).is_some();
    let is_pleach = |library: &[u8]| match fs::read(OsStr::from_bytes(library)) {
        Ok(content) => has(&content, b"PLEACH_SPEC"),
        // It may be on the loader's path.
        Err(_) => has(library, b"pleach_mutator"),
    };
    let all = std::env::var_os(MUTATORS).unwrap_or_default();
    let libraries = all.as_bytes().split(|byte| b";:,".contains(byte));
    let foreign: Vec<&[u8]> =
        libraries.filter(|library| !library.is_empty() && !is_pleach(library)).collect();
    OsStr::from_bytes(&foreign.join(&b';')).into()
}

fn numbers(text: &str) -> impl Iterator<Item = u64> {
    text.split_whitespace().filter_map(|word| word.parse().ok())
}

fn failure(cause: &str, output: &[u8]) -> io::Error {
    let end = String::from_utf8_lossy(&output[output.len().saturating_sub(600)..]);
    let mut text = console::strip_ansi_codes(&end).into_owned();
    text.retain(|character| character == '\n' || !character.is_control());
    io::Error::other(format!("{cause}\n{}", text.trim()))
}
