#!/usr/bin/env bash
# Benchmarks Pleach beside its peers: the mutator alone, and whole campaigns. Run again, it goes on where it stopped.
# `scripts/bench.sh --help` lists the options, and docs/benchmarks.md gives the method.
# `scripts/bench.sh bugs` counts the runs to planted bugs instead: see docs/bugs.md.

readonly caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

scripts/setup.sh build
scripts/bench/build.sh python
export PYTHONPATH=$PWD/scripts/bench
cd "$caller"
if [[ ${1:-} == calls || ${1:-} == rules ]]; then
    cargo build --release --workspace --locked --manifest-path "$tools/../../Cargo.toml"
    exec "$tools/bench/python/bin/python" -m "suite.$1" "${@:2}"
fi
if [[ ${1:-} == bugs ]]; then
    install_packages clang libclang-rt-dev zlib1g-dev
    exec "$tools/bench/python/bin/python" -m suite.bugs "${@:2}"
fi
exec "$tools/bench/python/bin/python" -m suite "$@"
