"""The cost of one operation, and of the same among ten times the frames, regions or processes."""

from dataclasses import dataclass

from tools.bench.context import Context, Job, against, duration

FLAT = 1.5  # The host's own caches make some growth unavoidable.


@dataclass(frozen=True)
class Case:
    name: str
    operation: str  # As operations.c calls it.
    size: int
    repeats: int

    def job(self, context: Context, size: int, repeats: int) -> Job:
        program = context.build / "tools/bench/operations"
        if self.operation == "touch":
            return context.emulated(Job([program, "sweep", repeats, 0]), "--frames", size)
        if self.operation == "sweep":  # A few more pages than frames, so that every visit faults.
            return context.emulated(Job([program, "sweep", size * 11 // 10, repeats]), "--frames", size)
        return context.emulated(Job([program, self.operation, size, repeats]))

    def cost(self, context: Context, size: int) -> float:
        """Seconds for one operation: a run with them, less a run that only sets the scene."""
        timings = context.compare(
            {"with": self.job(context, size, self.repeats), "without": self.job(context, size, 0)}
        )
        return (timings["with"].cpu - timings["without"].cpu) / self.repeats


CASES = [
    Case("first touch, frames", "touch", 400_000, 200_000),
    Case("fault with eviction, frames", "sweep", 10_000, 1_000_000),
    Case("mmap, touch and munmap, regions", "mmap", 5_000, 100_000),
    Case("fork, exit and wait, processes", "fork", 100, 10_000),
    Case("context switch by pipe, processes", "switch", 100, 200_000),
]
LARGE_CASES = [Case("fault with eviction, frames", "sweep", 400_000, 1_000_000)]


def row(context: Context, case: Case) -> list[str]:
    small, large = case.cost(context, case.size), case.cost(context, 10 * case.size)
    growth = against(large / small, FLAT) if min(small, large) > 0 else "lost in noise"
    return [case.name, f"{case.size:,}", duration(small), f"{10 * case.size:,}", duration(large), growth]


def run(context: Context) -> None:
    context.table(
        ["Operation, and what grows", "Among", "Cost", "Among", "Cost", f"Growth (target {FLAT}x)"],
        [row(context, case) for case in CASES + (LARGE_CASES if context.large else [])],
    )
