"""Fault counts beside libCacheSim's, policy by policy.

It needs the Python package libcachesim. The traces are seeded, so every host gives the same counts.
"""

import importlib
import itertools
import json
import random
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tests.bench.context import BenchError, Context, Job

LENGTH = 100_000
PAGES = 4000
FRAMES = (20, 64, 250, 1000)

# Our name and theirs.
PEERS = {
    "fifo": "FIFO",
    "lru": "LRU",
    "opt": "Belady",
    "lfu:tie=lru": "LFU",
    "clock": "Clock",
    "arc": "ARC",
    "2q": "TwoQ",
    "lirs": "LIRS",
    "s3-fifo": "S3FIFO",
    "sieve": "Sieve",
    "clock-pro": "ClockPro",
}
# docs/policies.md says why.
MAY_DIFFER = {"lirs", "clock-pro"}


def skewed(draw: random.Random) -> Iterator[int]:
    """Low pages are far more popular than high ones."""
    while True:
        yield int(PAGES ** draw.random())


def phases(draw: random.Random) -> Iterator[int]:
    """A working set that moves and changes size."""
    while True:
        first, size = int(PAGES * draw.random()), int(400 ** draw.random())
        yield from (first + int(size * draw.random()) for _ in range(2000))


def loops(draw: random.Random) -> Iterator[int]:
    """Popular pages, between loops of many lengths."""
    while True:
        yield from itertools.islice(skewed(draw), 1000)
        yield from list(range(PAGES, PAGES + int(1500 ** draw.random()))) * 4


def write_oracle_general(path: Path, pages: list[int]) -> None:
    upcoming: dict[int, int] = {}
    records = []
    for time, page in reversed(list(enumerate(pages, 1))):
        records.append(struct.pack("<IQIq", time, page, 1, upcoming.get(page, -1)))
        upcoming[page] = time
    path.write_bytes(b"".join(reversed(records)))


def our_faults(context: Context, trace: Path, policy: str) -> list[int]:
    command = [str(context.faultline), "replay", "--json", "--format", "oracle-general", "--bit-on-load", "0"]
    job = Job([*command, "--policy", policy, "--frames", ",".join(map(str, FRAMES)), trace])
    return [result["faults"] for result in json.loads(context.time_once(job).output)["results"]]


def their_faults(peer: Any, trace: Path, policy: str, frames: int) -> int:
    reader = peer.TraceReader(str(trace), peer.TraceType.ORACLE_GENERAL_TRACE)
    miss_ratio, _ = getattr(peer, policy)(frames, hashpower=14).process_trace(reader)
    return int(round(miss_ratio * LENGTH))


def run(context: Context) -> None:
    try:
        peer = importlib.import_module("libcachesim")
    except ImportError:
        print("\nThe Python package libcachesim is not installed, so there is nothing to compare with.")
        return
    traces = {context.scratch / f"{shape.__name__}.bin": shape for shape in (skewed, phases, loops)}
    for trace, shape in traces.items():
        write_oracle_general(trace, list(itertools.islice(shape(random.Random(1)), LENGTH)))
    rows, differing = [], set()
    for ours, theirs in PEERS.items():
        ratios = [
            faults / their_faults(peer, trace, theirs, frames)
            for trace in traces
            for frames, faults in zip(FRAMES, our_faults(context, trace, ours), strict=True)
        ]
        equal = ratios.count(1)
        rows.append([ours, theirs, f"{equal} of {len(ratios)}", f"{min(ratios):.4f} to {max(ratios):.4f}"])
        if equal < len(ratios):
            differing.add(ours)
    context.table(["Policy", "libCacheSim's", "Equal counts", "Our faults / theirs"], rows)
    if differing - MAY_DIFFER:
        raise BenchError(f"these should agree exactly: {', '.join(sorted(differing - MAY_DIFFER))}")
