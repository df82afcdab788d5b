"""Runs measurements, one at a time on each core, and keeps their results.

A result's file is named by all that the result depends on, so it is found again only while it still holds.
A machine's speed drifts, so results are compared only with those of the same sitting: one run of the script.
"""

import hashlib
import json
import os
import platform
import re
import threading
import traceback
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Hashable, Sequence
from datetime import UTC, datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from .workspace import Failure, Workspace, fresh_folder, say

Record = dict[str, Any]

# Raise it with any change to how things are measured that the jobs' own settings do not show.
METHOD = 2
SITTING = datetime.now(UTC).isoformat(timespec="milliseconds")

interrupted = threading.Event()


@cache
def processor() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return model[1] if model else platform.machine()


class Job(ABC):
    workspace: Workspace

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def cost(self) -> float:
        """Estimated seconds."""

    @abstractmethod
    def pieces(self) -> set[str]:
        """What it needs of build.sh."""

    @abstractmethod
    def prepare(self) -> Record:
        """Makes the inputs, and returns all that the result depends on. It comes after the build."""

    @abstractmethod
    def measure(self, folder: Path) -> Record:
        """`folder` is empty, and the job's own."""

    def comparison(self) -> Hashable:
        """The jobs for which this is equal are measured in one sitting."""
        return self.file

    @cached_property
    def settings(self) -> Record:
        return {"title": self.title(), "method": METHOD, "processor": processor(), **self.prepare()}

    @cached_property
    def file(self) -> Path:
        key = hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()[:12]
        return self.workspace.out / "raw" / f"{re.sub(r'[^A-Za-z0-9]+', '-', self.title())[:100]}-{key}.json"

    def result(self) -> Record | None:
        return json.loads(self.file.read_text())["result"] if self.file.exists() else None

    def sitting(self) -> str | None:
        return json.loads(self.file.read_text())["sitting"] if self.file.exists() else None

    def run(self) -> None:
        result = self.measure(fresh_folder(self.workspace.out / "runs" / self.file.stem))
        if interrupted.is_set():
            return
        self.file.parent.mkdir(exist_ok=True)
        part = self.file.with_suffix(".part")
        part.write_text(json.dumps({"settings": self.settings, "sitting": SITTING, "result": result}) + "\n")
        part.rename(self.file)


def to_measure(jobs: Sequence[Job]) -> list[Job]:
    """All of each comparison that lacks a result, or has results of several sittings."""
    sittings: dict[Hashable, set[str | None]] = {}
    for job in jobs:
        sittings.setdefault(job.comparison(), set()).add(job.sitting())
    return [job for job in jobs if None in (found := sittings[job.comparison()]) or len(found) > 1]


def minutes(jobs: Sequence[Job], cores: int) -> float:
    """How long `run_all` should take."""
    busy = [0.0] * cores
    for job in jobs:
        busy[busy.index(min(busy))] += job.cost()
    return max(busy) / 60


def run_all(jobs: Sequence[Job], cores: Sequence[int]) -> int:
    """Starts the jobs in their order, and returns how many gave no result."""
    waiting = deque(enumerate(jobs, 1))

    def work(core: int) -> None:
        # This pins the thread alone, and with it every process that it starts.
        os.sched_setaffinity(0, {core})
        while not interrupted.is_set():
            try:
                number, job = waiting.popleft()
            except IndexError:
                return
            left = minutes([job, *(it for _, it in waiting.copy())], len(cores))
            say(f"[{number}/{len(jobs)}, {left:.0f} min left] {job.title()}")
            try:
                job.run()
            except Exception as error:  # One job must not cost the others their core.
                if not interrupted.is_set():
                    say(f"{job.title()}: {error if isinstance(error, Failure) else traceback.format_exc()}")

    workers = [threading.Thread(target=work, args=(core,)) for core in cores]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    return sum(job.sitting() != SITTING for job in jobs)
