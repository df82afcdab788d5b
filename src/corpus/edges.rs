//! The edges that inputs reach in a target, with their hit counts in buckets, as its own fuzzer sees them.
//!
//! The fuzzers' tools do the measuring, so their protocols may change: `afl-showmap` for an AFL++ target, and a
//! libFuzzer target's own merge.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::target::{self, Ending, Target};

/// What a tool may take beyond the runs themselves.
const START_UP: Duration = Duration::from_secs(30);

pub(crate) struct Tracer<'a> {
    target: &'a Target,
    is_libfuzzer: bool,
}

/// Inputs to trace in one go, since starting a target costs far more than running it.
pub(crate) struct Batch {
    folder: TempDir,
    len: usize,
}

impl Batch {
    pub fn new() -> io::Result<Self> {
        let folder = TempDir::new()?;
        ["in", "out"].iter().try_for_each(|name| fs::create_dir(folder.path().join(name)))?;
        Ok(Self { folder, len: 0 })
    }

    pub fn add(&mut self, input: &[u8]) -> io::Result<()> {
        self.len += 1;
        fs::write(self.path("in").join((self.len - 1).to_string()), input)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

impl<'a> Tracer<'a> {
    pub fn new(target: &'a Target) -> io::Result<Self> {
        let program = Path::new(&target.program);
        let search_path = std::env::var_os("PATH").filter(|_| program.components().count() == 1);
        let found = search_path
            .and_then(|all| std::env::split_paths(&all).map(|it| it.join(program)).find(|it| it.is_file()));
        let binary = fs::read(found.as_deref().unwrap_or(program))?;
        Ok(Self { target, is_libfuzzer: memchr::memmem::find(&binary, b"MERGE-INNER").is_some() })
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
        let millis = self.target.timeout.as_millis().clamp(20, i32::MAX as u128);
        // With -Z, as `afl-cmin` uses it, an edge and its count are one number.
        command.args(["-Z", "-m", "none", "-t", &millis.to_string()]);
        // Or else its file for the current input lands in the working folder.
        if self.target.arguments.iter().any(|it| it.to_string_lossy().contains("@@")) {
            command.arg("-H").arg(batch.path("input"));
        }
        command.arg("-i").arg(batch.path("in")).arg("-o").arg(batch.path("out"));
        command.arg("--").arg(&self.target.program).args(&self.target.arguments);
        let run = self.run(&mut command, batch)?;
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
        command
            .arg("-set_cover_merge=1")
            .arg(format!("-merge_control_file={}", batch.path("control").display()));
        command.arg(format!("-artifact_prefix={}", batch.path("artifact-").display()));
        let run = self.run(command.arg("-runs=0").args([batch.path("out"), batch.path("in")]), batch)?;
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

    fn run(&self, command: &mut Command, batch: &Batch) -> io::Result<target::Run> {
        let each = self.target.timeout.saturating_add(Duration::from_secs(2));
        let run = target::run(
            command.stdin(Stdio::null()),
            each.saturating_mul(batch.len as u32).saturating_add(START_UP),
        )
        .map_err(|error| io::Error::other(format!("{}: {error}", command.get_program().display())))?;
        if run.ending == Ending::Stopped {
            Err(failure("the measurement did not end", &run.output))
        } else {
            Ok(run)
        }
    }
}

fn numbers(text: &str) -> impl Iterator<Item = u64> {
    text.split_whitespace().filter_map(|word| word.parse().ok())
}

fn failure(cause: &str, output: &[u8]) -> io::Error {
    let end = String::from_utf8_lossy(&output[output.len().saturating_sub(600)..]);
    io::Error::other(format!("{cause}\n{}", end.trim()))
}
