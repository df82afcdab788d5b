"""Saves images into the current folder with Pillow, and what giflib's tools make of them."""

import itertools
import random
import subprocess
from pathlib import Path
from typing import Any

from PIL import Image

RANDOM = random.Random(1)


def noise(mode: str, size: tuple[int, int], colours: int = 4) -> Image.Image:
    image = Image.frombytes("P", size, bytes(RANDOM.choices(range(colours), k=size[0] * size[1])))
    image.putpalette(RANDOM.randbytes(3 * colours))
    return image.convert(mode)


def save_with_pillow() -> None:
    stills: list[dict[str, Any]] = [{}, {"optimize": False, "interlace": False}, {"comment": b"hedge " * 50}]
    for index, (mode, option) in enumerate(itertools.product(["1", "L", "P", "RGB", "RGBA"], stills)):
        noise(mode, (17, 16)).save(f"still-{index}.gif", **option)
    for colours in [1, 2, 3, 16, 100, 256]:
        image = noise("P", (9, 7), colours)
        image.save(f"colours-{colours}.gif", transparency=0, background=min(colours - 1, 2))
    # Enough to fill the table of codes several times.
    noise("P", (200, 150), 256).save("large.gif")
    animations: list[dict[str, Any]] = [
        {"loop": 0, "duration": 100},
        {"loop": 3, "duration": [10, 20, 30], "disposal": [1, 2, 3], "comment": "three"},
        {"include_color_table": True},
    ]
    for index, (mode, option) in enumerate(itertools.product(["L", "P", "RGB"], animations)):
        first, *others = (noise(mode, (6, 5)) for _ in range(3))
        first.save(f"animation-{index}.gif", save_all=True, append_images=others, **option)


def giflib(name: str, command: str, given: bytes) -> None:
    Path(f"giflib-{name}.gif").write_bytes(subprocess.check_output(command.split(), input=given))


def save_with_giflib() -> None:
    for bits in range(1, 9):
        giflib(f"quantized-{bits}", f"gif2rgb -1 -c {bits} -s 12 10", RANDOM.randbytes(3 * 12 * 10))
    for name in ["still-6", "colours-16", "animation-4", "animation-5"]:
        image = Path(f"{name}.gif").read_bytes()
        giflib(f"{name}-interlaced", "giftool -i 1", image)
        giflib(f"{name}-moved", "giftool -s 40,30 -p 3,2 -d 7 -u 1 -x 2", image)


if __name__ == "__main__":
    save_with_pillow()
    save_with_giflib()
