#!/usr/bin/env bash
# Checks that the xml spec accepts every .xml and .svg file under some folders of which xmllint says nothing.
#
#   scripts/survey-xml.sh FOLDER...
#
# Prints the cause of each rejection, then the counts; fails if there was one. Files that declare an encoding other
# than UTF-8, UTF-16, Latin-1 or ASCII are counted apart. PLEACH names the command (default: target/release/pleach).

folders=()
for folder; do
    [[ -d $folder ]] || { echo "${0##*/}: $folder is no folder" >&2 && exit 2; }
    folders+=("$(realpath -- "$folder")")
done

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

readonly pleach=${PLEACH:-target/release/pleach} batch_size=200
((${#folders[@]})) || die "usage: ${0##*/} FOLDER..."
has xmllint || die "needs xmllint, which scripts/setup.sh demo installs"
has "$pleach" || die "no $pleach; run cargo build --release, or set PLEACH"

found=0 faulted=0 foreign=0 accepted=0 rejected=0

declares_other_encoding() {
    local start
    start=$(head -c 200 -- "$1" | tr -d '\0')
    [[ $start =~ ^\<\?xml[^\>]*encoding[[:space:]]*=[[:space:]]*.([A-Za-z0-9._-]+) ]] &&
        [[ ! ${BASH_REMATCH[1],,} =~ ^(utf-?(8|16).*|iso.?8859-1|latin-?1|(us-)?ascii)$ ]]
}

# Adds to `silent`. Most files are, so xmllint gets many at once, and halves only if it says something.
sift() {
    local said
    if said=$(xmllint --noout --nonet "$@" 2>&1 | head -c 1 | tr '\0' 0) && [[ -z $said ]]; then
        silent+=("$@")
    elif (($# > 1)); then
        sift "${@:1:$# / 2}"
        sift "${@:$# / 2 + 1}"
    else
        ((++faulted))
    fi
}

survey() {
    local silent=() file verdict
    local -A valid=()
    sift "$@"
    ((${#silent[@]})) || return 0
    while IFS= read -r file; do valid[$file]=1; done < <("$pleach" find --spec xml "${silent[@]}" 2>/dev/null)
    for file in "${silent[@]}"; do
        if [[ ${valid[$file]:-} ]]; then
            ((++accepted))
        elif declares_other_encoding "$file"; then
            ((++foreign))
        elif verdict=$("$pleach" check --spec xml "$file" 2>&1); then
            ((++accepted)) # `find` escapes an odd name
        else
            ((++rejected))
            printf '%q: %s\n' "$file" "$verdict"
        fi
    done
}

while mapfile -d '' -n "$batch_size" batch && ((${#batch[@]})); do
    survey "${batch[@]}"
    ((found += ${#batch[@]}))
    [[ ! -t 2 ]] || printf '%d files\r' "$found" >&2
done < <(find "${folders[@]}" -xdev -type f -readable \( -iname '*.xml' -o -iname '*.svg' \) -print0 2>/dev/null)

printf '%7d %s\n' "$found" "files" "$faulted" "of which xmllint says something" \
    "$foreign" "in another encoding" "$accepted" "accepted" "$rejected" "rejected"
((rejected == 0))
