"""Prints how `check` and `mutate` grow from a tenth of each shape to all of it.

scale.py PLEACH RUNS [SPEC...]    (needs GNU time)
"""

import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from shapes import SHAPES, Shape

STACK_BYTES = 2 << 20
MEMORY_BYTES = 8 << 30
CPU_SECONDS = 30
MUTANTS = 20


@dataclass
class Cost:
    seconds: float
    mebibytes: float
    code: int


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_STACK, (STACK_BYTES, STACK_BYTES))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def run(command: list[str], folder: Path) -> Cost:
    # A forked child starts with its parent's peak, so a small program stands in between.
    timed = ["/usr/bin/time", "-o", str(folder / "peak"), "-f", "%M", *command]
    child = subprocess.Popen(timed, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, preexec_fn=cap)
    _, status, usage = os.wait4(child.pid, 0)
    kibibytes = int((folder / "peak").read_text().split()[-1])
    return Cost(usage.ru_utime + usage.ru_stime, kibibytes / 1024, os.waitstatus_to_exitcode(status))


def cells(command: list[str], files: list[Path], runs: int) -> str:
    """The quickest of `runs` counts: noise only adds time."""
    small, large = (
        min((run([*command, str(file)], file.parent) for _ in range(runs)), key=lambda cost: cost.seconds)
        for file in files
    )
    if small.code or large.code:
        return f"exit {small.code}, {large.code} after {large.seconds:.1f} s | | {large.mebibytes:.0f} |"
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    return f"{large.seconds:.2f} | {time:.1f} | {large.mebibytes:.0f} | {memory:.1f}"


def row(pleach: str, shape: Shape, runs: int, folder: Path) -> str:
    files = [folder / "small", folder / "large"]
    for file, size in zip(files, (shape.size // 10, shape.size), strict=True):
        file.write_bytes(shape.make(size))
    check = cells([pleach, "check", "--spec", shape.spec], files, runs)
    mutate = cells([pleach, "mutate", "--spec", shape.spec, "--seed", "1", "-n", str(MUTANTS)], files, runs)
    megabytes = files[1].stat().st_size / 1e6
    return f"| {shape.spec} | {shape.size:,} {shape.name} | {megabytes:.1f} | {check} | {mutate} |"


def main() -> None:
    pleach, runs, specs = sys.argv[1], int(sys.argv[2]), sys.argv[3:]
    print("| spec | shape | MB | check, s | growth | MiB | growth | mutate, s | growth | MiB | growth |")
    print("|---|---|" + "--:|" * 9)
    with tempfile.TemporaryDirectory() as folder:
        for shape in SHAPES:
            if not specs or shape.spec in specs:
                print(row(pleach, shape, runs, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
