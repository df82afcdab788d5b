#!/usr/bin/env bash
# Installs what is missing, builds, and fuzzes libxml2 twice: with AFL++ alone, then with Pleach beside it.
#
#   scripts/demo.sh [SECONDS]     (for each campaign; default 30)
#
# The campaigns stay in target/demo.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly seconds=${1:-30} out=target/demo target="$tools/xml-target"
[[ $seconds =~ ^[1-9][0-9]*$ ]] || die "usage: scripts/demo.sh [SECONDS]"

# campaign NAME [VARIABLE=VALUE...]: fuzzes into $out/NAME, and lists the edges of its queue in $out/NAME.edges.
campaign() {
    local name=$1
    shift
    logged "$out/$name.log" env -u AFL_CUSTOM_MUTATOR_LIBRARY -u AFL_CUSTOM_MUTATOR_ONLY "$@" \
        AFL_NO_UI=1 AFL_NO_AFFINITY=1 AFL_SKIP_CPUFREQ=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 \
        afl-fuzz -V "$seconds" -i tests/seeds/xml -o "$out/$name" -- "$target"
    mkdir "$out/$name.queue" # a copy without AFL++'s hidden state files, which afl-showmap would replay too
    cp "$out/$name"/default/queue/id* "$out/$name.queue"
    logged "$out/showmap.log" afl-showmap -C -e -i "$out/$name.queue" -o "$out/$name.map" -- "$target"
    cut -d : -f 1 "$out/$name.map" | sort -u >"$out/$name.edges"
}

count_well_formed() {
    local file messages count=0
    for file; do
        if messages=$(xmllint --noout --nonet "$file" 2>&1 | tr -d '\0') &&
            [[ $messages != *"namespace error"* ]]; then
            count=$((count + 1))
        fi
    done
    echo "$count"
}

row() { printf '%-16s %10s %8s %16s %14s %12s\n' "$@"; }

# report LABEL NAME OTHER_NAME
report() {
    local queue=("$out/$2.queue"/*)
    row "$1" \
        "$(awk '$1 == "execs_done" { print $3 }' "$out/$2/default/fuzzer_stats")" \
        "$(wc -l <"$out/$2.edges")" \
        "$(comm -23 "$out/$2.edges" "$out/$3.edges" | wc -l)" \
        "${#queue[@]}" \
        "$(count_well_formed "${queue[@]}")"
}

top_operators() {
    find "$out/pleach.queue" -name '*pleach_*' -printf '%f\n' | sed -E 's/.*pleach_([^,]*).*/\1/' |
        sort | uniq -c | sort -rn |
        awk '{ total += $1 } NR <= 5 { top = top (NR == 1 ? "; most by " : ", ") $2 " (" $1 ")" }
             END { print "Queue entries credited to Pleach: " total + 0 top "." }'
}

scripts/setup.sh demo
cargo build --release --workspace --locked
rm -rf "$out"
mkdir -p "$out"

say "fuzzing libxml2 for $seconds s with AFL++ alone"
campaign alone
say "fuzzing libxml2 for $seconds s with AFL++ and Pleach"
campaign pleach AFL_CUSTOM_MUTATOR_LIBRARY="$mutator" PLEACH_SPEC=xml

echo
row "" runs edges "edges only here" "queue entries" well-formed
report "AFL++ alone" alone pleach
report "with Pleach" pleach alone
echo
top_operators
echo "Edges include error handling, which only malformed inputs reach."
echo "This is one short run of each, so the figures vary. The queues and logs are in $out."
