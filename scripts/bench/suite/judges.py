"""How many files of a folder the real tool accepts. Tools and settings are those of tests/judges."""

import csv
import io
import struct
from collections.abc import Callable
from pathlib import Path

from . import wasm
from .specs import Spec
from .workspace import ROOT, Workspace, files_in, run

PYTHON = "/usr/bin/python3"
SCRIPTS = ROOT / "tests/judges"

Judge = Callable[[Path], int]


def each(accepts: Callable[[Path], bool]) -> Judge:
    return lambda folder: sum(map(accepts, files_in(folder)))


def succeeds(*command: object) -> Judge:
    return each(lambda file: run(*command, file, check=False).returncode == 0)


def complains(*command: object) -> Judge:
    """For a script that takes the folder, and names each file that it rejects."""

    def judge(folder: Path) -> int:
        said = run(*command, folder).stdout
        return sum(f"{file}: " not in said for file in files_in(folder))

    return judge


def xmllint(file: Path) -> bool:
    done = run("/usr/bin/xmllint", "--noout", "--nonet", file, check=False)
    return done.returncode == 0 and " error : " not in done.stderr


def gcc(file: Path) -> bool:
    file.write_bytes(b"void _body(void) {\n" + file.read_bytes() + b"\n}\n")
    return run("/usr/bin/gcc", "-fsyntax-only", "-w", "-xc", file, check=False).returncode == 0


def lua(file: Path) -> bool:
    """Whether it runs to its end."""
    command = ["/usr/bin/prlimit", "--as=268435456", "--cpu=2", "/usr/bin/lua5.4", SCRIPTS / "run.lua", file]
    return run(*command, check=False).stdout == "ok\n"


def graphviz(file: Path) -> bool:
    done = run("/usr/bin/nop", "-p", file, check=False)
    return done.returncode == 0 and not done.stderr


def readelf(file: Path) -> bool:
    done = run("/usr/bin/readelf", "-aW", file, check=False)
    return done.returncode == 0 and not done.stderr


def python_csv(file: Path) -> bool:
    """The tests use the crate `csv`. As there, the separator is the first that splits the first record."""
    text = file.read_bytes().decode("latin-1").removeprefix("\xef\xbb\xbf")
    for separator in ",;\t,":
        widths = [len(row) for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) if row]
        if widths and widths[0] > 1:
            break
    return len(set(widths)) <= 1


def tshark(folder: Path, decode: Callable[[bytes], bytes]) -> int:
    """Each message becomes a bare IPv4 packet of a capture file."""
    capture = struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 0xFFFF, 228)
    for file in files_in(folder):
        message = decode(file.read_bytes())
        if (length := 20 + len(message)) <= 0xFFFF:
            capture += struct.pack("<4I", 0, 0, length, length)
            capture += (
                struct.pack(">5I", 0x45000000 | length, 0, 0x40010000, 0xC0000201, 0xC0000202) + message
            )
    (folder / "capture").write_bytes(capture)
    fields = ["-T", "fields", "-e", "icmp.checksum.status"]
    return run("/usr/bin/tshark", "-n", *fields, "-r", folder / "capture").stdout.split().count("1")


def from_hex(dump: bytes) -> bytes:
    try:
        return bytes.fromhex(dump.decode())
    except ValueError:
        return b""


JUDGES: dict[str, tuple[str, Judge]] = {
    "c": ("gcc", succeeds("/usr/bin/gcc", "-std=c11", "-pedantic-errors", "-fsyntax-only", "-xc")),
    "csv": ("Python's csv", each(python_csv)),
    "dot": ("Graphviz", each(graphviz)),
    "elf": ("readelf, with no warning", each(readelf)),
    "gif": ("giflib and Pillow", succeeds(PYTHON, SCRIPTS / "gif.py")),
    "icmp": ("tshark", lambda folder: tshark(folder, bytes)),
    "icmp-hex": ("tshark", lambda folder: tshark(folder, from_hex)),
    "json": ("Python's json", complains(PYTHON, SCRIPTS / "strict_json.py")),
    "lua": ("Lua, running each to its end", each(lua)),
    "png": ("pngcheck and Pillow", succeeds(PYTHON, SCRIPTS / "png.py")),
    "racket": ("Racket", complains("/usr/bin/racket", SCRIPTS / "expand.rkt")),
    "rest": ("docutils", lambda folder: run(PYTHON, SCRIPTS / "rest.py", folder).stdout.count("\tok\t")),
    "scriptsize-c": ("gcc", each(gcc)),
    "sql": ("SQLite, running each without an error", complains(PYTHON, SCRIPTS / "sqlite.py")),
    "tar": ("GNU tar and Python's tarfile", succeeds(PYTHON, SCRIPTS / "tar.py")),
    "wasm": ("wasmparser", lambda folder: len(wasm.valid_files(folder))),
    "x509": ("OpenSSL", succeeds(PYTHON, SCRIPTS / "x509.py")),
    "xml": ("xmllint", each(xmllint)),
    "zip": ("unzip", succeeds("/usr/bin/unzip", "-tqq")),
}


def judge_of(workspace: Workspace, spec: Spec) -> tuple[str, Judge]:
    """A name, and a judge, which may change the files."""

    def pleach(folder: Path) -> int:
        return len(
            run(workspace.command, "find", "--spec", spec.argument, folder, check=False).stdout.splitlines()
        )

    return JUDGES.get(spec.name, ("Pleach itself, since the language has no real tool", pleach))
