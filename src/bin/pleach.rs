//! The `pleach` command.

// cargo installs only executables. This is here so that no other program that uses the crate grows by it.
macros::carry_libraries!();

fn main() -> std::process::ExitCode {
    pleach::run_command()
}
