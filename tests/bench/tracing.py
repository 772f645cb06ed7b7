"""What tracing adds to a run, how fast a long trace is reported, and the sampled miss curve's error."""

import json
from pathlib import Path
from typing import Any

from tests.bench import programs
from tests.bench.context import BenchError, Context, Job, Word, against

TARGET_OVERHEAD = 15  # Percent.
TARGET_ALLOCATIONS = 50  # Percent.
TARGET_BYTES = 16
TARGET_ERROR = 5  # Percent, from LEAST_FRAMES up.
LEAST_FRAMES = 1024


def report_of(context: Context, trace: Path) -> Any:
    return json.loads(context.time_once(Job([context.faultline, "report", trace, "--json"])).output)


def overhead_row(context: Context, name: str, job: Job, frames: int) -> list[str]:
    trace = context.scratch / "overhead.trace"
    plain = context.emulated(job, "--frames", frames)
    native = context.time_once(job).output

    def added_percent(*options: Word) -> float:
        other = context.emulated(job, "--frames", frames, *options)
        timings = context.compare_on_one_cpu({"plain": plain, "other": other}, native)
        return 100 * (timings["other"].over(timings["plain"]) - 1)

    noise = added_percent()
    stacks = added_percent("--trace", trace, "--stacks")
    sampled = added_percent("--trace", trace, "--miss-curve", "sampled")
    events_only = added_percent("--trace", trace)
    events = report_of(context, trace)["totals"]["events"]
    return [
        f"{name}, {frames} frames",
        f"{events:,}",
        f"{noise:+.1f}%",
        against(events_only, TARGET_OVERHEAD, "%"),
        f"{sampled:.0f}%",
        f"{stacks:.0f}%",
        against(trace.stat().st_size / events, TARGET_BYTES, ""),
    ]


def measure_overhead(context: Context) -> None:
    cases = [
        ("scan", Job([context.userland("scan"), 1024, 1000, "write"]), 256),
        ("random", Job([context.userland("random"), 4096, 1_000_000]), 512),
        ("gzip, 1 MB", programs.gzip(context, 1_000_000), 32),
        ("sqlite3 index", programs.sqlite(), 128),
    ]
    header = ["Workload", "Events", "Untraced again", f"--trace adds (target {TARGET_OVERHEAD}%)"]
    context.table(
        [*header, "With a miss curve", "With stacks", f"Bytes an event (target {TARGET_BYTES})"],
        [overhead_row(context, *case) for case in cases],
    )


def measure_report(context: Context) -> None:
    """Random accesses leave the least for a compressor, a cache or a branch predictor to gain."""
    trace, page = context.scratch / "long.trace", context.scratch / "long.html"
    guest = Job([context.userland("random"), 65536, 2_600_000])
    context.time_once(context.emulated(guest, "--frames", 4096, "--trace", trace, "--miss-curve", "sampled"))
    job = Job([context.faultline, "report", trace, "-o", page])
    row = [
        f"{report_of(context, trace)['totals']['events']:,}",
        against(context.time(job).cpu, 10, " s"),
        against(context.peak_memory(job) / 1e6, 500, " MB"),
        against(page.stat().st_size / 1e6, 20, " MB"),
    ]
    context.table(["Events reported", "Time (target 10 s)", "Memory (500 MB)", "Page (20 MB)"], [row])


def allocations_row(context: Context, name: str, job: Job) -> list[str]:
    trace = context.scratch / "allocations.trace"
    jobs = {
        "plain": context.emulated(job, *programs.AMPLE),
        "watched": context.emulated(job, *programs.AMPLE, "--trace", trace, "--allocations"),
    }
    timings = context.compare_on_one_cpu(jobs, context.time_once(job).output)
    sites = report_of(context, trace)["allocations"]
    return [
        name,
        f"{sum(site['allocations'] for site in sites):,}",
        against(100 * (timings["watched"].over(timings["plain"]) - 1), TARGET_ALLOCATIONS, "%"),
        f"{sum(site['peak_bytes'] for site in sites) / 1e6:.1f} MB",
        f"{context.peak_memory(Job([context.faultline, 'report', trace])) / 1e6:.0f} MB",
    ]


