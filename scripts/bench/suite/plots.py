"""The report's plots."""

from bisect import bisect_right
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure  # type: ignore[import-not-found]

from .jobs import Record
from .mutators import PLEACH
from .report_campaigns import Contest
from .report_mutators import LEADS, PEER_NAMES, MutatorReport, valid_rate
from .specs import SIZES

COLUMNS = 3
POINTS = 100
# Okabe and Ito's colours, which the colour-blind can tell apart. Experiments take the rest in turn.
COLOURS = {
    "host": "#000000",
    "csmith": "#999999",
    "autotokens": "#f0e442",
    "nautilus": "#e69f00",
    "wasm-smith": "#999999",
    "wasm-mutate": "#e69f00",
    "fixer": "#f0e442",
    "grammar": "#56b4e9",
    "valid": "#009e73",
    "near": "#009e73",
    "pleach": "#009e73",
}
# The fixed modes have the default's colour.
LINES = {"valid": "--", "near": ":"}
MORE_COLOURS = ["#d55e00", "#0072b2", "#cc79a7"]
# The curves of a trial.
EDGES, MEMORY = "edges_over_time", "mib_over_time"


def value_at(trial: Record, curve: str, time: float) -> float:
    points = trial[curve]
    earlier = bisect_right(points, time, key=lambda point: point[0])
    if curve == EDGES:
        return float(max([trial["seed_edges"], *(edges for _, edges in points[:earlier])]))
    return float(points[max(earlier - 1, 0)][1]) if points else 0


def curves(contests: list[Contest], curve: str, file: Path) -> None:
    """The median of each arm's trials, in a band from the least to the most."""
    columns, rows = min(len(contests), COLUMNS), -(-len(contests) // COLUMNS)
    figure = Figure(figsize=(4.2 * columns, 3.2 * rows), layout="constrained")
    experiments = list(dict.fromkeys(arm for it in contests for arm in it.series if arm.is_experiment))
    for place, contest in enumerate(contests, 1):
        axes = figure.add_subplot(rows, columns, place)
        times = [contest.seconds * point / POINTS for point in range(POINTS + 1)]
        for arm, series in contest.series.items():
            colour = COLOURS.get(arm.name) or MORE_COLOURS[experiments.index(arm) % len(MORE_COLOURS)]
            values = [[value_at(trial, curve, time) for trial in series.trials] for time in times]
            axes.plot(
                times, list(map(median, values)), LINES.get(arm.name, "-"), color=colour, label=arm.name
            )
            axes.fill_between(
                times, list(map(min, values)), list(map(max, values)), color=colour, alpha=0.15, lw=0
            )
        axes.set_title(f"{contest.name}, {contest.target.host}", fontsize="medium")
        axes.set(xlabel="CPU-seconds", ylabel="edges" if curve == EDGES else "MiB of the host's process")
        axes.legend(fontsize="small", frameon=False)
    figure.savefig(file)


def rates(report: MutatorReport, file: Path) -> None:
    figure = Figure(figsize=(9, 1.5 + 0.3 * len(report.specs)), layout="constrained")
    axes = figure.add_subplot()
    names = [spec.name for spec in report.specs]
    for tool, colour, marker in zip(
        LEADS, ["#000000", COLOURS["nautilus"], *MORE_COLOURS], "|s^v", strict=False
    ):
        found = [
            best[1]["fresh_per_s"] if (best := report.fastest(it, tool)) else None for it in report.specs
        ]
        axes.plot(found, names, marker, color=colour, label=PEER_NAMES[tool])
    ours = [report.results.get((spec, SIZES[0], PLEACH)) for spec in report.specs]
    axes.plot(
        [it and valid_rate(it) for it in ours],
        names,
        "o",
        color=COLOURS["pleach"],
        label="Pleach, valid only",
    )
    axes.set(xscale="log", xlabel="fresh inputs per CPU-second, seeds of 300 B")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(file)
