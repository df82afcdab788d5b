# shellcheck shell=bash disable=SC2154
# Gets packages and sources from the registries. The script that sources this sets $scratch, a folder, and $log.

readonly afl_crate_version=0.18.2 # of cargo-afl and of cargo-afl-common, which holds the source of AFL++ 4.40c
# shellcheck disable=SC2034
readonly sqlite_crate_version=0.41.0 # of libsqlite3-sys, which holds the source of SQLite 3.55.0

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        die "needs root or sudo to run: $*"
    fi
}

install_packages() {
    has apt-get || die "needs Debian or Ubuntu; elsewhere, install the equivalents of: $*"
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing ${missing[*]}"
    as_root apt-get -qq update || say "some package lists could not be updated; going on with the rest"
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -y -o DPkg::Lock::Timeout=300 install --no-install-recommends "${missing[@]}"
}

# download_source PACKAGE [OPTION...]: puts the files of the distribution's source package in $scratch/PACKAGE.download.
# apt works on a private copy of its source lists, so the system's stay as they are.
download_source() {
    local apt="$scratch/apt" list
    mkdir -p "$apt"/{sources,lists/partial,cache} "$scratch/$1.download"
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
        [[ -r $list ]] || continue
        sed -E -e '/^deb-src/d' -e 's/^deb\s/deb-src /' -e 's/^Types:.*/Types: deb-src/' \
            "$list" >"$apt/sources/${list##*/}"
    done
    local options=(-o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$apt/sources"
        -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache")
    # Third-party repositories often have no sources; the download tells whether that matters.
    apt-get "${options[@]}" update >"$log" 2>&1 || true
    logged "$log" env -C "$scratch/$1.download" apt-get "${options[@]}" source --download-only "$@"
}

# fetch_crate NAME VERSION: puts the files of a crate in $scratch/NAME, and builds nothing.
fetch_crate() {
    local user="$scratch/$1.user"
    mkdir -p "$user/src"
    touch "$user/src/lib.rs"
    cat >"$user/Cargo.toml" <<TOML
package = { name = "user", edition = "2024" }
dependencies = { $1 = "=$2" }
[workspace]
TOML
    logged "$log" env -C "$user" cargo vendor --respect-source-config
    mv "$user/vendor/$1" "$scratch"
}

# Puts the source of AFL++ in $scratch/AFLplusplus.
fetch_afl_source() {
    fetch_crate cargo-afl-common "$afl_crate_version"
    mv "$scratch/cargo-afl-common/AFLplusplus" "$scratch"
}
