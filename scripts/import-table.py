#!/usr/bin/env python3
"""Imports the grammars in a folder, tries each on its examples, and prints a table in Markdown.

An ANTLR grammar is a folder with `*.g4` and `examples/`, as in grammars-v4; its `desc.xml` is honoured.
Any other is one `.json`, `.abnf` or Nautilus `.py` file, whose examples `--examples` names.
Without any, a Grammar-Mutator grammar is expanded at random.
"""

import argparse
import json
import math
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

MUTANTS = 200
EXPANSIONS = 100
DEPTH = 12
MEMORY = 4 << 30
# What grammars-v4 keeps beside its examples: expected trees, expected errors, and notes.
NO_EXAMPLES = {".tree", ".errors", ".trq", ".md", ".ipt"}


@dataclass
class Grammar:
    name: str
    arguments: list[str]
    examples: list[Path]


def files_in(folder: Path, pattern: str) -> list[Path]:
    """Leaves out the examples that are meant to be rejected."""
    return sorted(
        path
        for path in folder.glob(pattern + "/*" if pattern.endswith("**") else pattern)
        if path.is_file()
        and path.suffix not in NO_EXAMPLES
        and not path.name.startswith(".")
        and not Path(f"{path}.errors").exists()
    )


def antlr_grammar(folder: Path, name: str) -> Grammar:
    description = folder / "desc.xml"
    tree = ElementTree.parse(description).getroot() if description.exists() else ElementTree.Element("desc")
    sources = sorted(folder.glob("*.g4"))
    if main := tree.findtext(".//grammar-name"):
        sources = [path for path in sources if re.fullmatch(f"{main}(Lexer|Parser)?", path.stem)] or sources
    arguments = [str(path) for path in sources]
    if start := tree.findtext(".//entry-point"):
        arguments += ["--start", start.strip()]
    inputs = [(element.text or "").strip() for element in tree.iter("inputs")] or ["examples"]
    pattern = min(inputs, key=len)
    return Grammar(
        name, arguments, files_in(folder, f"{pattern}/**" if (folder / pattern).is_dir() else pattern)
    )


def find_grammars(root: Path, names: list[str], examples: dict[str, str]) -> list[Grammar]:
    if not names:
        found = {path.parent for path in root.rglob("*.g4") if (path.parent / "examples").is_dir()}
        found = found or {path for ending in ("json", "abnf") for path in root.glob(f"*.{ending}")}
        names = sorted(str(path.relative_to(root)) for path in found)
    return [
        antlr_grammar(root / name, name)
        if (root / name).is_dir()
        else Grammar(name, [str(root / name)], files_in(root, examples[name]) if name in examples else [])
        for name in names
    ]


@dataclass
class Pleach:
    command: str
    timeout: float

    def run(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        line = [self.command, *map(str, arguments)]
        try:
            return subprocess.run(
                line, capture_output=True, text=True, errors="replace", timeout=self.timeout, check=False
            )
        except subprocess.TimeoutExpired:
            return subprocess.CompletedProcess(line, -1, "", "error: out of time")

    def valid(self, bnf: Path, inputs: list[Path]) -> list[Path]:
        listed = set(self.run("find", "--spec", bnf, *inputs).stdout.splitlines()) if inputs else set()
        return [path for path in inputs if str(path) in listed]


def expansions(path: Path, count: int) -> list[bytes]:
    """Random texts of a Grammar-Mutator grammar, made from its JSON and so independent of the import."""
    rules = json.loads(path.read_bytes()) if path.suffix == ".json" else None
    if not isinstance(rules, dict) or any(isinstance(alt, str) for alts in rules.values() for alt in alts):
        return []
    heights = dict.fromkeys(rules, math.inf)

    def height(alt: list[str]) -> float:
        return 1 + max((heights.get(symbol, 0) for symbol in alt), default=0)

    for _ in rules:
        heights = {name: min(map(height, alts)) for name, alts in rules.items()}
    rng = random.Random(1)

    def expand(symbol: str, depth: int) -> str:
        if symbol not in rules:
            return symbol
        alt = rng.choice(rules[symbol]) if depth < DEPTH else min(rules[symbol], key=height)
        return "".join(expand(part, depth + 1) for part in alt)

    highest = max(map(ord, json.dumps(rules, ensure_ascii=False)))
    encoding = "latin-1" if highest <= 0xFF else "utf-8"
    return [expand(next(iter(rules)), 0).encode(encoding) for _ in range(count)]


def row(pleach: Pleach, grammar: Grammar, work: Path) -> list[str]:
    bnf, mutants = work / "grammar.bnf", work / "mutants"
    imported = pleach.run("import", *grammar.arguments, "-o", bnf)
    if imported.returncode != 0:
        errors = [line for line in imported.stderr.splitlines() if line.startswith("error")]
        return [grammar.name, (errors or [f"exit code {imported.returncode}"])[0], "", "", "", ""]
    examples, kind = grammar.examples, ""
    if not examples:
        (work / "examples").mkdir()
        for number, text in enumerate(expansions(Path(grammar.arguments[0]), EXPANSIONS)):
            (work / "examples" / f"{number}.txt").write_bytes(text)
        examples, kind = files_in(work, "examples/*"), " generated"
    parsed = pleach.valid(bnf, examples)
    parents = 0
    if parsed:
        mutated = pleach.run(
            "mutate", "--spec", bnf, "--seed", "1", "-n", str(MUTANTS), "-d", mutants, *parsed
        )
        notes = [line for line in mutated.stderr.splitlines() if line.startswith("note: ")]
        parents = (
            0 if mutated.returncode < 0 else sum(all(str(it) not in note for note in notes) for it in parsed)
        )
    made = files_in(mutants, "*")
    return [
        grammar.name,
        str(bnf.read_text().count("> ::= ")),
        str(imported.stderr.count(": warning: ")),
        f"{len(parsed)} of {len(examples)}{kind}",
        str(parents),
        f"{len(pleach.valid(bnf, made))} of {len(made)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="grammars, by their paths in the folder (default: all)")
    parser.add_argument(
        "--examples", action="append", default=[], metavar="NAME=GLOB", help="relative to the folder"
    )
    parser.add_argument("--pleach", default="target/release/pleach")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each run of the command")
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the BNF and the mutants")
    options = parser.parse_args()
    if not os.access(options.pleach, os.X_OK):
        sys.exit(f"{options.pleach} is missing: build it, or name it with --pleach")
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    pleach = Pleach(options.pleach, options.timeout)
    examples = dict(pair.split("=", 1) for pair in options.examples)
    print("| grammar | rules | warnings | examples parsed | taken as parents | mutants valid |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for grammar in find_grammars(options.folder, options.names, examples):
            work = (options.keep or Path(scratch)) / grammar.name.replace("/", "-")
            work.mkdir(parents=True)
            print(f"| {' | '.join(row(pleach, grammar, work))} |", flush=True)


if __name__ == "__main__":
    main()
