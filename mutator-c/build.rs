//! Compiles `weak.c`.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=src/weak.c");
    println!("cargo::rerun-if-changed=include/pleach_mutator.h");
    let mut library = cc::Build::new();
    if env::var_os("TARGET") == env::var_os("HOST") {
        // Not with CC and CFLAGS. In a shell that is set up for a fuzz target, they would make the library need a
        // sanitizer's runtime, and no fuzzer could load it.
        let object = Path::new(&env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("weak.o");
        let mut cc = Command::new("cc");
        cc.args(["-c", "-fPIC", "-Iinclude", "src/weak.c", "-o"]).arg(&object);
        assert!(cc.status().is_ok_and(|status| status.success()), "failed: {cc:?}");
        library.object(object);
    } else {
        library.file("src/weak.c").include("include");
    }
    library.compile("pleach_weak");
}
