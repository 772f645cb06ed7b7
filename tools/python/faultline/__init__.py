"""Run the faultline command from Python, and get its JSON back.

A keyword is one of the command's options: `page_size="16K"` is `--page-size 16K`, `from_="main"` is
`--from main` and `audit=True` is `--audit`. A list or a range is joined by commas, and None is left out.
"""

import functools
import html
import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

__all__ = ["Error", "GuestError", "Report", "Run", "events", "replay", "report", "run", "teaching_program"]

_Word = str | os.PathLike[str]
_Option = _Word | bool | int | float | Iterable[_Word | int] | None


@dataclass(frozen=True)
class Run:
    """A guest's exit status, what it printed, and the object that `--stats` writes."""

    status: int
    stdout: bytes = field(repr=False)
    stderr: bytes = field(repr=False)
    stats: dict[str, Any]


@dataclass(frozen=True, repr=False)
class Report:
    """What `report --json` prints, and the page that `report -o` writes. Jupyter shows the page."""

    data: dict[str, Any]
    html: str

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles, keys and scripts apart from the notebook's.
        return (
            '<iframe title="faultline report" sandbox="allow-scripts"'
            f' style="width: 100%; height: 760px; border: 0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


class Error(Exception):
    """faultline refused or failed. The text is its message, and `status` is its exit status."""

    def __init__(self, message: str, status: int = 125) -> None:
        super().__init__(message)
        self.status = status


class GuestError(Error):
    """The guest ran, and ended with a status other than 0. `run` has its output and statistics."""

    run: Run


def run(
    command: Sequence[_Word],
    *words: _Word,
    input: bytes | str = b"",
    cwd: _Word | None = None,
    env: Mapping[str, str] | None = None,
    check: bool = True,
    **options: _Option,
) -> Run:
    """Runs a program, as `faultline run` does. `words` are further options, as you would type them.

    A guest that fails or is stopped raises GuestError, unless `check` is False.
    """
    if isinstance(command, str | bytes | os.PathLike):
        raise TypeError(f"the command must be a list of words, such as ['gzip', '-c'], and not {command!r}")
    arguments = [*map(_text, words), *_flags("run", options)]
    if any(word.partition("=")[0] == "--stats" for word in arguments):
        raise TypeError("run() takes no stats option: the statistics are in its result")
    if "--" in arguments or (words and not arguments[0].startswith("-")):
        raise TypeError("the words after the command are faultline's options; the guest's go in its list")
    with tempfile.TemporaryDirectory(prefix="faultline-") as folder:
        file = Path(folder, "stats.json")
        done = subprocess.run(
            [_program(), "run", "--quiet", f"--stats={file}", *arguments, "--", *command],
            input=input.encode() if isinstance(input, str) else input,
            capture_output=True,
            cwd=cwd,
            env=env,
        )
        stats = json.loads(file.read_bytes()) if file.exists() else {}
    # A guest may end with any status, so only the statistics tell whose this one is.
    if stats.get("exit_code") != done.returncode:
        raise _failure(done)
    result = Run(done.returncode, done.stdout, done.stderr, stats)
    if check and result.status != 0:
        ending = f"{os.fspath(command[0])} ended with status {result.status}"
        error = GuestError(f"{ending}\n{_message(done)}".strip(), result.status)
        error.run = result
        raise error
    return result


def replay(
    *traces: _Word, refs: str | Iterable[int | str] | None = None, **options: _Option
) -> dict[str, Any]:
    """What `faultline replay --json` prints, for trace files or for the references themselves."""
    if refs is not None:
        options["refs"] = refs if isinstance(refs, str) else " ".join(map(str, refs))
    answer: dict[str, Any] = json.loads(_ask("replay", traces, {**options, "json": True}))
    return answer


def events(trace: _Word, **options: _Option) -> list[dict[str, Any]]:
    """A row for each event of a trace, as `report --format jsonl` prints them. pandas.DataFrame takes it."""
    return [json.loads(line) for line in _ask("report", [trace], {**options, "format": "jsonl"}).splitlines()]


def report(trace: _Word, **options: _Option) -> Report:
    """Reports on a trace, as `faultline report` does."""
    if "output" in options:
        raise TypeError("report() takes no output option: the page is in its result")
    with tempfile.TemporaryDirectory(prefix="faultline-") as folder:
        page = Path(folder, "report.html")
        data = json.loads(_ask("report", [trace], {**options, "json": True, "output": page}))
        return Report(data, page.read_text(encoding="utf-8", errors="replace"))


def teaching_program(name: str) -> Path:
    """Where one of the programs that come with faultline is, such as "matrix"."""
    for folder in _program().resolve().parents:
        if (path := folder / "share/faultline/userland" / name).is_file():
            return path
    raise Error(f"faultline has no teaching program called {name!r}")


@functools.cache
def _program() -> Path:
    """The program that was installed with this module, or else the one on PATH."""
    for folder in list(Path(__file__).resolve().parents)[:5]:
        if (folder / "share/faultline").is_dir() and (folder / "bin/faultline").is_file():
            return folder / "bin/faultline"
    if found := shutil.which("faultline"):
        return Path(found).absolute()
    raise Error("the faultline program is neither installed with this module nor on PATH")


def _ask(command: str, files: Sequence[_Word], options: Mapping[str, _Option], /) -> bytes:
    """What a command prints. Whatever it says besides becomes a warning."""
    words: list[_Word] = [_program(), command, *_flags(command, options), "--", *files]
    try:
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True)
    except OSError as error:
        raise Error(f"cannot start faultline {command}: {error.strerror}") from error
    if done.returncode != 0:
        raise _failure(done)
    if done.stderr:
        warnings.warn(_message(done), stacklevel=3)
    return done.stdout


def _flags(command: str, options: Mapping[str, _Option]) -> list[str]:
    words = []
    for keyword, value in options.items():
        flag = ("-" if len(keyword) == 1 else "--") + keyword.rstrip("_").replace("_", "-")
        if isinstance(value, bool):
            words += _switch(command, flag, value)
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [flag, ",".join(map(_text, value))]
        elif value is not None:
            words += [flag, _text(value)]
    return words


def _text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _switch(command: str, flag: str, value: bool) -> list[str]:
    """True and False are a flag's presence, or `on` and `off` for an option that takes those."""
    takes = re.search(rf"^  (?:-\w, )?{re.escape(flag)}(?: (\S+))?(?: |$)", _help(command), re.MULTILINE)
    if takes is None:
        return [flag]  # faultline will say what is wrong with it.
    if takes[1] is None:
        return [flag] if value else []
    if not {"on", "off"} <= set(takes[1].split("|")):
        raise TypeError(f"{flag} takes {takes[1]}, and not {value}")
    return [flag, "on" if value else "off"]


@functools.cache
def _help(command: str) -> str:
    return subprocess.check_output([_program(), "help", command, "all"], env={}, encoding="utf-8")


def _message(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").strip()


def _failure(done: subprocess.CompletedProcess[bytes]) -> Error:
    return Error(_message(done) or f"faultline ended with status {done.returncode}", done.returncode)
