fn main() {
    println!("cargo::rerun-if-changed=src/weak.c");
    println!("cargo::rerun-if-changed=include/pleach_mutator.h");
    cc::Build::new().file("src/weak.c").include("include").compile("pleach_weak");
}
