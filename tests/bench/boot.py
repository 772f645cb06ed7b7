"""Wall time, beside booting Linux under qemu-system to run the same program."""

import hashlib
import os
import re
import shlex
import stat
from pathlib import Path

from tests.bench import programs
from tests.bench.context import BenchError, Context, Job, against, duration


def cpio_entry(name: str, mode: int, data: bytes = b"") -> bytes:
    """One member of a "newc" archive, which is what Linux unpacks as its first file system."""
    fields = [0, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0]
    head = ("070701" + "".join(f"{field:08x}" for field in fields) + name + "\0").encode()
    return head + bytes(-len(head) % 4) + data + bytes(-len(data) % 4)


def with_libraries(context: Context, program: str) -> list[str]:
    return [program, *re.findall(r"(/\S+) \(0x", context.time_once(Job(["ldd", program])).output.decode())]


def initial_file_system(context: Context, job: Job) -> Path:
    """An archive whose init runs the job and prints a digest of its output."""
    shell, md5sum = programs.system_program("sh"), programs.system_program("md5sum")
    needed = {
        path for program in (shell, md5sum, job.words()[0]) for path in with_libraries(context, program)
    }
    files = {path: Path(path).read_bytes() for path in needed}
    files["/input"] = job.stdin.read_bytes()
    # When init ends the kernel panics, which is the quickest way to stop.
    files["/init"] = f"#!{shell}\n{shlex.join(job.words())} < /input | {md5sum}\n".encode()
    folders = sorted({str(folder) for path in files for folder in Path(path).parents[:-1]})
    entries = [cpio_entry(folder[1:], stat.S_IFDIR | 0o755) for folder in folders]
    entries += [cpio_entry(path[1:], stat.S_IFREG | 0o755, data) for path, data in files.items()]
    archive = context.scratch / "initramfs.cpio"
    archive.write_bytes(b"".join(entries) + cpio_entry("TRAILER!!!", 0))
    return archive


def row(context: Context, qemu: str, kernel: Path, name: str, job: Job) -> list[str]:
    machine = [
        qemu,
        "-accel",
        "tcg",
        "-m",
        "256",
        "-nodefaults",
        "-display",
        "none",
        "-serial",
        "stdio",
        "-no-reboot",
    ]
    linux = [
        "-kernel",
        kernel,
        "-initrd",
        initial_file_system(context, job),
        "-append",
        "console=ttyS0 quiet panic=-1",
    ]
    timings = context.compare(
        {"linux": Job([*machine, *map(str, linux)]), "faultline": context.emulated(job)}
    )
    if hashlib.md5(timings["faultline"].output).hexdigest().encode() not in timings["linux"].output:
        raise BenchError(f"{name}: the output under qemu-system differs from that under faultline")
    theirs, ours = timings["linux"].wall, timings["faultline"].wall
    return [name, duration(theirs), duration(ours), against(ours / theirs, 1)]


def run(context: Context) -> None:
    qemu = context.peer("qemu-system-x86_64")
    readable = (path for path in sorted(Path("/boot").glob("vmlinuz-*")) if os.access(path, os.R_OK))
    kernel = context.kernel or next(readable, None)
    if qemu and not kernel:
        print("\nThere is no readable Linux image in /boot. Name one with --kernel.")
    if qemu and kernel:
        jobs = {"gzip, 3 MB": programs.gzip(context), "sqlite3 index": programs.sqlite()}
        context.table(
            ["Workload", "qemu-system and Linux", "faultline", "Ratio (target 1x)"],
            [row(context, qemu, kernel.resolve(), name, job) for name, job in jobs.items()],
        )
