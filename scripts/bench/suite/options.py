"""The command line of scripts/bench.sh."""

import argparse
import os
import re
import shlex
from collections.abc import Callable, Collection
from pathlib import Path

from .mutators import MUTATORS
from .specs import SIZES, all_specs
from .targets import ARMS, TARGETS, Arm
from .workspace import ROOT

PARTS = ["build", "mutators", "campaigns", "corpus", "long", "report"]


def one_of(choices: Collection[object]) -> Callable[[str], str]:
    def check(name: str) -> str:
        if name not in map(str, choices):
            raise argparse.ArgumentTypeError(f"'{name}' is not one of {', '.join(map(str, choices))}")
        return name

    return check


def above_zero(kind: type[int | float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < kind(text) < float("inf"):
            raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
        return kind(text)

    return number


def experiment(text: str) -> Arm:
    words = sorted(shlex.split(text))
    if not words or not all(re.match(r"[A-Z_0-9]+=", word) for word in words):
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of NAME=VALUE")
    return Arm(
        " ".join(words), tuple((name, value) for name, _, value in (it.partition("=") for it in words))
    )


def parse() -> argparse.Namespace:
    """Each filter comes back as the list of names that it lets through."""
    parser = argparse.ArgumentParser(
        "scripts/bench.sh",
        description="Benchmarks Pleach beside its peers, and can resume. See docs/benchmarks.md.",
    )
    add = parser.add_argument
    add("parts", nargs="*", type=one_of(PARTS), metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    add(
        "--trials",
        type=above_zero(int),
        default=5,
        metavar="N",
        help="of each arm on each target (default 5)",
    )
    add("--rounds", type=above_zero(int), default=7, metavar="N", help="of the mutators' rates (default 7)")
    for name, default, what in [
        ("seconds", 120, "a trial"),
        ("long-seconds", 1800, "each trial of the long pair"),
        ("mutator-seconds", 1, "a mutator on one spec and size"),
    ]:
        meaning = f"CPU time of {what} (default {default})"
        add(f"--{name}", type=above_zero(float), default=float(default), metavar="S", help=meaning)

    def add_filter(name: str, names: Collection[object]) -> None:
        check, choices = one_of(names), list(map(str, names))
        meaning = f"only these, of {', '.join(choices)}"
        add(
            name,
            type=lambda it: list(map(check, it.split(","))),
            default=choices,
            metavar="A,B",
            help=meaning,
        )

    add_filter("--spec", [it.name for it in all_specs()])
    add_filter("--size", SIZES)
    add_filter("--mutator", dict.fromkeys(it.tool for it in MUTATORS))
    add_filter("--target", [it.name for it in TARGETS])
    add_filter("--arm", [it.name for it in ARMS])
    add_filter("--cores", sorted(os.sched_getaffinity(0)))
    add("--tuning", action="store_true", help="leave out the held-out targets; --try implies it")
    add(
        "--try",
        dest="experiments",
        action="append",
        type=experiment,
        default=[],
        metavar="'NAME=VALUE ...'",
        help="a further arm: Pleach with these environment variables; may be repeated",
    )
    library = (
        "the libpleach_mutator.so to test, with its .a and `pleach` beside it (default: build a release)"
    )
    add("--library", type=Path, metavar="FILE", help=library)
    add("--out", type=Path, default=ROOT / "target/bench", metavar="DIR", help="default: target/bench")
    add("--estimate", action="store_true", help="say how long it takes with no earlier results, and stop")
    options = parser.parse_intermixed_args()
    options.parts = options.parts or PARTS
    if options.tuning or options.experiments:
        options.target = [it.name for it in TARGETS if it.name in options.target and not it.held_out]
        if not options.target:
            parser.error("the held-out targets take no part in tuning")
    return options
