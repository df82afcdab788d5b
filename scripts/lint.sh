#!/usr/bin/env bash
# Installs what is missing, and runs the linters for Rust, shell and Python.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/setup.sh lint

for manifest in Cargo.toml fuzz/Cargo.toml; do
    say "rustfmt and clippy: $manifest"
    cargo fmt --manifest-path "$manifest" --all --check
    cargo clippy --manifest-path "$manifest" --target-dir target --locked --workspace --all-targets --all-features \
        -- -D warnings
done

say "clippy: without Z3 and the command"
cargo clippy --locked --workspace --exclude pleach-benches --no-default-features -- -D warnings

say "shellcheck"
shellcheck --external-sources scripts/*.sh scripts/bench/*.sh mutator-c/*.sh tests/*/*.sh .ci/run

say "ruff and mypy"
mapfile -t python_files < <(find scripts tests -name '*.py')
"$tools/venv/bin/ruff" check "${python_files[@]}" examples
"$tools/venv/bin/ruff" format --check "${python_files[@]}" examples
"$tools/venv/bin/mypy" --strict "${python_files[@]}"
# One at a time, since they share a name.
for example in examples/learn/*/judge.py; do
    "$tools/venv/bin/mypy" --strict "$example"
done
