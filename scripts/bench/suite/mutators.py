"""The mutator benchmark: each mutator on each language and size, with no target."""

import json
import random
import shutil
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from . import nautilus, wasm
from .jobs import Job, Record
from .judges import judge_of
from .specs import SIZES, Spec, seeds_at
from .workspace import ROOT, SCRIPTS, TOOLS, Workspace, digest, files_in, fresh_folder, run

# How many outputs the judge and the count of 3-paths get, at each size.
JUDGED = dict(zip(SIZES, (100, 40, 20), strict=True))
SURVEYED = dict(zip(SIZES, (2000, 500, 100), strict=True))
# ISLa and Fandango make so few inputs that they get this many times the others' time.
SLOW_PEER_FACTOR = 10
# Only these are meant to be judged by a share. They need more time, and a larger sample.
TYPED_SPECS, LINEAGE_FACTOR, JUDGED_LINEAGES = {"c", "lua", "sql", "wasm"}, 12, 2000
# ISLa cannot read the bundled specs, but has its own, smaller ones for these languages.
ISLA_OWN_SPECS = {"csv": "isla-csv", "rest": "isla-rest", "scriptsize-c": "isla-c", "xml": "isla-xml"}


@dataclass(frozen=True)
class Mutator:
    tool: str
    label: str
    # What drive_mutator.c gives it as parents, or the job for slow_peers.py.
    way: str


FLIPPER = Mutator("flipper", "byte flipper", "queue")
PLEACH = Mutator("pleach", "Pleach", "queue")
SUBTREES_ONLY = Mutator("nautilus", "Nautilus, subtrees only", "queue")
WASM_MUTATE = Mutator("wasm-mutate", "wasm-mutate", "queue")
LINEAGES = Mutator("pleach", "Pleach, tenth generation", "lineage")
MUTATORS = [
    FLIPPER,
    Mutator("flipper", "byte flipper, new parents", "chain"),
    Mutator("isla", "ISLa, mutating", "mutate"),
    Mutator("isla", "ISLa, generating", "generate"),
    Mutator("fandango", "Fandango, mutating", "mutate"),
    Mutator("fandango", "Fandango, generating", "generate"),
    Mutator("nautilus", "Nautilus", "queue"),
    SUBTREES_ONLY,
    Mutator("nautilus", "Nautilus, new parents", "chain"),
    WASM_MUTATE,
    PLEACH,
    Mutator("pleach", "Pleach, new parents", "chain"),
    Mutator("pleach", "Pleach, damaged parents", "damaged"),
    LINEAGES,
]


def obstacle(mutator: Mutator, spec: Spec) -> str | None:
    """Why the mutator cannot run on the language."""
    if mutator.tool == "nautilus" and not spec.is_text:
        return "it is for text"
    if mutator == WASM_MUTATE and spec.name != "wasm":
        return "it is for WebAssembly"
    if mutator == LINEAGES and spec.name not in TYPED_SPECS:
        return "the spec has no type rules"
    if mutator.tool == "fandango" and not (spec.folder and (spec.folder / "fandango.fan").exists()):
        return "no spec for this language"
    if mutator.tool == "isla" and not spec.folder:
        if spec.name not in ISLA_OWN_SPECS:
            return "no spec for this language"
        if mutator.way == "mutate":
            return "its own spec, a smaller language, does not cover the seeds"
    return None


@cache
def isla_own_specs() -> Path:
    folder = TOOLS / "isla/specs"
    if not folder.exists():
        run(TOOLS / "isla/bin/python", SCRIPTS / "reference.py", "export", folder.with_suffix(".part"))
        folder.with_suffix(".part").rename(folder)
    return folder


