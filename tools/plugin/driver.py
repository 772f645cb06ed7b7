"""Runs a Python policy for python.cpp, which starts it as `python3 -c THIS POLICY INCLUDE_FOLDER`.

Standard input is a socket. faultline sends an order and waits for a report:

    LOAD                      DONE, with the new instance's number and a bit for each hook that it defines
    CALL an instance's hook   DONE, with the victim; or a REQUEST, which gets an ANSWER or ABANDON
    UNLOAD an instance        no report

In place of DONE, and after ABANDON, the report is FAILED, with the length of a text that follows it.
"""

# ruff: noqa: E402
from __future__ import annotations

import sys

# Otherwise a student's random.py or queue.py, in the working folder, would be taken for the library's.
sys.path[:] = [folder for folder in sys.path if folder]

import inspect
import itertools
import operator
import os
import signal
import struct
import traceback
from collections.abc import Callable, Iterable
from importlib.machinery import ModuleSpec
from types import CodeType, FrameType, ModuleType
from typing import Any, NoReturn

LOAD, CALL, UNLOAD, ANSWER, ABANDON = range(5)
DONE, REQUEST, FAILED = range(3)
ORDER, REPORT = struct.Struct("5Q"), struct.Struct("3Q")
LONGEST_FAILURE = 1 << 16

# In the order of Hook, in instance.hpp.
HOOKS = {
    "policy_evict": [],
    "policy_init": [],
    "policy_finish": [],
    "policy_miss": ["page"],
    "policy_admit": ["frame", "page"],
    "policy_forget": ["frame"],
    "policy_tick": [],
    "policy_touch": ["frame"],
    "policy_next_use": ["frame", "when"],
}
ARITIES = [len(parameters) for parameters in HOOKS.values()]
EVICT = 0

# A call that computes for this long is taken to be stuck.
PATIENCE_SECONDS = 5
TICKS_PER_SECOND = 10


class Refusal(Exception):
    """The text completes "the policy ..." or "policy_evict() ..."."""


def compiled(path: str) -> CodeType:
    with open(path, "rb") as file:
        return compile(file.read(), path, "exec", dont_inherit=True)


def new_module(name: str, code: CodeType) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = code.co_filename
    exec(code, vars(module))
    return module


