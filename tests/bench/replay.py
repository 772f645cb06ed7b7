"""Replaying a long reference string, beside libCacheSim's own C loop.

The peer is the Python package libcachesim. Only its loop is timed, but all of our command is.
"""

import importlib.util
import itertools
import json
import os
import random
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tests.bench.context import BenchError, Context, Job, Word, duration

PERIOD = 1_000_000
LENGTH = 20 * PERIOD
POLICIES = {"fifo": "FIFO", "lru": "LRU", "clock": "Clock"}

PEER_LOOP = """
import sys, time, libcachesim as peer
trace, policy, frames = sys.argv[1:]
reader = peer.TraceReader(trace, peer.TraceType.ORACLE_GENERAL_TRACE)
cache = getattr(peer, policy)(int(frames), hashpower=16)
start = time.process_time()
miss_ratio, _ = cache.process_trace(reader)
print(time.process_time() - start, miss_ratio)
"""


def program_like(draw: random.Random) -> Iterator[int]:
    """A few hot pages, and a working set that moves and changes size."""
    while True:
        first, size = draw.randrange(3000), int(300 ** draw.random())
        for _ in range(5000):
            yield draw.randrange(4) if draw.random() < 0.5 else first + int(size ** draw.random())


def zipf(draw: random.Random) -> Iterator[int]:
    """A cache's requests: no locality but popularity, and so many unpredictable misses."""
    while True:
        yield int(100_000 ** draw.random())


@dataclass(frozen=True)
class Workload:
    shape: Callable[[random.Random], Iterator[int]]
    frames: int


WORKLOADS = {"program": Workload(program_like, 64), "zipf": Workload(zipf, 10_000)}


def write_text(path: Path, workload: Workload) -> None:
    draw = random.Random(1)
    pages = itertools.islice(workload.shape(draw), PERIOD)
    lines = (f"{page * 4096 + draw.randrange(4096):08x} {draw.choice('RRRW')}\n" for page in pages)
    period = "".join(lines).encode()
    with path.open("wb") as file:
        file.writelines([period] * (LENGTH // PERIOD))


def convert(context: Context, text: Path, name: str) -> Path:
    path = context.scratch / name
    context.time_once(Job([context.faultline, "convert", text, "--to", name, "-o", path]))
    return path


def replay(context: Context, trace: Path, policy: str, frames: Word) -> Job:
    options: list[Word] = ["--json", "--bit-on-load", 0, "--policy", policy, "--frames", frames]
    return Job([context.faultline, "replay", *options, trace])


def peer_seconds(context: Context, trace: Path, policy: str, frames: int, faults: int) -> float:
    job = Job([sys.executable, "-c", PEER_LOOP, trace, POLICIES[policy], frames])
    job = job.under("env", f"PYTHONPATH={os.pathsep.join(sys.path)}")
    answers = [context.time_once(job).output.split()[-2:] for _ in range(context.runs)]
    if round(float(answers[0][1]) * LENGTH) != faults:
        raise BenchError(
            f"libCacheSim's {policy} has a miss ratio of {answers[0][1]!r}, and ours {faults} faults"
        )
    return statistics.median(float(seconds) for seconds, _ in answers)


def at_least(value: float, target: float, unit: str) -> str:
    return f"{value:.1f}{unit}" + (" MISSED" if value < target else "")


def compare_policies(context: Context, name: str, trace: Path, frames: int) -> None:
    has_peer = importlib.util.find_spec("libcachesim") is not None
    rows, theirs = [], {}
    for policy, sizes, target in [*((policy, str(frames), 5) for policy in POLICIES), ("lru", "all", 1)]:
        ours = context.time(replay(context, trace, policy, sizes))
        results = json.loads(ours.output)["results"]
        faults = next(result["faults"] for result in results if result["frames"] == frames)
        if has_peer and policy not in theirs:
            theirs[policy] = peer_seconds(context, trace, policy, frames, faults)
        row = [policy if sizes != "all" else f"lru, all {len(results):,} sizes", f"{faults / LENGTH:.1%}"]
        row += [duration(ours.cpu), duration(ours.wall)]
        if has_peer:
            speedups = [at_least(theirs[policy] / seconds, target, "x") for seconds in (ours.cpu, ours.wall)]
            row += [duration(theirs[policy]), *speedups, f"{target}x"]
        rows.append(row)
    header = [f"{name}, {frames:,} frames", "Faults", "CPU", "Elapsed"]
    context.table(header + ["libCacheSim", "Faster, CPU", "Faster, elapsed", "Target"] * has_peer, rows)
    if not has_peer:
        print("\nThe Python package libcachesim is not installed, and is left out.")


def compare_formats(context: Context, text: Path) -> None:
    rows = []
    for name in ("pages", "addresses", "address-op", "load-store", "lackey", "pid-address-op", "recording"):
        trace = convert(context, text, name)
        job = replay(context, trace, "fifo", 64)
        job = Job([*job.command, "--format", name])
        rate = at_least(LENGTH / context.time(job).cpu / 1e6, 30, " M/s")
        sizes = [f"{size / 1e6:.1f} MB" for size in (trace.stat().st_size, context.peak_memory(job))]
        rows.append([name, rate, *sizes])
        trace.unlink()
    context.table(["Format, with FIFO", "References (target 30 M/s)", "File", "Peak memory"], rows)


def compare_cores(context: Context, trace: Path) -> None:
    job = replay(context, trace, "fifo,clock", "8-128:8")
    cores = sorted(os.sched_getaffinity(0))
    timings = context.compare({"1": job.under("taskset", "-c", cores[0]), str(len(cores)): job})
    rows = [
        [name, duration(one.wall), f"{timings['1'].wall / one.wall:.2f}x"] for name, one in timings.items()
    ]
    context.table(["Cores for a sweep of 32 runs", "Elapsed", "Faster"], rows)


def run(context: Context) -> None:
    print(f"\nEach trace has {LENGTH:,} references. Both sides read the same oracleGeneral file.")
    text = context.scratch / "trace.txt"
    for name, workload in WORKLOADS.items():
        write_text(text, workload)
        trace = convert(context, text, "oracle-general")
        compare_policies(context, name, trace, workload.frames)
        if workload.shape is program_like:
            compare_cores(context, trace)
            compare_formats(context, text)
