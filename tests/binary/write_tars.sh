#!/usr/bin/env bash
# Writes archives into the current folder, with the tools that people use. Each must hold what it is there for.

set -euo pipefail
export LC_ALL=C.UTF-8
long=$(printf 'hornbeam-%.0s' {1..14})

# holds ARCHIVE PATTERN
holds() {
    LC_ALL=C grep -qaP "$2" "$1" || { echo "$1 lacks $2" >&2 && exit 1; }
}

# A project, as its tools pack it.
mkdir -p project/src "project/$long"
echo >project/src/lib.rs
echo leaf >"project/$long/$long.txt"
echo leaf >project/hêtre.txt
echo 'package = { name = "hedge", version = "1.0.0", edition = "2021" }' >project/Cargo.toml
echo '{ "name": "hedge", "version": "1.0.0" }' >project/package.json
(
    cd project
    "$CARGO" package -q --offline --no-verify --allow-dirty --target-dir ../packed
    npm pack --silent --offline --cache ../packed/npm --pack-destination ../packed >/dev/null
    ln -s "$long/$long.txt" link
    git=(git -c user.name=a -c user.email=a@example.org)
    git init -q
    "${git[@]}" commit -q --allow-empty -m none
    git archive HEAD >../git-empty.tar
    git add .
    "${git[@]}" commit -qm all
    git archive --prefix=hedge/ HEAD >../git.tar
)
zcat packed/package/*.crate >cargo.tar
zcat packed/*.tgz >npm.tar
holds git.tar linkpath= && holds cargo.tar @LongLink && holds npm.tar ' size='

# Links, attributes and holes.
mkdir -p plain/folder marked holes
echo leaf | tee plain/folder/file "marked/$long"$'\n'line >marked/file
ln plain/folder/file plain/twin
ln -s folder/file plain/link
python3 - "$long" <<'PYTHON'
import os, sys
for index, value in enumerate([bytes(range(256)), b"two\n10 path=a\n", b""] * 5):
    os.setxattr("marked/file", f"user.a=b%{index}", value)
for name, parts in [("few", 2), ("many", 30), (sys.argv[1], 1)]:
    with open(f"holes/{name}", "wb") as file:
        for part in range(parts):
            file.seek(part << 16)
            file.write(b"leaf")
        file.truncate(9 << 30)
    os.link(f"holes/{name}", f"holes/{name}.twin")
PYTHON

tar --format=v7 -cf v7-gnu.tar plain
bsdtar --format=v7 -cf v7-bsd.tar plain
tar --format=oldgnu --owner=:3000000000 --mtime=@99999999999 -cf base-256.tar plain
tar --format=pax --owner=:4294967294 --pax-option=comment=all,VENDOR.note:=each -cf options.tar plain
tar --label=Hedge --listed-incremental=snapshot -cf incremental-gnu.tar plain
tar --format=pax --label=Hedge --incremental -cf incremental-pax.tar plain
tar --xattrs -cf attributes-gnu.tar marked
bsdtar --format=pax -cf attributes-bsd.tar marked
holds attributes-gnu.tar SCHILY.xattr && holds attributes-bsd.tar LIBARCHIVE.xattr

tar --sparse --format=gnu -cf sparse-gnu.tar holes
for version in 0.0 0.1 1.0; do
    tar --sparse-version=$version --format=pax -cf sparse-$version.tar holes
    holds sparse-$version.tar GNU.sparse
done
bsdtar --format=pax -cf sparse-bsd.tar holes
holds sparse-bsd.tar GNU.sparse

python3 - <<'PYTHON'
import tarfile
with tarfile.open("python.tar", "w", pax_headers={"VENDOR.all": "x\ny", "comment": ""}) as archive:
    for name in ["not UTF-8 \udcff", "two\nlines é"]:
        entry = tarfile.TarInfo(name)
        entry.mtime, entry.uid = 0.1 + 0.2, 1 << 30
        entry.pax_headers = {"größe": "1=2", "size": "0", "SCHILY.fflags": "nodump"}
        archive.addfile(entry)
PYTHON
holds python.tar hdrcharset

rm -r project packed plain marked holes snapshot
