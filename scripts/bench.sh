#!/usr/bin/env bash
# Benchmarks Pleach beside its peers: the mutator alone, and whole campaigns. Run again, it goes on where it stopped.
# `scripts/bench.sh --help` lists the options, and docs/benchmarks.md gives the method.

readonly caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/setup.sh build
scripts/bench/build.sh python
export PYTHONPATH=$PWD/scripts/bench
cd "$caller"
exec "$tools/bench/python/bin/python" -m suite "$@"
