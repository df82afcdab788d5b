"""The languages of the benchmark, and their seeds at each size."""

import random
import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import plain_seeds
import shapes

from . import binary_seeds, wasm
from .workspace import ROOT, Failure, Workspace, files_in, fresh_folder, run

SIZES = (300, 3000, 30000)
GROWN_SEEDS = 3
# wasm-smith's modules differ widely, and wasm-mutate soon repeats itself on a few.
WASM_SEEDS = 256
BINARY = {"elf", "gif", "icmp", "png", "tar", "wasm", "x509", "zip"}


@dataclass(frozen=True)
class Spec:
    name: str
    # Only a spec that is not bundled has one. Those are in plain ISLa.
    folder: Path | None = None

    @property
    def argument(self) -> str:
        return str(self.folder or self.name)

    @property
    def grammar(self) -> Path:
        return self.folder / "grammar.bnf" if self.folder else ROOT / f"grammars/{self.name}.bnf"

    @property
    def seeds(self) -> Path:
        return self.folder / "seeds" if self.folder else ROOT / "tests/seeds" / self.name

    @property
    def is_text(self) -> bool:
        return self.name not in BINARY

    @property
    def pieces(self) -> set[str]:
        """What its grower and its judge need of build.sh."""
        return {wasm.PIECE} if self.name == "wasm" else set()

    def has_size(self, size: int) -> bool:
        """No tar archive with a file in it is under 1,536 bytes."""
        return self.name != "tar" if size == SIZES[0] else self.name in GROWERS


def all_specs() -> list[Spec]:
    bundled = [Spec(grammar.stem) for grammar in sorted(ROOT.glob("grammars/*.bnf"))]
    plain = sorted((ROOT / "tests/specs").glob("*/seeds"))
    return bundled + [Spec(seeds.parent.name, seeds.parent) for seeds in plain]


# Takes the spec's own seeds, a size, and which of the grown seeds to make. Pleach has no part in it.
Grower = Callable[[list[bytes], int, int], bytes]


def joined(head: str, part: Callable[[str, int], str], between: str, tail: str) -> Grower:
    """Strings the seeds together. `part` fits a seed for a numbered place."""

    def grow(seeds: list[bytes], size: int, first: int) -> bytes:
        parts: list[bytes] = []
        while sum(map(len, parts)) < size - len(seeds[0]) // 2:
            parts.append(part(seeds[(first + len(parts)) % len(seeds)].decode(), len(parts)).encode())
        return head.encode() + between.encode().join(parts) + tail.encode()

    return grow


def unchanged(seed: str, _: int) -> str:
    return seed


def table(seeds: list[bytes], size: int, which: int) -> bytes:
    rows = seeds[which % len(seeds)].removesuffix(b"\n") + b"\n"
    return rows * round(size / len(rows))


def xml(seeds: list[bytes], size: int, first: int) -> bytes:
    entities = "".join(re.findall(r"<!ENTITY.*?>", b"".join(seeds).decode()))
    prolog = re.compile(r"<\?xml .*?\?>|<!DOCTYPE.*?\]>", re.DOTALL)
    grow = joined(f"<!DOCTYPE all [{entities}]><all>", lambda seed, _: prolog.sub("", seed), "", "</all>")
    return grow(seeds, size, first)


def rest_with_own_names(seed: str, place: int) -> str:
    seed = re.sub(r"(?m)^(.+)\n([=~-])(\2+)$", rf"\1 {place:03}\n\2\2\2\2\2\3", seed)
    seed = re.sub(r"(?m)^(\.\. _\w+):", rf"\g<1>{place:03}:", seed)
    return re.sub(r"(\w)_\b", rf"\g<1>{place:03}_", seed)


def sql_with_own_names(seed: str, place: int) -> str:
    for name in re.findall(r'(?i)(?:(?:create|temp) (?:table|view|index|trigger)|rename to) "?(\w+)', seed):
        seed = re.sub(rf"\b{name}\b", f"{name}_{place}", seed)
    return seed