@dataclass
class MutatorRun(Job):
    workspace: Workspace
    mutator: Mutator
    spec: Spec
    size: int
    seconds: float
    # After the first round only the rate is taken.
    round: int = 1

    @property
    def is_slow_peer(self) -> bool:
        return self.mutator.tool in ("isla", "fandango")

    @property
    def seeds(self) -> Path:
        return seeds_at(self.workspace, self.spec, self.size)

    @property
    def counts_new_code(self) -> bool:
        return self.spec.name == "wasm" and self.mutator in (PLEACH, WASM_MUTATE) and self.round == 1

    def title(self) -> str:
        again = f", round {self.round}" if self.round > 1 else ""
        return f"{self.spec.name}, {self.size} B, {self.mutator.label}{again}"

    def is_repeated(self) -> bool:
        """Whether a goal rests on its rate, and that is quick to take."""
        return self.mutator in (PLEACH, WASM_MUTATE) or (
            self.mutator.way == "queue" and self.size == SIZES[0]
        )

    def comparison(self) -> Hashable:
        """The slow peers are behind by factors that no drift explains, so their results are kept."""
        return self.spec if self.is_repeated() else self.file

    def cost(self) -> float:
        if self.is_slow_peer:
            return self.seconds * SLOW_PEER_FACTOR * 1.5 + 3
        return self.seconds + (1.5 if self.round == 1 else 0.5)

    def pieces(self) -> set[str]:
        return {"judges", "driver", *self.spec.pieces} | (
            {self.mutator.tool} - {"flipper", "pleach", "wasm-mutate"}
        )

    def library(self) -> Path:
        if self.mutator.tool == "pleach":
            return self.workspace.library
        if self.mutator == WASM_MUTATE:
            return wasm.MUTATOR
        return nautilus.LIBRARY if self.mutator.tool == "nautilus" else TOOLS / "flip_mutator.so"

    def peer_spec(self) -> Path:
        return self.spec.folder or isla_own_specs() / ISLA_OWN_SPECS[self.spec.name]

    def prepare(self) -> Record:
        if self.is_slow_peer:
            inputs = [TOOLS / self.mutator.tool / "installed", SCRIPTS / "slow_peers.py", self.peer_spec()]
        else:
            inputs = [SCRIPTS / "drive_mutator.c", self.library()]
        if self.mutator.tool == "nautilus":
            inputs.append(nautilus.convert(self.workspace, self.spec, self.seeds))
        return {
            "seconds": self.seconds,
            "mutator": digest(*inputs),
            "spec": digest(self.spec.folder or self.spec.grammar),
            "seeds": digest(self.seeds),
            "judges": digest(Path(__file__).with_name("judges.py"), ROOT / "tests/judges"),
        }

    def measure(self, folder: Path) -> Record:
        outputs = fresh_folder(folder / "outputs")
        rates: Record = json.loads(self.drive(folder, outputs).splitlines()[-1])
        if self.counts_new_code:
            rates["new_code"] = wasm.share_with_new_code(outputs, folder / "parents")
        verdicts = self.assess(outputs) if self.round == 1 else {}
        shutil.rmtree(folder)
        return rates | verdicts

    def assess(self, outputs: Path) -> Record:
        # The rate counts fresh outputs, so the shares are of distinct ones too.
        distinct = list(dict.fromkeys(file.read_bytes() for file in files_in(outputs)))
        random.Random(0).shuffle(distinct)
        judged = distinct[: JUDGED_LINEAGES if self.mutator == LINEAGES else JUDGED[self.size]]
        accepted = judge_of(self.workspace, self.spec)[1](written(judged, outputs)) if judged else 0
        paths = self.path_coverage(written(distinct[: SURVEYED[self.size]], outputs)) if distinct else None
        return {"judged": len(judged), "accepted": accepted, "path_coverage": paths}

    def drive(self, folder: Path, outputs: Path) -> str:
        tool, way = self.mutator.tool, self.mutator.way
        if self.is_slow_peer:
            script = [TOOLS / tool / "bin/python", SCRIPTS / "slow_peers.py", tool, way, self.peer_spec()]
            seconds = self.seconds * SLOW_PEER_FACTOR
            return run(*script, self.seeds, seconds, outputs, variables={"PYTHONHASHSEED": 0}).stdout
        variables: Record = {"PLEACH_SPEC": self.spec.argument}
        if tool == "nautilus":
            grammar = nautilus.convert(self.workspace, self.spec, self.seeds)
            variables = {"NAUTILUS_GRAMMAR": grammar, "NAUTILUS_WORK": folder}
        if self.mutator == SUBTREES_ONLY:
            variables["NAUTILUS_SUBTREES_ONLY"] = 1
        seconds = self.seconds * (LINEAGE_FACTOR if self.mutator == LINEAGES else 1)
        arguments = [self.library(), self.seeds, seconds, outputs, way]
        if self.counts_new_code:
            arguments.append(fresh_folder(folder / "parents"))
        return run(TOOLS / "drive_mutator", *arguments, variables=variables).stdout

    def path_coverage(self, sample: Path) -> float | None:
        """A text need only keep to the grammar to count. Binary data has no one parse without its lengths."""
        if self.is_slow_peer and not self.spec.folder:
            return None
        # Few of its outputs would count, and refusing the rest can take minutes.
        if self.mutator.tool == "flipper" and not self.spec.is_text:
            return None
        spec = self.spec.grammar if self.spec.is_text else self.spec.argument
        command = [self.workspace.command, "coverage", "--json", "--spec", spec, sample]
        report = json.loads(run(*command, check=False).stdout or "{}")
        return report["covered"] / report["paths"] if report else None


def written(inputs: list[bytes], folder: Path) -> Path:
    fresh_folder(folder)
    for number, content in enumerate(inputs):
        (folder / f"{number:04}").write_bytes(content)
    return folder


def plan(
    workspace: Workspace,
    specs: list[Spec],
    sizes: list[int],
    mutators: list[Mutator],
    seconds: float,
    rounds: int,
) -> list[MutatorRun]:
    """What is compared runs close together in time. A generator takes no seeds, so it runs for one size."""
    first = [
        MutatorRun(workspace, mutator, spec, size, seconds)
        for size in sizes
        for spec in specs
        for mutator in mutators
        if spec.has_size(size)
        and not obstacle(mutator, spec)
        and (mutator.way not in ("generate", "lineage") or size == SIZES[0])
    ]
    repeated = sorted(filter(MutatorRun.is_repeated, first), key=lambda it: specs.index(it.spec))
    return first + [replace(it, round=number) for number in range(2, rounds + 1) for it in repeated]
