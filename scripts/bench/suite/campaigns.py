"""The campaign benchmark: one trial is one host on one target, for a given CPU time."""

import contextlib
import os
import re
import signal
import struct
import subprocess
import time
from collections import deque
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from . import corpora, linking, nautilus, wasm
from .hosts import HOSTS, Curve, Host
from .jobs import Job, Record, interrupted
from .targets import AUTOTOKENS, GRAMMAR, LIBFUZZER, NAUTILUS, WASM_MUTATE, WASM_SMITH, Arm, Target
from .workspace import SCRIPTS, TOOLS, Failure, Workspace, digest, environment, files_in, run, snapshot

SAMPLE_SECONDS = 1
EXIT_SECONDS = 60
PEER_LIBRARIES = {
    AUTOTOKENS: TOOLS / "autotokens.so",
    NAUTILUS: nautilus.LIBRARY,
    WASM_SMITH: wasm.GENERATOR,
    WASM_MUTATE: wasm.MUTATOR,
}
# For autotokens, which by itself knows only `/* */`.
LINE_COMMENTS = {"sql": "--", "lua": "--"}


@cache
def shim_for(library: Path, out: Path) -> Path:
    symbols = run("nm", "--dynamic", "--defined-only", library).stdout
    hooks = re.findall(r" (afl_custom_\w+|LLVMFuzzerCustom\w+|harness_generate)", symbols)
    source = SCRIPTS / "timing_shim.c"
    shim = out / "builds" / f"shim-{digest(library, source)}.so"
    if not shim.exists():
        shim.parent.mkdir(parents=True, exist_ok=True)
        timed = " ".join(f"TIMED({hook})" for hook in hooks)
        run("cc", "-O2", "-shared", "-fPIC", f"-DHOOKS={timed}", "-o", shim, source, "-ldl")
    return shim


def cpu_seconds(process: int) -> float:
    """Of a process and its descendants, live or waited for. One that is ending shows in the next reading."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:15]
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(cpu_seconds(int(it)) for it in children)
    return 0


def resident_mib(process: int) -> float:
    """Less what is shared, since CmpLog's table alone has hundreds of MiB."""
    resident, shared = map(int, Path(f"/proc/{process}/statm").read_text().split()[1:3])
    return (resident - shared) * os.sysconf("SC_PAGESIZE") / 2**20


@dataclass
class Progress:
    cpu: float = 0
    wall: float = 0
    mib: Curve = field(default_factory=list)


def watch(process: subprocess.Popen[bytes], host: Host, progress: Progress, seconds: float) -> None:
    """Returns when the time is up or the host has ended."""
    earlier, start = progress.cpu, time.monotonic()
    while progress.cpu < seconds and not interrupted.is_set():
        due = time.monotonic() + min(SAMPLE_SECONDS, seconds - progress.cpu + 0.01)
        # Not waited for, it can still be asked for its time.
        while not (ended := os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)):
            if time.monotonic() >= due:
                break
            time.sleep(0.05)
        progress.cpu = max(progress.cpu, earlier + cpu_seconds(process.pid))
        if ended:
            break
        host.read_log(round(progress.cpu, 2))
        progress.mib.append((round(progress.cpu, 2), round(resident_mib(process.pid), 1)))
    progress.wall += time.monotonic() - start


def fuzz(host: Host, variables: Record, seconds: float) -> Progress:
    """libFuzzer ends at a crash, and is started again on its corpus."""
    progress = Progress()
    while progress.cpu < seconds and not interrupted.is_set():
        command = [str(word) for word in host.command()]
        with host.log.open("ab") as log:
            process = subprocess.Popen(
                command, env=environment(variables), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        try:
            watch(process, host, progress, seconds)
            if process.poll() is not None and not host.ended_by_crash():
                raise Failure(f"the host ended early; {host.log} ends with:\n{host.end_of_log()[-1000:]}")
        finally:
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_SECONDS)
            process.kill()
            process.wait()
    return progress


