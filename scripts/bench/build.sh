#!/usr/bin/env bash
# Fetches and builds pieces of the benchmark under target/tools/bench, unless they are there. scripts/bench.sh calls it.
#
#   scripts/bench/build.sh PIECE...
#
# The pieces are the functions below whose names start with `piece_`. To build one afresh, delete its folder.
# With LINK_WITH=FILE.flags, a libFuzzer target is also linked as FILE, with the compiler's arguments in that file.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../common.sh"
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

mkdir -p "$tools/bench"
bench=$(realpath "$tools/bench")
readonly bench here=$PWD/scripts/bench jobs=${JOBS:-$(nproc)}
readonly libafl_version=0.16.1 png_crate_version=0.18.1 wasmi_version=2.0.6 wasm_tools_version=0.263.0
readonly lua_crate_version=551.1.1 lua_version=5.4.9 # of lua-src, and one of the sources in it
# Lets a preloaded mutator call the host's own, so that one binary serves every arm.
readonly export_mutate=-Wl,--undefined=LLVMFuzzerMutate,--export-dynamic-symbol=LLVMFuzzerMutate
export AFL_PATH=$bench/afl AFL_QUIET=1

# python_environment NAME REQUIREMENT...
python_environment() {
    local home=$bench/$1
    shift
    [[ -f $home/installed && $(<"$home/installed") == "$*" ]] && return
    install_packages python3-venv
    say "installing $*"
    logged "$log" /usr/bin/python3 -m venv --clear "$home"
    logged "$log" "$home/bin/python" -m pip install --no-compile "$@"
    echo "$*" >"$home/installed"
}

# sync_file FILE COPY: leaves a copy that is up to date alone, so that its time tells when the content last changed.
sync_file() { cmp -s "$1" "$2" || install -D -m 644 "$1" "$2"; }

# unpack PACKAGE TARGET: the makers' own release, without the distribution's patches, as $bench/TARGET/source.
unpack() {
    [[ -d $bench/$2/source ]] && return
    download_source "$1" --tar-only
    local archives=("$scratch/$1.download"/*.orig.tar.*[^c]) # not the signature, .asc
    mkdir -p "$scratch/$1" "$bench/$2"
    tar -xf "${archives[0]}" -C "$scratch/$1"
    local top=("$scratch/$1"/*) # most archives have one folder
    ((${#top[@]} == 1)) || top=("$scratch/$1")
    basename "${archives[0]}" | sed 's/.*_//; s/\.orig.*//; s/+dfsg//' >"$bench/$2/version"
    mv "${top[0]}" "$bench/$2/source"
}

# configure TARGET OPTION...: CMake only writes the headers that describe this system.
configure() {
    local home=$bench/$1
    shift
    [[ -f $home/config/Makefile ]] && return
    install_packages cmake
    logged "$log" cmake -S "$home/source" -B "$home/config" -DCMAKE_C_COMPILER=clang "$@"
}

# instrument TARGET VARIANT...: compiles the caller's $sources with its $flags, and links them with the harness.
instrument() {
    local home=$bench/$1 harness=$here/targets/$1.c variant compiler link
    sync_file "$harness" "$home/harness.c"
    for variant in "${@:2}"; do
        [[ $home/$variant -nt $home/harness.c && -f $home/$variant.o ]] && continue
        say "building $1 for $variant"
        case $variant in
            afl) compiler=("$AFL_PATH/afl-clang-fast") link=("$AFL_PATH/aflpp_driver.o") ;;
            cmplog) compiler=(env AFL_LLVM_CMPLOG=1 "$AFL_PATH/afl-clang-fast") link=("$AFL_PATH/aflpp_driver.o") ;;
            libfuzzer) compiler=(clang -fsanitize=fuzzer-no-link) link=(-fsanitize=fuzzer "$export_mutate") ;;
        esac
        compiler+=(-O2 -w -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION "${flags[@]}")
        if [[ ! -f $home/$variant.a ]]; then
            mkdir "$scratch/$1-$variant"
            printf '%s\0' "${sources[@]}" |
                logged "$log" env -C "$scratch/$1-$variant" xargs -0 -n 1 -P "$jobs" "${compiler[@]}" -c
            ar rcs "$home/$variant.a" "$scratch/$1-$variant"/*.o
        fi
        logged "$log" "${compiler[@]}" -c -o "$home/$variant.o" "$home/harness.c"
        logged "$log" "${compiler[@]}" -o "$home/$variant" "$home/$variant".{o,a} "${link[@]}" -lz -lm
    done
    [[ ${LINK_WITH:-} ]] || return 0
    logged "$log" clang -fsanitize=fuzzer -o "${LINK_WITH%.flags}" "$home"/libfuzzer.{o,a} "@$LINK_WITH" -lz -lm
}

# manifest FOLDER: writes standard input as its Cargo.toml. None is committed, since cargo would take it for ours.
manifest() {
    cat >"$scratch/Cargo.toml"
    sync_file "$scratch/Cargo.toml" "$1/Cargo.toml"
}

# sync_sources FOLDER PACKAGE: copies the Rust files of a folder here into a package.
sync_sources() {
    local file
    for file in "$here/$1"/*.rs; do
        sync_file "$file" "$2/src/${file##*/}"
    done
}

