"""Drives the reference ISLa, which must be installed, as a peer. Nothing of it is kept in the project.

reference.py export DIR              writes its own formalizations as specs in DIR/NAME
reference.py solve SPEC SECONDS DIR  writes its distinct solutions to DIR, and prints the CPU-seconds used
reference.py check SPEC DIR          prints how many files in DIR it accepts, of those that it decides
"""

import contextlib
import importlib
import logging
import re
import signal
import sys
import time
from pathlib import Path
from types import FrameType
from typing import Protocol

# For each: the module, its grammar, and its constraints. reST's underline rule needs a predicate in Python.
FORMALIZATIONS = {
    "isla-xml": (
        "xml_lang",
        "XML_GRAMMAR_WITH_NAMESPACE_PREFIXES",
        [
            "xml_wellformedness_constraint",
            "xml_attribute_namespace_constraint",
            "xml_tag_namespace_constraint",
            "xml_no_attr_redef_constraint",
        ],
    ),
    "isla-c": (
        "scriptsizec",
        "SCRIPTSIZE_C_GRAMMAR",
        ["SCRIPTSIZE_C_DEF_USE_CONSTR_TEXT", "SCRIPTSIZE_C_NO_REDEF_TEXT"],
    ),
    "isla-csv": ("csv", "CSV_GRAMMAR", ["csv_colno_property"]),
    "isla-rest": (
        "rest",
        "REST_GRAMMAR",
        ["DEF_LINK_TARGETS", "NO_LINK_TARGET_REDEF", "LIST_NUMBERING_CONSECUTIVE"],
    ),
}


class Solver(Protocol):
    def solve(self) -> object: ...

    def check(self, text: str) -> object: ...


class OutOfTime(BaseException):
    """Not an Exception, which the solver would catch."""


def interrupt(_: int, frame: FrameType | None) -> None:
    # Freeing a large parse can outlast the timer's interval, and nothing catches a second exception.
    if frame and frame.f_code.co_name not in ("__exit__", "at_most"):
        raise OutOfTime


def export(target: Path) -> None:
    language = importlib.import_module("isla.language")
    for name, (module_name, grammar, constraints) in FORMALIZATIONS.items():
        module = importlib.import_module(f"isla_formalizations.{module_name}")
        folder = target / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "grammar.bnf").write_text(language.unparse_grammar(getattr(module, grammar)))
        values = [getattr(module, constraint) for constraint in constraints]
        texts = [value if isinstance(value, str) else language.unparse_isla(value) for value in values]
        # It prints line breaks in strings as they are.
        texts = [re.sub(r'"(?:[^"\\]|\\.)*"', lambda it: it[0].replace("\n", "\\n"), text) for text in texts]
        (folder / "constraints.isla").write_text("\nand\n".join(f"({text.strip()})" for text in texts) + "\n")


def solver_for(spec: Path) -> Solver:
    texts = [(spec / name).read_text() for name in ["grammar.bnf", "constraints.isla"]]
    solver: Solver = importlib.import_module("isla.solver").ISLaSolver(*texts)
    return solver


def solve(spec: Path, seconds: float, target: Path) -> None:
    solver, found = solver_for(spec), set[str]()
    signal.signal(signal.SIGPROF, interrupt)
    start = time.process_time()
    # The timer repeats because Z3's bindings swallow some exceptions.
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.5)
    with contextlib.suppress(OutOfTime, StopIteration):
        while True:
            try:
                found.add(str(solver.solve()))
            except StopIteration:
                raise
            except Exception:  # It raises on some states, and goes on with the next
                continue
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(time.process_time() - start)
    for number, text in enumerate(found):
        (target / str(number)).write_bytes(text.encode())


def check(spec: Path, folder: Path) -> None:
    """It can take minutes over an input of an ambiguous grammar; those are left out."""
    solver, verdicts = solver_for(spec), []
    signal.signal(signal.SIGPROF, interrupt)
    for file in folder.iterdir():
        with contextlib.suppress(OutOfTime):
            signal.setitimer(signal.ITIMER_PROF, 1, 0.5)
            verdicts.append(bool(solver.check(file.read_bytes().decode())))
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{sum(verdicts)} of {len(verdicts)}")


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    sys.setrecursionlimit(20_000)
    match sys.argv[1:]:
        case ["export", folder]:
            export(Path(folder))
        case ["solve", spec, seconds, folder]:
            solve(Path(spec), float(seconds), Path(folder))
        case ["check", spec, folder]:
            check(Path(spec), Path(folder))
        case _:
            sys.exit(__doc__)
