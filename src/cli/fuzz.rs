//! `fuzz`.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::solve::SolverArguments;
use crate::corpus::OutputFolder;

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
        let shown = self.output_dir.display();
        let mut folder =
            OutputFolder::create(&self.output_dir).map_err(Failure::io(format!("create {shown}")))?;
        self.solver.run(&spec, |tree| {
            let input = tree.wire(&spec.language().syntax);
            let mut attempt = || {
                let file = tempfile::Builder::new().suffix(&self.ending).tempfile()?;
                std::fs::write(&file, &input)?;
                let number = folder.add("_input.txt", &input)?;
                let status = Command::new("sh")
                    .args(["-c", &script])
                    .env("PLEACH_INPUT", file.path())
                    .stdin(Stdio::null())
                    .stdout(folder.new_file(number, "_stdout.txt")?)
                    .stderr(folder.new_file(number, "_stderr.txt")?)
                    .status()?;
                let code = status.code().or(status.signal().map(|signal| -signal)).unwrap_or_default();
                folder.add_as(number, "_status.txt", code.to_string().as_bytes())
            };
            attempt().map_err(Failure::io(format!("run the command and write to {shown}")))
        })
    }
}
