"""Saves images into the current folder with Pillow: every mode, every option, text, and animations."""

import itertools
import random
import struct
from typing import Any

from PIL import Image, PngImagePlugin

MODES = ["1", "L", "LA", "I;16", "P", "RGB", "RGBA"]
RANDOM = random.Random(1)


def noise(mode: str, size: tuple[int, int] = (5, 3)) -> Image.Image:
    image = Image.frombytes(mode, size, RANDOM.randbytes(4 * size[0] * size[1]))
    if mode == "P":
        image.putpalette(bytes(range(256)) * 3)
    return image


def with_chunks(*chunks: tuple[bytes, bytes]) -> dict[str, Any]:
    info = PngImagePlugin.PngInfo()
    for name, data in chunks:
        info.add(name, data, after_idat=name == b"laTe")
    return {"pnginfo": info}


def save_stills() -> None:
    exif = Image.Exif()
    exif[0x010E] = "A hedge"
    options: list[dict[str, Any]] = [
        {"optimize": True, "dpi": (300, 72), "exif": exif, "icc_profile": b"profile"},
        {"compress_level": 0, "exif": b"Exif\0\0notes"},
        with_chunks((b"cICP", b"\x09\x10\0\x01"), (b"gAMA", struct.pack(">I", 45455)), (b"sRGB", b"\0")),
        with_chunks((b"prIv", b"early"), (b"laTe", b"late"), (b"note", b"")),
    ]
    for index, (mode, option) in enumerate(itertools.product(MODES, options)):
        noise(mode).save(f"still-{index}.png", **option)
    for mode, colour in [("1", 1), ("L", 7), ("P", 3), ("RGB", (1, 2, 3))]:
        noise(mode).save(f"transparent-{mode}.png", transparency=colour)
    for bits in (1, 2, 4):
        noise("RGBA").quantize(1 << bits).save(f"palette-{bits}.png", bits=bits)


def save_texts() -> None:
    keywords = ["Comment", "", " two  spaces ", "k" * 80]
    texts = ["", "a\tb\r\n\x1b\x7f\x85", "ends with\0", "生垣", "生垣\0"]
    for index, (keyword, text, packed) in enumerate(itertools.product(keywords, texts, (False, True))):
        info = PngImagePlugin.PngInfo()
        info.add_text(keyword, text, zip=packed)
        info.add_itxt(keyword, text, lang="en_GB" if packed else "en-GB", tkey="Hêtre", zip=packed)
        noise("L").save(f"text-{index}.png", pnginfo=info)


def save_animations() -> None:
    for mode, apart in itertools.product(["1", "L", "LA", "P", "RGB", "RGBA"], (False, True)):
        first = noise(mode)
        patched = first.copy()
        patched.paste(noise(mode, (2, 1)), (2, 1))
        rest = [patched, noise(mode), noise(mode)]
        options = {"default_image": apart, "duration": 40, "loop": 2, "disposal": int(mode == "RGBA")}
        first.save(f"animation-{mode}-{apart}.png", "PNG", save_all=True, append_images=rest, **options)
    # A large frame comes in several chunks.
    large = [noise("RGB", (200, 200)) for _ in range(3)]
    large[0].save("large.png", save_all=True, append_images=large[1:], **with_chunks((b"laTe", b"late")))
    many = [noise("L") for _ in range(2000)]
    many[0].save("long.png", save_all=True, append_images=many[1:])


if __name__ == "__main__":
    save_stills()
    save_texts()
    save_animations()
