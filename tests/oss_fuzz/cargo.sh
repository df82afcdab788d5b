#!/bin/bash -eu
# Acts like the `cargo` of OSS-Fuzz's builder, which rewrites two commands in a coverage build and takes no variable
# to be unset.

case "$SANITIZER $*" in
"coverage build"*)
    export RUSTFLAGS="$RUSTFLAGS --remap-path-prefix src=$PWD/src"
    ;;
"coverage fuzz build"*)
    # A plain debug build, without `--target`, put where cargo-fuzz would have put its own.
    cd fuzz
    RUSTFLAGS="$RUSTFLAGS -C debug-assertions=no" "$0" build --bins
    mkdir -p target/x86_64-unknown-linux-gnu
    ln -sfn ../debug target/x86_64-unknown-linux-gnu/release
    exit
    ;;
esac
exec "$REAL_CARGO" "$@"
