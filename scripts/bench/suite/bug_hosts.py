"""The parsers with planted bugs: how each host builds one, fuzzes it, and tells the run that crashed."""

import hashlib
import re
import shutil
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from .workspace import ROOT, TOOLS, Failure, Workspace, digest, run, snapshot

PARSERS = ROOT / "tests/targets/bugs"
HEADER = PARSERS / "reader.h"
# As in that header.
LONGEST_INPUT, LAST_WORDS = 4096, "the planted bug was reached"
AFL_HOME = TOOLS / "afl"
# Naming the frames of a crash takes libFuzzer longer than most trials.
NO_SYMBOLS: dict[str, object] = {"UBSAN_OPTIONS": "symbolize=0"}


@dataclass(frozen=True)
class Bug:
    name: str
    # Whether it takes a value that only the parser's comparisons tell.
    is_magic: bool

    @property
    def folder(self) -> Path:
        """It is also the spec."""
        return PARSERS / self.name

    @property
    def seeds(self) -> Path:
        return self.folder / "seeds"


BUGS = [Bug(name, is_magic=False) for name in ("names", "types", "length", "checksum", "invalid")]
BUGS += [Bug(name, is_magic=True) for name in ("invoice", "macro", "count", "record", "layer")]


def static_library(workspace: Workspace) -> Path:
    return snapshot(workspace.built_library.with_suffix(".a"), workspace.out)


def libfuzzer_link_flags(workspace: Workspace) -> list[object]:
    """The static link line of docs/libfuzzer.md."""
    return ["-Wl,-u,LLVMFuzzerCustomMutator", "-Wl,--gc-sections", static_library(workspace), "-lz3"]


@dataclass(frozen=True)
class Crash:
    input: Path
    runs: int


@dataclass(frozen=True)
class BugHost(ABC):
    workspace: Workspace
    bug: Bug

    def compiled(self, compiler: list[object], link: list[object]) -> Path:
        """The program is named by all that it is made from, so it is built only once."""
        source = self.bug.folder / "parser.c"
        command = [*compiler, "-O2", source, *link, "-lz"]
        key = hashlib.sha256(f"{digest(source, HEADER)} {command}".encode()).hexdigest()[:12]
        program = self.workspace.out / "programs" / f"{self.bug.name}-{key}"
        if not program.exists():
            program.parent.mkdir(parents=True, exist_ok=True)
            run(*command, "-o", program.with_suffix(".part"))
            program.with_suffix(".part").rename(program)
        return program

    def reaches_bug(self, file: Path) -> bool:
        """With no mutator loaded, so that a crash of Pleach's own cannot count."""
        return LAST_WORDS in run(self.plain_program(), file, variables=NO_SYMBOLS, check=False).stderr

    @abstractmethod
    def plain_program(self) -> Path:
        """It has no Pleach, and runs the files that it is given."""

    @abstractmethod
    def programs(self, with_pleach: bool) -> list[Path]:
        """All the code that a trial runs."""

    @abstractmethod
    def fuzz(self, pleach: dict[str, object], seed: int, limit: int, folder: Path) -> Crash | None:
        """Up to the first crash, or about `limit` runs. With no variables in `pleach`, the host is alone."""


class AflBugHost(BugHost):
    def instrumented(self, *variables: str) -> Path:
        compiler: list[object] = ["env", f"AFL_PATH={AFL_HOME}", *variables, AFL_HOME / "afl-clang-fast"]
        return self.compiled(compiler, [AFL_HOME / "aflpp_driver.o"])

    def plain_program(self) -> Path:
        return self.instrumented()

    def programs(self, with_pleach: bool) -> list[Path]:
        own = [AFL_HOME / "afl-fuzz", self.plain_program(), self.instrumented("AFL_LLVM_CMPLOG=1")]
        return [*own, self.workspace.library] if with_pleach else own

    def fuzz(self, pleach: dict[str, object], seed: int, limit: int, folder: Path) -> Crash | None:
        fuzzer, target, cmplog = self.programs(with_pleach=False)
        flags = ["NO_UI", "NO_AFFINITY", "NO_FASTRESUME", "SKIP_CPUFREQ", "I_DONT_CARE_ABOUT_MISSING_CRASHES"]
        variables = pleach | {f"AFL_{flag}": 1 for flag in [*flags, "BENCH_UNTIL_CRASH"]}
        if pleach:
            variables["AFL_CUSTOM_MUTATOR_LIBRARY"] = self.workspace.library
        # A fixed timeout, since the one that AFL++ works out is short enough for a busy machine to reach.
        options = [
            "-i",
            self.bug.seeds,
            "-o",
            folder,
            "-s",
            seed,
            "-E",
            limit,
            "-G",
            LONGEST_INPUT,
            "-t",
            1000,
        ]
        done = run(fuzzer, *options, "-c", cmplog, "--", target, variables=variables)
        (folder / "log").write_text(done.stdout + done.stderr)
        for file in sorted(folder.glob("default/crashes/id*")):
            return Crash(file, int(re.findall(r"execs:(\d+)", file.name)[0]))
        runs = int(re.findall(r"execs_done +: (\d+)", (folder / "default/fuzzer_stats").read_text())[0])
        if runs < limit:
            raise Failure(f"AFL++ stopped after {runs} of {limit} runs; see {folder}/log")
        return None


class LibFuzzerBugHost(BugHost):
    def plain_program(self) -> Path:
        return self.compiled(["clang", "-fsanitize=fuzzer"], [])

    def programs(self, with_pleach: bool) -> list[Path]:
        if not with_pleach:
            return [self.plain_program()]
        return [self.compiled(["clang", "-fsanitize=fuzzer"], libfuzzer_link_flags(self.workspace))]

    def fuzz(self, pleach: dict[str, object], seed: int, limit: int, folder: Path) -> Crash | None:
        options = [
            f"-seed={seed}",
            f"-runs={limit}",
            f"-max_len={LONGEST_INPUT}",
            "-len_control=0",
            "-reload=0",
        ]
        options += [f"-artifact_prefix={folder}/", "-print_final_stats=1", "-print_funcs=0"]
        options += [] if pleach else ["-use_value_profile=1"]
        corpus = shutil.copytree(self.bug.seeds, folder / "corpus")
        done = run(*self.programs(bool(pleach)), *options, corpus, variables=pleach | NO_SYMBOLS, check=False)
        (folder / "log").write_text(done.stderr)
        if pleach and "found LLVMFuzzerCustomMutator" not in done.stderr:
            raise Failure(f"libFuzzer did not find Pleach; see {folder}/log")
        for file in folder.glob("crash-*"):
            return Crash(file, int(re.findall(r"number_of_executed_units: (\d+)", done.stderr)[0]))
        if done.returncode:
            raise Failure(f"libFuzzer ended with status {done.returncode}; see {folder}/log")
        return None


BUG_HOSTS: dict[str, type[AflBugHost | LibFuzzerBugHost]] = {"afl": AflBugHost, "libfuzzer": LibFuzzerBugHost}
