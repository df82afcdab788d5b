"""Writes report.md and its plots, from the results that there are for a plan."""

from pathlib import Path

from . import plots
from .campaigns import Trial
from .jobs import processor
from .markdown import table
from .mutators import MutatorRun
from .report_campaigns import CampaignReport
from .report_mutators import MutatorReport
from .workspace import Workspace, digest


def write(workspace: Workspace, runs: list[MutatorRun], trials: list[Trial]) -> Path:
    mutators, campaigns = MutatorReport(runs), CampaignReport(trials)
    if mutators.results:
        plots.rates(mutators, workspace.out / "mutators.svg")
    if campaigns.contests:
        plots.curves(campaigns.contests, plots.EDGES, workspace.out / "edges.svg")
        plots.curves(campaigns.contests, plots.MEMORY, workspace.out / "memory.svg")
    ran, done = (sum(job.file.exists() for job in jobs) for jobs in (runs, trials))
    goals = [goal.row() for goal in mutators.goals() + campaigns.goals()]
    sections = [
        "# Benchmark",
        f"Pleach's library `{digest(workspace.library)}` on {processor()}. There are results for"
        f" {ran} of {len(runs)} mutator runs and {done} of {len(trials)} trials.",
        "## Goals",
        table("measure | target | verdict | >cases met | misses", goals),
        *campaigns.sections(),
        *mutators.sections(),
    ]
    file = workspace.out / "report.md"
    file.write_text("\n\n".join(sections) + "\n")
    return file
