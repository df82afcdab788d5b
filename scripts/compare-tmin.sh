#!/usr/bin/env bash
# Shrinks the planted crashes of tests/targets/crashes with `pleach tmin`, afl-tmin and libFuzzer's -minimize_crash,
# and prints a table of sizes and executions. The targets count the executions themselves.
#
# usage: scripts/compare-tmin.sh [CRASH...]
# PLEACH names the command, and LIBFUZZER_RUNS how long libFuzzer looks for each next step (10000).

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly sources=tests/targets/crashes pleach=${PLEACH:-target/release/pleach}
[[ -x $pleach ]] || die "$pleach is missing: run cargo build --release"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
    local files=("$sources/main.c" "$sources/$1.c" -lexpat -lz)
    [[ -d $work/$1 ]] && return
    mkdir "$work/$1"
    logged "$work/log" afl-clang-fast -O1 -DSTANDALONE "${files[@]}" -o "$work/$1/afl"
    logged "$work/log" clang -O1 -fsanitize=fuzzer "${files[@]}" -o "$work/$1/libfuzzer"
}

# measure SPEC COMMAND...: runs a minimizer that writes $work/out, and prints its two cells.
measure() {
    local spec=$1 mark=
    shift
    rm -f "$work/out" "$work/runs"
    RUNS=$work/runs logged "$work/log" "$@"
    { "$work/$spec/afl" "$work/out"; } 2>/dev/null && die "the result of $1 does not crash"
    "$pleach" find --spec "$spec" "$work/out" 2>/dev/null | grep -q . || mark=' invalid'
    printf ' %s%s | %s |' "$(wc -c <"$work/out")" "$mark" "$(wc -c <"$work/runs")"
}

ulimit -c 0
# libFuzzer crashes at every step, and would name each frame.
export UBSAN_OPTIONS=symbolize=0
echo '| crash | spec | input | tmin | runs | --allow-invalid | runs | afl-tmin | runs | libFuzzer | runs |'
echo '|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|'
while read -r -u 3 crash spec seed; do
    [[ $crash != '#' && ($# == 0 || " $* " == *" $crash "*) ]] || continue
    build "$spec"
    export CRASH=$crash
    input=tests/seeds/$spec/$seed
    files=(-i "$input" -o "$work/out" -- "$work/$spec/afl" @@)
    printf '| %s | %s | %s |' "$crash" "$spec" "$(wc -c <"$input")"
    measure "$spec" "$pleach" tmin --spec "$spec" "${files[@]}"
    measure "$spec" "$pleach" tmin --spec "$spec" --allow-invalid "${files[@]}"
    measure "$spec" afl-tmin "${files[@]}"
    measure "$spec" "$work/$spec/libfuzzer" -minimize_crash=1 -seed=1 -runs="${LIBFUZZER_RUNS:-10000}" \
        -exact_artifact_path="$work/out" "$input"
    echo
done 3<"$sources/list"
