"""Real programs in ample memory, beside qemu-x86_64, and with a small TLB."""

import statistics
from pathlib import Path

from tests.bench import programs
from tests.bench.context import BenchError, Context, Job, Timing, against, duration

TARGET_MEAN = 1.5
TARGET_WORST = 2.5
TARGET_START = 1.2
TARGET_VECTORS = 2
TARGET_SMALL_TLB = 2

V3_FLAGS = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"}


def beside_qemu(
    context: Context, qemu: Job, ours: Job, native: Job, runs: int | None = None
) -> dict[str, Timing]:
    expected = context.time_once(native)
    timings = context.compare_on_one_cpu({"qemu-x86_64": qemu, "faultline": ours}, expected.output, runs)
    return {"native": expected, **timings}


def to_qemu(timings: dict[str, Timing]) -> float:
    return timings["faultline"].over(timings["qemu-x86_64"])


def why_no_vectors(context: Context) -> str | None:
    if not set(Path("/proc/cpuinfo").read_text().split()) >= V3_FLAGS:
        return "this host's CPU is not x86-64-v3"
    try:
        context.time_once(context.emulated(programs.true(), "--cpu", "x86-64-v3"))
    except BenchError:
        return "this faultline refuses --cpu x86-64-v3"
    return None


def measure_against_qemu(context: Context, qemu: str) -> None:
    def measure(job: Job) -> dict[str, Timing]:
        return beside_qemu(context, job.under(qemu), context.emulated(job, *programs.AMPLE), job)

    results = {name: measure(job) for name, job in programs.single_process(context).items()}
    ratios = [to_qemu(timings) for timings in results.values()]
    context.score(
        "Ample memory, to qemu-x86_64: geometric mean", statistics.geometric_mean(ratios), TARGET_MEAN
    )
    context.score_worst("Ample memory, to qemu-x86_64", dict(zip(results, ratios, strict=True)), TARGET_WORST)

    # These stay out of the mean. The forks would flatter it, since each is a host fork to qemu.
    results["sh, 1,000 forks"] = measure(programs.forks())
    true = programs.true()
    results["start-up"] = beside_qemu(
        context, true.under(qemu), context.emulated(true), true, 10 * context.runs
    )
    context.score("Start-up, to qemu-x86_64", to_qemu(results["start-up"]), TARGET_START)
    if why := why_no_vectors(context):
        print(f"\nThe vector workload is left out: {why}.")
    else:
        job = programs.vectors(context)
        ours = context.emulated(job, "--cpu", "x86-64-v3")
        results["vectors"] = beside_qemu(context, job.under(qemu, "-cpu", "max"), ours, job)
        context.score("Vectorised code, to qemu-x86_64 -cpu max", to_qemu(results["vectors"]), TARGET_VECTORS)

    context.table(
        ["Workload", "Native", "qemu-x86_64", "faultline", "To qemu"],
        [
            [name, *(duration(one.cpu) for one in timings.values()), f"{to_qemu(timings):.2f}x"]
            for name, timings in results.items()
        ],
    )


def measure_small_tlb(context: Context) -> None:
    rows, ratios = [], {}
    for name, job in programs.brief(context).items():
        jobs = {
            "default": context.emulated(job, *programs.AMPLE),
            "--tlb 64": context.emulated(job, *programs.AMPLE, "--tlb", 64),
        }
        timings = context.compare_on_one_cpu(jobs, context.time_once(job).output)
        ratios[name] = timings["--tlb 64"].over(timings["default"])
        times = [duration(one.cpu) for one in timings.values()]
        rows.append([name, *times, against(ratios[name], TARGET_SMALL_TLB)])
    context.table(["Workload", "Default TLB", "--tlb 64", f"Ratio (target {TARGET_SMALL_TLB}x)"], rows)
    context.score_worst("--tlb 64, to the default TLB", ratios, TARGET_SMALL_TLB)


def run(context: Context) -> None:
    if qemu := context.peer("qemu-x86_64"):
        measure_against_qemu(context, qemu)
    measure_small_tlb(context)
