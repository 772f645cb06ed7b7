"""The real programs that the sections measure."""

import os
import random
import shutil
import string
from pathlib import Path

from tools.bench.context import BenchError, Context, Job

WORKLOADS = Path(__file__).resolve().parent / "workloads"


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


def gzip(context: Context, size: int = 3_000_000) -> Job:
    return Job([system_program("gzip"), "-cn"], text_file(context, size))


def sqlite() -> Job:
    return Job([system_program("sqlite3")], WORKLOADS / "index.sql")


def single_process(context: Context) -> dict[str, Job]:
    return {
        "gzip, 3 MB": gzip(context),
        "sqlite3 index": sqlite(),
        "python3 dictionary": Job([system_program("python3"), "-S", WORKLOADS / "dictionary.py"]),
        "perl word count": Job(
            [system_program("perl"), WORKLOADS / "words.pl"], text_file(context, 3_000_000)
        ),
    }


def forks() -> Job:
    return Job([system_program("sh"), WORKLOADS / "forks.sh"])
