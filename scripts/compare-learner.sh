#!/usr/bin/env bash
# Measures `pleach learn` with real tools as judges and beside the reference ISLearn, and prints Markdown tables.
#
#   scripts/compare-learner.sh [SECONDS [CASE...]]
#
# SECONDS caps the reference's CPU time on each run (default 120); 0 leaves it out. A CASE is a name from the first
# column, such as "dot" or "dot, bundled". The learned files go to target/learned.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly peer="$tools/islearn" seconds="${1:-120}"

scripts/setup.sh >&2
cargo build --release --workspace --locked
if [[ $seconds != 0 && ! -x $peer/bin/isla ]]; then
    say "installing the reference"
    python3 -m venv "$peer"
    "$peer/bin/pip" install --quiet 'islearn==0.2.15' 'isla-solver==1.14.1' 'setuptools<80' 'returns==0.22.0' >&2
fi

mkdir -p target/learned
python3 scripts/bench/learner.py target/release/pleach --keep target/learned \
    --reference "$peer/bin/python" --seconds "$seconds" "${@:2}"
