"""The tables and goals of the campaign benchmark."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from scipy.stats import PermutationMethod, mannwhitneyu  # type: ignore[import-untyped]

from .campaigns import Trial
from .jobs import Record
from .markdown import NONE, Goal, number, percent, table
from .targets import CSMITH, GRAMMAR, HOST, PLEACH, TARGETS, Arm, Target

SIGNIFICANCE = 0.05
# With fewer trials of each arm, no difference can be significant.
FEWEST_TRIALS = 4
LEAD, PROGRAMS_WITH_LEAD = 0.15, 3
# What the constraints are to add to the grammar, on how many programs, and on how many without a checksum.
CONSTRAINTS_GAIN, PROGRAMS_WITH_GAIN, WITHOUT_CHECKSUMS = 0.15, 4, 2
MOST_SHARE, MOST_MIB = 0.30, 256
# Memory is level if the last quarter of a trial adds no more than this.
LEVEL_MIB = 8
# A trial that had less of its core met other work.
UNDISTURBED = 0.9
WIN, LOSS = "**win**", "**loss**"


@dataclass
class Series:
    """The finished trials of one arm on one target."""

    arm: Arm
    trials: list[Record]

    def edges(self) -> list[int]:
        return [trial["edges"] for trial in self.trials]

    def middle(self, figure: Callable[[Record], float]) -> float:
        return median(map(figure, self.trials))

    def share(self) -> float:
        """The hooks are timed by the wall clock, so the whole is too."""
        return self.middle(lambda it: it["mutator_seconds"] / it["wall_seconds"])

    def mib_until(self, part: float) -> float:
        """The host process's peak over that part of a trial."""

        def peak(trial: Record) -> float:
            return max(
                (mib for cpu, mib in trial["mib_over_time"] if cpu <= part * trial["cpu_seconds"]), default=0
            )

        return self.middle(peak)


@dataclass
class Comparison:
    ours: Series
    other: Series

    def gain(self) -> float:
        return median(self.ours.edges()) / median(self.other.edges()) - 1

    def p(self) -> float | None:
        """Two-sided. Permuting is exact with ties too, up to seven trials of each arm."""
        if min(len(self.ours.trials), len(self.other.trials)) < FEWEST_TRIALS:
            return None
        return float(
            mannwhitneyu(self.ours.edges(), self.other.edges(), method=PermutationMethod(rng=0)).pvalue
        )

    def chance_of_more(self) -> float:
        """Vargha and Delaney's A: that a trial of ours beats one of the other's."""
        pairs = [
            (ours > other) + (ours == other) / 2 for ours in self.ours.edges() for other in self.other.edges()
        ]
        return sum(pairs) / len(pairs)

    def verdict(self) -> str:
        if (p := self.p()) is None:
            return "too few trials"
        return "no difference shown" if p >= SIGNIFICANCE else WIN if self.chance_of_more() > 0.5 else LOSS

    def row(self) -> list[str]:
        figures = [f"{self.gain():+.1%}", f"{self.chance_of_more():.2f}", number(self.p())]
        return [self.ours.arm.name, self.other.arm.name, *figures, self.verdict()]


@dataclass
class Contest:
    """All arms on one target, for one length of trial and one start, in one sitting."""

    target: Target
    seconds: float
    from_corpus: bool
    sitting: str
    series: dict[Arm, Series]
    # Results of earlier sittings.
    left_out: int = 0

    @property
    def name(self) -> str:
        start = ", real corpus" * self.from_corpus
        return f"{self.target.name}{' (held out)' * self.target.held_out}{start}, {self.seconds:g} s"

    def comparisons(self, arm: Arm) -> list[Comparison]:
        """Pleach's arm against each other standard one; an experiment against all."""
        others = [it for it in self.series.values() if it.arm != arm and not it.arm.is_experiment]
        return [Comparison(self.series[arm], other) for other in others]

    def mutator_mib(self, arm: Arm, part: float) -> float:
        """What the host's process holds beyond what it does alone; all of it, if that was not measured."""
        comparable = HOST in self.series and arm.setting("BENCH_COMPARISONS") != "0"
        alone = self.series[HOST].mib_until(part) if comparable else 0
        return max(self.series[arm].mib_until(part) - alone, 0)

    def row(self, series: Series) -> list[object]:
        edges = series.edges()
        speed = series.middle(lambda it: it["runs"] / it["cpu_seconds"])
        memory = " / ".join(f"{self.mutator_mib(series.arm, part):.0f}" for part in (0.25, 0.5, 0.75, 1))
        crashes = sum((Counter(trial["crashes"]) for trial in series.trials), Counter[str]())
        return [
            series.arm.name,
            len(edges),
            number(median(edges)),
            f"{min(edges):,} to {max(edges):,}",
            number(speed),
            *([NONE, NONE] if series.arm in (HOST, CSMITH) else [percent(series.share()), memory]),
            ", ".join(f"{kind}: {count}" for kind, count in sorted(crashes.items())),
        ]

    def sections(self) -> list[str]:
        trials = [trial for series in self.series.values() for trial in series.trials]
        version = (self.target.home / "version").read_text().strip()
        notes = f"{self.target.program} {version} under {self.target.host}, spec `{self.target.spec.name}`."
        notes += f" The {trials[0]['seeds']:,} seeds cover {trials[0]['seed_edges']:,} edges."
        notes += f" The sitting began at {self.sitting[:16].replace('T', ' ')} UTC."
        if self.left_out:
            notes += f" **{self.left_out} trials of earlier sittings are left out.**"
        if disturbed := sum(trial["cpu_seconds"] < UNDISTURBED * trial["wall_seconds"] for trial in trials):
            notes += f" **{disturbed} of {len(trials)} trials had under {UNDISTURBED:.0%} of their core.**"
        head = "arm | >trials | >median edges | >range | >runs/s | >time in the mutator"
        head += " | >its MiB, by quarter | crashes and timeouts"
        return [f"### {self.name}", notes, table(head, map(self.row, self.series.values()))]


