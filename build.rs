//! Passes the stamp on to `carry_libraries!`, and looks for Z3 before minutes are spent on compiling.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Ok(stamp) = std::env::var("DEP_PLEACH_STAMP_TEXT") {
        println!("cargo::rustc-env=PLEACH_STAMP={stamp}");
    }
    #[cfg(all(feature = "cli", feature = "z3"))]
    z3::require();
}

#[cfg(all(feature = "cli", feature = "z3"))]
mod z3 {
    use std::path::PathBuf;
    use std::process::Command;
    use std::{env, fs};

    /// Stops the build if the linker is sure to fail. A crate that depends on Pleach may supply Z3 in ways that
    /// cannot be seen from here, so only a build of Pleach itself is stopped.
    pub fn require() {
        println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
        let is_unknowable = option_env!("CARGO_PRIMARY_PACKAGE").is_none()
            || ["Z3_LIBRARY_PATH_OVERRIDE", "DOCS_RS"].iter().any(|name| env::var_os(name).is_some())
            || env::var("CARGO_ENCODED_RUSTFLAGS").is_ok_and(|flags| flags.contains("-L"));
        if is_unknowable || succeeds(Command::new("pkg-config").args(["--exists", "z3"])) {
            return;
        }
        if links(&[]) && !links(&["-lz3"]) {
            println!(
                "cargo::error=the Z3 library is missing: install libz3-dev (Debian, Ubuntu) or z3-devel"
            );
            println!("cargo::error=if it is in a folder of its own, name that in Z3_LIBRARY_PATH_OVERRIDE");
            println!("cargo::error=to do without Z3, add: --no-default-features --features cli");
        }
    }

    fn links(libraries: &[&str]) -> bool {
        let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
        let (source, program) = (out.join("probe.c"), out.join("probe"));
        let Ok(compiler) = cc::Build::new().cargo_metadata(false).try_get_compiler() else { return false };
        fs::write(&source, "int main(void) { return 0; }\n").is_ok()
            && succeeds(compiler.to_command().arg(source).arg("-o").arg(program).args(libraries))
    }

    fn succeeds(command: &mut Command) -> bool {
        command.output().is_ok_and(|output| output.status.success())
    }
}
