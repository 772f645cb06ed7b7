"""Peak host memory, against the configured RAM + the swap in use + 150 MB."""

from tools.bench import programs
from tools.bench.context import Context, Job, against

PAGE = 4096
MB = 1_000_000
ALLOWANCE = 150 * MB


def row(context: Context, name: str, job: Job, frames: int) -> list[str]:
    peak = context.peak_memory(context.emulated(job, "--frames", frames))
    stats = context.stats(job, "--frames", frames)
    # A slot in use was written, and holds a page that a zero-fill or a copy made.
    swap = min(stats["swap"]["writes"], stats["faults"]["zero_fill"] + stats["faults"]["cow"]) * PAGE
    limit = frames * PAGE + swap + ALLOWANCE
    return [
        name,
        *(f"{size / MB:,.0f} MB" for size in (frames * PAGE, swap, limit, peak)),
        against(peak / limit, 1),
    ]


def run(context: Context) -> None:
    touch = context.userland("touch")
    cases = [(name, job, 4096) for name, job in programs.single_process(context).items()]
    cases += [
        ("sh, 1,000 forks", programs.forks(), 4096),
        ("touch 1 GB, in memory", Job([touch, 250_000]), 262_144),
        ("touch 1 GB, through swap", Job([touch, 250_000]), 4096),
    ]
    context.table(
        ["Workload", "RAM", "Swap, at most", "Limit", "Peak", "Peak to limit (target 1x)"],
        [row(context, *case) for case in cases],
    )
