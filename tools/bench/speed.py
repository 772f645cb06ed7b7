"""Real programs in ample memory, beside qemu-x86_64."""

from tools.bench import programs
from tools.bench.context import Context, Job, Timing, against, duration, require_same_output

RUNNERS = ["native", "qemu-x86_64", "faultline"]


def cells(timings: dict[str, Timing], targets: dict[str, float]) -> list[str]:
    """Each runner's time, then faultline's as a multiple of each peer's."""
    times = [duration(timings[name].cpu) if name in timings else "-" for name in RUNNERS]
    return times + [
        against(timings["faultline"].over(timings[peer]), limit) if peer in timings else "-"
        for peer, limit in targets.items()
    ]


def run(context: Context) -> None:
    qemu = context.peer("qemu-x86_64")

    def measure(name: str, job: Job, runs: int | None = None) -> dict[str, Timing]:
        jobs = {"native": job, "faultline": context.emulated(job)}
        if qemu:
            jobs["qemu-x86_64"] = job.under(qemu)
        timings = context.compare(jobs, runs)
        require_same_output(name, timings)
        return timings

    results = {name: measure(name, job) for name, job in programs.single_process(context).items()}
    results["sh, 1,000 forks"] = measure("sh", programs.forks())
    targets = {"qemu-x86_64": 3.5}
    context.table(
        ["Workload", *RUNNERS, "to qemu (target 3.5x)"],
        [[name, *cells(timings, targets)] for name, timings in results.items()],
    )

    start = measure("true", Job([programs.system_program("true")]), runs=10 * context.runs)
    context.table(
        ["Start-up", *RUNNERS, "to qemu (target 1.5x)"], [["true", *cells(start, {"qemu-x86_64": 1.5})]]
    )
