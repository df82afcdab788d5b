#!/usr/bin/env bash
# Packs the command, both mutator libraries, the headers, the manual and shell completions as a tarball, a .deb and
# a wheel, and prints their paths.
#
#   scripts/package.sh [--no-z3 | --from FOLDER] [--output FOLDER]
#
#   --no-z3           build without Z3
#   --from FOLDER     build nothing, and pack what `cargo build --workspace` left there, such as target/release
#   --output FOLDER   where the packages go (default: target/dist)
#
# DEBFULLNAME and DEBEMAIL name the .deb's maintainer. The .deb needs dpkg-dev, and the wheel python3-wheel and
# patchelf; a package is left out if they are missing.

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
    # lib-path takes nothing from another build.
    for flag in '' --static; do
        [[ $(packed lib-path ${flag:+"$flag"} 2>/dev/null) == "$built"/* ]] ||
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
        sed -e '/^pleach[ -]/d' -e 's/ (\*)$//' | LC_ALL=C sort -u | while read -r name version licence; do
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
    # With the libraries beside it, the command need not carry them.
    strip --remove-section='libpleach_mutator.*' "$tree/bin/pleach"
    # Names stay in the libraries, for the backtraces of a fuzzer or a sanitizer.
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

pack_deb() {
    local root=$scratch/debian/pleach architecture depends package
    mkdir -p "$root/DEBIAN"
    cp -a "$tree" "$root/usr"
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

# pip puts `scripts` into the environment's bin and `data` into its root, which gives the layout of the tarball.
pack_wheel() {
    local name=pleach-${version/-/} root=$scratch/wheel glibc
    local data=$root/$name.data
    mkdir -p "$data" "$root/$name.dist-info"
    cp -a "$tree" "$data/data"
    mv "$data/data/bin" "$data/scripts"
    bundle_z3 "$data"
    glibc=$(getconf GNU_LIBC_VERSION | grep -oE '[0-9]+\.[0-9]+' | head -n 1)
    cat >"$root/$name.dist-info/WHEEL" <<WHEEL
Wheel-Version: 1.0
Generator: ${0##*/}
Root-Is-Purelib: false
Tag: py3-none-manylinux_${glibc/./_}_$(uname -m)
WHEEL
    cat - README.md >"$root/$name.dist-info/METADATA" <<METADATA
Metadata-Version: 2.1
Name: pleach
Version: ${version/-/}
Summary: A fuzzing mutator whose outputs keep to a grammar and its ISLa constraints
License: MIT OR Apache-2.0
Description-Content-Type: text/markdown

METADATA
    "$python" -m wheel pack --dest-dir "$scratch" "$root" >/dev/null
    deliver "$scratch/$name"-*.whl
}

# bundle_z3 DATA: pip cannot ask for a system package, so the wheel brings the Z3 that the build is linked to.
bundle_z3() {
    local z3 notice
    z3=$(ldd "$built/pleach" | sed -n 's/^\s*libz3\.so.* => \(.*\) (0x.*/\1/p')
    [[ -n $z3 ]] || return 0
    install -D -m 644 -t "$1/data/lib/pleach" "$z3"
    patchelf --set-rpath "\$ORIGIN/../lib/pleach" "$1/scripts/pleach"
    patchelf --set-rpath "\$ORIGIN/pleach" "$1/data/lib/libpleach_mutator.so"
    for notice in "${z3%/*}"/../LICENSE.txt /usr/share/doc/libz3-*/copyright /usr/share/licenses/z3*/LICENSE*; do
        [[ -f $notice ]] || continue
        install -m 644 "$notice" "$1/data/share/doc/pleach/LICENSE-Z3"
        return
    done
    say "the wheel holds $z3 without its licence, which was not found"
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
for python in /usr/bin/python3 python3 ''; do
    "$python" -m wheel version >/dev/null 2>&1 && break
done
if [[ -n $python ]] && has patchelf; then
    pack_wheel
else
    say "no wheel: that needs python3-wheel and patchelf"
fi
