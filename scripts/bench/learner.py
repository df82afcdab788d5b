"""Measures `pleach learn` with real tools as judges, and prints a Markdown table.

Precision is the share of mutants that the tool accepts. Recall is the share of valid files, none of them
shown to the learner, that satisfy what it learned. Times are CPU seconds, less those of the judge.
"""

import argparse
import contextlib
import gzip
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples/learn"
SAMPLES = Path(os.environ.get("PLEACH_SHARED", ROOT.parent / "shared")) / "samples"
PYTHON = [sys.executable, "-S", "-E"]
GENERATIONS = 10
# The client of expand_server.rkt.
ASK_RACKET = 'mkfifo "$1.verdict"; echo "$1" >"$0"; read -r code <"$1.verdict"; rm "$1.verdict"; exit "$code"'


def read_all(paths: list[Path]) -> list[bytes]:
    return [
        gzip.decompress(it.read_bytes()) if it.suffix == ".gz" else it.read_bytes() for it in sorted(paths)
    ]


def found(folder: str | Path, pattern: str) -> Callable[[], list[bytes]]:
    return lambda: read_all(
        [it for it in Path(folder).rglob(pattern) if it.is_file() and it.stat().st_size < 1 << 18]
    )


@dataclass
class Case:
    name: str
    grammar: Path
    seeds: Path
    judge: list[str]
    reject: str | None = None
    # Valid files that others wrote.
    real: Callable[[], list[bytes]] = list
    # A bundled spec whose mutants stand in where there are none.
    model: str | None = None
    # The reference reads only text, and these are its patterns for the case.
    patterns: list[str] = field(default_factory=list)

    def accepts(self, path: Path) -> bool:
        run = subprocess.run(
            [*self.judge, path], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
        return re.search(self.reject.encode(), run.stdout) is None if self.reject else run.returncode == 0

    def accepted(self, paths: list[Path]) -> list[Path]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return [
                path for path, is_valid in zip(paths, pool.map(self.accepts, paths), strict=True) if is_valid
            ]


def cases(racket: list[str]) -> list[Case]:
    def plain(name: str) -> tuple[str, Path, Path]:
        return name, EXAMPLES / name / "grammar.bnf", EXAMPLES / name / "seeds"

    def bundled(name: str) -> tuple[str, Path, Path]:
        return f"{name}, bundled", ROOT / f"grammars/{name}.bnf", ROOT / "tests/seeds" / name

    graphs, documents = found("/usr/share/doc/graphviz/examples", "*.gv*"), found("/usr/share", "*.xml")
    dot, xml, icmp = ["nop", "-p"], ["xmllint", "--noout", "--nonet"], [*PYTHON, f"{EXAMPLES}/icmp/judge.py"]
    json = [*PYTHON, "-c", "import json, sys; json.loads(open(sys.argv[1], 'rb').read().decode())"]
    png = ("png", EXAMPLES / "png/grammar.bnf", ROOT / "tests/seeds/png")
    return [
        Case(*plain("dot"), dot, real=graphs, patterns=["String Existence"]),
        Case(*bundled("dot"), dot, real=graphs),
        Case(
            *plain("racket"),
            racket,
            patterns=["Def-Use (XML-Attr Disjunctive)", "Def-Use (reST Strict Reserved Names)"],
        ),
        Case(*bundled("racket"), racket, model="racket"),
        Case(*plain("icmp"), icmp, model="icmp"),
        Case(*plain("icmp-hex"), [*icmp, "--hex"], patterns=["String Existence", "Checksums"]),
        Case(*plain("xml"), xml, real=documents, patterns=["Balance"]),
        Case(*bundled("xml"), xml, reject=" error : ", real=documents),
        Case(
            *bundled("csv"),
            [*PYTHON, f"{EXAMPLES}/csv/judge.py"],
            real=found("/usr/share", "*.csv"),
            model="csv",
        ),
        Case(*png, ["/usr/bin/python3", f"{EXAMPLES}/png/judge.py"], real=found(SAMPLES, "[!x]*.png")),
        Case(*bundled("json"), json, real=found(SAMPLES / "json", "*.json")),
    ]


@contextlib.contextmanager
def racket_judge(scratch: Path) -> Iterator[list[str]]:
    requests = scratch / "requests"
    os.mkfifo(requests)
    with os.fdopen(os.open(requests, os.O_RDWR)) as pipe:
        server = subprocess.Popen(["racket", ROOT / "scripts/bench/expand_server.rkt"], stdin=pipe)
        try:
            yield ["sh", "-c", ASK_RACKET, str(requests)]
        finally:
            server.kill()
            server.wait()


def own_seconds(command: list[str | Path]) -> float:
    """The CPU time of the process itself. Its resource usage would take in its children."""
    with subprocess.Popen(command, stdout=sys.stderr) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    if process.returncode != 0:
        sys.exit(f"failed: {command}")
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@dataclass
class Bench:
    pleach: str
    case: Case
    scratch: Path
    count: int

    def store(self, inputs: list[bytes]) -> list[Path]:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        return [
            path for index, it in enumerate(inputs) if (path := folder / f"{index:05}").write_bytes(it) >= 0
        ]

    def mutants(self, spec: str, seeds: Path, keep: Callable[[list[Path]], list[Path]] = list) -> list[Path]:
        """Each generation descends from what `keep` leaves of the one before."""
        mutants: list[Path] = []
        parents = [seeds]
        for seed in range(1, GENERATIONS + 1):
            folder = Path(tempfile.mkdtemp(dir=self.scratch))
            options = ["-n", str(self.count // GENERATIONS), "--seed", str(seed), "-d", str(folder)]
            subprocess.run(
                [self.pleach, "mutate", "--spec", spec, *options, *parents], capture_output=True, check=False
            )
            parents = keep(sorted(folder.iterdir())) or parents
            mutants += [it for it in parents if it.parent == folder]
        return mutants

    def satisfying(self, spec: str, paths: list[Path]) -> list[Path]:
        check = [self.pleach, "check", "--spec", spec]
        return [
            it
            for it in paths
            if subprocess.run([*check, it], capture_output=True, check=False).returncode == 0
        ]

    def precision(self, spec: str) -> str:
        mutants = self.mutants(spec, self.case.seeds)
        return f"{100 * len(self.case.accepted(mutants)) / len(mutants):.1f}%"

    def recall(self, spec: str, valid: list[Path]) -> str:
        """Of the files that the grammar reads."""
        valid = self.satisfying(str(self.case.grammar), valid)
        kept = self.satisfying(spec, valid)
        for missed in sorted(set(valid) - set(kept))[:3]:
            print(f"missed: {missed.read_bytes()[:300]!r}", file=sys.stderr)
        return f"{100 * len(kept) / len(valid):.1f}% of {len(valid)}" if valid else ""

    def row(self, learned: Path) -> tuple[list[str], float]:
        case, grammar = self.case, str(self.case.grammar)
        options = [
            "-i",
            str(case.seeds),
            "-fo",
            str(learned),
            "-t",
            "60",
            *(["--reject", case.reject] if case.reject else []),
        ]
        seconds = own_seconds([self.pleach, "learn", grammar, *options, "--", *case.judge, "@@"])
        spec, runs = f"{grammar}:{learned}", re.findall(r"Judge: (\d+) runs", learned.read_text())[0]
        real = sorted(set(case.real()))
        real = random.Random(1).sample(real, min(len(real), self.count))
        if case.model:
            made = case.accepted(
                self.satisfying(grammar, self.mutants(case.model, ROOT / "tests/seeds" / case.model))
            )
        else:
            made = self.mutants(grammar, case.seeds, case.accepted)
        recalls = [self.recall(spec, case.accepted(self.store(real))), self.recall(spec, made)]
        return [
            case.name,
            self.precision(grammar),
            self.precision(spec),
            *recalls,
            runs,
            f"{seconds:.2f}",
        ], seconds


def reference_row(python: str, cap: float, case: Case, own: float) -> list[str]:
    """With its whole catalogue, as Pleach runs; and with only the patterns that the case needs."""
    cells = [case.name, f"{own:.2f}"]
    for patterns in ["", ";".join(case.patterns)]:
        script = [
            python,
            f"{ROOT}/scripts/bench/reference_learner.py",
            str(cap),
            str(case.grammar),
            str(case.seeds),
        ]
        said = subprocess.run(
            [*script, patterns, *case.judge], stdout=subprocess.PIPE, text=True, check=False
        ).stdout
        over, seconds = "> " * said.startswith(">"), said.strip().lstrip(">")
        cells += [over + seconds, f"{over}{float(seconds) / own:.0f}"] if seconds else ["fails", ""]
    return cells


def print_row(cells: list[str], is_head: bool = False) -> None:
    print(f"| {' | '.join(cells)} |" + is_head * f"\n|---|{'--:|' * (len(cells) - 1)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pleach")
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--mutants", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="a folder for the learned files")
    parser.add_argument("--reference", help="a Python that has ISLearn")
    parser.add_argument("--seconds", type=float, default=0, help="the cap on each run of the reference")
    options = parser.parse_intermixed_args()
    precisions, recalls = (
        ["precision, grammar alone", "precision"],
        ["recall, real files", "recall, made files"],
    )
    print_row(["grammar", *precisions, *recalls, "judge runs", "seconds"], is_head=True)
    with tempfile.TemporaryDirectory() as folder, racket_judge(Path(folder)) as racket:
        rivals = []
        for case in cases(racket):
            if case.name in options.cases or not options.cases:
                learned = (options.keep or Path(folder)) / f"{case.name.replace(', ', '-')}.isla"
                cells, seconds = Bench(options.pleach, case, Path(folder), options.mutants).row(learned)
                print_row(cells)
                rivals += [(case, seconds)] if case.patterns and options.seconds else []
        if rivals:
            print()
            print_row(
                ["grammar", "Pleach", "ISLearn", "ratio", "ISLearn, told the patterns", "ratio"], is_head=True
            )
        for case, seconds in rivals:
            print_row(reference_row(options.reference, options.seconds, case, seconds))


if __name__ == "__main__":
    main()