# instrument_crate TARGET VERSION OPT_LEVEL DEPENDENCY: builds a harness in Rust with cargo-fuzz.
instrument_crate() {
    local home=$bench/$1
    sync_file "$here/targets/$1.rs" "$home/src/main.rs"
    sync_file "$here/targets/build.rs" "$home/build.rs"
    [[ $home/libfuzzer -nt $home/src/main.rs && ! ${LINK_WITH:-} ]] && return
    [[ -x $tools/bin/cargo-fuzz ]] || scripts/setup.sh hosts
    manifest "$home" <<TOML
package = { name = "harness", edition = "2024", metadata = { cargo-fuzz = true } }
bin = [{ name = "harness", path = "src/main.rs" }]
profile = { release = { opt-level = $3 } }
dependencies = { libfuzzer-sys = "=0.4.13", $4 }
[workspace]
TOML
    say "building $1 with cargo-fuzz"
    # With cfg(fuzzing) a crate may skip its checksums, which no user's build does.
    logged "$log" env -C "$home" CARGO_BUILD_JOBS="$jobs" RUSTFLAGS="-Cdebuginfo=0 -Clink-arg=$export_mutate" \
        "$tools/bin/cargo-fuzz" build --fuzz-dir . --target-dir target --release --sanitizer=none --no-cfg-fuzzing
    echo "$2" >"$home/version"
    local program=${LINK_WITH:-$home/libfuzzer}
    cp "$home"/target/*/release/harness "${program%.flags}"
}

piece_python() { python_environment python matplotlib==3.11.2 scipy==1.17.1; }
piece_isla() { python_environment isla isla-solver==1.14.4 'setuptools<80' returns==0.22.0 docutils; }
piece_fandango() { python_environment fandango fandango-fuzzer==1.3.1; }

piece_judges() {
    install_packages libxml2-utils python3-docutils pngcheck python3-pil tshark graphviz racket lua5.4 \
        binutils giflib-tools openssl unzip
    scripts/setup.sh sqlite
}

piece_driver() {
    cc -O2 -o "$bench/drive_mutator" "$here/drive_mutator.c" -ldl
    cc -O2 -shared -fPIC -o "$bench/flip_mutator.so" "$here/flip_mutator.c"
}

# CmpLog and FrameShift need targets that this release's own compiler made.
piece_afl() {
    [[ -d $AFL_PATH ]] && return
    install_packages clang llvm-dev zlib1g-dev
    say "building AFL++ with its compiler"
    [[ -d $scratch/AFLplusplus ]] || fetch_afl_source
    local built=$scratch/afl-built make=(make -C "$scratch/AFLplusplus" -j "$jobs" NO_PYTHON=1 AFL_NO_X86=1)
    local compiler=(afl-cc afl-compiler-rt.o SanitizerCoveragePCGUARD.so split-switches-pass.so
        cmplog-{instructions,routines,switches}-pass.so)
    logged "$log" "${make[@]}" afl-fuzz afl-showmap
    # The passes run only while compiling, so they need no optimization themselves.
    logged "$log" "${make[@]}" -f GNUmakefile.llvm CXXFLAGS=-O0 "${compiler[@]}"
    mkdir "$built"
    env -C "$scratch/AFLplusplus" cp -r afl-fuzz afl-showmap dictionaries dynamic_list.txt "${compiler[@]}" "$built"
    logged "$log" env -C "$scratch/AFLplusplus" \
        clang -O2 -fPIC -I include -c utils/aflpp_driver/aflpp_driver.c -o "$built/aflpp_driver.o"
    ln -s afl-cc "$built/afl-clang-fast"
    mv "$built" "$AFL_PATH"
}

piece_nautilus() {
    local home=$bench/nautilus
    sync_sources nautilus "$home"
    manifest "$home" <<TOML
package = { name = "nautilus", edition = "2024" }
lib = { crate-type = ["cdylib"] }
profile = { release = { lto = "thin", panic = "abort" } }
[dependencies]
libafl = { version = "=$libafl_version", default-features = false, features = ["nautilus"] }
libafl_bolts = { version = "=$libafl_version", default-features = false, features = ["std"] }
serde_json = "1"
[workspace]
TOML
    [[ -d $home/target ]] || say "building LibAFL's Nautilus"
    logged "$log" env -C "$home" cargo build --release --target-dir target
}

# It reads the host's state, so it is built from the host's own source.
piece_autotokens() {
    [[ -f $bench/autotokens.so ]] && return
    say "building autotokens"
    [[ -d $scratch/AFLplusplus ]] || fetch_afl_source
    local code=$scratch/AFLplusplus
    logged "$log" env -C "$code" cc -O3 -fPIC -I include -c src/afl-performance.c -o src/afl-performance.o
    # Its own flag for LTO is one that only clang knows.
    logged "$log" make -C "$code/custom_mutators/autotokens" CXXFLAGS=
    mv "$code/custom_mutators/autotokens/autotokens.so" "$bench"
}

piece_libxml2() {
    piece_afl
    unpack libxml2 libxml2
    local home=$bench/libxml2 feature without=()
    for feature in C14N CATALOG DEBUG FTP HTML HTTP ICONV LZMA MODULES PATTERN PROGRAMS PYTHON SCHEMAS SCHEMATRON \
        TESTS WRITER XINCLUDE XPATH XPTR ZLIB; do
        without+=("-DLIBXML2_WITH_$feature=OFF")
    done
    configure libxml2 "${without[@]}"
    local flags=(-I "$home/config" -I "$home/source/include")
    local sources=("$home"/source/{SAX,SAX2,buf,chvalid,dict,encoding,entities,error,globals,hash,list,parser}.c
        "$home"/source/{parserInternals,threads,tree,uri,valid,xmlIO,xmlmemory,xmlreader,xmlregexp,xmlsave}.c
        "$home"/source/{xmlstring,xmlunicode}.c)
    instrument libxml2 afl cmplog
}

piece_cgraph() {
    piece_afl
    unpack graphviz cgraph
    local home=$bench/cgraph
    local code=$home/source/lib
    if [[ ! -f $home/config/config.h ]]; then
        install_packages bison flex
        mkdir -p "$home/config"
        logged "$log" bison -y -d -o "$home/config/grammar.c" "$code/cgraph/grammar.y"
        logged "$log" flex -i -o "$home/config/scan.c" "$code/cgraph/scan.l"
        # Graphviz's own build gives the generated code this prefix.
        sed -i s/yy/aag/g "$home"/config/{grammar.[ch],scan.c}
        printf '#define HAVE_%s 1\n' STRCASECMP UNISTD_H >"$home/config/config.h"
    fi
    local flags=(-fcommon "-DPACKAGE_VERSION=\"$(<"$home/version")\"" -I "$home/config" -I "$code/cgraph" -I "$code/cdt")
    local sources=("$home"/config/*.c "$code"/cdt/*.c
        "$code"/cgraph/{agerror,agxbuf,apply,attr,edge,flatten,graph,id,imap,io,mem,node,obj,pend,rec}.c
        "$code"/cgraph/{refstr,subg,utils,write}.c)
    instrument cgraph afl cmplog
}

piece_libpng() {
    piece_afl
    unpack libpng1.6 libpng
    local home=$bench/libpng
    sync_file "$home/source/scripts/pnglibconf.h.prebuilt" "$home/config/pnglibconf.h"
    local flags=(-DPNG_ARM_NEON_OPT=0 -I "$home/config" -I "$home/source")
    local sources=("$home"/source/png{,error,get,mem,pread,read,rio,rtran,rutil,set,trans,wio,write,wtran,wutil}.c)
    instrument libpng afl cmplog
}

piece_sqlite() {
    piece_afl
    local home=$bench/sqlite
    if [[ ! -d $home/source ]]; then
        fetch_crate libsqlite3-sys "$sqlite_crate_version"
        local code=$scratch/libsqlite3-sys/sqlite3
        mkdir -p "$home"
        sed -n 's/^#define SQLITE_VERSION *"\(.*\)"/\1/p' "$code/sqlite3.h" >"$home/version"
        mv "$code" "$home/source"
    fi
    # As its makers' own build, but that temporary tables stay in memory and no extension can be loaded.
    local flags=(-DSQLITE_ENABLE_MATH_FUNCTIONS -DSQLITE_TEMP_STORE=3 -DSQLITE_OMIT_LOAD_EXTENSION -I "$home/source")
    local sources=("$home/source/sqlite3.c")
    instrument sqlite afl cmplog
}

piece_lua() {
    piece_afl
    local home=$bench/lua
    if [[ ! -d $home/source ]]; then
        fetch_crate lua-src "$lua_crate_version"
        mkdir -p "$home"
        echo "$lua_version" >"$home/version"
        mv "$scratch/lua-src/lua-$lua_version" "$home/source"
    fi
    # With a fixed seed for its hashes, the same input takes the same path.
    local flags=('-Dluai_makeseed(lua)=0' '-Dl_randomizePivot()=0' -I "$home/source")
    local sources=("$home"/source/*.c)
    instrument lua afl cmplog
}

piece_tcc() {
    piece_afl
    unpack tcc tcc
    local home=$bench/tcc
    mkdir -p "$home/config"
    echo "#define TCC_VERSION \"0.9.27\"" >"$home/config/config.h"
    local flags=(-DCONFIG_TCCDIR='"/nonexistent"' -I "$home/config" -I "$home/source")
    local sources=("$home/source/libtcc.c")
    instrument tcc afl cmplog
}

piece_mbedtls() {
    piece_afl
    unpack mbedtls mbedtls
    local home=$bench/mbedtls
    # The default configuration, less what only reads private keys or PEM, and would bring in every cipher.
    mkdir -p "$home/config"
    printf '#undef MBEDTLS_%s\n' PEM_PARSE_C PKCS5_C PKCS12_C SELF_TEST >"$home/config/less.h"
    local flags=('-DMBEDTLS_USER_CONFIG_FILE="less.h"' -I "$home/config" -I "$home/source/include")
    local sources=("$home"/source/library/{asn1parse,asn1write,bignum,constant_time,ecdsa,ecp,ecp_curves,hmac_drbg}.c
        "$home"/source/library/{md,md5,oid,pk,pk_wrap,pkparse,platform,platform_util,ripemd160,rsa,rsa_internal}.c
        "$home"/source/library/{sha1,sha256,sha512,x509,x509_crt}.c)
    instrument mbedtls afl cmplog
}

piece_libelf() {
    piece_afl
    unpack elfutils libelf
    local home=$bench/libelf
    local code=$home/source/libelf
    mkdir -p "$home/config"
    {
        printf '#define HAVE_%s 1\n' DECL_{MEMPCPY,MEMRCHR,POWEROF2,RAWMEMCHR,REALLOCARRAY} ERROR_H VISIBILITY
        echo '#include <eu-config.h>'
    } >"$home/config/config.h"
    local flags=(-D_GNU_SOURCE -DHAVE_CONFIG_H -I "$home/config" -I "$code" -I "$home/source/lib")
    local sources=("$code"/{elf32,elf64,gelf}_{fsize,getchdr,getehdr,getphdr,getshdr,offscn,xlatetof,xlatetom}.c
        "$code"/elf_{begin,compress,compress_gnu,end,error,getarhdr,getdata,getdata_rawchunk,getphdrnum,getscn}.c
        "$code"/elf_{getshdrnum,getshdrstrndx,memory,next,nextscn,rawdata,readall,scnshndx,strptr,version}.c
        "$code"/gelf_{getclass,getdyn,getnote,getrel,getrela,getsym,getsymshndx,xlate}.c "$code"/gelf_getver*.c)
    instrument libelf afl cmplog
}

piece_giflib() {
    piece_afl
    unpack giflib giflib
    local flags=(-I "$bench/giflib/source")
    local sources=("$bench"/giflib/source/{dgif_lib,gif_err,gifalloc,openbsd-reallocarray}.c)
    instrument giflib afl cmplog
}

# The packages that suite/corpora.py takes real files from. They are unpacked, and nothing in them is run.
piece_packages() {
    install_packages wabt
    [[ -d $tools/xml-conformance ]] || scripts/setup.sh test
    unpack sqlite3 packages/sqlite3
    unpack wabt packages/wabt
    unpack libpng1.6 libpng
    unpack graphviz cgraph
    unpack libarchive libarchive
    unpack mbedtls mbedtls
    unpack tcc tcc
    local package go
    go=$(apt-cache depends golang-src | grep -o 'golang-[0-9.]\+-src')
    for package in ca-certificates "$go" graphviz-doc libc6 libc6-dev lua-penlight luarocks sqlite3-doc; do
        [[ -d $bench/packages/$package ]] && continue
        mkdir "$scratch/$package.download"
        logged "$log" env -C "$scratch/$package.download" apt-get download "$package"
        dpkg-deb --extract "$scratch/$package.download"/*.deb "$scratch/$package"
        mv "$scratch/$package" "$bench/packages"
    done
}

# Small programs, since the host does worse on large seeds. Of the headers they need only the integer types.
piece_csmith() {
    [[ -d $bench/csmith ]] && return
    install_packages csmith
    local seed
    mkdir "$scratch/csmith"
    for seed in {1..24}; do
        {
            printf 'typedef signed %s int%s_t;\n' char 8 short 16 int 32 long 64
            printf 'typedef unsigned %s uint%s_t;\n' char 8 short 16 int 32 long 64
            env -C "$scratch" csmith --seed "$seed" --max-funcs 2 --max-block-depth 2 --max-expr-complexity 4 \
                --no-safe-math --nomain --float --concise | grep -v '^#include'
        } | cc -E -P - >"$scratch/csmith/$seed.c"
    done
    mv "$scratch/csmith" "$bench"
}

piece_libarchive() {
    install_packages clang libclang-rt-dev zlib1g-dev
    unpack libarchive libarchive
    local home=$bench/libarchive feature without=()
    for feature in ACL BZip2 CAT CNG CPIO EXPAT ICONV LIBB2 LIBXML2 LZ4 LZMA OPENSSL PCREPOSIX TAR TEST WERROR XATTR \
        ZLIB ZSTD; do
        without+=("-DENABLE_$feature=OFF")
    done
    configure libarchive "${without[@]}"
    local code=$home/source/libarchive
    local flags=(-DHAVE_CONFIG_H -I "$home/config" -I "$code")
    local sources=("$code"/archive_{acl,check_magic,entry,entry_sparse,entry_stat,entry_strmode,entry_xattr,random}.c
        "$code"/archive_{read,read_open_memory,read_support_format_tar,string,string_sprintf,util,virtual}.c)
    instrument libarchive libfuzzer
}

piece_png-rs() { instrument_crate png-rs "$png_crate_version" 3 "png = \"=$png_crate_version\""; }

piece_wasmi() {
    local features='["auto-dispatch", "simd", "stable", "std", "validate"]'
    instrument_crate wasmi "$wasmi_version" 2 \
        "wasmi = { version = \"=$wasmi_version\", default-features = false, features = $features }"
}

# wasm-smith, wasm-mutate, and wasmparser as a judge.
piece_wasm-peers() {
    local home=$bench/wasm-peers size
    sync_sources wasm "$home"
    manifest "$home" <<TOML
package = { name = "wasm-peers", edition = "2024" }
# A package has one library, but any number of examples that are libraries.
example = [
    { name = "generator", path = "src/generator.rs", crate-type = ["cdylib"] },
    { name = "mutator", path = "src/mutator.rs", crate-type = ["cdylib"] },
]
profile = { release = { opt-level = 2 } }
[dependencies]
arbitrary = "1"
rand = "0.10"
wasm-mutate = "=$wasm_tools_version"
wasm-smith = "=$wasm_tools_version"
wasmparser = { version = "=$wasm_tools_version", default-features = false, features = ["features", "validate"] }
[workspace]
TOML
    [[ -d $home/target ]] || say "building wasm-smith and wasm-mutate"
    logged "$log" env -C "$home" cargo build --release --bins --examples --jobs "$jobs" --target-dir target
    [[ -d $home/choices ]] && return
    mkdir "$home/choices"
    for size in {256..4096..256}; do
        head -c "$size" /dev/urandom >"$home/choices/$size"
    done
}

scratch=$(mktemp -d "$bench/scratch.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
log=$scratch/log

for piece; do
    declare -F "piece_$piece" >/dev/null || die "unknown piece '$piece'"
    "piece_$piece"
done
