"""Writes what nautilus/lib.rs reads: a spec's grammar as Nautilus's rules, and the seeds as its trees.

Nautilus has no parser. `pleach parse` finds each seed's named nodes, and the hidden ones are filled in here.
"""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from .bnf import Alternative, AnyCase, Grammar, Item, Leaf, Reader
from .specs import Spec
from .workspace import TOOLS, Failure, Workspace, digest, files_in, run

LIBRARY = TOOLS / "nautilus/target/release/libnautilus.so"
SOURCES = (Path(__file__), Path(__file__).with_name("bnf.py"))

# As `pleach parse` prints it: a name or a text, and the children.
Node = list[Any]
# A symbol, the number of its alternative, and the text of a leaf.
Step = tuple[str, int, str | None]
# The latest step or child, after all those before it.
Trail = tuple["Trail", Step | Node] | None


def leaf_ends(leaf: Leaf, tokens: list[str | Node], start: int) -> range:
    end, limit = start, len(tokens) if leaf.repeat else min(start + 1, len(tokens))
    while (
        end < limit and isinstance(it := tokens[end], str) and any(a <= ord(it) <= b for a, b in leaf.ranges)
    ):
        end += 1
    return range(start + (leaf.repeat != "*"), end + 1)


def derive(grammar: Grammar, node: Node) -> Trail:
    """Searches for the alternatives, the node's own and hidden ones, that give its children."""
    tokens: list[str | Node] = []
    for child in node[1]:
        tokens += [child] if child[0] in grammar.rules and child[0].startswith("<") else child[0]
    states: list[tuple[int, tuple[Item, ...], Trail]] = []
    seen = set()

    def expand(symbol: str, at: int, rest: tuple[Item, ...], trail: Trail) -> None:
        for number, alternative in enumerate(grammar.rules[symbol]):
            if isinstance(alternative, Leaf):
                for end in leaf_ends(alternative, tokens, at):
                    states.append((end, rest, (trail, (symbol, number, "".join(map(str, tokens[at:end]))))))
            else:
                states.append((at, alternative + rest, (trail, (symbol, number, None))))

    expand(node[0], 0, (), None)
    while states:
        at, items, trail = states.pop()
        if not items and at == len(tokens):
            return trail
        if not items or (at, items) in seen:
            continue
        seen.add((at, items))
        if isinstance(items[0], bytes):
            text = list(items[0].decode(errors="surrogateescape"))
            found = tokens[at : at + len(text)]
            if isinstance(items[0], AnyCase):
                text, found = (
                    [it.lower() for it in text],
                    [it.lower() if isinstance(it, str) else it for it in found],
                )
            if found == text:
                states.append((at + len(text), items[1:], trail))
        elif not items[0].startswith("<"):
            expand(items[0], at, items[1:], trail)
        elif at < len(tokens) and isinstance(child := tokens[at], list) and child[0] == items[0]:
            states.append((at + 1, items[1:], (trail, child)))
    raise Failure(f"the grammar as converted for Nautilus does not derive a {node[0]} of a seed")


def steps_of(grammar: Grammar, root: Node) -> Iterator[Step]:
    """In pre-order."""
    waiting: list[Step | Node] = [root]
    while waiting:
        item = waiting.pop()
        if isinstance(item, tuple):
            yield item
            continue
        trail = derive(grammar, item)
        while trail:
            trail, latest = trail
            waiting.append(latest)


def symbols_in(alternative: Alternative) -> set[str]:
    return set() if isinstance(alternative, Leaf) else {it for it in alternative if isinstance(it, str)}


def useful_alternatives(grammar: Grammar, in_seeds: set[tuple[str, int]]) -> list[tuple[str, int]]:
    """Those in reach that Pleach would generate or a seed has. Others would only cost validity."""
    generated: set[str] = set()
    while more := {
        symbol
        for symbol in grammar.rules.keys() - generated - grammar.not_generated
        if any(symbols_in(it) <= generated for it in grammar.rules[symbol])
    }:
        generated |= more
    useful, reached = [], ["<start>"]
    for symbol in reached:
        for number, alternative in enumerate(grammar.rules[symbol]):
            if (symbol, number) in in_seeds or symbols_in(alternative) <= generated:
                useful.append((symbol, number))
                reached.extend(sorted(symbols_in(alternative).difference(reached)))
    return useful


def regex(leaf: Leaf) -> str:
    """Nautilus miscodes ranges above ASCII, so their ends stand for them, one time in eight."""
    last = 0xFF if leaf.is_bytes else 0x7F
    narrow = "".join(f"\\x{low:02x}-\\x{min(high, last):02x}" for low, high in leaf.ranges if low <= last)
    ends = [max(end, last + 1) for pair in leaf.ranges if pair[1] > last for end in pair]
    wide = [f"({chr(end)})" for end in ends if not 0xD800 <= end <= 0xDFFF]
    choices = [f"((?-u:[{narrow}]))"] * bool(narrow) * (7 if wide else 1) + [f"({'|'.join(wide)})"] * bool(
        wide
    )
    return f"(?:{'|'.join(choices)}){leaf.repeat}"


@cache
def convert(workspace: Workspace, spec: Spec, seeds: Path) -> Path:
    file = workspace.out / "nautilus" / f"{spec.name}-{digest(spec.grammar, seeds, *SOURCES)}.json"
    if file.exists():
        return file
    grammar = Reader(spec.grammar.read_text()).read()
    parse = [workspace.command, "parse", "--no-pretty-print", "--spec", spec.grammar]
    trees = [list(steps_of(grammar, json.loads(run(*parse, seed).stdout))) for seed in files_in(seeds)]
    useful = useful_alternatives(grammar, {step[:2] for tree in trees for step in tree})
    names = {symbol: f"N{number}" for number, symbol in enumerate(grammar.rules)}
    rules: list[tuple[str, str, str]] = []
    twins: list[tuple[str, str, str]] = []

    def spelling(item: Item) -> str:
        if isinstance(item, str):
            return f"{{{names[item]}}}"
        return item.decode("latin-1").replace("{", "\\{").replace("}", "\\}")

    for symbol, number in useful:
        alternative = grammar.rules[symbol][number]
        if isinstance(alternative, Leaf):
            rules.append((names[symbol], "regex", regex(alternative)))
            # Twice, or Nautilus would see no choice there and never mutate it.
            twins.append(rules[-1])
        elif len(alternative) == 1 and isinstance(alternative[0], bytes):
            rules.append((names[symbol], "literal", alternative[0].decode("latin-1")))
        else:
            rules.append((names[symbol], "format", "".join(map(spelling, alternative))))
    index = {key: number for number, key in enumerate(useful)}
    nodes = [[(index[it[:2]], it[2] and it[2].encode().decode("latin-1")) for it in tree] for tree in trees]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps([rules + twins, nodes]))
    return file
