#!/usr/bin/env bash
# A long libFuzzer run under AddressSanitizer with leak detection, on a target that has no bug and allocates nothing.
# Fails on any report or panic, and if memory in the last quarter is more than a tenth above the second quarter's.
#
#   scripts/soak.sh [SPEC [SECONDS]]     (default: xml 600)

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly spec=${1:-xml} seconds=${2:-600}

scripts/setup.sh hosts
cargo build --release --workspace --locked
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Each pair of neighbouring kinds of byte is a feature, so that the corpus grows as in a real campaign.
cat >"$scratch/target.c" <<'C'
#include <stddef.h>
#include <stdint.h>

__attribute__((used, section("__libfuzzer_extra_counters"))) static uint8_t pairs[32][32];

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    for (size_t at = 1; at < size; at++) pairs[data[at - 1] >> 3][data[at] >> 3] = 1;
    return 0;
}
C
clang -O1 -g -fsanitize=fuzzer,address "$scratch/target.c" -o "$scratch/target" \
    -Wl,-u,LLVMFuzzerCustomMutator -Wl,--gc-sections "${mutator%.so}.a" -lz3

say "fuzzing $spec for $seconds seconds"
mkdir "$scratch/corpus"
# A small quarantine fills at once, and so cannot pass for growth.
ASAN_OPTIONS=detect_leaks=1:quarantine_size_mb=16 PLEACH_SPEC=$spec PLEACH_STATS=$scratch/stats \
    "$scratch/target" -seed=1 "-max_total_time=$seconds" -artifact_prefix=target/soak- "$scratch/corpus" \
    2>"$scratch/log" &
fuzzer=$!
while sleep 1 && grep -s VmRSS "/proc/$fuzzer/status"; do :; done >"$scratch/memory"
wait "$fuzzer" || die "$(tail -n 60 "$scratch/log")"
tail -n 2 "$scratch/log"
grep -qx $'panics\t0' "$scratch"/stats.* || die "Pleach panicked: $(grep -m 3 -A 1 panicked "$scratch/log")"

awk '{ kilobytes[NR] = $2 }
    END {
        for (sample = 1; sample <= NR; sample++) {
            quarter = int(4 * (sample - 1) / NR) + 1
            if (kilobytes[sample] > peak[quarter]) peak[quarter] = kilobytes[sample]
        }
        printf "peak memory in each quarter, MiB: %d %d %d %d\n", peak[1] / 1024, peak[2] / 1024, peak[3] / 1024, peak[4] / 1024
        exit peak[4] > 1.1 * peak[2]
    }' "$scratch/memory" || die "memory grew"
say "no report, and level memory"
