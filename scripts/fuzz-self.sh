#!/usr/bin/env bash
# Fuzzes Pleach's own readers and entry points with cargo-fuzz, with overflow checks and debug assertions on.
#
#   scripts/fuzz-self.sh [SECONDS [TARGET...]]     (for each target; default 120, and all of them)
#
# The targets are grammar, constraints, tree, import, mutator and hosts. `hosts` takes PLEACH_SPEC (default xml) and
# PLEACH_MODE. A panic, an invalid mutant, 10 s for one input or 1 GiB is a finding, kept in fuzz/artifacts.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly seconds=${1:-120} pleach=${PLEACH:-target/release/pleach}
shift || true
(($#)) || set -- grammar constraints tree import mutator hosts
export PLEACH_SPEC=${PLEACH_SPEC:-xml}

seed_grammar() {
    local grammar
    for grammar in grammars/*.bnf examples/*/*.bnf; do
        # Small enough for a run to take milliseconds.
        (($(wc -c <"$grammar") < 2500)) || continue
        cp "$grammar" "$1"
        { cat "$grammar" && printf '\0' && cat "specs/$(basename "$grammar" .bnf).isla"; } \
            >"$1/with-${grammar##*/}" 2>/dev/null || true
    done
    python3 -c 'import json, sys
for number, line in enumerate(sys.stdin):
    case = json.loads(line)
    open(f"{sys.argv[1]}/{number}", "w").write(case["grammar"] + "\0" + case["constraint"])' "$1" \
        < <(cat tests/cases/{solve,invalid,reported,reported-solve}.jsonl)
}

seed_constraints() { split -l 1 fuzz/own/constraints.txt "$1/"; }

seed_tree() { "$pleach" solve --spec json --seed 1 -n 50 --tree -d "$1"; }

seed_import() { find tests/import -type f ! -name '*.rs' -size -8k -exec cp -t "$1" --backup=numbered {} +; }

# A byte for the spec, one for the calls, and a seed.
seed_mutator() {
    local index=0 spec seed calls
    for spec in $("$pleach" specs | cut -d ' ' -f 1); do
        for seed in "tests/seeds/$spec"/*; do
            for calls in 0 1 2 3 4 5; do
                { printf '%b' "\\x$(printf %02x $index)\\x0$calls" && cat "$seed"; } >"$1/$spec-$calls-${seed##*/}"
            done
        done
        index=$((index + 1))
    done
}

seed_hosts() { cp "tests/seeds/$PLEACH_SPEC"/* "$1"; }

scripts/setup.sh hosts
[[ -x $pleach ]] || cargo build --release --locked
failed=()
for target; do
    corpus=fuzz/corpus/own_$target
    if [[ ! -d $corpus ]]; then
        mkdir -p "$corpus"
        "seed_$target" "$corpus"
    fi
    say "fuzzing $target for $seconds s"
    "$tools/bin/cargo-fuzz" fuzz run --sanitizer=none --no-default-features --features=own --codegen-units=16 \
        "own_$target" -- "-max_total_time=$seconds" -timeout=10 -rss_limit_mb=1024 -verbosity=0 -print_final_stats=1 ||
        failed+=("$target")
done
((${#failed[@]} == 0)) || die "findings in: ${failed[*]}"
