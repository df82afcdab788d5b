"""Tables and figures as the report shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

NONE = "-"


def table(head: str, rows: Iterable[Sequence[object]]) -> str:
    """`head` has the titles between bars. A `>` before one aligns its column right."""
    titles = head.split(" | ")
    lines = [
        [title.removeprefix(">") for title in titles],
        ["--:" if it[0] == ">" else "---" for it in titles],
    ]
    lines += [[str(cell).replace("|", "\\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def number(value: float | None) -> str:
    """Whole from 100 up, and three digits below."""
    return NONE if value is None else f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def percent(share: float | None) -> str:
    return NONE if share is None else f"{share:.1%}"


@dataclass
class Goal:
    """A target, and for each case measured: its name, its figure, and whether that meets the target."""

    measure: str
    target: str
    cases: list[tuple[str, str, bool]]

    def row(self) -> list[str]:
        missed = [f"{name}: {figure}" for name, figure, met in self.cases if not met]
        verdict = "not measured" if not self.cases else "**missed**" if missed else "met"
        met = f"{len(self.cases) - len(missed)} of {len(self.cases)}"
        return [self.measure, self.target, verdict, met, "; ".join(missed)]
