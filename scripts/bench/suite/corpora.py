"""Large corpora of real files, as users have them: packages' documents, examples and ordinary tests.

Nothing is taken from a set of fuzzers' finds, crashes or exploits, and Pleach has no part in choosing.
"""

import base64
import binascii
import gzip
import hashlib
import re
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

from .workspace import TOOLS, Failure, digest, fresh_folder, run

PIECE = "packages"
# Larger files would only slow the hosts, and a host's start must be a small part of a trial.
MOST_BYTES, MOST_FILES = 32 << 10, 1000
# Test folders also hold inputs from reports of bugs. Their names tell them.
FROM_A_REPORT = re.compile(
    r"fuzz|crash|corrupt|malform|invalid|overflow|issue|bug|bad|neg-|cve|tkt|\d{5}", re.I
)
GO = "packages/golang-*/usr/share/go-*/src"


def files(*patterns: str) -> Iterator[Path]:
    for pattern in patterns:
        found = sorted(it for it in TOOLS.glob(pattern) if it.is_file())
        if not found:
            raise Failure(f"no file of a corpus matches {TOOLS / pattern}")
        yield from (it for it in found if not FROM_A_REPORT.search(it.name))


def contents(*patterns: str) -> Iterator[bytes]:
    for file in files(*patterns):
        yield gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()


def c_programs() -> Iterator[bytes]:
    """The harness refuses `#include`."""
    for text in contents("tcc/source/tests/tests2/*.c", "tcc/source/examples/*.c"):
        yield re.sub(rb"(?m)^.*include.*\n", b"", text)


def certificates() -> Iterator[bytes]:
    for text in contents("packages/ca-certificates/**/*.crt", "mbedtls/source/tests/data_files/*.crt"):
        yield from map(base64.b64decode, re.findall(rb"-BEGIN CERTIFICATE-+\s([\w+/=\s]+)-+END", text))


def sql_scripts() -> Iterator[bytes]:
    """The SQL in SQLite's tests in Tcl. A script runs from one fresh database to the next."""
    for text in contents("packages/sqlite3/source/test/*.test"):
        if b"fuzz" in text.lower():
            continue
        for part in text.split(b"reset_db"):
            blocks = re.findall(rb"(?:do_execsql_test +\S+|\bexecsql) +\{([^{}$]*)\}", part)
            yield b"".join(block.strip().rstrip(b";") + b";\n" for block in blocks)


def wasm_modules() -> Iterator[bytes]:
    """WABT's tests are text. Those that are a valid module are assembled."""
    folders = ("decompile", "desugar", "dump", "interp", "roundtrip")
    with tempfile.NamedTemporaryFile() as module:
        for file in files(*(f"packages/wabt/source/test/{it}/*.txt" for it in folders)):
            if not run("wat2wasm", file, "-o", module.name, check=False).returncode:
                yield Path(module.name).read_bytes()


def tar_archives() -> Iterator[bytes]:
    """libarchive keeps its samples of other programs' archives uuencoded."""
    yield from contents(f"{GO}/archive/tar/testdata/*.tar")
    samples = "libarchive/source/libarchive/test/test_"
    for text in contents(
        f"{samples}compat_*.tar.uu", f"{samples}acl_*.tar.uu", f"{samples}read_format_?*tar*.tar.uu"
    ):
        lines = text.partition(b"begin ")[2].rpartition(b"\nend")[0].splitlines()[1:]
        yield b"".join(map(binascii.a2b_uu, lines))


SOURCES: dict[str, Callable[[], Iterator[bytes]]] = {
    "c": c_programs,
    "dot": lambda: contents("cgraph/source/graphs/*/*.gv", "packages/graphviz-doc/**/*.gv*"),
    "elf": lambda: contents(
        "packages/libc6/**/*.so*",
        "packages/libc6-dev/**/*.o",
        f"{GO}/debug/*/testdata/*.elf*",
        f"{GO}/debug/elf/testdata/*.obj",
    ),
    "gif": lambda: contents(
        "packages/sqlite3-doc/**/*.gif", "packages/graphviz-doc/**/*.gif", f"{GO}/image/testdata/*.gif"
    ),
    "lua": lambda: contents("packages/lua*/**/*.lua"),
    "png": lambda: contents(
        "libpng/source/contrib/pngsuite/*.png",
        "libpng/source/contrib/testpngs/*.png",
        "packages/*-doc/**/*.png",
    ),
    "sql": sql_scripts,
    "tar": tar_archives,
    "wasm": wasm_modules,
    "x509": certificates,
    "xml": lambda: contents("../xml-conformance/**/*.xml"),
}


@cache
def gather(spec: str) -> Path:
    """Each distinct file is named by its hash. So the first names are a fair sample, and always the same."""
    folder = TOOLS / "corpora" / f"{spec}-{digest(Path(__file__))}"
    if not folder.exists():
        named = {
            hashlib.sha256(it).hexdigest()[:16]: it for it in SOURCES[spec]() if 0 < len(it) <= MOST_BYTES
        }
        part = fresh_folder(folder.with_suffix(".part"))
        for name in sorted(named)[:MOST_FILES]:
            (part / name).write_bytes(named[name])
        part.rename(folder)
    return folder