class Sources:
    """The policy and the modules beside it, which each instance runs afresh so that none shares state.

    Files are read only for the first instance. After that a guest may be running, and what it writes in the
    folder must not be run on the host.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self.code: dict[str, CodeType] = {}
        self.may_read = True
        self.importing = False
        sys.meta_path.append(self)  # Last, so that the standard library comes first.

    def new_instance(self) -> ModuleType:
        if self.may_read:
            self.code["__policy__"] = compiled(self.path)
        self.importing = True
        try:
            return new_module("__policy__", self.code["__policy__"])
        finally:
            self.may_read = self.importing = False
            for name in self.code.keys() - {"__policy__"}:
                sys.modules.pop(name, None)

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        path = os.path.join(os.path.dirname(self.path), name + ".py")
        if not self.importing and os.path.isfile(path):
            raise ImportError(f"import {name} at the top of the policy's file, not in a function")
        if self.may_read and name not in self.code and os.path.isfile(path):
            self.code[name] = compiled(path)
        loader: Any = self
        return ModuleSpec(name, loader) if name in self.code else None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(self.code[module.__name__], vars(module))


def checked_hook(module: ModuleType, name: str) -> Callable[..., Any] | None:
    hook: Callable[..., Any] | None = getattr(module, name, None)
    if hook is not None:
        try:
            inspect.signature(hook).bind(*HOOKS[name])
        except TypeError:
            raise Refusal(f"must define {name} as `def {name}({', '.join(HOOKS[name])})`") from None
    return hook


def refuse_misspelt_hooks(module: ModuleType) -> None:
    """A misspelt hook would never be called, and the policy would seem to work."""
    for name, value in vars(module).items():
        if name.startswith("policy") and name not in HOOKS and callable(value):
            import difflib

            missing = [hook for hook in HOOKS if not hasattr(module, hook)]
            for meant in difflib.get_close_matches(name, missing, 1, 0.85):
                raise Refusal(f"defines {name}(), which is never called: did you mean {meant}()?")


def frame_number(value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 0 <= value < 1 << 32:
        raise Refusal(f"returned {value!r:.80}, which is not a frame number")
    return operator.index(value)


class Driver:
    def __init__(self, path: str, include: str) -> None:
        self.sources = Sources(path)
        self.socket = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self.instances: dict[int, list[Any]] = {}
        self.numbers = itertools.count()
        self.loading = False
        self.ticks = 0

        interface = os.path.join(include, "faultline", "policy.py")
        self.own_files = {"<string>", interface}
        package = sys.modules["faultline"] = ModuleType("faultline")
        vars(package)["policy"] = policy = new_module("faultline.policy", compiled(interface))
        vars(policy)["_ask"] = self.ask

    def receive(self) -> tuple[int, ...]:
        try:
            return ORDER.unpack(os.read(self.socket, ORDER.size))
        except (OSError, struct.error):
            os._exit(0)  # faultline has closed the socket.

    def report(self, kind: int, value: int, argument: int = 0, text: bytes = b"") -> None:
        try:
            os.write(self.socket, REPORT.pack(kind, value, argument) + text)
        except OSError:
            os._exit(0)

    def serve(self) -> NoReturn:
        while True:
            order, instance, hook, *arguments = self.receive()
            self.ticks = 0
            self.loading = order == LOAD
            try:
                if order == CALL:
                    result = self.instances[instance][hook](*arguments[: ARITIES[hook]])
                    self.report(DONE, frame_number(result) if hook == EVICT else 0)
                elif order == LOAD:
                    self.load()
                else:
                    del self.instances[instance]
            except Refusal as refusal:
                self.fail(str(refusal))
            except BaseException as error:
                what = "cannot be loaded" if self.loading else "raised an exception"
                cause = "".join(traceback.format_exception_only(type(error), error))
                self.fail(f"{what}{self.lines_of(traceback.extract_tb(error.__traceback__))}\n{cause}")

    def load(self) -> None:
        module = self.sources.new_instance()
        refuse_misspelt_hooks(module)
        hooks = [checked_hook(module, name) for name in HOOKS]
        if hooks[EVICT] is None:
            raise Refusal("does not define policy_evict()")
        number = next(self.numbers)
        self.instances[number] = hooks
        self.report(DONE, number, sum(1 << index for index, hook in enumerate(hooks) if hook is not None))

    def ask(self, request: int, argument: int) -> int:
        if self.loading:
            self.abandon("calls an fl_ function to set up a global variable: do that in policy_init()")
        self.report(REQUEST, request, argument)
        order, _, _, answer, _ = self.receive()
        if order == ABANDON:
            self.abandon("")
        return answer

    def abandon(self, why: str) -> NoReturn:
        """Never goes back to the policy, which might catch an exception and carry on."""
        self.fail(why + self.lines_of(traceback.extract_stack()))
        self.serve()

    def on_timer(self, _signal: int, frame: FrameType | None) -> None:
        self.ticks += 1
        in_policy = frame is not None and frame.f_code.co_filename not in self.own_files
        if self.ticks > PATIENCE_SECONDS * TICKS_PER_SECOND and in_policy:
            self.abandon(f"seems to be in an endless loop: it has computed for {PATIENCE_SECONDS} seconds")

    def fail(self, text: str) -> None:
        self.ticks = 0
        encoded = text.rstrip().encode(errors="replace")[:LONGEST_FAILURE]
        self.report(FAILED, len(encoded), text=encoded)

    def lines_of(self, stack: Iterable[traceback.FrameSummary]) -> str:
        """The traceback of the present call, without our own frames."""
        frames: list[traceback.FrameSummary] = []
        for frame in stack:
            if frame.filename not in self.own_files:
                frames.append(frame)
            elif frame.name == "serve":
                frames.clear()
        lines = "".join(traceback.format_list(frames)).rstrip()
        return f"\nTraceback (most recent call last):\n{lines}" if frames else ""


def main() -> None:
    driver = Driver(*sys.argv[1:])
    # The terminal's keys are meant for faultline and its guest. This process ends when the socket closes.
    for key in (signal.SIGINT, signal.SIGQUIT, signal.SIGTSTP, signal.SIGHUP):
        signal.signal(key, signal.SIG_IGN)
    signal.signal(signal.SIGVTALRM, driver.on_timer)
    signal.setitimer(signal.ITIMER_VIRTUAL, 1 / TICKS_PER_SECOND, 1 / TICKS_PER_SECOND)
    driver.serve()


main()
