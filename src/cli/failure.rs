//! The ways in which a command can fail, and their exit codes.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use engine::spec::SpecError;

pub(super) enum Failure {
    /// An input is invalid, or nothing was found. The command has said so.
    Negative,
    Usage(String),
    Spec(SpecError),
    /// The reader of the output has had enough.
    ClosedPipe,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn usage(cause: impl Into<String>) -> Self {
        Self::Usage(cause.into())
    }

    /// For `map_err`: the error of doing `what`.
    pub fn io(what: impl Display) -> impl FnOnce(io::Error) -> Self {
        move |error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                Self::ClosedPipe
            } else {
                Self::Usage(format!("cannot {what}: {error}"))
            }
        }
    }

    pub fn report(self) -> ExitCode {
        ExitCode::from(match self {
            Self::ClosedPipe => 0,
            Self::Negative => 1,
            Self::Usage(cause) => {
                eprintln!("error: {cause}");
                2
            }
            Self::Spec(error) => {
                eprintln!("{error}");
                if error.missing { 2 } else { 65 }
            }
        })
    }
}

impl From<SpecError> for Failure {
    fn from(error: SpecError) -> Self {
        Self::Spec(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::io("write the output")(error)
    }
}
