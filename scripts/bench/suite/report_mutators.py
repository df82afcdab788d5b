"""The tables and goals of the mutator benchmark."""

from itertools import pairwise
from statistics import median

from .jobs import Record
from .judges import judge_of
from .markdown import NONE, Goal, number, percent, table
from .mutators import FLIPPER, MUTATORS, PLEACH, WASM_MUTATE, Mutator, MutatorRun, obstacle
from .specs import SIZES, Spec

# Pleach's rate of valid mutants must be so many times each peer's rate.
LEADS = {"flipper": 0.1, "nautilus": 3, "isla": 10_000, "fandango": 1000}
PEER_NAMES = {"flipper": "the byte flipper", "nautilus": "Nautilus", "isla": "ISLa", "fandango": "Fandango"}
# And of the byte flipper's, on these binary formats.
BINARY_LEADS = {"elf": 1 / 100, "gif": 1 / 100, "wasm": 1 / 50, "x509": 1 / 50, "zip": 1 / 100}
WASM_MUTATE_LEAD = 3
MOST_GROWTH, AIMED_GROWTH = 10, 3
SLOWEST_CALL_MS = 50


def valid_rate(result: Record) -> float:
    return float(result["fresh_per_s"] * result["accepted"] / max(result["judged"], 1))


def new_code_rate(result: Record) -> float:
    return float(result["fresh_per_s"] * result["new_code"])


def merged(rounds: list[Record]) -> Record:
    """The first round's verdicts, with the median rate and the slowest call of all."""
    if len(rounds) == 1:
        return rounds[0]
    return rounds[0] | {
        "fresh_per_s": median(it["fresh_per_s"] for it in rounds),
        "slowest_call_ms": max(it["slowest_call_ms"] for it in rounds),
    }


