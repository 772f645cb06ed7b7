"""Recording the exact reference string, beside valgrind's lackey."""

from tools.bench import programs
from tools.bench.context import Context, duration, ratio, require_same_output

SIZE = 100_000  # lackey writes hundreds of bytes of log for each byte of input.


def run(context: Context) -> None:
    job = programs.gzip(context, SIZE)
    ours, log = context.scratch / "gzip.refs", context.scratch / "lackey.log"
    jobs = {
        "faultline": context.emulated(job),
        "faultline --references": context.emulated(job, "--references", ours),
    }
    files = {"faultline --references": ours, "lackey": log}
    if valgrind := context.peer("valgrind"):
        jobs["lackey"] = job.under(valgrind, "--tool=lackey", "--trace-mem=yes", f"--log-file={log}")
    timings = context.compare(jobs)
    require_same_output("gzip", timings)

    recording = timings["faultline --references"].cpu
    sizes = {name: f"{path.stat().st_size / 1e6:,.2f} MB" for name, path in files.items() if name in jobs}
    context.table(
        [f"gzip, {SIZE // 1000} kB", "Time", "To faultline's recording", "File"],
        [
            [name, duration(one.cpu), ratio(one.cpu, recording), sizes.get(name, "-")]
            for name, one in timings.items()
        ],
    )
    if valgrind:
        with log.open("rb") as lines:
            accesses = sum(line.startswith((b" L", b" S", b" M")) for line in lines)
        each = duration((recording - timings["faultline"].cpu) / accesses)
        print(f"\nRecording adds {each} (target 70 ns) to each of {accesses:,} data accesses.")
