"""Runs scripts in empty SQLite databases.

    sqlite.py FOLDER            prints a line for each file that has an error
    sqlite.py FOLDER MANUAL     first fills the folder with the examples in SQLite's manual that have none

The line is `FILE: prepare: MESSAGE` if some statement does not compile, else `FILE: step: MESSAGE`.
The library is called directly, since Python's module does not tell the two apart. It is $SQLITE_LIBRARY, or
else the one that scripts/setup.sh builds: Debian's is older than the spec.
"""

import ctypes
import html
import os
import re
import sys
from collections.abc import Iterator
from ctypes import CFUNCTYPE, byref, c_char_p, c_int, c_void_p
from pathlib import Path

OK, DENY, IGNORE, ROW, DONE = 0, 1, 2, 100, 101
ACTION_PRAGMA, ACTION_ATTACH = 19, 24
LIMIT_LENGTH = 0
MOST_BYTES = 1_000_000
STEPS_A_TICK, MOST_TICKS = 1000, 1000
# These would reach files, or outlast the script.
IGNORED_PRAGMAS = {b"temp_store", b"temp_store_directory", b"hard_heap_limit", b"soft_heap_limit"}

Authorizer = CFUNCTYPE(c_int, c_void_p, c_int, c_char_p, c_char_p, c_char_p, c_char_p)
Progress = CFUNCTYPE(c_int, c_void_p)
BUILT = Path(__file__).resolve().parents[2] / "target/tools/libsqlite3.so"
sqlite = ctypes.CDLL(os.environ.get("SQLITE_LIBRARY", str(BUILT)))
sqlite.sqlite3_errmsg.restype = c_char_p


class Database:
    """In memory, with a limit on the steps of each statement. `load_extension` is off by default."""

    def __init__(self) -> None:
        self.handle = c_void_p()
        self.ticks = 0
        self.is_running = False
        self.authorizer, self.progress = Authorizer(self.authorize), Progress(self.tick)
        sqlite.sqlite3_open(b":memory:", byref(self.handle))
        sqlite.sqlite3_enable_load_extension(self.handle, 0)
        sqlite.sqlite3_exec(self.handle, b"PRAGMA temp_store = MEMORY", None, None, None)
        sqlite.sqlite3_limit(self.handle, LIMIT_LENGTH, MOST_BYTES)
        sqlite.sqlite3_set_authorizer(self.handle, self.authorizer, None)
        sqlite.sqlite3_progress_handler(self.handle, STEPS_A_TICK, self.progress, None)

    def authorize(self, _: object, action: int, subject: bytes | None, *__: object) -> int:
        if action == ACTION_ATTACH:
            # A plain VACUUM attaches a nameless database while it runs.
            return OK if self.is_running and subject == b"" else DENY
        return IGNORE if action == ACTION_PRAGMA and (subject or b"").lower() in IGNORED_PRAGMAS else OK

    def tick(self, _: object) -> bool:
        self.ticks += 1
        return self.ticks > MOST_TICKS

    def message(self) -> str:
        return " ".join(sqlite.sqlite3_errmsg(self.handle).decode(errors="replace").split())

    def complaint(self, script: bytes) -> str | None:
        """Goes on after an error of `step`, since a later statement may still fail to compile."""
        rest, statement, first = c_char_p(script), c_void_p(), None
        while rest.value:
            self.ticks, self.is_running = 0, False
            if sqlite.sqlite3_prepare_v2(self.handle, rest, -1, byref(statement), byref(rest)) != OK:
                return f"prepare: {self.message()}"
            self.is_running = True
            status = ROW if statement else DONE
            while status == ROW:
                status = sqlite.sqlite3_step(statement)
            if status != DONE and not first:
                first = f"step: {self.message()}"
            sqlite.sqlite3_finalize(statement)
        return first


def complaint(script: bytes) -> str | None:
    database = Database()
    found = database.complaint(script)
    sqlite.sqlite3_close(database.handle)
    return found


def examples(page: str) -> Iterator[bytes]:
    """Each block of code that runs, after as few of the page's latest definitions as it needs."""
    definitions: list[bytes] = []
    for markup in re.findall(r"(?s)<pre\b[^>]*>(.*?)</pre>", page):
        block = html.unescape(re.sub(r"<[^>]*>", "", markup)).replace("\xa0", " ").strip().encode()
        if not re.match(rb"(?s)(\s|--[^\n]*\n|/\*.*?\*/)*+\w", block):
            continue
        for first in range(len(definitions), -1, -1):
            script = b"".join([*definitions[first:], block])
            if not complaint(script):
                yield script
                if b"CREATE " in block.upper():
                    definitions.append(block + (b"\n" if block.endswith(b";") else b"\n;\n"))
                break


def main() -> None:
    folder = Path(sys.argv[1])
    for manual in map(Path, sys.argv[2:]):
        seen = set()
        for page in sorted(manual.glob("*.html")):
            for index, script in enumerate(examples(page.read_text(errors="replace"))):
                if script not in seen:
                    seen.add(script)
                    (folder / f"{page.stem}-{index:03}.sql").write_bytes(script)
    for path in sorted(folder.iterdir()):
        if found := complaint(path.read_bytes()):
            print(f"{path}: {found}")


if __name__ == "__main__":
    main()
