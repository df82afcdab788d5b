"""Compares ELF mutants with their parents: elf_parts.py PARENT MUTANT [PARENT MUTANT]...

Prints how many mutants have a section or a table of headers of another size, and in how many of those
another section has lost its name or its contents. It names each of the latter on standard error.
"""

import struct
import sys
from dataclasses import dataclass
from pathlib import Path

SYMBOLS = (2, 11)
NOBITS = 8
# Contents with no offset or index in them: program data, strings, notes, and arrays of functions.
PLAIN = (1, 3, 7, 14, 15, 16)


@dataclass(frozen=True)
class Section:
    name: bytes
    kind: int
    contents: bytes
    # For a symbol table: its strings, and the name of each symbol.
    strings: bytes
    symbols: tuple[bytes, ...]


@dataclass(frozen=True)
class File:
    segment_count: int
    names: bytes
    sections: list[Section]

    def sizes(self) -> tuple[int, list[int]]:
        return self.segment_count, sorted(len(it.contents) for it in self.sections)


def string(table: bytes, start: int) -> bytes:
    return table[start : table.index(0, start)]


def read(path: str) -> File:
    data = Path(path).read_bytes()
    word = "Q" if data[4] == 2 else "I"
    table, segment_count, entry_size, count, names_index = struct.unpack_from(
        f"<24x{2 * struct.calcsize(word)}x{word}8x4H", data
    )
    rows = [struct.unpack_from(f"<II4{word}II2{word}", data, table + i * entry_size) for i in range(count)]
    contents = [b"" if row[1] == NOBITS else data[row[4] : row[4] + row[5]] for row in rows]
    names = contents[names_index] if rows else b""
    sections = []
    for row, own in zip(rows, contents, strict=True):
        strings = contents[row[6]] if row[1] in SYMBOLS else b""
        starts = range(0, len(own), row[9]) if strings else range(0)
        symbols = tuple(string(strings, struct.unpack_from("<I", own, at)[0]) for at in starts)
        sections.append(Section(string(names, row[0]), row[1], own, strings, symbols))
    return File(segment_count, names, sections)


def has_same_contents(old: Section, new: Section) -> bool:
    if old.kind in PLAIN:
        return old.contents == new.contents
    # A name that has left the strings was edited itself.
    return all(a == b or a + b"\0" not in new.strings for a, b in zip(old.symbols, new.symbols, strict=True))


def is_harmed(old: Section, parent: File, mutant: File) -> bool:
    """Whether it is still there at its size, but with other contents or under another name."""
    alike = [it for it in mutant.sections if (it.kind, len(it.contents)) == (old.kind, len(old.contents))]
    if named := [it for it in alike if it.name == old.name]:
        return not any(has_same_contents(old, it) for it in named)
    is_renamed = any(it.contents == old.contents and it not in parent.sections for it in alike)
    return is_renamed and old.contents != b"" and old.name + b"\0" in mutant.names


def main(paths: list[str]) -> None:
    parents = {path: read(path) for path in set(paths[::2])}
    resized = harmed = 0
    for parent_path, path in zip(paths[::2], paths[1::2], strict=True):
        parent, mutant = parents[parent_path], read(path)
        if parent.sizes() == mutant.sizes():
            continue
        resized += 1
        if names := [it.name for it in parent.sections if is_harmed(it, parent, mutant)]:
            harmed += 1
            print(path, names, file=sys.stderr)
    print(resized, harmed)


if __name__ == "__main__":
    main(sys.argv[1:])