def measure_allocations(context: Context) -> None:
    """The two churns have the same live blocks, so their reports should take the same memory."""
    cases = {
        "python3 dictionary, on malloc": programs.python().under("env", "PYTHONMALLOC=malloc"),
        "sqlite3 index": programs.sqlite(),
        "churn": programs.built(context, "churn", context.scaled(500_000)),
        "churn, ten times as long": programs.built(context, "churn", context.scaled(5_000_000)),
    }
    header = ["Workload", "Allocations", f"--allocations adds (target {TARGET_ALLOCATIONS}%)"]
    context.table(
        [*header, "Live at the peak", "The report's memory"],
        [allocations_row(context, name, job) for name, job in cases.items()],
    )


def miss_curve(context: Context, job: Job, kind: str) -> dict[int, int]:
    trace = context.scratch / "curve.trace"
    context.time_once(context.emulated(job, "--trace", trace, "--miss-curve", kind))
    return {point["frames"]: point["faults"] for point in report_of(context, trace)["miss_curve"]["points"]}


def error_row(context: Context, name: str, job: Job) -> list[str]:
    sampled, exact = (miss_curve(context, job, kind) for kind in ("sampled", "exact"))
    errors = {size: 100 * abs(sampled[size] / exact[size] - 1) for size in sampled if size in exact}
    large = {size: error for size, error in errors.items() if size >= LEAST_FRAMES}
    worst = max(large, key=large.__getitem__)
    return [
        name,
        f"{max(error for size, error in errors.items() if size < LEAST_FRAMES):.0f}%",
        f"{sum(large.values()) / len(large):.2f}%",
        against(large[worst], TARGET_ERROR, "%"),
        f"{worst:,}",
    ]


def measure_curve(context: Context) -> None:
    cases = {
        "sqlite3 index": programs.sqlite(),
        "python3 dictionary": programs.python(),
        "heapsort": Job([context.userland("sort"), 1536, "heap"]),
        "random": Job([context.userland("random"), 4096, 1_000_000]),
    }
    header = ["Sampled curve's error", "Worst below 1,024 frames", "Mean from there up"]
    context.table(
        [*header, f"Worst (target {TARGET_ERROR}%)", "At frames"],
        [error_row(context, name, job) for name, job in cases.items()],
    )


def needs_row(context: Context, name: str, job: Job) -> list[str]:
    trace = context.scratch / "needs.trace"
    ample = context.stats(job, "--trace", trace, "--miss-curve", "sampled")["virtual_time_ns"]
    memory = report_of(context, trace)["memory"]

    def slowdown(size: float, *options: Word) -> str:
        try:
            time = context.stats(job, "--frames", int(size) // 4096, *options)["virtual_time_ns"]
        except BenchError as error:
            if "out of memory" not in str(error):
                raise
            return "killed"
        return f"{time / ample:.2f}x"

    def cell(key: str, *options: Word) -> str:
        if key not in memory:
            return "below the sample"
        size = memory[key]
        return f"{size / 2**20:.1f} MiB: {slowdown(size, *options)}, {slowdown(0.9 * size, *options)}"

    return [name, cell("no_swap_bytes", "--swap", 0), cell("full_speed_bytes"), cell("thrashing_bytes")]


def measure_needs(context: Context) -> None:
    cases = {
        "perl, 1 MB": programs.perl(context, 1_000_000),
        "xz, 200 kB": programs.xz(context, 200_000),
        "sqlite3 index": programs.sqlite(),
    }
    context.table(
        ["Slowdown there, and in a tenth less", "With no swap", "Full speed (target 1.1x)", "Thrashing (2x)"],
        [needs_row(context, name, job) for name, job in cases.items()],
    )


def run(context: Context) -> None:
    measure_overhead(context)
    measure_report(context)
    measure_allocations(context)
    measure_curve(context)
    measure_needs(context)
