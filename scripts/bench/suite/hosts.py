"""How AFL++ and libFuzzer are started and read. Every arm gets the same options, but for the mutator."""

import re
import shutil
import signal
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from . import wasm
from .targets import AFL, AUTOTOKENS, LIBFUZZER, NAUTILUS, WASM_SMITH, Arm, Target
from .workspace import TOOLS, Failure, files_in, run

SMALLEST_MAX_LEN = 4096
# Some targets leak, so AFL++ starts a new process this often.
RUNS_PER_PROCESS = 10_000

# CPU-seconds, and a figure at that time.
Curve = list[tuple[float, float]]


@dataclass
class Host(ABC):
    target: Target
    arm: Arm
    folder: Path
    seeds: Path
    # A build of the target that has the mutator in it. The replay never uses that.
    linked: Path | None = None
    # The edges that its log has told of, if it does.
    logged: Curve = field(default_factory=list)

    @property
    def log(self) -> Path:
        return self.folder / "log"

    def end_of_log(self) -> str:
        with self.log.open("rb") as file:
            file.seek(max(self.log.stat().st_size - 4000, 0))
            return file.read().decode(errors="replace")

    def read_log(self, cpu_seconds: float) -> None:
        if counts := re.findall(r" cov: (\d+) ", self.end_of_log()):
            self.logged.append((cpu_seconds, max(map(int, counts))))

    def uses(self, feature: str) -> bool:
        setting = self.arm.setting(f"BENCH_{feature}")
        return setting != "0" if setting else feature not in self.target.without

    @abstractmethod
    def programs(self) -> list[Path]: ...

    @abstractmethod
    def command(self) -> list[object]: ...

    @abstractmethod
    def variables(self, mutator: Path | None) -> dict[str, object]: ...

    @abstractmethod
    def ended_by_crash(self) -> bool:
        """Whether the host, which has ended by itself, did so for a fault of the target's."""

    @abstractmethod
    def edges_over_time(self, share_of_core: float) -> Curve: ...

    @abstractmethod
    def replay(self, corpus: Path) -> int:
        """The edges that a folder of inputs covers, with no mutator loaded."""

    @abstractmethod
    def corpus(self) -> Path: ...

    @abstractmethod
    def runs(self) -> int: ...

    @abstractmethod
    def crashes(self) -> Counter[str]:
        """By kind."""


class Afl(Host):
    def programs(self) -> list[Path]:
        return [TOOLS / "afl/afl-fuzz", self.target.home / "afl", self.target.home / "cmplog"]

    def command(self) -> list[object]:
        fuzzer, target, cmplog = self.programs()
        # No `-s`, which would ask Pleach for a run that repeats, and so turn off its clock.
        options: list[object] = ["-i", self.seeds, "-o", self.folder]
        options += ["-x", self.target.dictionary] if self.uses("DICTIONARY") else []
        options += ["-c", cmplog if self.uses("COMPARISONS") else "-"]
        return [fuzzer, *options, "--", target]

    def variables(self, mutator: Path | None) -> dict[str, object]:
        flags = ["NO_UI", "NO_AFFINITY", "NO_FASTRESUME", "SKIP_CPUFREQ", "I_DONT_CARE_ABOUT_MISSING_CRASHES"]
        variables: dict[str, object] = {f"AFL_{flag}": 1 for flag in flags}
        variables["AFL_FUZZER_LOOPCOUNT"] = RUNS_PER_PROCESS
        if self.arm in (AUTOTOKENS, NAUTILUS):
            # It would rewrite their mutants. Pleach skips it by itself.
            variables["AFL_FRAMESHIFT_DISABLE"] = 1
        return variables | ({"AFL_CUSTOM_MUTATOR_LIBRARY": mutator} if mutator else {})

    def ended_by_crash(self) -> bool:
        return False

    def edges_of_each(self, corpus: Path) -> dict[str, list[str]]:
        """Each input gets a process of its own, so that none leaves state to the next."""
        maps = self.folder / "maps"
        command = [TOOLS / "afl/afl-showmap", "-q", "-e", "-t", 5000, "-i", corpus, "-o", maps]
        variables = {"AFL_FUZZER_LOOPCOUNT": 1, **dict(self.target.variables)}
        done = run(*command, "--", self.programs()[1], variables=variables, check=False)
        edges = {file.name: file.read_text().split() for file in maps.glob("*")}
        if len(edges) != len(files_in(corpus)):
            raise Failure(f"afl-showmap could not replay all of {corpus}:\n{done.stdout}{done.stderr}")
        shutil.rmtree(maps)
        return edges

    def edges_over_time(self, share_of_core: float) -> Curve:
        """AFL++ reports nothing in its first minute, but each entry's name has its time."""
        covered: set[str] = set()
        curve: Curve = []
        for name, edges in sorted(self.edges_of_each(self.corpus()).items()):
            if not covered.issuperset(edges):
                covered.update(edges)
                milliseconds = int(re.findall(r"time:(\d+)", name)[0])
                curve.append((round(milliseconds / 1000 * share_of_core, 2), len(covered)))
        return curve

    def replay(self, corpus: Path) -> int:
        return len({edge for edges in self.edges_of_each(corpus).values() for edge in edges})

    def corpus(self) -> Path:
        return self.folder / "default/queue"

    def runs(self) -> int:
        return int(re.findall(r"execs_done +: (\d+)", (self.folder / "default/fuzzer_stats").read_text())[0])

    def crashes(self) -> Counter[str]:
        names = " ".join(file.name for file in self.folder.glob("default/crashes/id*"))
        kinds = [signal.Signals(int(number)).name for number in re.findall(r"sig:(\d+)", names)]
        return Counter(kinds + ["timeout" for _ in self.folder.glob("default/hangs/id*")])