@dataclass
class Trial(Job):
    workspace: Workspace
    target: Target
    arm: Arm
    number: int
    seconds: float
    # Whether it starts from real files instead of the seeds.
    from_corpus: bool = False

    def title(self) -> str:
        start = ", real corpus" * self.from_corpus
        return f"{self.target.name}{start}, {self.arm.name}, {self.seconds:g} s, trial {self.number}"

    def comparison(self) -> tuple[Target, float, bool]:
        return self.target, self.seconds, self.from_corpus

    def cost(self) -> float:
        return self.seconds + 2

    def pieces(self) -> set[str]:
        return {"afl", self.target.program, *self.arm.pieces, *[corpora.PIECE] * self.from_corpus}

    def host(self, folder: Path) -> Host:
        seeds = corpora.gather(self.target.spec.name) if self.from_corpus else self.arm.seeds(self.target)
        linked = None
        if self.target.host == LIBFUZZER and self.arm.has_pleach:
            library = Path(self.arm.setting("BENCH_LIBRARY") or self.workspace.built_library).resolve()
            linked = linking.link(self.target, library, self.workspace.out)
        return HOSTS[self.target.host](self.target, self.arm, folder, seeds, linked)

    def library(self) -> Path | None:
        if other := self.arm.setting("BENCH_LIBRARY"):
            return snapshot(Path(other), self.workspace.out)
        if self.arm.has_pleach:
            return self.workspace.library
        return PEER_LIBRARIES.get(self.arm)

    def mutator_variables(self) -> Record:
        spec = self.target.spec
        if self.arm == NAUTILUS:
            return {"NAUTILUS_GRAMMAR": nautilus.convert(self.workspace, spec, spec.seeds)}
        if self.arm == AUTOTOKENS:
            comment = {"AUTOTOKENS_COMMENT": LINE_COMMENTS[spec.name]} if spec.name in LINE_COMMENTS else {}
            # Tokens from the dictionary, and from CmpLog too.
            return {"AUTOTOKENS_LEARN_DICT": "2", **comment}
        if self.arm == GRAMMAR:
            return {"PLEACH_SPEC": snapshot(spec.grammar, self.workspace.out)}
        return {"PLEACH_SPEC": spec.name, **dict(self.arm.variables)} if self.arm.has_pleach else {}

    def prepare(self) -> Record:
        host, library = self.host(Path()), self.library()
        if library:
            shim_for(library, self.workspace.out)
        variables = self.mutator_variables().items()
        return {
            "programs": digest(*host.programs()),
            "options": digest(Path(__file__).with_name("hosts.py")),
            "without": self.target.without,
            "seeds": digest(host.seeds),
            "dictionary": digest(self.target.dictionary),
            "mutator": library and digest(library),
            "linked": host.linked and host.linked.name,
            "variables": {name: digest_if_files(str(value)) for name, value in variables},
        }

    def measure(self, folder: Path) -> Record:
        host, library = self.host(folder), self.library()
        totals = folder / "totals"
        totals.write_bytes(bytes(16))
        shim = shim_for(library, self.workspace.out) if library and not host.linked else None
        variables = host.variables(shim) | dict(self.target.variables)
        variables |= {"SHIM_LIBRARY": library, "SHIM_TOTALS": totals, "NAUTILUS_WORK": folder}
        variables |= {"PLEACH_STATS": folder / "pleach_stats", **self.mutator_variables()}
        progress = fuzz(host, variables, self.seconds)
        if interrupted.is_set():
            return {}
        nanoseconds, calls = struct.unpack("=QQ", totals.read_bytes())
        if library and not calls:
            raise Failure(f"the host never called the mutator; see {host.log}")
        corpus = host.corpus()
        return {
            "edges": host.replay(corpus),
            "seed_edges": host.replay(host.seeds),
            "seeds": len(files_in(host.seeds)),
            "corpus": len(files_in(corpus)),
            "runs": host.runs(),
            "cpu_seconds": progress.cpu,
            "wall_seconds": progress.wall,
            "mutator_seconds": nanoseconds / 1e9,
            "hook_calls": calls,
            "crashes": host.crashes(),
            "edges_over_time": host.edges_over_time(progress.cpu / progress.wall),
            "mib_over_time": progress.mib,
        }


def digest_if_files(value: str) -> str:
    """A setting that names files, such as `grammar.bnf:a.isla`, means their content."""
    paths = [Path(part) for part in value.split(":")]
    return digest(*paths) if re.search("[./]", value) and all(it.exists() for it in paths) else value


def plan(
    workspace: Workspace,
    targets: list[Target],
    arms: list[Arm],
    trials: int,
    seconds: float,
    from_corpus: bool = False,
) -> list[Trial]:
    """Target by target, and there round by round. The arms take turns at going first."""
    planned = []
    for target in targets:
        suited = deque(arm for arm in arms if arm.suits(target))
        for number in range(1, trials + 1):
            planned += [Trial(workspace, target, arm, number, seconds, from_corpus) for arm in suited]
            suited.rotate(-1)
    return planned
