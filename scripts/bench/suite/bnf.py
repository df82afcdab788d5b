"""Lowers a grammar of Pleach's to the plain rules that Nautilus takes.

Nautilus has no subtraction, lookahead or longest match, so those are dropped. Groups and repetitions become
hidden symbols. A class, or a run of one, becomes a single leaf, as a user of Nautilus would write it.
"""

import re
from dataclasses import dataclass, field

from .workspace import Failure

TOKEN = re.compile(
    r"""\#.* | \s+ | ( <[^<>\s]+>(?:\s*::=)? | @[\w-]+(?:\([^)]*\))? | i?"(?:[^"\\]|\\.)*"
    | b?\[(?:[^\]\\]|\\.)*\] | \{[\d,]+\} | \S )""",
    re.VERBOSE,
)
CHARACTER = re.compile(r"\\u\{\w+\}|\\x..|\\.|.", re.DOTALL)
ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b"}
LAST_CODE_POINT = 0x10FFFF


@dataclass(frozen=True)
class Leaf:
    ranges: tuple[tuple[int, int], ...]
    is_bytes: bool
    # "", "*" or "+"
    repeat: str = ""


class AnyCase(bytes):
    """A literal that a seed may have in any case. It is generated as the grammar writes it."""


# A symbol's name, or literal text.
Item = str | bytes
Alternative = tuple[Item, ...] | Leaf


@dataclass
class Grammar:
    """The names of hidden symbols have no angle brackets."""

    rules: dict[str, list[Alternative]] = field(default_factory=dict)
    # Symbols that Pleach does not make up (@seeded), or that Nautilus cannot (layers).
    not_generated: set[str] = field(default_factory=set)


def code_point(character: str) -> int:
    if character.startswith(("\\u", "\\x")):
        return int(character[2:].strip("{}"), 16)
    return ord(ESCAPES.get(character[1], character[1]) if len(character) == 2 else character)


def literal(token: str) -> bytes:
    if token.startswith("i"):
        return AnyCase(literal(token[1:]))
    characters = CHARACTER.findall(token[1:-1])
    return b"".join(
        bytes([code_point(it)]) if it.startswith("\\x") else chr(code_point(it)).encode() for it in characters
    )


def character_class(token: str) -> Leaf:
    is_bytes, body = token.startswith("b"), token[token.index("[") + 1 : -1]
    characters, ranges = CHARACTER.findall(body.removeprefix("^")), []
    while characters:
        width = 3 if len(characters) > 2 and characters[1] == "-" else 1
        ranges.append((code_point(characters[0]), code_point(characters[width - 1])))
        del characters[:width]
    if body.startswith("^"):
        excluded, ranges, start = sorted(ranges), [], 0
        for low, high in [*excluded, (0x100 if is_bytes else LAST_CODE_POINT + 1, 0)]:
            if start < low:
                ranges.append((start, low - 1))
            start = max(start, high + 1)
    return Leaf(tuple(ranges), is_bytes)


class Reader:
    def __init__(self, text: str) -> None:
        tokens = [token for token in TOKEN.findall(text) if token]
        self.tokens = ["", *reversed(tokens)]
        self.grammar = Grammar()

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1].startswith(wanted) else ""

    def hidden(self, alternatives: list[Alternative]) -> str:
        name = str(len(self.grammar.rules))
        self.grammar.rules[name] = alternatives
        return name

    def read(self) -> Grammar:
        while self.tokens[-1]:
            marks = set(iter(lambda: self.take("@"), ""))
            head = self.tokens.pop()
            if not head.endswith("::="):
                raise Failure(f"expected a rule at {head!r}")
            name = head.removesuffix("::=").strip()
            alternatives = self.choice()
            self.grammar.rules.setdefault(name, []).extend(alternatives)
            if marks - {"@longest", "@layout"}:
                self.grammar.not_generated.add(name)
        return self.grammar

    def choice(self) -> list[Alternative]:
        alternatives: list[Alternative] = []
        while not alternatives or self.take("|", "/"):
            alternatives.append(self.sequence())
            while self.take("-"):
                self.sequence()
        return alternatives

    def sequence(self) -> tuple[Item, ...]:
        items: list[Item] = []
        while self.tokens[-1].startswith(("<", '"', 'i"', "[", "b[", "(", "!")) and not self.tokens[
            -1
        ].endswith("::="):
            if self.take("!"):
                self.repetition()
            else:
                items += self.repetition()
        return tuple(item for item in items if item)

    def repetition(self) -> list[Item]:
        token = self.tokens.pop()
        if token == "(":
            items: list[Item] = [self.hidden(self.choice())]
            self.take(")")
        elif token.endswith("]"):
            leaf = character_class(token)
            items = [self.hidden([Leaf(leaf.ranges, leaf.is_bytes, self.take("*", "+"))])]
        elif token.endswith('"') and b"\\" in literal(token):
            # Nautilus's notation has no way to write a backslash, but for a rule that is nothing but text.
            items = [self.hidden([(literal(token),)])]
        else:
            items = [token if token.startswith("<") else literal(token)]
        while count := self.take("*", "+", "?", "{"):
            least, comma, most = {"*": "0,", "+": "1,", "?": "0,1"}.get(count, count[1:-1]).partition(",")
            more: list[Item] = []
            if comma and not most:
                more = [name := self.hidden([()])]
                self.grammar.rules[name].append((*items, name))
            for _ in range(int(least), int(most or least)):
                more = [self.hidden([(), (*items, *more)])]
            items = items * int(least) + more
        return items