def c_with_own_names(seed: str, place: int) -> str:
    kept = {None, "__func__", *re.findall(r'"(\w{2,})"', (ROOT / "grammars/c.bnf").read_text())}
    literal_or_name = r"""//.*|"(?:\\.|[^"])*"|'(?:\\.|[^'])*'|\d[\w.]*|(\w+)"""
    return re.sub(literal_or_name, lambda it: it[0] if it[1] in kept else f"{it[0]}_{place}", seed)


def scopes_with_own_names(seed: str, place: int) -> str:
    return seed.replace("_", "_" + "".join(chr(ord("a") + digit) for digit in divmod(place, 26)))


def icmp(_: list[bytes], size: int, which: int) -> bytes:
    return shapes.icmp(size - 8 + 2 * which)


def png(_: list[bytes], size: int, which: int) -> bytes:
    """Noise, so that the file is about as large as its image."""
    colour_type, channels = [(0, 1), (2, 3), (6, 4)][which % 3]
    side, noise = round((size / channels) ** 0.5), random.Random(which)
    rows = b"".join(bytes([row % 5]) + noise.randbytes(side * channels) for row in range(side))
    header = struct.pack(">IIBBBBB", side, side, 8, colour_type, 0, 0, 0)
    chunks = {b"IHDR": header, b"tEXt": b"Title\0Noise", b"IDAT": zlib.compress(rows), b"IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(shapes.chunk(*it) for it in chunks.items())


def tar(_: list[bytes], size: int, which: int) -> bytes:
    """Each file takes two blocks, and so does the end."""
    files = round(size / 1024) - 1
    return shapes.tar(files, 100 + 150 * which)[: 1024 * (files + 1)]


def made_afresh(name: str) -> Grower:
    return lambda _, size, which: plain_seeds.make(name, size, which)


def without_seeds(make: Callable[[int, int], bytes]) -> Grower:
    return lambda _, size, which: make(size, which)


GROWERS: dict[str, Grower] = {
    **{name: made_afresh(name) for name in plain_seeds.PARTS},
    "c": joined("", c_with_own_names, "", ""),
    "csv": table,
    "dot": joined("", unchanged, "\n", ""),
    "elf": without_seeds(binary_seeds.elf),
    "gif": without_seeds(binary_seeds.gif),
    "icmp": icmp,
    "icmp-hex": lambda seeds, size, which: icmp(seeds, size // 3, which).hex(" ").encode() + b" ",
    "json": joined("[", unchanged, ",", "]"),
    "lua": joined("", lambda seed, _: f"do\n{seed}end\n", "", ""),
    "png": png,
    "racket": joined(
        "#lang racket/base\n", lambda seed, _: f"(let (){seed[seed.index(chr(10)) :]})", "\n", ""
    ),
    "rest": joined("", rest_with_own_names, "\n", ""),
    "scriptsize-c": joined("{", unchanged, "}\n{", "}\n"),
    "sql": joined("", sql_with_own_names, "", ""),
    "tar": tar,
    "wasm": without_seeds(wasm.seed),
    "x509": without_seeds(binary_seeds.x509),
    "xml": xml,
    "zip": without_seeds(binary_seeds.zip_archive),
    "markup": joined("<all>", unchanged, "", "</all>"),
    "records": joined("", unchanged, "", ""),
    "scopes": joined("{", scopes_with_own_names, " ", "}"),
    "table": table,
}


@cache
def seeds_at(workspace: Workspace, spec: Spec, size: int) -> Path:
    """The spec's own seeds serve for the smallest size, but for ICMP's, which are far smaller, and wasm's."""
    if size == SIZES[0] and spec.name not in ("icmp", "icmp-hex", "wasm"):
        return spec.seeds
    folder = workspace.out / "seeds" / f"{spec.name}-{size}"
    own = [file.read_bytes() for file in files_in(spec.seeds)]
    fresh_folder(folder)
    for which in range(WASM_SEEDS if spec.name == "wasm" and size < SIZES[-1] else GROWN_SEEDS):
        (folder / str(which)).write_bytes(GROWERS[spec.name](own, size, which))
    verdict = run(workspace.command, "check", "--spec", spec.argument, folder, check=False)
    if verdict.returncode:
        raise Failure(f"the seeds grown in {folder} are not valid:\n{verdict.stdout}{verdict.stderr}")
    return folder
