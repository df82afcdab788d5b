#!/usr/bin/env bash
# Packs the command, both mutator libraries, the headers, the manual and shell completions as a tarball and a .deb,
# and prints their paths.
#
#   scripts/package.sh [--no-z3 | --from FOLDER] [--output FOLDER]
#
#   --no-z3           build without Z3
#   --from FOLDER     build nothing, and pack what `cargo build --workspace` left there, such as target/release
#   --output FOLDER   where the packages go (default: target/dist)
#
# DEBFULLNAME and DEBEMAIL name the .deb's maintainer. Without dpkg-dev, only the tarball is made.

caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
umask 022

readonly usage="usage: ${0##*/} [--no-z3 | --from FOLDER] [--output FOLDER]"
absolute() { env -C "$caller" realpath -m -- "$1"; }

built='' output=$PWD/target/dist features=()
while (($#)); do
    case $1 in
    --no-z3) features=(--no-default-features --features pleach/cli) ;;
    --from) built=$(absolute "${2:?$usage}") && shift ;;
    --output) output=$(absolute "${2:?$usage}") && shift ;;
    -h | --help) echo "$usage" && exit ;;
    *) die "$usage" ;;
    esac
    shift
done
[[ -z $built || ${#features[@]} == 0 ]] || die "$usage"

build() {
    say "building"
    built=$(realpath -m "${CARGO_TARGET_DIR:-target}")/release
    cargo build --release --workspace --locked --target-dir "${built%/*}" "${features[@]}"
}

check_build() {
    local file flag advice="run 'cargo build --release --workspace'"
    for file in pleach libpleach_mutator.{so,a}; do
        [[ -f $built/$file ]] || die "$built/$file is missing: $advice"
    done
    # Without a cargo, lib-path can only find what is there, and it takes nothing from another build.
    for flag in '' --static; do
        [[ $(CARGO=/dev/null packed lib-path ${flag:+"$flag"} 2>/dev/null) == "$built"/* ]] ||
            die "$built mixes several builds: $advice"
    done
}

# The command that is being packed, away from the user's .islarc and cache.
packed() { env -C "$scratch" HOME="$scratch" XDG_CACHE_HOME="$scratch/cache" "$built/pleach" "$@"; }

# put PATH: saves standard input in the tree.
put() { install -D -m 644 /dev/stdin "$tree/$1"; }

# The binaries hold code of these crates, whose licences ask for their notices to go along.
third_party_licences() {
    local manifests name version licence folder file
    manifests=$(cargo metadata --locked --format-version 1 --filter-platform "$(rustc --print host-tuple)" |
        grep -o '"manifest_path":"[^"]*"' | cut -d '"' -f 4)
    cargo tree --locked --package pleach --edges normal,no-proc-macro --prefix none --format '{p} {l}' |
        sed -e '/^pleach /d' -e 's/ (\*)$//' | LC_ALL=C sort -u | while read -r name version licence; do
        printf '======== %s %s: %s\n\n' "$name" "$version" "$licence"
        folder=$(grep -F -m 1 "/$name-${version#v}/Cargo.toml" <<<"$manifests") || continue
        for file in "${folder%/*}"/{LICEN[CS]E,COPYING,NOTICE}*; do
            [[ ! -f $file ]] || printf '%s\n\n' "$(<"$file")"
        done
    done
}

fill_tree() {
    local header
    install -D -t "$tree/bin" "$built/pleach"
    install -D -m 644 -t "$tree/lib" "$built"/libpleach_mutator.{so,a}
    # Names stay in the libraries, for the backtraces of a fuzzer or a sanitizer.
    strip "$tree/bin/pleach"
    strip --strip-debug --enable-deterministic-archives --remove-section=.llvmbc --remove-section=.llvmcmd \
        "$tree"/lib/*
    header=$(packed lib-path --header)
    install -D -m 644 -t "$tree/include" "${header%/*}"/*.h
    install -D -t "$tree/share/pleach" mutator-c/embed.sh
    packed manual | gzip -9n | put share/man/man1/pleach.1.gz
    packed manual --completions bash | put share/bash-completion/completions/pleach
    packed manual --completions zsh | put share/zsh/site-functions/_pleach
    packed manual --completions fish | put share/fish/vendor_completions.d/pleach.fish
    install -D -m 644 -t "$tree/share/doc/pleach" README.md LICENSE-*
    install -D -m 644 -t "$tree/share/doc/pleach/docs" docs/*.md docs/*.svg
    third_party_licences | put share/doc/pleach/THIRD-PARTY-LICENSES
}

pack_tarball() {
    tar -C "$scratch" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" \
        -c "${tree##*/}" | gzip -n >"$tree.tar.gz"
    deliver "$tree.tar.gz"
}

# Takes the tree apart, so it comes last.
pack_deb() {
    local root=$scratch/debian/pleach architecture depends package
    mkdir -p "$root/DEBIAN"
    mv "$tree" "$root/usr"
    mv "$root"/usr/share/zsh/{site-functions,vendor-completions}
    { echo "Pleach is under the MIT licence or Apache-2.0, at your option; see LICENSE-APACHE for the latter."
      printf 'THIRD-PARTY-LICENSES covers the crates that it is built from.\n\n'
      cat LICENSE-MIT; } >"$root/usr/share/doc/pleach/copyright"

    # dpkg-shlibdeps insists on a source package around it.
    touch "$scratch/debian/control"
    depends=$(env -C "$scratch" dpkg-shlibdeps -O "$root"/usr/{bin/pleach,lib/libpleach_mutator.so})
    architecture=$(dpkg --print-architecture)
    cat >"$root/DEBIAN/control" <<CONTROL
Package: pleach
Version: ${version/-/\~}
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The Pleach contributors} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk --apparent-size "$root/usr" | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Suggests: afl++$([[ $depends != *libz3* ]] || echo ', libz3-dev')
Section: devel
Priority: optional
Description: fuzzing mutator whose outputs keep to a grammar and its constraints
 Pleach is a custom mutator for AFL++ and libFuzzer. It parses each input, edits
 its derivation tree, and repairs the result against constraints in the ISLa
 language. This package has the command, the libraries and their headers.
CONTROL
    (cd "$root" && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)
    package=$scratch/pleach_${version}_$architecture.deb
    dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$package" >/dev/null
    deliver "$package"
}

deliver() {
    mkdir -p "$output"
    mv "$1" "$output"
    echo "$output/${1##*/}"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# With the time of the last commit, the same build always gives the same packages.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

[[ -n $built ]] || build
check_build
version=$(packed --version | cut -d ' ' -f 2)
tree=$scratch/pleach-$version-$(uname -m)-linux
fill_tree
pack_tarball
if has dpkg-shlibdeps; then
    pack_deb
else
    say "no .deb: that needs dpkg-dev"
fi
