"""The real programs that the sections measure."""

import os
import random
import shutil
import string
from pathlib import Path

from tests.bench.context import BenchError, Context, Job, Word

WORKLOADS = Path(__file__).resolve().parent / "workloads"
AMPLE = ("--memory", "1G")  # More than any of them uses.


def system_program(name: str) -> str:
    """The distribution's own, by its full path: the peers search no PATH, and run no wrapper script."""
    path = shutil.which(name, path=os.defpath)
    if path is None:
        raise BenchError(f"{name} is not installed")
    return path


def text_file(context: Context, size: int) -> Path:
    """Lines of made-up words, with frequencies like those of prose. The same bytes each time."""
    chance = random.Random(1)
    words = ["".join(chance.choices(string.ascii_lowercase, k=chance.randint(2, 9))) for _ in range(5000)]
    chosen = chance.choices(words, [1 / rank for rank in range(1, len(words) + 1)], k=size // 3)
    text = "\n".join(" ".join(chosen[first : first + 12]) for first in range(0, len(chosen), 12))
    path = context.scratch / f"text-{size}.txt"
    path.write_text(text[:size])
    return path


def built(context: Context, name: str, *arguments: Word) -> Job:
    """One of the C programs in workloads/."""
    return Job([context.build / "tests/bench" / name, *arguments])


def gzip(context: Context, size: int = 3_000_000) -> Job:
    return Job([system_program("gzip"), "-cn"], text_file(context, context.scaled(size)))


def xz(context: Context, size: int) -> Job:
    return Job([system_program("xz"), "--threads=1"], text_file(context, context.scaled(size)))


def sqlite() -> Job:
    return Job([system_program("sqlite3")], WORKLOADS / "index.sql")


def python() -> Job:
    return Job([system_program("python3"), "-S", WORKLOADS / "dictionary.py"])


def perl(context: Context, size: int) -> Job:
    return Job([system_program("perl"), WORKLOADS / "words.pl"], text_file(context, context.scaled(size)))


def cc1plus(context: Context) -> Job:
    path = context.time_once(Job([system_program("g++"), "-print-prog-name=cc1plus"])).output.decode().strip()
    return Job([path, "-quiet", "-nostdinc", "-O1", "-o", "-"], WORKLOADS / "compiled.cpp")


def node(context: Context) -> Job:
    """It compiles on its main thread, so that the work does not depend on how threads are scheduled."""
    return Job([system_program("node"), "--single-threaded", WORKLOADS / "trees.js", context.scaled(15)])


def single_process(context: Context) -> dict[str, Job]:
    """Each takes about a second or two under qemu-x86_64."""
    return {
        "gzip": gzip(context, 8_000_000),
        "sqlite3 index": sqlite(),
        "python3 dictionary": python(),
        "perl word count": perl(context, 6_000_000),
        "xz": xz(context, 700_000),
        "hash table, 64 MiB": built(context, "hash_table", context.scaled(4_000_000)),
        "cc1plus": cc1plus(context),
        "node trees": node(context),
        "floating point": built(context, "bodies", context.scaled(8000)),
    }


def brief(context: Context) -> dict[str, Job]:
    """For the slower ways to run: a tight loop, an interpreter, and data beyond the TLB's reach."""
    return {
        "gzip, 1 MB": gzip(context, 1_000_000),
        "perl, 1 MB": perl(context, 1_000_000),
        "xz, 200 kB": xz(context, 200_000),
    }


def vectors(context: Context) -> Job:
    return built(context, "vectors", context.scaled(150))


def forks() -> Job:
    return Job([system_program("sh"), WORKLOADS / "forks.sh"])


def true() -> Job:
    return Job([system_program("true")])