class LibFuzzer(Host):
    CRASH = re.compile(r"panicked at (\S+):\n|SUMMARY: \w+: ([\w -]*\w)")

    def programs(self) -> list[Path]:
        return [self.target.home / "libfuzzer"]

    @property
    def input_seeds(self) -> Path:
        """wasm-smith starts from choices, which are no inputs of the target's."""
        return self.target.spec.seeds if self.arm == WASM_SMITH else self.seeds

    def command(self) -> list[object]:
        self.corpus().mkdir(exist_ok=True)
        largest = max(file.stat().st_size for file in files_in(self.input_seeds))
        # No `-seed`, which would ask Pleach for a run that repeats. The log has the one that libFuzzer drew.
        options = [f"-max_len={max(2 * largest, SMALLEST_MAX_LEN)}", "-timeout=5", "-print_funcs=0"]
        options += [f"-artifact_prefix={self.folder}/", "-print_final_stats=1"]
        # libFuzzer would choose this by itself, but only in the arms with a mutator.
        options.append("-len_control=0")
        if self.uses("DICTIONARY") and self.arm != WASM_SMITH:
            options.append(f"-dict={self.target.dictionary}")
        options += ["-use_value_profile=1"] if self.uses("COMPARISONS") else []
        return [self.linked or self.programs()[0], *options, self.corpus(), self.seeds]

    def variables(self, mutator: Path | None) -> dict[str, object]:
        # Naming the frames of a crash would cost each restart a second.
        return {"UBSAN_OPTIONS": "symbolize=0"} | ({"LD_PRELOAD": mutator} if mutator else {})

    def ended_by_crash(self) -> bool:
        return "Test unit written to" in self.end_of_log()

    def edges_over_time(self, share_of_core: float) -> Curve:
        """libFuzzer replaces entries with smaller ones, so the corpus does not tell the times."""
        return self.logged

    def replay(self, corpus: Path) -> int:
        """The spec's seeds count for every arm, though wasm-smith cannot start from them."""
        if self.arm == WASM_SMITH:
            corpus = wasm.generated([corpus, wasm.CHOICES], self.folder / "modules")
        options = ["-runs=0", f"-artifact_prefix={self.folder}/"]
        done = run(
            *self.programs(), *options, corpus, self.input_seeds, variables=dict(self.target.variables)
        )
        return int(re.findall(r"INITED cov: (\d+)", done.stderr)[0])

    def corpus(self) -> Path:
        return self.folder / "corpus"

    def runs(self) -> int:
        return sum(
            map(int, re.findall(r"number_of_executed_units: (\d+)", self.log.read_text(errors="replace")))
        )

    def crashes(self) -> Counter[str]:
        """The first sign of trouble in each process."""
        found = map(self.CRASH.search, self.log.read_text(errors="replace").split("INFO: Seed:"))
        return Counter(it[2] or f"panic at {'/'.join(Path(it[1]).parts[-3:])}" for it in found if it)


HOSTS: dict[str, type[Afl | LibFuzzer]] = {AFL: Afl, LIBFUZZER: LibFuzzer}