class MutatorReport:
    def __init__(self, runs: list[MutatorRun]) -> None:
        self.runs = runs
        rounds: dict[tuple[Spec, int, Mutator], list[Record]] = {}
        for run in runs:
            key = (run.spec, run.size, run.mutator)
            if (result := run.result()) and (run.round == 1 or key in rounds):
                rounds.setdefault(key, []).append(result)
        self.results = {key: merged(results) for key, results in rounds.items()}
        self.specs = list(dict.fromkeys(spec for spec, _, _ in self.results))

    def fastest(self, spec: Spec, tool: str) -> tuple[Mutator, Record] | None:
        """A peer at its best on the smallest seeds. Generating counts only where it makes no mutants."""
        ways = [it for it in MUTATORS if it.tool == tool and it.way != "chain"]
        found = [(way, result) for way in ways if (result := self.results.get((spec, SIZES[0], way)))]
        found = [it for it in found if it[1]["fresh"]]
        return max(found, key=lambda it: (it[0].way != "generate", it[1]["fresh_per_s"]), default=None)

    def lead(self, spec: Spec, tool: str) -> tuple[float, str] | None:
        """Pleach's valid mutants over all the peer's fresh ones. Against a generator, bytes count."""
        ours, best = self.results.get((spec, SIZES[0], PLEACH)), self.fastest(spec, tool)
        if not ours or not best:
            return None
        peer, theirs = best
        ratio = valid_rate(ours) / theirs["fresh_per_s"]
        if peer.way == "generate":
            in_bytes = ratio * ours["mean_bytes"] / theirs["mean_bytes"]
            return in_bytes, f"{number(in_bytes)} in bytes, {number(ratio)} in inputs"
        return ratio, f"1/{number(1 / ratio)}" if peer == FLIPPER and 0 < ratio < 1 else number(ratio)

    def growth(self, spec: Spec, small: int, large: int) -> float | None:
        before, after = (self.results.get((spec, size, PLEACH)) for size in (small, large))
        if not before or not after:
            return None
        return before["fresh_per_s"] / after["fresh_per_s"] if after["fresh_per_s"] else float("inf")

    def new_code_rates(self) -> dict[int, tuple[float, float]]:
        """By size, Pleach's and wasm-mutate's rates of fresh, valid mutants whose code section changed."""
        rates = {}
        for size in SIZES:
            ours, theirs = (self.results.get((Spec("wasm"), size, it)) for it in (PLEACH, WASM_MUTATE))
            if ours and theirs and theirs["new_code"]:
                rates[size] = (new_code_rate(ours), new_code_rate(theirs))
        return rates

    def binary_goals(self) -> list[Goal]:
        flipper = [
            (spec.name, lead[1], lead[0] >= BINARY_LEADS[spec.name])
            for spec in self.specs
            if spec.name in BINARY_LEADS and (lead := self.lead(spec, "flipper"))
        ]
        targets = ", ".join(f"{name} 1/{1 / least:.0f}" for name, least in BINARY_LEADS.items())
        new_code = [
            (f"{size:,} B", number(ours / theirs), ours >= WASM_MUTATE_LEAD * theirs)
            for size, (ours, theirs) in self.new_code_rates().items()
            if size < SIZES[-1]
        ]
        return [
            Goal("the same, binary specs, over those of the byte flipper", f"at least: {targets}", flipper),
            Goal("wasm mutants with new code, over wasm-mutate's", f"at least {WASM_MUTATE_LEAD}", new_code),
        ]

    def goals(self) -> list[Goal]:
        goals = []
        for tool, least in LEADS.items():
            leads = [(spec, lead) for spec in self.specs if spec.is_text and (lead := self.lead(spec, tool))]
            cases = [(spec.name, figure, ratio >= least) for spec, (ratio, figure) in leads]
            measure = f"fresh valid mutants at 300 B, text specs, over the fresh ones of {PEER_NAMES[tool]}"
            goals.append(Goal(measure, f"at least {number(least)}", cases))
        goals += self.binary_goals()
        steps = [
            (f"{spec.name} to {large:,} B", growth)
            for spec in self.specs
            for small, large in pairwise(SIZES)
            if (growth := self.growth(spec, small, large))
        ]
        for limit, wording in [(MOST_GROWTH, "at most"), (AIMED_GROWTH, "aim for")]:
            cases = [(name, number(growth), growth <= limit) for name, growth in steps]
            goals.append(Goal("cost of a mutant at ten times the size", f"{wording} {limit} times", cases))
        slowest = [
            (f"{spec.name}, {size:,} B, {mutator.label}", result["slowest_call_ms"])
            for (spec, size, mutator), result in self.results.items()
            if mutator.tool == "pleach"
        ]
        cases = [(name, f"{number(time)} ms", time < SLOWEST_CALL_MS) for name, time in slowest]
        return [*goals, Goal("slowest single call", f"under {SLOWEST_CALL_MS} ms", cases)]

    def summary_row(self, spec: Spec) -> list[str]:
        ours = self.results.get((spec, SIZES[0], PLEACH))
        leads = [lead[1] if (lead := self.lead(spec, tool)) else NONE for tool in LEADS]
        growths = [number(self.growth(spec, *step)) for step in pairwise(SIZES)]
        return [spec.name, number(valid_rate(ours) if ours else None), *leads, *growths]

    def details(self, spec: Spec) -> list[str]:
        rows = [
            [
                f"{size:,}",
                mutator.label,
                number(result["fresh_per_s"]),
                f"{result['accepted']} of {result['judged']}",
                number(valid_rate(result)),
                number(result["mean_bytes"]),
                percent(result["path_coverage"]),
                number(result["slowest_call_ms"]),
                number(max(result["peak_mib"], 0)),
                result.get("note", ""),
            ]
            for (its_spec, size, mutator), result in self.results.items()
            if its_spec == spec
        ]
        head = ">seeds, B | mutator | >fresh/s | >accepted | >valid/s | >mean bytes | >3-paths"
        head += " | >slowest call, ms | >peak MiB | note"
        absent = dict.fromkeys((it.tool, cause) for it in MUTATORS if (cause := obstacle(it, spec)))
        notes = [f"The judge is {judge_of(self.runs[0].workspace, spec)[0]}."]
        notes += [f"{PEER_NAMES[tool]}: {cause}." for tool, cause in absent if tool in PEER_NAMES]
        notes += [f"There are no seeds of {size:,} B." for size in SIZES if not spec.has_size(size)]
        return [f"### {spec.name}", " ".join(notes), table(head, rows)]

    def new_code(self) -> list[str]:
        rows = [
            [f"{size:,}", number(ours), number(theirs), number(ours / theirs)]
            for size, (ours, theirs) in self.new_code_rates().items()
        ]
        note = "Fresh, valid mutants of `wasm` whose code section differs from their parent's:"
        return [note, table(">seeds, B | >Pleach | >wasm-mutate | >ratio", rows)] if rows else []

    def sections(self) -> list[str]:
        if not self.results:
            return []
        peers = " | ".join(f">over {PEER_NAMES[tool]}" for tool in LEADS)
        head = f"spec | >Pleach, valid/s at 300 B | {peers} | >cost, 3 KB / 300 B | >cost, 30 KB / 3 KB"
        return [
            "## Mutators",
            "Rates are per CPU-second. Each ratio is of Pleach's valid mutants to all the peer's fresh"
            " ones, in the peer's fastest way. Where a peer makes no mutants, its generator stands in.",
            table(head, map(self.summary_row, self.specs)),
            *self.new_code(),
            "![Fresh mutants per CPU-second](mutators.svg)",
            *(part for spec in self.specs for part in self.details(spec)),
        ]
