#!/usr/bin/env bash
# Measures `pleach solve` beside the reference ISLa, and prints a Markdown table.
#
#   scripts/compare-solver.sh [SECONDS]
#
# SECONDS is the reference's CPU time on each spec (default 10). The specs are the reference's own
# formalizations, exported from its package, and four of tests/specs.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly peer="$tools/isla"

scripts/setup.sh lint >&2
cargo build --release --workspace --locked
if [[ ! -x $peer/bin/isla ]]; then
    say "installing the reference"
    python3 -m venv "$peer"
    "$peer/bin/pip" install --quiet 'isla-solver==1.14.4' 'setuptools<80' 'returns==0.22.0' docutils >&2
fi
"$peer/bin/python" scripts/bench/reference.py export "$peer/specs"

shopt -s nullglob
"$peer/bin/python" scripts/bench/solvers.py target/release/pleach "${1:-10}" tests/specs/{markup,records,scopes,table}/ "$peer"/specs/*/
