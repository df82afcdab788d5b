#!/usr/bin/env bash
# Measures fresh mutants per CPU-second beside a byte flipper, and prints a Markdown table.
#
#   scripts/throughput.sh [SECONDS] [SPEC...]
#
# SECONDS is the CPU time for each mutator on each spec (default 5). A SPEC is a bundled name, with seeds in
# tests/seeds/NAME, or a folder with seeds in its seeds/. The default is every bundled spec and every folder
# in tests/specs.

readonly caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly bench="$tools/bench"

# measure SPEC SEED_DIR: prints one row.
measure() {
    local flipper pleach seed_bytes
    rm -f "$bench/stats"
    flipper=$("$bench/drive_mutator" "$bench/flip_mutator.so" "$2" "$seconds")
    pleach=$(PLEACH_SPEC=$1 PLEACH_STATS="$bench/stats" "$bench/drive_mutator" "$mutator" "$2" "$seconds" \
        2>"$bench/log") || die "the driver failed on $1:"$'\n'"$(<"$bench/log")"
    seed_bytes=$(find -L "$2" -maxdepth 1 -type f -printf '%s\n' | awk '{ sum += $1 } END { print sum / NR }')
    awk -F '\t' -v spec="$(basename "$1")" -v flipper="$flipper" -v pleach="$pleach" -v seed_bytes="$seed_bytes" \
        -f scripts/bench/row.awk "$bench/stats"
}

seconds=5
if [[ ${1:-} =~ ^[0-9]+(\.[0-9]+)?$ ]]; then
    seconds=$1
    shift
fi
if (($# == 0)); then
    shopt -s nullglob
    for grammar in grammars/*.bnf; do
        set -- "$@" "$(basename "$grammar" .bnf)"
    done
    set -- "$@" "$PWD"/tests/specs/*/
fi

scripts/setup.sh build >&2
cargo build --release --workspace --locked
mkdir -p "$bench"
cc -O2 -o "$bench/drive_mutator" scripts/bench/drive_mutator.c -ldl
cc -O2 -shared -fPIC -o "$bench/flip_mutator.so" scripts/bench/flip_mutator.c

echo "| spec | flipper, fresh/s | Pleach, fresh/s | ratio | fresh | size / seeds' | slowest call, ms | peak MiB" \
    "| reshaped / emitted | repaired / emitted | mended / broken |"
echo "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
for spec; do
    if [[ $spec != */* && -d tests/seeds/$spec ]]; then
        measure "$spec" "tests/seeds/$spec"
    else
        [[ $spec == /* ]] || spec="$caller/$spec"
        [[ -d $spec/seeds ]] || die "no seeds: '$spec' is neither a bundled spec nor a folder with seeds/"
        measure "$spec" "$spec/seeds"
    fi
done
