"""The cost of one operation, and of the same among ten times the frames, regions or processes."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass

from tests.bench.context import Context, Job, against, duration, paired_ratio

FLAT = 1.5  # The host's own caches make some growth unavoidable.


@dataclass(frozen=True)
class Case:
    name: str
    operation: str  # As operations.c calls it.
    size: int
    repeats: int

    @property
    def counts_frames(self) -> bool:
        return self.operation in ("touch", "sweep")

    def guest(self, context: Context, size: int) -> Job:
        # A sweep has a few more pages than frames, so that every visit faults.
        scene = size * 11 // 10 if self.operation == "sweep" else size
        return Job([context.build / "tests/bench/operations", self.operation, scene, self.repeats])

    def emulated(self, context: Context, size: int) -> Job:
        guest = self.guest(context, size)
        return context.emulated(guest, "--frames", size) if self.counts_frames else context.emulated(guest)

    def native(self, context: Context, size: int) -> Job:
        return self.guest(context, size).on_one_cpu()


CASES = [
    Case("first touch, frames", "touch", 400_000, 200_000),
    Case("fault with eviction, frames", "sweep", 10_000, 500_000),
    Case("mmap, touch and munmap, regions", "mmap", 5_000, 100_000),
    Case("fork, exit and wait, processes", "fork", 100, 10_000),
    Case("context switch by pipe, processes", "switch", 100, 200_000),
]
LARGE_CASES = [Case("fault with eviction, frames", "sweep", 400_000, 250_000)]


def costs(context: Context, case: Case, job: Callable[[Context, int], Job]) -> tuple[float, float, float]:
    """Seconds for one operation among few and among many, and the growth."""
    few: list[float] = []
    many: list[float] = []
    for _ in range(context.runs):
        few.append(context.time_between_lines(job(context, case.size)) / case.repeats)
        many.append(context.time_between_lines(job(context, 10 * case.size)) / case.repeats)
    return statistics.median(few), statistics.median(many), paired_ratio(many, few)


def row(context: Context, case: Case) -> list[str]:
    few, many, growth = costs(context, case, case.emulated)
    native = "-" if case.counts_frames else f"{costs(context, case, case.native)[2]:.2f}x"
    sizes = [f"{case.size:,}", duration(few), f"{10 * case.size:,}", duration(many)]
    return [case.name, *sizes, against(growth, FLAT), native]


def run(context: Context) -> None:
    header = ["Operation, and what grows", "Among", "Elapsed", "Among", "Elapsed"]
    context.table(
        [*header, f"Growth (target {FLAT}x)", "Linux's own growth"],
        [row(context, case) for case in CASES + (LARGE_CASES if context.large else [])],
    )
