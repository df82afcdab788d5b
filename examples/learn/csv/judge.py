"""Exits with 0 if Python's reader finds the same number of fields in every record of the file."""

import csv
import sys
from pathlib import Path

with Path(sys.argv[1]).open(encoding="utf-8-sig", newline="") as file:
    widths = {len(record) for record in csv.reader(file, strict=True) if record}
sys.exit(len(widths) > 1)
