"""What every section uses: running a job, timing it beside others, and printing a table."""

import json
import math
import os
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Word = str | int | Path

# The same for every user, so that neither a locale nor a random hash seed changes the work.
ENVIRONMENT = {
    "PATH": os.environ.get("PATH", os.defpath),
    "LC_ALL": "C",
    "PYTHONHASHSEED": "0",
    "PERL_HASH_SEED": "0",
}


class BenchError(Exception):
    """A job failed or gave a wrong answer, so its time means nothing."""


@dataclass(frozen=True)
class Job:
    command: Sequence[Word]
    stdin: Path = Path(os.devnull)

    def under(self, *runner: Word) -> "Job":
        return replace(self, command=[*runner, *self.command])

    def on_one_cpu(self) -> "Job":
        return self.under("taskset", "--cpu-list", min(os.sched_getaffinity(0)))

    def words(self) -> list[str]:
        return [str(word) for word in self.command]


@dataclass(frozen=True)
class Timing:
    """A job's times in each round, in seconds. CPU time is user and system, of the job and its children."""

    cpu_times: Sequence[float]
    wall_times: Sequence[float]
    output: bytes

    @property
    def cpu(self) -> float:
        return statistics.median(self.cpu_times)

    @property
    def wall(self) -> float:
        return statistics.median(self.wall_times)

    def over(self, peer: "Timing") -> float:
        """CPU time as a multiple of the peer's in the same round, since a shared host's speed drifts."""
        return paired_ratio(self.cpu_times, peer.cpu_times)


