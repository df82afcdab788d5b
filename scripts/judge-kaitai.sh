#!/usr/bin/env bash
# Imports each .ksy file under FORMATS, and has the parser that Kaitai's compiler makes of it read what Pleach generates.
# With SAMPLES, which has a folder of real files for some of the formats, it reads their mutants instead.
#
#   scripts/judge-kaitai.sh FORMATS [SAMPLES]
#
# PLEACH names the command (default: pleach). The specs, inputs and parsers stay in target/tools/kaitai.

(($# == 1 || $# == 2)) || { echo "usage: $0 FORMATS [SAMPLES]" >&2 && exit 2; }
mapfile -t folders < <(realpath -- "$@")
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly work=$tools/kaitai
if [[ ! -d $work/venv ]]; then
    mkdir -p "$work"
    npm install --silent --ignore-scripts --prefix "$work" kaitai-struct-compiler@0.11.0 js-yaml@4
    python3 -m venv "$work/venv"
    "$work/venv/bin/pip" install --quiet kaitaistruct==0.11
fi
NODE_PATH=$work/node_modules node scripts/kaitai/compile.js "${folders[0]}" "$work/parsers"
PYTHONPATH=$work/parsers "$work/venv/bin/python" scripts/kaitai/judge.py "$work" "${folders[@]}"
