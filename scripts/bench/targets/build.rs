//! Links a harness with the arguments in the file `LINK_WITH`. In `RUSTFLAGS` they would build every crate again.

fn main() {
    println!("cargo::rerun-if-env-changed=LINK_WITH");
    if let Ok(file) = std::env::var("LINK_WITH") {
        println!("cargo::rustc-link-arg=@{file}");
    }
}
