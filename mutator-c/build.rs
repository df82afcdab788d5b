//! Compiles the C files.

use std::env;
use std::path::Path;
use std::process::Command;

/// Each is an object of its own, so that a linker takes `wrap` only when it is asked to wrap.
const SOURCES: [&str; 3] = ["weak", "trace", "wrap"];

fn main() {
    println!("cargo::rerun-if-changed=src/trace.h");
    println!("cargo::rerun-if-changed=include/pleach_mutator.h");
    let mut library = cc::Build::new();
    // The wrappers rely on tail calls.
    library.include("include").opt_level(2);
    for name in SOURCES {
        let source = format!("src/{name}.c");
        println!("cargo::rerun-if-changed={source}");
        if env::var_os("TARGET") == env::var_os("HOST") {
            // Not with CC and CFLAGS. In a shell that is set up for a fuzz target, they would make the library need a
            // sanitizer's runtime, and no fuzzer could load it.
            let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
            let object = Path::new(&folder).join(name).with_extension("o");
            let mut cc = Command::new("cc");
            cc.args(["-c", "-O2", "-fPIC", "-Iinclude", &source, "-o"]).arg(&object);
            assert!(cc.status().is_ok_and(|status| status.success()), "failed: {cc:?}");
            library.object(object);
        } else {
            library.file(source);
        }
    }
    library.compile("pleach_weak");
}
