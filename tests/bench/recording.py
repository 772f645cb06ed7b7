"""Runs that see every reference, beside valgrind's cachegrind and a plain run."""

from tests.bench import programs
from tests.bench.context import Context, Job, Timing, Word, against, duration

TARGETS = {"cachegrind": 1, "a plain run": 2.5}

MODES: dict[str, list[Word]] = {
    "--references": ["--references", "run.refs"],
    "--policy lru": ["--policy", "lru"],
    "--miss-curve exact": ["--miss-curve", "exact", "--trace", "run.trace"],
}


def measure(context: Context, job: Job, valgrind: str | None) -> dict[str, Timing]:
    jobs = {"a plain run": context.emulated(job)}
    if valgrind:
        # Newer versions simulate no cache, and so watch no access, unless they are asked to.
        tool = ["--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=/dev/null"]
        jobs["cachegrind"] = job.under(valgrind, *tool)
    jobs |= {mode: context.emulated(job, *options) for mode, options in MODES.items()}
    return context.compare_on_one_cpu(jobs, context.time_once(job).output)


def run(context: Context) -> None:
    valgrind = context.peer("valgrind")
    results = {name: measure(context, job, valgrind) for name, job in programs.brief(context).items()}
    runners = list(next(iter(results.values())))
    context.table(
        ["Workload", *runners],
        [[name, *(duration(one.cpu) for one in timings.values())] for name, timings in results.items()],
    )
    for peer, target in TARGETS.items():
        if peer not in runners:
            continue
        ratios = {mode: {name: one[mode].over(one[peer]) for name, one in results.items()} for mode in MODES}
        context.table(
            [f"To {peer} (target {target}x)", *MODES],
            [[name, *(against(ratios[mode][name], target) for mode in MODES)] for name in results],
        )
        for mode in MODES:
            context.score_worst(f"{mode}, to {peer}", ratios[mode], target)
