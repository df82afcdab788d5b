# shellcheck shell=bash
# Sourced by every script: strict mode, the project's root as the working directory, and cargo on the PATH.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"

# Used by the scripts that source this file.
# shellcheck disable=SC2034
readonly tools="$PWD/target/tools" mutator="$PWD/target/release/libpleach_mutator.so"

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

has() { command -v "$1" >/dev/null; }

# logged LOG COMMAND...: runs a program with its output in LOG, and shows the end of that if it fails.
logged() {
    local log=$1
    shift
    "$@" >"$log" 2>&1 && return
    tail -n 30 "$log" >&2
    die "failed: $*"
}
