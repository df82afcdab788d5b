"""Runs the reference, ISLearn, on one case, and prints its own CPU seconds and its best result.

usage: reference_learner.py SECONDS GRAMMAR SEEDS PATTERNS JUDGE...

PATTERNS are names from its catalogue with `;` between, or nothing for all of it. The judge gets a file as
its last argument. After SECONDS, the time is printed with `>` before it.
"""

import importlib
import os
import random
import re
import signal
import string
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ITEM = re.compile(r'"((?:[^"\\]|\\.)*)"|(<[^<> ]+>)|(\[(?:[^\]\\]|\\.)*\])|(\|)')
HEX_PATTERNS = ["Checksums", "Existence Length Field (Hex)"]


def read_grammar(path: Path) -> dict[str, list[str]]:
    """Plain BNF. A class becomes a rule of the printable characters in it."""
    text = re.sub(r"(?m)^#.*", "", path.read_text())
    grammar: dict[str, list[str]] = {}
    for name, body in re.findall(r"(?ms)^(<[^<> ]+>) ::=(.*?)(?=^<|\Z)", text):
        alternatives = grammar[name] = [""]
        for literal, rule, members, bar in ITEM.findall(body):
            if members:
                rule = f"<class-{len(grammar)}>"
                grammar[rule] = [it for it in string.printable if re.fullmatch(members, it)]
            if bar:
                alternatives.append("")
            else:
                alternatives[-1] += rule or literal.encode().decode("unicode_escape")
    return grammar


def main() -> None:
    seconds, grammar_file, seeds, patterns, *judge = sys.argv[1:]
    language, parser = importlib.import_module("isla.language"), importlib.import_module("isla.parser")
    learner = importlib.import_module("islearn.learner")
    grammar = read_grammar(Path(grammar_file))
    start = time.process_time()

    def give_up(*_: object) -> None:
        print(f">{time.process_time() - start:.0f}", flush=True)
        os.killpg(0, signal.SIGKILL)

    def is_valid(tree: object) -> bool:
        with tempfile.NamedTemporaryFile("w") as file:
            print(tree, end="", file=file, flush=True)
            return subprocess.run([*judge, file.name], capture_output=True, check=False).returncode == 0

    # Its workers go with it.
    os.setpgid(0, 0)
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, float(seconds))
    random.seed(1)
    parses = (
        next(parser.EarleyParser(grammar).parse(it.read_text())) for it in sorted(Path(seeds).iterdir())
    )
    invariants = learner.InvariantLearner(
        grammar,
        prop=is_valid,
        positive_examples=[language.DerivationTree.from_parse_tree(it) for it in parses],
        activated_patterns=patterns.split(";") if patterns else None,
        # These raise an error on anything but a hex dump.
        deactivated_patterns=None if patterns or "--hex" in judge else HEX_PATTERNS,
        max_disjunction_size=2,
        # A tag lies two levels below its element.
        mexpr_expansion_limit=2 if patterns == "Balance" else 1,
    ).learn_invariants()
    print(f"{time.process_time() - start:.1f}")
    for formula, scores in list(invariants.items())[:1]:
        print(scores, language.ISLaUnparser(formula).unparse(), file=sys.stderr)


if __name__ == "__main__":
    main()