def latest_contest(trials: list[Trial]) -> Contest:
    """Of the finished trials of one comparison, only those of the latest sitting are compared."""
    sitting = max(trial.sitting() or "" for trial in trials)
    contest = Contest(*trials[0].comparison(), sitting, {})
    for trial in trials:
        if trial.sitting() == sitting and (result := trial.result()):
            contest.series.setdefault(trial.arm, Series(trial.arm, [])).trials.append(result)
        else:
            contest.left_out += 1
    return contest


def own_goals() -> str:
    return ", ".join(f"{it.name} over {it.lead:+.0%}" for it in TARGETS if it.lead is not None)


class CampaignReport:
    def __init__(self, trials: list[Trial]) -> None:
        finished: dict[tuple[Target, float, bool], list[Trial]] = {}
        for trial in trials:
            if trial.sitting():
                finished.setdefault(trial.comparison(), []).append(trial)
        self.contests = list(map(latest_contest, finished.values()))

    def constraints_goal(self) -> Goal:
        gains = [
            (contest, it.gain())
            for contest in self.contests
            if PLEACH in contest.series
            for it in contest.comparisons(PLEACH)
            if it.other.arm == GRAMMAR and it.p() is not None
        ]
        ahead = [contest.target for contest, gain in gains if gain >= CONSTRAINTS_GAIN]
        programs = len({it.program for it in ahead})
        plain = len({it.program for it in ahead if not it.has_checksums})
        figures = ", ".join(f"{contest.name}: {gain:+.1%}" for contest, gain in gains)
        met = programs >= PROGRAMS_WITH_GAIN and plain >= WITHOUT_CHECKSUMS
        target = f"at least {CONSTRAINTS_GAIN:.0%} more, on {PROGRAMS_WITH_GAIN} programs,"
        target += f" {WITHOUT_CHECKSUMS} of them without a checksum"
        cases = [(f"on {programs}, {plain} without a checksum", figures, met)] if gains else []
        return Goal("edges, against the grammar alone", target, cases)

    def goals(self) -> list[Goal]:
        memory = Goal("memory over a campaign", f"level, under {MOST_MIB} MiB", [])
        share = Goal("share of a campaign's time inside Pleach", f"at most {MOST_SHARE:.0%}", [])
        no_loss = Goal("edges, against each other arm and fixed mode", "never significantly fewer", [])
        own = Goal("edges, against each rival, where a target has a goal", own_goals(), [])
        leads: dict[str, float] = {}
        for contest in (it for it in self.contests if PLEACH in it.series):
            before, end = (contest.mutator_mib(PLEACH, part) for part in (0.75, 1))
            figure = f"{end:.0f} MiB, {end - before:+.0f} in the last quarter"
            memory.cases.append((contest.name, figure, end < MOST_MIB and end - before <= LEVEL_MIB))
            inside = contest.series[PLEACH].share()
            share.cases.append((contest.name, percent(inside), inside <= MOST_SHARE))
            tested = [it for it in contest.comparisons(PLEACH) if it.p() is not None]
            for it in tested:
                name = f"{contest.name}, against {it.other.arm.name}"
                no_loss.cases.append((name, f"{it.gain():+.1%}", it.verdict() != LOSS))
            if gains := [it.gain() for it in tested if it.other.arm.is_rival]:
                leads[contest.name] = min(gains)
                if contest.target.lead is not None:
                    own.cases.append((contest.name, f"{min(gains):+.1%}", min(gains) > contest.target.lead))
        ahead = {it.target.program for it in self.contests if leads.get(it.name, 0) >= LEAD}
        figures = ", ".join(f"{name}: {gain:+.1%}" for name, gain in leads.items())
        cases = [(f"on {len(ahead)}", figures, len(ahead) >= PROGRAMS_WITH_LEAD)] if leads else []
        target = f"at least {LEAD:.0%} more, on {PROGRAMS_WITH_LEAD} programs"
        return [
            memory,
            share,
            no_loss,
            Goal("edges, against the best rival", target, cases),
            self.constraints_goal(),
            own,
        ]

    def sections(self) -> list[str]:
        if not self.contests:
            return []
        rows = [
            [contest.name, *it.row()]
            for contest in self.contests
            for arm in contest.series
            if arm == PLEACH or arm.is_experiment
            for it in contest.comparisons(arm)
        ]
        return [
            "## Campaigns",
            "*A* is the chance that a trial of the arm has more edges than one of the other."
            f" *p* is from a two-sided Mann-Whitney test, and under {SIGNIFICANCE} makes a win or a loss.",
            table("target | arm | against | >median edges | >A | >p | verdict", rows),
            "![Edges over CPU time](edges.svg)",
            "![The host's memory over CPU time](memory.svg)",
            *(part for contest in self.contests for part in contest.sections()),
        ]
