"""Prints one line for each file of a folder that is not strictly JSON in UTF-8."""

import json
import sys
from pathlib import Path
from typing import NoReturn


def refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not JSON")


def main() -> None:
    for path in sorted(Path(sys.argv[1]).iterdir()):
        try:
            # Numbers stay text, since JSON sets no limit on their size.
            value = json.loads(
                path.read_bytes().decode(), parse_int=str, parse_float=str, parse_constant=refuse
            )
            # Half a surrogate pair cannot be encoded.
            json.dumps(value, ensure_ascii=False).encode()
        except ValueError as error:
            print(f"{path}: {error}")


if __name__ == "__main__":
    main()
