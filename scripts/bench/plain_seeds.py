"""Valid inputs of any size for the specs in tests/specs that are written to test one kind of rule each."""

import random
from collections.abc import Callable, Iterator

WORDS = [
    *("ash", "beech", "cedar", "elm", "fir", "hazel", "larch", "lime"),
    *("maple", "oak", "pine", "rowan", "thorn", "willow", "yew"),
]
Parts = Callable[[random.Random], Iterator[str]]


def own_name(dice: random.Random, number: int) -> str:
    return dice.choice(WORDS) + "".join(chr(ord("a") + int(digit)) for digit in str(number))


def boxes(dice: random.Random) -> Iterator[str]:
    def box(depth: int) -> str:
        if depth == 0 or dice.random() < 0.4:
            text = dice.choice(WORDS)
            return f"{len(text)}:{text},"
        inside = "".join(box(depth - 1) for _ in range(dice.randint(1, 3)))
        return f"{len(inside)}({inside})"

    while True:
        yield box(3)


def images(dice: random.Random) -> Iterator[str]:
    while True:
        width, height = dice.randint(1, 7), dice.randint(1, 5)
        pixels = "".join(dice.choices(".#o+", k=width * height))
        yield f"{dice.choice(WORDS)} {width}x{height}={width * height} {pixels}\n"


def events(dice: random.Random) -> Iterator[str]:
    time = 0
    while True:
        time += dice.randint(1, 400)
        message = " ".join(dice.choices(WORDS, k=dice.randint(1, 4)))
        yield f"{time} {dice.choice(['info', 'warn', 'error'])} {message}\n"


def arrays(dice: random.Random) -> Iterator[str]:
    while True:
        members = dice.choices(WORDS, k=dice.randint(1, 4))
        yield dice.choice(
            [f":{dice.randrange(5000)}\n", f"+{members[0]}\n", f"~{len(members)}({' '.join(members)})\n"]
        )


def members(dice: random.Random) -> Iterator[str]:
    tables: list[tuple[str, list[str]]] = []
    while True:
        if not tables or dice.random() < 0.3:
            tables.append((own_name(dice, len(tables)), dice.sample(WORDS, dice.randint(1, 4))))
            yield f"create {tables[-1][0]}({','.join(tables[-1][1])});\n"
        else:
            name, columns = dice.choice(tables)
            yield f"select {','.join(dice.choices(columns, k=dice.randint(1, 3)))} from {name};\n"


def calls(dice: random.Random) -> Iterator[str]:
    functions: list[tuple[str, int]] = []
    while True:
        if not functions or dice.random() < 0.3:
            functions.append((own_name(dice, len(functions)), dice.randint(1, 3)))
            yield f"fn {functions[-1][0]}({', '.join(dice.sample(WORDS, functions[-1][1]))});\n"
        else:
            name, arity = dice.choice(functions)
            values = [str(dice.randrange(100)), f"'{dice.choice(WORDS)}'", f"1+{dice.randrange(9)}"]
            yield f"{name}({', '.join(dice.choices(values, k=arity))});\n"


PARTS: dict[str, Parts] = {it.__name__: it for it in (arrays, boxes, calls, events, images, members)}


def make(name: str, size: int, which: int) -> bytes:
    parts, length = [], 0
    for part in PARTS[name](random.Random(which)):
        parts.append(part)
        length += len(part)
        if length >= size - 15:
            break
    return ((f"*{len(parts)}\n" if name == "arrays" else "") + "".join(parts)).encode()
