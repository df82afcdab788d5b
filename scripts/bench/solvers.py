"""Prints a Markdown table of `pleach solve` beside the reference.  solvers.py PLEACH SECONDS SPEC_DIR..."""

import json
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

REFERENCE = [sys.executable, str(Path(__file__).with_name("reference.py"))]
RATE_SECONDS = 2
# Coverage is taken over the first so many solutions, if ten seconds give more.
COVERAGE_SAMPLE = 20_000
CHECKED_SAMPLE = 20
PATIENCE_SECONDS = 40


@dataclass
class Result:
    per_second: float
    mean_length: float
    coverage: float
    not_vacuous: float


def output_of(*command: object) -> bytes:
    """Empty if the command takes too long."""
    try:
        words = [str(word) for word in command]
        return subprocess.run(words, capture_output=True, check=False, timeout=PATIENCE_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return b""


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def survey(pleach: str, spec: Path, folder: str) -> tuple[int, float, float, float]:
    """The valid inputs in `folder`, their mean length, their 3-path coverage, and the share not vacuous."""
    report = json.loads(output_of(pleach, "coverage", "--json", "--spec", spec, folder) or "{}")
    if not report.get("valid"):
        return 0, 0, 0, 0
    valid, length = report["valid"], report["parsed_bytes"] / report["parsed"]
    return valid, length, report["covered"] / report["paths"], report["not_vacuous"] / valid


def measure_reference(pleach: str, spec: Path, seconds: float) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        used = float(output_of(*REFERENCE, "solve", spec, seconds, folder) or seconds)
        valid, *rest = survey(pleach, spec, folder)
    return Result(valid / used, *rest)


def measure_pleach(pleach: str, spec: Path, strategy: str) -> tuple[Result, str]:
    """Also says how many of a sample of the solutions the reference accepts."""
    solve = [pleach, "solve", "--spec", str(spec), "--strategy", strategy, "--seed", "1"]
    before = children_seconds()
    # Asked for more than it can make, the command says how many it made. They are distinct.
    timed = [*solve, "-n", str(10**12), "-t", str(RATE_SECONDS)]
    said = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False).stderr
    rate = int(said.split(b"gave up after ")[1].split()[0]) / (children_seconds() - before)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as sample:
        output_of(*solve, "-n", COVERAGE_SAMPLE, "-t", 10, "-d", folder)
        _, *rest = survey(pleach, spec, folder)
        files = [file for file in sorted(Path(folder).iterdir()) if file.stat().st_size <= 100]
        chosen = files[:: max(len(files) // CHECKED_SAMPLE, 1)][:CHECKED_SAMPLE]
        for file in chosen:
            file.rename(Path(sample) / file.name)
        accepted = output_of(*REFERENCE, "check", spec, sample).decode().strip() or "error"
    return Result(rate, *rest), accepted


def print_row(spec: Path, solver: str, result: Result, baseline: Result, accepted: str) -> None:
    ratio = f"{result.per_second / baseline.per_second:,.0f}" if baseline.per_second else "-"
    figures = f"{result.per_second:,.1f} | {ratio} | {result.mean_length:.0f} | {result.coverage:.1%}"
    print(f"| {spec.name} | {solver} | {figures} | {result.not_vacuous:.0%} | {accepted} |", flush=True)


def main(pleach: str, seconds: str, *specs: str) -> None:
    print("| spec | solver | per CPU-second | ratio | mean bytes | 3-paths | not vacuous | ISLa accepts |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for spec in map(Path, specs):
        baseline = measure_reference(pleach, spec, float(seconds))
        print_row(spec, "ISLa", baseline, baseline, "")
        for strategy in ["auto", "search"]:
            result, accepted = measure_pleach(pleach, spec, strategy)
            print_row(spec, strategy, result, baseline, accepted)


if __name__ == "__main__":
    main(*sys.argv[1:])
