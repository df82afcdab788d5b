"""The slowest call of each hook, and the memory, on valid, damaged and foreign inputs of up to 1 MiB.

scripts/bench.sh calls [SPEC...]      (default: every spec; LIBRARY names another library)
"""

import ctypes
import json
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from .specs import GROWERS, Spec, all_specs
from .workspace import LIBRARY_NAME, ROOT, build, files_in, run

MAX_SIZE = 1 << 20
SIZES = (16 << 10, 176 << 10, MAX_SIZE)
MODES = ("mix", "valid", "near", "fix")
CALLS = 24
TRIM_STEPS = 12
# What docs/limits.md states.
LIMIT_MS, LIMIT_MIB = 250, 192


def inputs(spec: Spec) -> dict[str, bytes]:
    seeds, dice = [file.read_bytes() for file in files_in(spec.seeds)], random.Random(1)
    made = {}
    for size in SIZES:
        valid = GROWERS[spec.name](seeds, size, 0)
        if len(valid) > MAX_SIZE:
            valid = GROWERS[spec.name](seeds, size * size // len(valid) - 4096, 0)
        made[f"valid-{size}"] = valid
        made[f"cut-{size}"] = valid[: len(valid) * 9 // 10]
        for faults in (1, 40):
            damaged = bytearray(valid)
            for _ in range(faults):
                damaged[dice.randrange(len(damaged))] = dice.randrange(256)
            made[f"damaged{faults}-{size}"] = bytes(damaged)
        made[f"noise-{size}"] = dice.randbytes(size)
        made[f"letters-{size}"] = b"a" * size
        made[f"zeros-{size}"] = bytes(size)
        made[f"echo-{size}"] = (seeds[0][: len(seeds[0]) // 2] * size)[:size]
    return made


def peak_mib() -> int:
    line = next(it for it in Path("/proc/self/status").read_text().splitlines() if it.startswith("VmHWM"))
    return int(line.split()[1]) >> 10


def measure(library_path: str, folder: Path) -> dict[str, object]:
    """Calls the hooks as AFL++ does, in this process."""
    library, files, slowest = ctypes.CDLL(library_path), files_in(folder), (0.0, "")
    library.afl_custom_init.restype = ctypes.c_void_p
    before = peak_mib()
    state, out = ctypes.c_void_p(library.afl_custom_init(None, 1)), ctypes.byref(ctypes.c_void_p())

    def call(hook: str, name: str, *arguments: object) -> int:
        nonlocal slowest
        function: Callable[..., int] = getattr(library, f"afl_custom_{hook}")
        start = time.thread_time()
        result = function(state, *arguments)
        slowest = max(slowest, (1000 * (time.thread_time() - start), f"{hook} on {name}"))
        return result

    for number, file in enumerate(files):
        data, other = file.read_bytes(), files[number - 1].read_bytes()
        size, limit = ctypes.c_size_t(len(data)), ctypes.c_size_t(MAX_SIZE)
        # Seeds, finds and entries that were never announced take different ways in.
        if number % 3:
            call("queue_new_entry", file.name, bytes(file), None if number % 3 == 1 else b"parent")
        call("fuzz_count", file.name, data, size)
        for _ in range(CALLS):
            call("fuzz", file.name, data, size, out, other, ctypes.c_size_t(len(other)), limit)
        call("havoc_mutation", file.name, data, size, out, limit)
        call("post_process", file.name, data, size, out)
        steps, step = call("init_trim", file.name, data, size), 0
        while step < min(steps, TRIM_STEPS):
            call("trim", file.name, out)
            step = call("post_trim", file.name, step % 4 == 3)
    return {"ms": round(slowest[0]), "where": slowest[1], "mib": peak_mib() - before}


def main(names: list[str]) -> int:
    library, is_over = os.environ.get("LIBRARY", ROOT / "target/release" / LIBRARY_NAME), False
    print("| spec | mode | slowest call, ms | which | memory, MiB |\n|---|---|--:|---|--:|")
    for spec in (it for it in all_specs() if it.name in (names or GROWERS)):
        build(spec.pieces)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "inputs")
            folder.mkdir()
            for name, data in inputs(spec).items():
                (folder / name).write_bytes(data)
            for mode in MODES:
                variables = {"PLEACH_SPEC": spec.argument, "PLEACH_MODE": mode, "__AFL_OUT_DIR": scratch}
                child = [sys.executable, "-m", "suite.calls", "--measure", library, folder]
                row = json.loads(run(*child, variables=variables).stdout)
                print(f"| {spec.name} | {mode} | {row['ms']} | {row['where']} | {row['mib']} |", flush=True)
                is_over |= row["ms"] > LIMIT_MS or row["mib"] > LIMIT_MIB
    return int(is_over)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2], Path(sys.argv[3]))))
    else:
        sys.exit(main(sys.argv[1:]))
