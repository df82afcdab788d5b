"""Valid files of about a given size, in formats whose seeds cannot be joined. `which` varies them."""

import io
import random
import struct
import tempfile
import zipfile
from pathlib import Path

from .workspace import run


def der(tag: int, *parts: bytes) -> bytes:
    content = b"".join(parts)
    length = len(content).to_bytes(max((len(content).bit_length() + 7) // 8, 1), "big")
    return bytes([tag] if len(content) < 128 else [tag, 128 + len(length)]) + length + content


def x509(size: int, which: int) -> bytes:
    """An Ed25519 certificate for many hosts. Its key and signature are noise."""
    noise = random.Random(which)
    ed25519 = der(0x30, der(6, b"\x2b\x65\x70"))
    name = der(0x30, der(0x31, der(0x30, der(6, b"\x55\x04\x03"), der(12, b"Example"))))
    validity = der(0x30, der(23, b"250101000000Z"), der(23, b"350101000000Z"))
    key = der(0x30, ed25519, der(3, b"\0", noise.randbytes(32)))
    hosts = der(0x30, *(der(0x82, b"host%06d.example.org" % it) for it in range(size // 24 - 10)))
    extensions = der(0xA3, der(0x30, der(0x30, der(6, b"\x55\x1d\x11"), der(4, hosts))))
    version, serial = der(0xA0, der(2, b"\2")), der(2, bytes([which + 1]))
    signed = der(0x30, version, serial, ed25519, name, validity, name, key, extensions)
    return der(0x30, signed, ed25519, der(3, b"\0", noise.randbytes(64)))


def elf(size: int, which: int) -> bytes:
    """An object file, in which each symbol labels a pointer to another."""
    count, noise = size // 66 - 8, random.Random(which)
    lines = [f".globl s{it:06}\ns{it:06}: .dc.a s{noise.randrange(count):06}\n" for it in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        source, file = Path(folder, "seed.s"), Path(folder, "seed.o")
        source.write_text(".data\n" + "".join(lines))
        run("as", "-o", file, source)
        return file.read_bytes()


def gif(size: int, which: int) -> bytes:
    """Noise in 128 colours. Clearing LZW's table after each row keeps every code at one byte."""
    width, clear, end = 100, b"\x80", b"\x81"
    height, noise = size // width - 4, random.Random(which)
    rows = [clear + bytes(it >> 1 for it in noise.randbytes(width)) for _ in range(height)]
    screen = b"GIF89a" + struct.pack("<HHBBB", width, height, 0xF6, 0, 0) + noise.randbytes(3 * 128)
    image = b"," + struct.pack("<4HBB", 0, 0, width, height, 0, 7)
    return screen + image + b"".join(bytes([len(it)]) + it for it in [*rows, end, b""]) + b";"


def zip_archive(size: int, which: int) -> bytes:
    """Small files, stored and deflated by turns."""
    out, noise = io.BytesIO(), random.Random(which)
    with zipfile.ZipFile(out, "w") as archive:
        for number in range(size // 280):
            method = zipfile.ZIP_DEFLATED if number % 2 else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(f"{number:06}.txt"), noise.randbytes(110).hex(), method)
    return out.getvalue()
