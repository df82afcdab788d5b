#!/usr/bin/env bash
# Writes a C file that gives a libFuzzer target its spec, so that it needs no variable and no file to run.
#
#   embed.sh NAME                       a bundled spec
#   embed.sh GRAMMAR.bnf [FILE.isla]    your own
#
# PLEACH_MODE and PLEACH_NEAR, if set, are embedded too.

set -euo pipefail

# setting NAME: the lines of C that return standard input as the value of NAME.
setting() {
    printf '    if (strcmp(name, "%s") == 0)\n        return ""\n' "$1"
    od -An -v -to1 | sed 's/ /\\/g; s/.*/               "&"/'
    printf '            ;\n'
}

if (($# < 1 || $# > 2)) || [[ $# == 2 && $1 != *.bnf ]]; then
    echo "usage: ${0##*/} NAME | GRAMMAR.bnf [FILE.isla]" >&2
    exit 2
fi

cat <<'C'
/* Written by Pleach's embed.sh. */
#include <string.h>

#ifdef __cplusplus
extern "C"
#endif
const char *pleach_setting(const char *name) {
C
if [[ $1 == *.bnf ]]; then
    setting PLEACH_GRAMMAR_TEXT <"$1"
    setting PLEACH_CONSTRAINTS_TEXT <"${2:-/dev/null}"
else
    printf %s "$1" | setting PLEACH_SPEC
fi
for name in PLEACH_MODE PLEACH_NEAR; do
    [[ -z ${!name:-} ]] || printf %s "${!name}" | setting "$name"
done
printf '    return NULL;\n}\n'
