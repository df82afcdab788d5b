"""Fails unless Pillow can read the file as chunks with the right lengths and CRCs."""

import io
import sys
from pathlib import Path

from PIL.PngImagePlugin import ChunkStream

chunks = Path(sys.argv[1]).read_bytes()[8:]
stream = io.BytesIO(chunks)
reader = ChunkStream(stream)
while stream.tell() < len(chunks):
    kind, _, length = reader.read()
    reader.crc(kind, stream.read(length))
