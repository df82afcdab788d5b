"""How many runs each mode takes to a planted bug. docs/bugs.md has the method.

scripts/bench.sh bugs
"""

import argparse
import math
import os
import sys
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median_high

from .bug_hosts import BUG_HOSTS, BUGS, BugHost, static_library
from .jobs import Job, Record, interrupted
from .markdown import NONE, Goal, table
from .options import above_zero, one_of
from .workspace import LIBRARY_NAME, ROOT, Failure, Workspace, build, build_pleach, digest, files_in, run, say

DEFAULT, ALONE = "default", "alone"
FIXED_MODES = ["valid", "near", "fix"]
ARMS = [DEFAULT, *FIXED_MODES, ALONE]
# The host alone gets so many times the runs of the others.
ALONE_FACTOR = 10
# The default may take so many times the runs of the best fixed mode.
DEFAULT_FACTOR = 2
MISSED = math.inf


@dataclass
class Trial(Job):
    workspace: Workspace
    host: BugHost
    name: str
    arm: str
    seed: int
    limit: int

    def title(self) -> str:
        return f"{self.name}, {self.arm}, seed {self.seed}"

    def cost(self) -> float:
        return self.limit / 10_000

    def pieces(self) -> set[str]:
        return {"afl"}

    def prepare(self) -> Record:
        bug = self.host.bug
        programs = digest(*self.host.programs(with_pleach=self.arm != ALONE))
        return {"limit": self.limit, "programs": programs, "inputs": digest(bug.folder, bug.seeds)}

    def measure(self, folder: Path) -> Record:
        pleach: dict[str, object] = {} if self.arm == ALONE else {"PLEACH_SPEC": self.host.bug.folder}
        if self.arm in FIXED_MODES:
            pleach["PLEACH_MODE"] = self.arm
        crash = self.host.fuzz(pleach, self.seed, self.limit, folder)
        if crash and not self.host.reaches_bug(crash.input):
            raise Failure(f"{self.title()}: {crash.input} does not reach the planted bug")
        # AFL++ looks at its limit only between stages.
        return {"runs": crash.runs if crash and crash.runs <= self.limit else None}


