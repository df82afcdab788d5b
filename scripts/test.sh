#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test.
#
# A test that lacks a tool or the folder ../shared is skipped and listed at the end.
# With PLEACH_TEST_NO_SKIP=1 it fails instead.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/setup.sh build
# Most of this is waiting for downloads, so the build runs beside it.
scripts/setup.sh test &
readonly setup=$!
trap wait EXIT
readonly selection=(--profile checked --workspace --exclude pleach-benches --features pleach-libafl/libafl --locked)
# Only this puts the libraries beside the command. With the tests, so that features are resolved once.
cargo build "${selection[@]}" --lib --bins --tests
wait "$setup"

# Without --nocapture, the note of a skipped test would be dropped with the rest of a passing test's output.
readonly log=target/test.log
cargo test "${selection[@]}" --no-fail-fast -- --nocapture 2>&1 | tee "$log"

if skipped=$(grep -o 'skipped: .*' "$log" | sort -u); then
    say "the tests that ran passed, but some did not run"
    echo "$skipped"
else
    say "all tests passed; none was skipped"
fi
