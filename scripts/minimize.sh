#!/usr/bin/env bash
# Makes a small, valid copy of an AFL++ or libFuzzer corpus: repairs what is invalid, keeps a small set with all the
# edges, and shrinks each file while its edges stay the same.
#
# usage: scripts/minimize.sh SPEC INPUT OUTPUT -- TARGET [ARGUMENT...]
# INPUT is a corpus, or the output folder of an AFL++ campaign. PLEACH names the command, and SECONDS_PER_FILE
# limits the shrinking (60).

# The arguments are paths from here, and common.sh leaves.
caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
readonly pleach=${PLEACH:-$PWD/target/release/pleach}
cd "$caller"

[[ $# -ge 5 && $4 == -- ]] || die "usage: ${0##*/} SPEC INPUT OUTPUT -- TARGET [ARGUMENT...]"
has "$pleach" || die "$pleach is missing: run cargo build --release"
spec=$1 input=$(realpath -e -- "$2") output=$(realpath -m -- "$3")
shift 4
[[ $output/ != "$input"/* ]] || die "$output is within the input"
[[ ! -e $output || -z $(ls -A "$output") ]] || die "$output is not empty"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Of a campaign, only the queues are inputs.
if [[ -n $(find "$input" -maxdepth 2 -name fuzzer_stats -print -quit) ]]; then
    mkdir "$work/queues"
    while IFS= read -r -d '' queue; do
        cp -R "$queue" "$(mktemp -d "$work/queues/XXXXXX")"
    done < <(find "$input" -maxdepth 2 -type d -name queue -print0)
    input=$work/queues
fi

say "repair and cmin"
"$pleach" cmin --spec "$spec" --invalid repair -i "$input" -o "$work/chosen" -- "$@"

say "tmin"
mkdir "$work/shrunk"
# xargs would put names into the target's own arguments too, so a shell takes each from the end of the line.
# shellcheck disable=SC2016
find "$work/chosen" -type f -print0 | xargs -0 -n 1 -P "$(nproc)" bash -c '
    pleach=$1 spec=$2 seconds=$3 folder=$4 file=${*: -1}
    exec "$pleach" tmin --spec "$spec" --coverage --time-limit "$seconds" -i "$file" -o "$folder/${file##*/}" \
        -- "${@:5:$#-5}"
' tmin "$pleach" "$spec" "${SECONDS_PER_FILE:-60}" "$work/shrunk" "$@"

# The sizes have changed, and so has the best choice.
say "cmin"
"$pleach" cmin --spec "$spec" -i "$work/shrunk" -o "$output" -- "$@"