@dataclass
class Comparison:
    """All arms on one bug under one host."""

    host: BugHost
    name: str
    arms: list[str]
    trials: int
    runs: int
    # For each arm, the runs of each trial so far.
    results: dict[str, list[float]] = field(default_factory=dict)

    def median(self, arm: str) -> float:
        """Trials to come count as missed, so this only ever falls."""
        done = self.results.get(arm, [])
        return median_high(done + [MISSED] * (self.trials - len(done)))

    def limit(self, arm: str) -> int:
        if arm == ALONE:
            return ALONE_FACTOR * self.runs
        return self.runs if arm == DEFAULT else int(min(self.median(DEFAULT), self.runs))

    def is_out_of_reach(self, arm: str) -> bool:
        """Whether the median lies past the limit, whatever the other trials would give."""
        return 2 * sum(runs > self.limit(arm) for runs in self.results.get(arm, [])) >= self.trials

    def try_once_more(self, arm: str) -> None:
        done = self.results.setdefault(arm, [])
        if len(done) == self.trials or self.is_out_of_reach(arm) or interrupted.is_set():
            return
        trial = Trial(self.host.workspace, self.host, self.name, arm, len(done) + 1, self.limit(arm))
        if not trial.file.exists():
            trial.run()
        if result := trial.result():
            done.append(result["runs"] or MISSED)
            say(f"{trial.title()}: {shown(done[-1], trial.limit)}")

    def measure(self) -> None:
        """The arms take turns. The default is half its trials ahead, so its median can bound the others."""
        head_start = [DEFAULT] * (self.trials // 2) if DEFAULT in self.arms else []
        for arm in head_start + self.arms * self.trials:
            self.try_once_more(arm)

    def figure(self, arm: str) -> str:
        return shown(self.median(arm), self.limit(arm))

    def cell(self, arm: str) -> str:
        if arm not in self.arms:
            return NONE
        found = sum(runs <= self.limit(arm) for runs in self.results[arm])
        return f"{self.figure(arm)} ({found}/{len(self.results[arm])})"


def shown(runs: float, limit: int) -> str:
    return f">{limit:,}" if runs > limit else f"{runs:,.0f}"


def magic_goal(comparisons: list[Comparison], runs: int) -> Goal:
    cases = [
        (
            it.name,
            f"{it.figure(DEFAULT)}, and {it.figure(ALONE)} alone",
            it.median(DEFAULT) < MISSED and it.median(ALONE) == MISSED,
        )
        for it in comparisons
        if {DEFAULT, ALONE} <= set(it.arms)
    ]
    target = f"found within {runs:,} runs, and not in {ALONE_FACTOR * runs:,} by the host alone"
    return Goal("bugs behind a magic value and a constraint", target, cases)


def mix_goal(comparisons: list[Comparison]) -> Goal:
    """A default that misses the bug has no median to compare, and so misses the goal."""
    cases = []
    for it in comparisons:
        if {DEFAULT, *FIXED_MODES} <= set(it.arms):
            best, default = min(FIXED_MODES, key=it.median), it.median(DEFAULT)
            rival = f"`{best}`" if it.median(best) < MISSED else "each fixed mode"
            figure = f"{it.figure(DEFAULT)}, and {it.figure(best)} in {rival}"
            cases.append((it.name, figure, default < MISSED and default <= DEFAULT_FACTOR * it.median(best)))
    return Goal("runs in the default mode", f"at most {DEFAULT_FACTOR} times the best fixed mode's", cases)


def report(comparisons: list[Comparison], runs: int) -> str:
    head = "bug, host | >default | >`valid` | >`near` | >`fix` | >host alone"
    medians = table(head, [[it.name, *map(it.cell, ARMS)] for it in comparisons])
    goals = [magic_goal(comparisons, runs), mix_goal(comparisons)]
    verdicts = table("measure | target | verdict | >met | misses", [it.row() for it in goals])
    legend = "Median runs to the bug. In brackets: the trials that found it within the limit, of those run."
    return f"{legend}\n\n{medians}\n\n{verdicts}\n"


def check_inputs(host: BugHost) -> None:
    """Without this, a miss might only mean that the bug cannot be reached."""
    bug, seeds = host.bug, files_in(host.bug.seeds)
    if not host.reaches_bug(bug.folder / "witness"):
        raise Failure(f"{bug.folder}/witness does not reach the planted bug")
    for seed in seeds:
        run(host.workspace.command, "check", "--spec", bug.folder, seed)
        if host.reaches_bug(seed):
            raise Failure(f"{seed} reaches the planted bug already")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "scripts/bench.sh bugs",
        description="Counts the runs to planted bugs, and can resume. See docs/bugs.md.",
    )
    add = parser.add_argument

    def add_list(option: str, names: Collection[object]) -> None:
        every = ",".join(map(str, names))
        add(option, type=lambda it: set(map(one_of(names), it.split(","))), default=every, help=f"of {every}")

    add_list("--bug", [it.name for it in BUGS])
    add_list("--host", BUG_HOSTS)
    add_list("--arm", ARMS)
    add_list("--cores", sorted(os.sched_getaffinity(0)))
    add("--trials", type=above_zero(int), default=5, metavar="N", help="of each arm (default 5)")
    limit = f"the limit of a trial (default 200000); the host alone gets {ALONE_FACTOR} times as many"
    add("--runs", type=above_zero(int), default=200_000, metavar="N", help=limit)
    library = f"the {LIBRARY_NAME} to test, with the .a and `pleach` beside it (default: build a release)"
    add("--library", type=Path, metavar="FILE", help=library)
    add(
        "--out",
        type=Path,
        default=ROOT / "target/bench/bugs",
        metavar="DIR",
        help="default: target/bench/bugs",
    )
    return parser.parse_args()


def plan(options: argparse.Namespace, workspace: Workspace) -> list[Comparison]:
    comparisons = []
    for bug in BUGS:
        arms = [it for it in ARMS if it in options.arm and (it != ALONE or bug.is_magic)]
        comparisons += [
            Comparison(host(workspace, bug), f"{bug.name}, {name}", arms, options.trials, options.runs)
            for name, host in BUG_HOSTS.items()
            if arms and bug.name in options.bug and name in options.host
        ]
    if not comparisons:
        raise Failure("the filters leave nothing to measure; the host alone runs only on the magic bugs")
    return comparisons


def measure_all(comparisons: list[Comparison], cores: list[int]) -> None:
    def measure(comparison: Comparison) -> None:
        check_inputs(comparison.host)
        comparison.measure()

    free = cores.copy()
    with ThreadPoolExecutor(len(cores), initializer=lambda: os.sched_setaffinity(0, {free.pop()})) as pool:
        try:
            list(pool.map(measure, comparisons))
        except BaseException:
            # The other cores then start no further trial.
            interrupted.set()
            raise


def main() -> None:
    options = parse()
    library = options.library or ROOT / "target/release" / LIBRARY_NAME
    workspace = Workspace(options.out.resolve(), library.resolve())
    comparisons = plan(options, workspace)
    build(["afl"])
    if not options.library:
        build_pleach()
    # Copied now, since Pleach may be built again meanwhile.
    _ = workspace.library, workspace.command, static_library(workspace)
    measure_all(comparisons, [int(it) for it in options.cores])
    text = report(comparisons, options.runs)
    (workspace.out / "report.md").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"bench.sh: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
