"""Fails unless Pillow can read the file as chunks with the right lengths and CRCs. It looks at nothing else."""

import io
import sys

from PIL.PngImagePlugin import ChunkStream

with open(sys.argv[1], "rb") as file:
    chunks = file.read()[8:]
stream = io.BytesIO(chunks)
reader = ChunkStream(stream)
while stream.tell() < len(chunks):
    kind, _, length = reader.read()
    reader.crc(kind, stream.read(length))
