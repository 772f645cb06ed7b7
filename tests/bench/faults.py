"""Host time for a fault with eviction: in a real program, in a scan, and in a scan of 2 GiB."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from tests.bench import programs
from tests.bench.context import Context, Job, Timing, Word, duration, paired_ratio
from tests.bench.memory import ALLOWANCE, MB, PAGE

TARGET_REAL_PROGRAM = 1.3


@dataclass(frozen=True)
class Case:
    job: Job
    frames: int

    @property
    def tight(self) -> list[Word]:
        return ["--frames", self.frames]


def scan(context: Context, pages: int, passes: int, access: str) -> Job:
    return Job([context.userland("scan"), pages, passes, access])


def time_together(context: Context, cases: dict[str, Case], with_ample: bool) -> dict[str, Timing]:
    jobs = {name: context.emulated(case.job, *case.tight) for name, case in cases.items()}
    outputs = {name: context.time_once(case.job).output for name, case in cases.items()}
    for name, case in cases.items() if with_ample else ():
        jobs[f"{name}, ample"] = context.emulated(case.job)
        outputs[f"{name}, ample"] = outputs[name]
    return context.compare_on_one_cpu(jobs, outputs)


def middle(times: Sequence[float]) -> str:
    return duration(statistics.median(times))


def measure_real_program(context: Context) -> None:
    """A fault costs the time that little memory adds, over the faults that it adds."""
    passes = context.scaled(1000)
    cases = {
        "scan, writing": Case(scan(context, 1024, passes, "write"), 256),
        "scan, reading": Case(scan(context, 1024, passes, "read"), 256),
        "gzip": Case(programs.gzip(context, 300_000), 32),
    }
    timings = time_together(context, cases, with_ample=True)
    rows, costs = [], {}
    for name, case in cases.items():
        stats = context.stats(case.job, *case.tight)
        faults = stats["faults"]["total"] - context.stats(case.job)["faults"]["total"]
        rounds = zip(timings[name].cpu_times, timings[f"{name}, ample"].cpu_times, strict=True)
        costs[name] = [(tight - ample) / faults for tight, ample in rounds]
        counts = (case.frames, faults, stats["swap"]["reads"], stats["swap"]["writes"])
        rows.append([name, *(f"{count:,}" for count in counts), middle(costs[name])])
    context.table(["Workload", "Frames", "Faults added", "Swap reads", "Swap writes", "A fault"], rows)
    for name in ("scan, writing", "scan, reading"):
        ratio = paired_ratio(costs["gzip"], costs[name])
        context.score(f"A fault in gzip, to one in {name}", ratio, TARGET_REAL_PROGRAM)


def measure_large_run(context: Context) -> None:
    """Both scans have eight pages to a frame, and take as many faults, which share the run's time."""
    thousands = context.scaled(512)
    cases = {
        "small": Case(scan(context, 1024, 3 * thousands - 1, "write"), 128),
        "large": Case(scan(context, 1024 * thousands, 2, "write"), 128 * thousands),
    }
    timings = time_together(context, cases, with_ample=False)
    rows, costs, peaks = [], {}, {}
    for name, case in cases.items():
        faults = context.stats(case.job, *case.tight)["faults"]["total"]
        costs[name] = [time / faults for time in timings[name].cpu_times]
        peaks[name] = context.peak_memory(context.emulated(case.job, *case.tight))
        ram = case.frames * PAGE / 2**20
        title = f"{8 * ram:,g} MiB through {ram:,g} MiB"
        rows.append([title, f"{faults:,}", middle(costs[name]), f"{peaks[name] / MB:,.0f} MB"])
    context.table(["Scan, writing", "Faults", "A fault", "Peak resident memory"], rows)
    context.score(
        "A fault in the large scan, to one in the small", paired_ratio(costs["large"], costs["small"])
    )
    limit = cases["large"].frames * PAGE + ALLOWANCE
    context.score(
        f"The large scan's resident memory, to its RAM + {ALLOWANCE // MB} MB", peaks["large"] / limit, 1
    )


def run(context: Context) -> None:
    measure_real_program(context)
    measure_large_run(context)
