"""Valid inputs of the bundled specs in extreme shapes. Each function takes the number of items or levels."""

import io
import struct
import tarfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass

ITEMS = 1_000_000
DEPTH = 100_000


@dataclass
class Shape:
    spec: str
    name: str
    size: int
    make: Callable[[int], bytes]


def repeated(head: str, item: str, tail: str = "") -> Callable[[int], bytes]:
    """`#` in `item` stands for its number, at a fixed width so that bytes grow as items do."""
    return lambda n: (head + "".join(item.replace("#", f"{i:07}") for i in range(n)) + tail).encode()


def nested(head: str, opener: str, core: str, closer: str, tail: str = "") -> Callable[[int], bytes]:
    return lambda n: repeated(head, opener, core)(n) + (closer * n + tail).encode()


def icmp(n: int) -> bytes:
    data = b"\x01\x02" * (n // 2)
    return b"\x08\x00" + struct.pack(">H", -(0x0800 + 0x0102 * (n // 2)) % 0xFFFF) + bytes(4) + data


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(rows: int, texts: int) -> bytes:
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 15, rows, 8, 0, 0, 0, 0))
    image = chunk(b"IDAT", zlib.compress(bytes(range(16)) * rows, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"tEXt", b"k\0v") * texts + image + chunk(b"IEND", b"")


def tar(files: int, size: int) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for index in range(files):
            entry = tarfile.TarInfo(f"f{index}")
            entry.size = size
            archive.addfile(entry, io.BytesIO(b"x" * size))
    return out.getvalue()


SHAPES = [
    Shape("csv", "rows", ITEMS, repeated("", "a,#\n")),
    Shape("csv", "columns", ITEMS, lambda n: repeated("a", ",b", "\n")(n) * 2),
    Shape("dot", "edges", ITEMS, repeated("digraph{", "a->b#;", "}")),
    Shape("dot", "subgraphs", DEPTH, nested("graph{", "a--b{", "c", "}", "}")),
    Shape("icmp", "bytes", 10 * ITEMS, icmp),
    Shape("icmp-hex", "bytes", ITEMS, lambda n: icmp(n).hex(" ").encode() + b" "),
    Shape("json", "items", ITEMS, repeated("[0", ",1#", "]")),
    Shape("json", "nesting", DEPTH, nested("", '{"a":[', "1", "]}")),
    Shape("png", "chunks", ITEMS, lambda n: png(1, n)),
    Shape("png", "rows", ITEMS, lambda n: png(n, 0)),
    Shape("racket", "definitions", ITEMS, repeated("#lang racket\n", "(define v# car)\n")),
    Shape("racket", "calls", DEPTH, nested("#lang racket\n", "(+ 1 ", "2", ")")),
    Shape("racket", "scopes", DEPTH, nested("#lang racket\n(define y 1)", "(lambda (x) y ", "x", ")")),
    Shape("rest", "list items", ITEMS, repeated("", "- item\n")),
    Shape("rest", "labels", DEPTH, repeated("", ".. _a#:\n\nSee a#_\n\n", "End\n")),
    Shape("scriptsize-c", "statements", ITEMS, repeated("int a;", "a=1;")),
    Shape("scriptsize-c", "names", DEPTH, repeated("", "int a#=a#;")),
    Shape("scriptsize-c", "blocks", DEPTH, nested("int b;", "{int a=b;", "a;", "}")),
    Shape("scriptsize-c", "brackets", DEPTH, nested("int a;", "(", "a", ")", ";")),
    Shape("scriptsize-c", "ifs", DEPTH, nested("int a;", "if(a)", "a;", "else a;")),
    Shape("tar", "files", DEPTH, lambda n: tar(n, 0)),
    Shape("tar", "bytes", 100 * ITEMS, lambda n: tar(1, n)),
    Shape("xml", "elements", ITEMS, repeated("<r>", "<a/>", "</r>")),
    Shape("xml", "attributes", DEPTH, repeated("<r", ' a#=""', "/>")),
    Shape("xml", "nesting", DEPTH, nested("", "<a>", "", "</a>")),
    Shape(
        "xml",
        "namespaces",
        DEPTH,
        nested('<r xmlns:q="urn:q">', '<p:a xmlns:p="urn:p" q:b="">', "", "</p:a>", "</r>"),
    ),
]
