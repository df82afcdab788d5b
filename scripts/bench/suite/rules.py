"""What each kind of rule costs in several spellings, and what a parent costs that was never seen.

scripts/bench.sh rules
"""

import json
import resource
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from .markdown import number, table
from .specs import all_specs
from .workspace import LIBRARY_NAME, ROOT, TOOLS, build, run

RELEASE = ROOT / "target/release"
SECONDS, ROUNDS = 0.3, 3
# Of the seed, which has about 300 bytes, and of the inputs that are checked.
SEED_ITEMS, CHECKED_ITEMS = 18, (10_000, 100_000)

GRAMMAR = r"""
<start> ::= <item>+
<item> ::= <day> " " <name> "=" <use> " " <size> ":" <note> " " <unit> "\n"
<day> ::= <number>
<size> ::= <number>
<name> ::= <word>
<use> ::= <word>
<note> ::= <word>
<unit> ::= <word>
<number> ::= [1-9] [0-9]*
<word> ::= [a-zA-Z]+
"""
DAY = "str.to.int({}.<day>)".format
SPELLINGS = {
    "local": [
        "forall <day> d: str.to.int(d) mod 5 = 0",
        "not exists <day> d: not 0 = str.to.int(d) mod 5",
        f"forall <item> i: {DAY('i')} mod 5 = 0",
    ],
    "field": [
        "forall <item> i: str.to.int(i.<size>) = str.len(i.<note>)",
        "not exists <item> i: not str.len(i.<note>) = str.to.int(i.<size>)",
        "forall <item> i: forall <size> s in i: forall <note> n in i: str.to.int(s) = str.len(n)",
    ],
    "binding": [
        "forall <use> u: exists <name> n: u = n",
        "forall <use> u: exists <name> n: fold_case(n) = fold_case(u)",
        "not exists <use> u: forall <name> n: not n = u",
        "forall <item> a: exists <item> b: a.<use> = b.<name>",
    ],
    "distinct": [
        "forall <name> a: forall <name> b: (same_position(a, b) or not a = b)",
        "forall <name> a: forall <name> b: (fold_case(a) = fold_case(b) implies same_position(b, a))",
        "not exists <name> a: exists <name> b: (a = b and different_position(a, b))",
    ],
    "agree": [
        "forall <unit> a: forall <unit> b: str.len(a) = str.len(b)",
        "exists int n: forall <unit> a: str.len(a) = str.to.int(n)",
        "not exists <item> a: exists <item> b: not str.len(b.<unit>) = str.len(a.<unit>)",
    ],
    "ordered": [
        "forall <day> a: forall <day> b: (before(a, b) implies str.to.int(a) <= str.to.int(b))",
        "forall <day> b: forall <day> a: (str.to.int(b) >= str.to.int(a) or not before(a, b))",
        f"not exists <item> a: exists <item> b: (before(a, b) and {DAY('a')} > {DAY('b')})",
    ],
    "attribute": ["names it;\ntype <item> = <name> declares it, <use> uses it;"],
}


def valid_input(items: int) -> str:
    """It meets every rule above."""

    def name(index: int) -> str:
        return "".join(chr(ord("a") + int(digit)) for digit in str(index))

    return "".join(f"{5 * it + 5} {name(it)}={name(it // 2)} 3:oak cm\n" for it in range(items))


def drive(spec: object, seeds: Path, parents: str, scratch: Path) -> dict[str, float]:
    (scratch / "samples").mkdir(exist_ok=True)
    command = [TOOLS / "drive_mutator", RELEASE / LIBRARY_NAME, seeds, SECONDS, scratch / "samples", parents]
    figures: dict[str, float] = json.loads(run(*command, variables={"PLEACH_SPEC": spec}).stdout)
    return figures


def cpu_seconds(*command: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(*command)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def middle(measure: Callable[[], float]) -> float:
    return median(measure() for _ in range(ROUNDS))


def kind_row(kind: str, scratch: Path) -> list[str]:
    spec, seeds = scratch / "spec", scratch / "seeds"

    def rate() -> float:
        return drive(spec, seeds, "queue", scratch)["fresh_per_s"]

    def growth() -> float:
        check = [RELEASE / "pleach", "check", "--spec", spec]
        small, large = (cpu_seconds(*check, scratch / str(items)) for items in CHECKED_ITEMS)
        return large / small

    rates, growths = [], []
    for spelling in SPELLINGS[kind]:
        (spec / "rule.isla").write_text(spelling)
        rates.append(middle(rate))
        growths.append(middle(growth))
    spread = number(max(rates) / min(rates))
    return [kind, str(len(rates)), number(min(rates)), number(max(rates)), spread, number(max(growths))]


def unseen_parent(spec: str, seeds: Path, scratch: Path) -> float:
    """In mutants. In a lineage each call has such a parent, and makes one mutant."""
    new, old = (drive(spec, seeds, way, scratch) for way in ("lineage", "queue"))
    return old["calls"] / new["calls"] - 1


def main() -> None:
    build(["driver"])
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        files = {"spec/grammar.bnf": GRAMMAR, "seeds/seed": valid_input(SEED_ITEMS)}
        for name, text in (files | {str(items): valid_input(items) for items in CHECKED_ITEMS}).items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(text)
        head = "kind | >spellings | >slowest, fresh/s | >fastest | >ratio | >`check`, at ten times the size"
        print(table(head, [kind_row(kind, scratch) for kind in SPELLINGS]), end="\n\n", flush=True)
        rows = [
            [it.name, number(median(unseen_parent(it.argument, it.seeds, scratch) for _ in range(ROUNDS)))]
            for it in all_specs()
            if it.is_text
        ]
        print(table("spec | >a parent that was never seen, in mutants", rows))


if __name__ == "__main__":
    main()
