"""AArch64 and RISC-V programs in ample memory, beside qemu-user."""

import statistics
import subprocess
from dataclasses import replace
from pathlib import Path

from tests.bench import programs
from tests.bench.context import Context, Job, against, duration

TARGET = 2

SOURCE = Path(__file__).resolve().parents[2]
# The processor that is nearest to ours, and Debian's name for the architecture.
GUESTS = {"aarch64": ("cortex-a72", "arm64"), "riscv64": ("sifive-u54", "riscv64")}
PACKAGES = ("gzip", "perl-base", "python3-minimal", "sqlite3", "xz-utils")


def compiled(context: Context, compiler: str) -> dict[str, Job]:
    def job(name: str, size: int, *flags: str) -> Job:
        program = context.scratch / name
        source = programs.WORKLOADS / f"{name}.c"
        context.time_once(Job([compiler, "-O2", "-static", "-I", SOURCE, source, "-o", program, *flags]))
        return Job([program, context.scaled(size)])

    return {
        "hash table, 64 MiB": job("hash_table", 4_000_000),
        "floating point": job("bodies", 8000, "-fno-math-errno", "-lm"),
        "malloc and free": job("churn", 3_000_000),
        "vectorisable loops": job("vectors", 300, "-O3"),
    }


def packaged(context: Context, root: Path, architecture: str) -> dict[str, Job]:
    """Debian's own builds, if this release has them."""
    command = [str(SOURCE / "tools/package/sysroot.sh"), architecture, str(root), *PACKAGES]
    if subprocess.run(command, capture_output=True, check=False).returncode != 0:
        print(f"\nThis release of Debian has no packages for {architecture}, so they are left out.")
        return {}

    def in_root(job: Job) -> Job:
        name = Path(str(job.command[0])).name
        found = next(path for path in (root / "usr/bin" / name, root / "bin" / name) if path.exists())
        return replace(job, command=[found, *job.command[1:]])

    return {
        "gzip": in_root(programs.gzip(context, 8_000_000)),
        "sqlite3 index": in_root(programs.sqlite()),
        "python3 dictionary": in_root(programs.python()),
        "perl word count": in_root(programs.perl(context, 6_000_000)),
        "xz": in_root(programs.xz(context, 700_000)),
    }


def measure(context: Context, guest: str, qemu: str, compiler: str) -> None:
    cpu, architecture = GUESTS[guest]
    root = context.build / "tests/bench" / architecture
    rows, ratios = [], {}
    for name, job in {**packaged(context, root, architecture), **compiled(context, compiler)}.items():
        libraries = ("-L", root) if root.exists() else ()
        peer = job.under(qemu, "-cpu", cpu, *libraries)
        jobs = {"qemu": peer, "faultline": context.emulated(job, *programs.AMPLE, *libraries)}
        timings = context.compare_on_one_cpu(jobs, context.time_once(peer).output)
        ratios[name] = timings["faultline"].over(timings["qemu"])
        rows.append([name, *(duration(one.cpu) for one in timings.values()), against(ratios[name], TARGET)])
    context.table(["Workload", f"qemu-{guest}", "faultline", f"Ratio (target {TARGET}x)"], rows)
    context.score(f"To qemu-{guest}: geometric mean", statistics.geometric_mean(ratios.values()), TARGET)
    context.score_worst(f"To qemu-{guest}", ratios, TARGET)


def run(context: Context) -> None:
    for guest in GUESTS:
        qemu, compiler = context.peer(f"qemu-{guest}"), context.peer(f"{guest}-linux-gnu-gcc")
        if qemu and compiler:
            measure(context, guest, qemu, compiler)
