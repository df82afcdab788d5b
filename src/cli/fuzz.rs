//! `fuzz`.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;
use signal_hook::consts::SIGKILL;

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::output::create_folder;
use super::solve::SolverArguments;
use engine::base::shown;
use tools::corpus::{Ending, MAX_OUTPUT, OutputFolder, Scratch, run_with_two_streams};

const INPUT: &str = "_input.txt";
const RESULTS: [&str; 3] = ["_stdout.txt", "_stderr.txt", "_status.txt"];

#[derive(Args)]
pub(super) struct Fuzz {
    /// A shell command, with {} where the input's file goes
    test_target: String,
    #[command(flatten)]
    spec: SpecArguments,
    /// For each input, N_input.txt, N_stdout.txt, N_stderr.txt and N_status.txt go here
    #[arg(short = 'd', long, value_name = "DIR", default_value = ".")]
    output_dir: PathBuf,
    /// The ending of the file that the command is given
    #[arg(short, long, default_value = ".txt")]
    ending: OsString,
    #[command(flatten)]
    solver: SolverArguments,
}

impl Fuzz {
    pub fn run(self) -> Outcome {
        let spec = self.spec.load_alone()?;
        if !self.test_target.contains("{}") {
            eprintln!("warning: the command has no {{}}, so it is not given the input");
        }
        // The path reaches the shell as a value, never as code.
        let script =
            self.test_target.replace("'{}'", "{}").replace("\"{}\"", "{}").replace("{}", "\"$PLEACH_INPUT\"");
        let mut folder = create_folder(&self.output_dir)?;
        self.solver.run(&spec, |tree| {
            self.try_input(&script, &tree.wire(&spec.language().syntax), &mut folder)
                .map_err(Failure::io(format!("run the command and write to {}", shown(&self.output_dir))))
        })
    }

    /// The input is saved first, in case the command never comes back.
    fn try_input(&self, script: &str, input: &[u8], folder: &mut OutputFolder) -> io::Result<()> {
        let scratch = Scratch::new()?;
        let file = scratch.write(OsString::from_iter(["input".as_ref(), &*self.ending]), input)?;
        folder.skip_taken(&[&[INPUT][..], &RESULTS].concat());
        let number = folder.add(INPUT, input)?;
        let mut command = Command::new("sh");
        command.args(["-c", script]).env("PLEACH_INPUT", file).stdin(Stdio::null());
        let (ending, [stdout, stderr]) = run_with_two_streams(command, self.solver.timeout)?;
        if stdout.is_cut || stderr.is_cut {
            eprintln!("note: of what run {number} printed, only the last {} MiB are kept", MAX_OUTPUT >> 20);
        }
        let status = match ending {
            Ending::Code(code) => code,
            Ending::Signal(signal) => -signal,
            Ending::OutOfTime => {
                eprintln!("note: run {number} alone outlasted --timeout, and was killed");
                -SIGKILL
            }
        };
        let contents = [stdout.into_bytes(), stderr.into_bytes(), status.to_string().into_bytes()];
        let names = RESULTS.iter().map(|suffix| format!("{number}{suffix}").into());
        folder.add_all(&Vec::from_iter(names.zip(contents)))
    }
}
