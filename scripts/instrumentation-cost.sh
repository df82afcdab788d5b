#!/usr/bin/env bash
# Measures what cargo-fuzz's instrumentation would cost Pleach: the XML target as it is, with pleach-fuzz, beside
# the same target with the same mutator as an ordinary dependency.
#
#   scripts/instrumentation-cost.sh [EXECUTIONS]     (default: 200000)

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly executions=${1:-200000}

scripts/setup.sh hosts
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
binaries=fuzz/target/$(rustc --print host-tuple)/release

printf '%-18s %10s %12s %14s\n' target counters 'CPU seconds' 'runs a second'
for target in xml xml_instrumented; do
    logged "$scratch/log" "$tools/bin/cargo-fuzz" fuzz build --sanitizer=none --features=instrumented "$target"
    mkdir "$scratch/$target"
    TIMEFORMAT='%U %S'
    { time "$binaries/$target" -seed=1 -max_len=1024 "-runs=$executions" "-artifact_prefix=$scratch/" \
        "$scratch/$target" tests/seeds/xml 2>"$scratch/log"; } 2>"$scratch/time" || die "$(tail "$scratch/log")"
    counters=$(sed -n 's/.*(\([0-9]*\) inline 8-bit counters.*/\1/p' "$scratch/log")
    awk -v target="$target" -v counters="$counters" -v runs="$executions" \
        '{ printf "%-18s %10d %12.2f %14d\n", target, counters, $1 + $2, runs / ($1 + $2) }' "$scratch/time"
done | tee "$scratch/table"
awk '{ seconds[NR] = $3 } END { printf "instrumented, the campaign takes %.1f times as long\n", seconds[2] / seconds[1] }' \
    "$scratch/table"
