"""Where things are, how programs are run, and the build of Pleach under test."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent.parent
ROOT = SCRIPTS.parent.parent
TOOLS = (ROOT / "target/tools/bench").resolve()
LIBRARY_NAME = "libpleach_mutator.so"
# For a judge or a mutator that hangs.
PATIENCE_SECONDS = 1200

# What the caller happens to have set must not reach one arm, or any.
SETTINGS = ("PLEACH_", "AFL_", "NAUTILUS_", "AUTOTOKENS_", "HARNESS_", "LD_PRELOAD", "LINK_WITH")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}


class Failure(Exception):
    """Has a message for the user."""


def say(message: str) -> None:
    print(f"==> {message}", file=sys.stderr, flush=True)


def run(
    *command: object, variables: Mapping[str, object] | None = None, check: bool = True
) -> subprocess.CompletedProcess[str]:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(
            words,
            env=environment(variables or {}),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"took over {PATIENCE_SECONDS} s: {' '.join(words)}") from None
    if check and done.returncode:
        raise Failure(f"failed: {' '.join(words)}\n{(done.stdout + done.stderr)[-2000:]}")
    return done


def environment(variables: Mapping[str, object]) -> dict[str, str]:
    return ENVIRONMENT | {name: str(value) for name, value in variables.items()}


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file())


def fresh_folder(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


@cache
def digest(*paths: Path) -> str:
    """Of the content of files, and of the files in folders."""
    total = hashlib.sha256()
    for path in paths:
        for file in files_in(path) if path.is_dir() else [path]:
            total.update(hashlib.sha256(file.read_bytes()).digest())
    return total.hexdigest()[:16]


def build(pieces: Iterable[str], variables: Mapping[str, object] | None = None) -> None:
    if subprocess.run([SCRIPTS / "build.sh", *sorted(pieces)], env=environment(variables or {})).returncode:
        raise Failure("a peer or a target could not be built")


def build_pleach() -> None:
    if subprocess.run(["cargo", "build", "--release", "--workspace", "--locked"], cwd=ROOT).returncode:
        raise Failure("Pleach could not be built")


@cache
def snapshot(file: Path, out: Path) -> Path:
    """A copy, so that building again during a run does not change what is measured."""
    if not file.is_file():
        raise Failure(f"{file} does not exist")
    copy = out / "builds" / digest(file) / file.name
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        Path(shutil.copy(file, copy.with_suffix(".part"))).rename(copy)
    return copy


@dataclass(frozen=True)
class Workspace:
    """The output folder, and the build of Pleach whose library and command are used."""

    out: Path
    built_library: Path

    @property
    def library(self) -> Path:
        return snapshot(self.built_library, self.out)

    @property
    def command(self) -> Path:
        return snapshot(self.built_library.with_name("pleach"), self.out)
