"""Plans the benchmark, builds what it needs, measures what is missing, and reports."""

import argparse
import signal
import sys

from . import campaigns, mutators
from .campaigns import Trial
from .jobs import Job, interrupted, minutes, run_all, to_measure
from .mutators import MUTATORS, MutatorRun
from .options import parse
from .specs import all_specs
from .targets import ARMS, HOST, PLEACH, TARGETS
from .workspace import LIBRARY_NAME, ROOT, Failure, Workspace, build, build_pleach, say

MEASURING = {"mutators", "campaigns", "corpus", "long"}


def plan(options: argparse.Namespace, workspace: Workspace) -> tuple[list[MutatorRun], list[Trial]]:
    """With only `build` or `report`, it is for all that could be measured."""
    parts = MEASURING.intersection(options.parts) or MEASURING
    specs = [it for it in all_specs() if it.name in options.spec and "mutators" in parts]
    tools = [it for it in MUTATORS if it.tool in options.mutator]
    sizes = list(map(int, options.size))
    runs = mutators.plan(workspace, specs, sizes, tools, options.mutator_seconds, options.rounds)
    targets = [it for it in TARGETS if it.name in options.target and it.spec.name in options.spec]
    arms = [it for it in ARMS if it.name in options.arm] + list(dict.fromkeys(options.experiments))
    trials = []
    if "campaigns" in parts:
        trials += campaigns.plan(workspace, targets, arms, options.trials, options.seconds)
    pair = [it for it in arms if it in (HOST, PLEACH) or it.is_experiment]
    if "corpus" in parts:
        trials += campaigns.plan(workspace, targets, pair, 1, options.seconds, from_corpus=True)
    if "long" in parts:
        trials += [
            it
            for it in campaigns.plan(workspace, targets[:1], pair, 1, options.long_seconds)
            if it not in trials
        ]
    return runs, trials


def main() -> int:
    options = parse()
    library = options.library or ROOT / "target/release" / LIBRARY_NAME
    workspace = Workspace(options.out.resolve(), library.resolve())
    runs, trials = plan(options, workspace)
    jobs: list[Job] = [*runs, *trials]
    if not jobs:
        raise Failure("the filters leave nothing to measure")
    cores = sorted(set(map(int, options.cores)))
    measuring = bool(MEASURING.intersection(options.parts))
    if measuring or options.estimate:
        work = f"{len(runs)} mutator runs and {len(trials)} trials on {len(cores)} cores"
        say(f"{work}: about {minutes(jobs, len(cores)):.0f} minutes, less what is done, plus building")
    if options.estimate:
        return 0

    build({piece for job in jobs for piece in job.pieces()})
    if not options.library and set(options.parts) != {"report"}:
        build_pleach()
    if set(options.parts) == {"build"}:
        return 0

    missing = to_measure(jobs)
    failed = 0
    if measuring:
        say(f"{len(jobs) - len(missing)} are done; the rest take {minutes(missing, len(cores)):.0f} minutes")
        # Taken now, since the command too may be built again meanwhile.
        _ = workspace.library, workspace.command
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: interrupted.set())
        failed = run_all(missing, cores)
    # Its libraries take seconds to load.
    from . import report

    say(f"wrote {report.write(workspace, runs, trials)}")
    if failed:
        say(f"{failed} have no result yet; the same command takes their comparisons again")
    return 130 if interrupted.is_set() else int(failed > 0)


if __name__ == "__main__":
    # Derivation trees are as deep as their lists are long.
    sys.setrecursionlimit(50_000)
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(f"bench.sh: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