class Running:
    """A job that has been started. If it has not finished by the end of the `with`, it is stopped."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.job = job
        self.out, self.err = (tempfile.NamedTemporaryFile(dir=folder) for _ in range(2))  # noqa: SIM115
        self.start = time.perf_counter()
        with job.stdin.open("rb") as stdin:
            self.child = subprocess.Popen(
                job.words(), stdin=stdin, stdout=self.out, stderr=self.err, cwd=folder, env=ENVIRONMENT
            )

    def __enter__(self) -> "Running":
        return self

    def __exit__(self, *_: object) -> None:
        self.child.terminate()
        self.child.wait()
        self.out.close()
        self.err.close()

    def finish(self) -> Timing:
        _, status, usage = os.wait4(self.child.pid, 0)
        wall = time.perf_counter() - self.start
        self.child.returncode = os.waitstatus_to_exitcode(status)
        with self.out, self.err:
            output, complaint = (
                Path(self.out.name).read_bytes(),
                Path(self.err.name).read_text(errors="replace"),
            )
        if self.child.returncode != 0:
            command = shlex.join(self.job.words())
            raise BenchError(f"{command} ended with status {self.child.returncode}\n{complaint[-2000:]}")
        return Timing([usage.ru_utime + usage.ru_stime], [wall], output)


@dataclass(frozen=True)
class Context:
    build: Path
    faultline: Path
    scratch: Path  # An empty folder for the section, and every job's working directory.
    runs: int
    scale: float
    large: bool
    kernel: Path | None
    scores: list[list[str]]  # Shared by all the sections.

    def userland(self, program: str) -> Path:
        return self.build / "userland" / program

    def emulated(self, job: Job, *options: Word) -> Job:
        """The job under `faultline run`."""
        return job.under(self.faultline, "run", "--quiet", *options, "--")

    def scaled(self, size: int) -> int:
        return max(1, round(size * self.scale))

    def time_once(self, job: Job) -> Timing:
        with Running(job, self.scratch) as running:
            return running.finish()

    def compare(self, jobs: Mapping[str, Job], runs: int | None = None) -> dict[str, Timing]:
        """The jobs take turns, so that a busy moment on the host falls on all alike."""
        rounds = [{name: self.time_once(job) for name, job in jobs.items()} for _ in range(runs or self.runs)]
        return {name: joined([timings[name] for timings in rounds]) for name in jobs}

    def compare_on_one_cpu(
        self, jobs: Mapping[str, Job], native: bytes | Mapping[str, bytes], runs: int | None = None
    ) -> dict[str, Timing]:
        """The jobs share a CPU, and so each change in the host's speed. Each must print `native`."""
        allowed = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(allowed)})
        try:
            rounds = [self.race(jobs, native) for _ in range(runs or self.runs)]
        finally:
            os.sched_setaffinity(0, allowed)
        return {name: joined([timings[name] for timings in rounds]) for name in jobs}

    def race(self, jobs: Mapping[str, Job], native: bytes | Mapping[str, bytes]) -> dict[str, Timing]:
        """Runs the jobs at once. Shorter ones start again until the longest ends, and give their mean."""
        laps: dict[str, list[Timing]] = {name: [] for name in jobs}
        with ExitStack() as cleanup:
            running = {name: cleanup.enter_context(Running(job, self.scratch)) for name, job in jobs.items()}
            while True:
                ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
                name = next(name for name, one in running.items() if ended and one.child.pid == ended.si_pid)
                laps[name].append(running[name].finish())
                if laps[name][-1].output != (native if isinstance(native, bytes) else native[name]):
                    raise BenchError(
                        f"{shlex.join(jobs[name].words())} did not print what the native run did"
                    )
                if all(laps.values()):
                    return {name: averaged(timings) for name, timings in laps.items()}
                running[name] = cleanup.enter_context(Running(jobs[name], self.scratch))

    def time(self, job: Job) -> Timing:
        return self.compare({"job": job})["job"]

    def time_between_lines(self, job: Job) -> float:
        """Elapsed seconds from the job's first line of output to its second."""
        with subprocess.Popen(
            job.words(), stdout=subprocess.PIPE, cwd=self.scratch, env=ENVIRONMENT
        ) as child:
            moments = [time.perf_counter() for _ in child.stdout or ()]
        if child.returncode != 0 or len(moments) != 2:
            raise BenchError(f"{shlex.join(job.words())} ended with status {child.returncode}")
        return moments[1] - moments[0]

    def stats(self, job: Job, *options: Word) -> Any:
        """The --stats of the job under `faultline run`."""
        path = self.scratch / "stats.json"
        self.time_once(self.emulated(job, "--stats", path, *options))
        return json.loads(path.read_text())

    def peak_memory(self, job: Job) -> int:
        """Resident bytes. GNU time measures them, since a child of ours would start from our own peak."""
        path = self.scratch / "peak.txt"
        self.time_once(job.under("time", "--format=%M", f"--output={path}"))
        return int(path.read_text()) * 1024

    def peer(self, program: str) -> str | None:
        """The path of an optional program. Says so if it is absent."""
        path = shutil.which(program)
        if path is None:
            print(f"\n{program} is not installed, and is left out.")
        return path

    def score(self, name: str, value: float, target: float | None = None) -> None:
        """Adds a ratio to the table that ends the benchmark."""
        limit = math.inf if target is None else target
        self.scores.append([name, against(value, limit), "-" if target is None else f"{target}x"])

    def score_worst(self, name: str, values: Mapping[str, float], target: float) -> None:
        worst = max(values, key=values.__getitem__)
        self.score(f"{name}: the worst ({worst})", values[worst], target)

    @staticmethod
    def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Prints Markdown that also reads well as it is."""
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
        print()
        for row in [header, rule, *rows]:
            cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
            print(f"| {' | '.join(cells)} |", flush=True)


def averaged(laps: Sequence[Timing]) -> Timing:
    cpu, wall = statistics.mean(one.cpu for one in laps), statistics.mean(one.wall for one in laps)
    return Timing([cpu], [wall], laps[0].output)


def joined(rounds: Sequence[Timing]) -> Timing:
    return Timing([one.cpu for one in rounds], [one.wall for one in rounds], rounds[0].output)


def paired_ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    return statistics.median(a / b for a, b in zip(ours, theirs, strict=True))


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if abs(seconds) >= size * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.0f} ns"


def against(value: float, limit: float, unit: str = "x") -> str:
    """A figure, marked if it is over its target."""
    return f"{value:.2f}{unit}" + (" MISSED" if value > limit else "")
