"""Recording the exact reference string, beside valgrind's cachegrind."""

from tools.bench import programs
from tools.bench.context import Context, duration, ratio, require_same_output


def run(context: Context) -> None:
    job = programs.gzip(context)
    jobs = {
        "faultline": context.emulated(job),
        "faultline --references": context.emulated(job, "--references", "gzip.refs"),
    }
    if valgrind := context.peer("valgrind"):
        jobs["cachegrind"] = job.under(valgrind, "--tool=cachegrind", "--cache-sim=yes")
    timings = context.compare(jobs)
    require_same_output("gzip", timings)

    recording = timings["faultline --references"].cpu
    context.table(
        ["gzip, 3 MB", "Time", "To faultline's recording"],
        [[name, duration(one.cpu), ratio(one.cpu, recording)] for name, one in timings.items()],
    )
