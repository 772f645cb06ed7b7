"""Peak host memory, against the configured RAM + 150 MB."""

import json

from tests.bench import programs
from tests.bench.context import Context, Job, against

PAGE = 4096
MB = 1_000_000
ALLOWANCE = 150 * MB


def row(context: Context, name: str, job: Job, frames: int) -> list[str]:
    stats = context.scratch / "stats.json"
    peak = context.peak_memory(context.emulated(job, "--frames", frames, "--stats", stats))
    swap = json.loads(stats.read_text())["swap"]["peak_slots"] * PAGE
    limit = frames * PAGE + ALLOWANCE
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
        ["Workload", "RAM", "Swap used", "Limit", "Peak", "Peak to limit (target 1x)"],
        [row(context, *case) for case in cases],
    )
