"""Boots Debian's own kernel under qemu-system, with no network, and has it count the faults of some jobs."""

import hashlib
import re
import shutil
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tests.bench.context import BenchError, Context, Job

KERNEL_PACKAGE = "linux-image-cloud-amd64"  # It needs no module for NVMe or ext4.


class Counts(NamedTuple):
    faults: float
    major: float
    pages_in: float
    pages_out: float
    peak_kib: float


def tool(*command: str | Path, folder: Path | None = None) -> str:
    name = shutil.which(str(command[0]), path="/usr/bin:/usr/sbin:/bin:/sbin")
    if name is None:
        raise BenchError(f"{command[0]} is not installed")
    words = [name, *map(str, command[1:])]
    done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode != 0:
        raise BenchError(f"{command[0]} failed: {done.stderr.decode(errors='replace')[-1000:]}")
    return done.stdout.decode(errors="replace")


def kernel_image(context: Context) -> Path:
    """The package is only unpacked, in the build folder, so the host's boot files stay as they are."""
    if context.kernel:
        return context.kernel.resolve()
    folder = context.build / "linux"
    if not any(folder.glob("boot/vmlinuz-*")):
        package = re.search(r"Depends: (linux-image-\S+)", tool("apt-cache", "depends", KERNEL_PACKAGE))
        if package is None:
            raise BenchError(f"this distribution has no {KERNEL_PACKAGE}; name a kernel with --kernel")
        tool("apt-get", "download", package[1], folder=context.scratch)
        tool("dpkg-deb", "--extract", next(context.scratch.glob("linux-image-*.deb")), folder)
    return next(folder.glob("boot/vmlinuz-*"))


def with_libraries(program: str) -> list[str]:
    return [program, *re.findall(r"(/\S+) \(0x", tool("ldd", program))]


def make_root(context: Context, jobs: Sequence[Job], extras: Sequence[Path]) -> Path:
    """A file system with the jobs' programs. Job N's standard input is /input/N."""
    root = context.scratch / "root"
    for name in ("dev", "input", "proc", "sys", "tmp"):
        (root / name).mkdir(parents=True)
    programs = {Path(path) for job in jobs for path in with_libraries(job.words()[0])}
    for path in programs | set(extras):
        copy = root / path.relative_to("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, copy)
    for number, job in enumerate(jobs):
        (root / f"input/{number}").write_bytes(job.stdin.read_bytes())
    lines = ("\t".join([f"/input/{number}", *job.words()]) for number, job in enumerate(jobs))
    (root / "jobs").write_text("\n".join(lines) + "\n")
    shutil.copy(context.build / "tests/bench/linux_init", root / "init")
    return root


def boot(context: Context, root: Path) -> str:
    disk, swap = context.scratch / "disk", context.scratch / "swap"
    tool("mke2fs", "-q", "-t", "ext4", "-b", "4096", "-d", root, disk, "512M")
    tool("truncate", "--size=512M", swap)
    tool("mkswap", swap)
    machine = "-accel tcg -cpu Nehalem -m 512 -nodefaults -nic none -display none -serial stdio -no-reboot"
    disks = ["-device", "nvme,serial=1"]
    for name in ("disk", "swap"):
        disks += ["-drive", f"id={name},file={name},format=raw,if=none,cache=unsafe"]
        disks += ["-device", f"nvme-ns,drive={name}"]
    settings = (
        "console=ttyS0 quiet panic=-1 root=/dev/nvme0n1 rw rootwait init=/init mitigations=off "
        f"transparent_hugepage=madvise norandmaps -- {context.runs}"
    )
    linux: list[str | Path] = ["-kernel", kernel_image(context), "-append", settings]
    console = tool("qemu-system-x86_64", *machine.split(), *disks, *linux, folder=context.scratch)
    if "FINISHED" not in console:
        raise BenchError(f"Linux did not finish its jobs:\n{console[-2000:]}")
    return console


def count_on_linux(context: Context, root: Path) -> dict[tuple[int, int], Counts]:
    """The medians by job and limit in KiB, where 0 is none. They are kept until a file changes."""
    digest = hashlib.sha256(f"{kernel_image(context)} {context.runs}".encode())
    for path in sorted(path for path in root.rglob("*") if path.is_file()):
        digest.update(path.read_bytes())
    saved = context.build / f"linux-counts-{digest.hexdigest()[:16]}.txt"
    if not saved.exists():
        saved.write_text(boot(context, root))
    rounds = defaultdict(list)
    for line in re.findall(r"RESULT ([\d ]+)", saved.read_text()):
        job, limit, status, *counts = map(int, line.split())
        if status == 0:
            rounds[job, limit].append(counts)
    return {key: Counts(*map(statistics.median, zip(*rows, strict=True))) for key, rows in rounds.items()}
