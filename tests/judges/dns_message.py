"""Fails unless dnspython reads each file as one whole message."""

import importlib
import sys
from pathlib import Path

# The linters' environment lacks the package.
message = importlib.import_module("dns.message")

for path in sys.argv[1:]:
    message.from_wire(Path(path).read_bytes())
