"""Measures ISLa or Fandango, whichever is installed, and prints a JSON line like that of drive_mutator.c.

slow_peers.py isla|fandango mutate|generate SPEC_DIR SEED_DIR CPU_SECONDS OUTPUT_DIR

Loading the spec and parsing the seeds are not counted, but parsing may take only CPU_SECONDS too.
"""

import contextlib
import importlib
import json
import logging
import random
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

from reference import OutOfTime, interrupt, solver_for

# Takes the seeds, of which a generator has none, and returns what makes the next input.
Start = Callable[[list[str]], Callable[[], object]]


def isla(spec: Path) -> Start:
    solver: Any = solver_for(spec)

    def start(seeds: list[str]) -> Callable[[], object]:
        trees = cycle([solver.parse(seed, skip_check=True) for seed in seeds])
        return lambda: solver.mutate(next(trees), 1, 3) if seeds else solver.solve()

    return start


def fandango(spec: Path) -> Start:
    fuzzer = importlib.import_module("fandango").Fandango(
        (spec / "fandango.fan").read_text(), use_cache=False
    )

    def start(seeds: list[str]) -> Callable[[], object]:
        # In a larger population, most would be generated and not the seeds' offspring.
        settings = {"initial_population": seeds, "population_size": len(seeds)} if seeds else {}
        fuzzer.init_population(random_seed=1, **settings)
        solutions = fuzzer.generate_solutions()
        return lambda: next(solutions)

    return start


@contextlib.contextmanager
def at_most(seconds: float) -> Iterator[None]:
    signal.signal(signal.SIGPROF, interrupt)
    # The timer repeats because Z3's bindings swallow some exceptions.
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.5)
    with contextlib.suppress(OutOfTime):
        yield
    signal.setitimer(signal.ITIMER_PROF, 0)


def measure(start: Start, seeds: list[str], seconds: float) -> tuple[list[bytes], dict[str, object]]:
    make: Callable[[], object] | None = None
    with at_most(seconds):
        make = start(seeds)
    if make is None:
        return [], {
            "fresh_per_s": 0,
            "slowest_call_ms": None,
            "note": "could not parse the seeds in its time",
        }
    outputs, errors, slowest = [], 0, 0.0
    began = latest = time.process_time()
    with at_most(seconds):
        while True:
            try:
                outputs.append(str(make()))
            except StopIteration:
                break
            except Exception:  # ISLa raises on some states, and goes on with the next
                errors += 1
            slowest, latest = max(slowest, time.process_time() - latest), time.process_time()
    ended = time.process_time()
    fresh = [text.encode() for text in dict.fromkeys(outputs) if text not in seeds]
    return fresh, {
        "fresh_per_s": len(fresh) / (ended - began),
        "slowest_call_ms": 1000 * max(slowest, ended - latest),
        "note": f"{errors} calls failed" if errors else "",
    }


def main(peer: str, job: str, spec: str, seed_folder: str, seconds: str, output_folder: str) -> None:
    seeds = [file.read_bytes().decode() for file in sorted(Path(seed_folder).iterdir()) if job == "mutate"]
    fresh, figures = measure({"isla": isla, "fandango": fandango}[peer](Path(spec)), seeds, float(seconds))
    for number, content in enumerate(fresh):
        (Path(output_folder) / str(number)).write_bytes(content)
    figures["fresh"] = len(fresh)
    figures["mean_bytes"] = sum(map(len, fresh)) / len(fresh) if fresh else None
    figures["peak_mib"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(json.dumps(figures))


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    sys.setrecursionlimit(20_000)
    random.seed(1)
    main(*sys.argv[1:])
