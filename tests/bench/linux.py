"""What `--preset linux` predicts, beside what Debian's Linux counts in a memory cgroup."""

import json
from pathlib import Path

from tests.bench import programs
from tests.bench.context import Context, Job
from tests.bench.programs import system_program
from tests.bench.real_linux import Counts, count_on_linux, make_root, tool

SLACK_FAULTS = 30


def settling_jobs(context: Context) -> dict[str, Job]:
    """The model may be changed to suit these."""
    text = programs.text_file(context, 1_500_000)
    return {
        "sqlite3 index": programs.sqlite(),
        "python3 dictionary": Job(
            [system_program("python3"), "-S", "-"], programs.WORKLOADS / "dictionary.py"
        ),
        "perl lines": Job(
            [system_program("perl"), "-e", "@l = map [split], <STDIN>; print @$_ for @l"], text
        ),
        "sort": Job(
            [system_program("sort"), "--parallel=1", "-S", "32M"], programs.text_file(context, 4_000_000)
        ),
        "xz": Job([system_program("xz"), "-T1", "-1"], programs.text_file(context, 60_000)),
        "mawk array": Job(
            [system_program("mawk"), "{ for (i = 1; i <= NF; i++) w[n++] = $i } END { print n }"], text
        ),
    }


def jobs_set_apart(context: Context) -> dict[str, Job]:
    """These are only reported."""
    text = programs.text_file(context, 1_500_000)
    numbers = "with recursive n(i) as (select 1 union all select i + 1 from n where i < 60000)"
    rows = f"{numbers} select i, hex(zeroblob(50)) from n"
    scans = f"create table t as {rows}; select count(*) from t where i % 3; select max(i) from t"
    lists = "a = [str(i) * 3 for i in range(200000)]; print(sum(map(len, a)), len(''.join(a)))"
    reverse = "@l = <STDIN>; @m = map scalar reverse, @l; @n = map uc, @m; print @n"
    return {
        "sqlite3 scans": Job([system_program("sqlite3"), ":memory:", scans]),
        "python3 strings": Job([system_program("python3"), "-S", "-c", lists]),
        "perl copies": Job([system_program("perl"), "-e", reverse], text),
        "cc1plus": Job(
            [programs.cc1plus(context).words()[0], "-quiet", "-nostdinc", "-o", "-"],
            programs.WORKLOADS / "compiled.cpp",
        ),
        "bash array": Job([system_program("bash"), "-c", 'mapfile a; b=("${a[@]}"); echo ${#b[@]}'], text),
        "sed hold": Job(
            [system_program("sed"), "-n", "H; $ { x; y/abc/xyz/; p }"], programs.text_file(context, 4_000_000)
        ),
    }


def python_start_up() -> list[Path]:
    """The files without which Python does not start."""
    library = Path(tool("python3", "-S", "-c", "import os; print(os.__file__)").strip()).parent
    names = ["os.py", "encodings/*.py", "encodings/__pycache__/*", "lib-dynload/_json*"]
    return [path for name in names for path in library.glob(name)]


def predict(context: Context, root: Path, job: Job, limit_kib: int) -> Counts:
    stats = context.scratch / "stats.json"
    options = [
        "--preset",
        "linux",
        "--root",
        str(root),
        "--stats",
        str(stats),
        "--memory",
        f"{limit_kib or 1 << 20}K",
    ]
    context.time_once(context.emulated(job, *options))
    figures = json.loads(stats.read_text())
    faults, swap = figures["faults"], figures["swap"]
    peak = figures["rusage"]["max_rss_kib"]
    return Counts(faults["total"], faults["file"] + faults["swap"], swap["reads"], swap["writes"], peak)


def judge(context: Context, root: Path, name: str, job: Job, limit_kib: int, theirs: Counts) -> list[str]:
    ours = predict(context, root, job, limit_kib)
    shares = Counts(0.3, 0.3, 0.3, 0.3, 0) if limit_kib else Counts(0.1, 0.3, 0, 0, 0.1)
    cells = []
    for field, share, linux, predicted in zip(Counts._fields, shares, theirs, ours, strict=True):
        slack = SLACK_FAULTS if field == "major" and not limit_kib else 0
        missed = abs(predicted - linux) > max(share * linux, slack)
        cells.append(f"{predicted:,.0f} / {linux:,.0f}{' MISSED' * missed}" if share else "")
    return [name, f"{limit_kib / 1024:g}M" if limit_kib else "ample", *cells]


def run(context: Context) -> None:
    halves = {"To settle the model": settling_jobs(context), "Set apart": jobs_set_apart(context)}
    jobs = {name: job for half in halves.values() for name, job in half.items()}
    root = make_root(context, list(jobs.values()), python_start_up())
    counted = count_on_linux(context, root)
    print("\nEach cell is faultline's count, then Linux's. A limit at which Linux killed the job has no row.")
    for title, half in halves.items():
        rows = [
            judge(context, root, name, job, limit, counts)
            for name, job in half.items()
            for (number, limit), counts in counted.items()
            if number == list(jobs).index(name)
        ]
        context.table(
            [title, "Memory", "Faults", "Major", "Pages in", "Pages out", "Peak resident KiB"], rows
        )
        cells = [cell for row in rows for cell in row[2:] if cell]
        met = sum("MISSED" not in cell for cell in cells)
        context.scores.append([f"Counts near Linux's: {title.lower()}", str(met), str(len(cells))])
