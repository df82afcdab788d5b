"""Decodes images with giflib and Pillow. Fails at the first complaint."""

import subprocess
import sys

from PIL import Image, ImageSequence


def main() -> None:
    for path in sys.argv[1:]:
        subprocess.run(["/usr/bin/gif2rgb", "-1", path], check=True, stdout=subprocess.DEVNULL)
        with Image.open(path, formats=["GIF"]) as image:
            for frame in ImageSequence.Iterator(image):
                frame.load()


if __name__ == "__main__":
    main()
