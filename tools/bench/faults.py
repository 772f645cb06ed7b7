"""Host time for a fault with eviction: the time that little memory adds, over the faults that it adds."""

from tools.bench import programs
from tools.bench.context import Context, Job, Word, against, duration, require_same_output

TARGET_MICROSECONDS = 2


def row(context: Context, name: str, job: Job, frames: int, pageout: str) -> list[str]:
    tight: list[Word] = ["--frames", frames, "--pageout", pageout]
    timings = context.compare(
        {"native": job, "ample": context.emulated(job), "tight": context.emulated(job, *tight)}
    )
    require_same_output(name, timings)
    stats = context.stats(job, *tight)
    faults = stats["faults"]["total"] - context.stats(job)["faults"]["total"]
    added = timings["tight"].cpu - timings["ample"].cpu
    counts = [f"{count:,}" for count in (frames, faults, stats["swap"]["reads"], stats["swap"]["writes"])]
    return [
        name,
        pageout,
        *counts,
        duration(added),
        against(added / faults * 1e6, TARGET_MICROSECONDS, " µs"),
    ]


def run(context: Context) -> None:
    scan = context.userland("scan")
    cases = [
        ("scan, writing", Job([scan, 1024, 1000, "write"]), 256),
        ("scan, reading", Job([scan, 1024, 1000, "read"]), 256),
        ("gzip, 300 kB", programs.gzip(context, 300_000), 32),
    ]
    header = ["Workload", "Daemon", "Frames", "Faults added", "Swap reads", "Swap writes", "Time added"]
    context.table(
        [*header, f"A fault (target {TARGET_MICROSECONDS} µs)"],
        [
            row(context, name, job, frames, pageout)
            for name, job, frames in cases
            for pageout in ("off", "on")
        ],
    )
