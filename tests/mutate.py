"""Breaks faultline in one line at a time, and checks that a test notices: python3 tests/mutate.py [NAME...]

All the breaks are compiled into one copy of the tree, in build/mutants, and FAULTLINE_MUTANT chooses one.
"""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
COPY = CHECKOUT / "build" / "mutants"
CORE_SUITES = ("kernel", "emulator", "run")
SKIPPED = 77  # The status of a suite that lacked a program, and passed the rest.

SWITCH = """#pragma once
#include <cstdlib>
#include <string_view>
#define MUTANT(name) \\
  [] { \\
    static const char* const chosen = std::getenv("FAULTLINE_MUTANT"); \\
    static const bool active = chosen != nullptr && std::string_view(chosen) == name; \\
    return active; \\
  }()
"""


@dataclass(frozen=True)
class Mutant:
    """Skips an expression, or puts another in its place. It is the first to follow `after` in the file."""

    name: str
    path: str
    after: str
    expression: str
    instead: str = ""
    suites: tuple[str, ...] = CORE_SUITES  # The folders of tests/ that should notice.

    def applied_to(self, source: str) -> str:
        start = source.find(self.after)
        place = source.find(self.expression, start)
        if start < 0 or place < 0:
            sys.exit(f"{self.name}: {self.path} no longer has `{self.expression}` after `{self.after}`")
        intact = f"({self.expression})" if self.instead else f"void({self.expression})"
        choice = f'(MUTANT("{self.name}") ? ({self.instead or "void()"}) : {intact})'
        return source[:place] + choice + source[place + len(self.expression) :]


FRAMES = "kernel/vm/frame_table.cpp"
PAGER = "kernel/vm/pager.cpp"
EVICTION = "kernel/vm/eviction.cpp"
SWAPPING = "kernel/vm/swapping.cpp"
REMAPPING = "kernel/vm/remapping.cpp"
COW = "kernel/vm/cow.cpp"
INVALIDATE = "machine_.mmu.tlb.invalidate(mapping.space->table.asid(), mapping.vpn)"

MUTANTS = [
    Mutant("no-flush-on-unmap", FRAMES, "::unmap(", "machine_.mmu.tlb.invalidate(space.table.asid(), vpn)"),
    Mutant("no-flush-on-clearing-reference", FRAMES, "::clear_referenced(", INVALIDATE),
    Mutant("no-flush-on-cleaning", FRAMES, "::clear_dirty(", INVALIDATE),
    Mutant("no-flush-on-fork", COW, "share_pages(", "invalidate_tlb(parent, vpn)"),
    Mutant(
        "no-flush-on-mprotect",
        REMAPPING,
        "protect_entries(",
        "vm.machine.mmu.tlb.invalidate(space.table.asid(), vpn)",
    ),
    Mutant("no-flush-on-mremap", FRAMES, "::move(", "machine_.mmu.tlb.invalidate(space.table.asid(), vpn)"),
    Mutant("no-flush-on-switch", "emulator/mmu/mmu.cpp", "::switch_to(", "tlb.invalidate_cached()"),
    Mutant("dirty-bit-lost-on-unmap", FRAMES, "::unmap(", "info.dirty = info.dirty || pte.dirty"),
    Mutant(
        "reference-bit-lost-on-unmap",
        FRAMES,
        "::unmap(",
        "info.referenced = info.referenced || pte.referenced",
        suites=("run",),
    ),
    Mutant("no-write-back", SWAPPING, " page_out(", "is_dirty(vm, frame)", "false"),
    Mutant("clean-page-written", SWAPPING, " page_out(", "is_dirty(vm, frame)", "true"),
    Mutant("stolen-slot-stays-clean", EVICTION, "::find_slot(", "info.dirty = true"),
    Mutant("stranded-for-good", EVICTION, "::evict_one(", "retry_stranded()"),
    Mutant("slot-leaked", PAGER, "::release(", "discard_stored_copy(page)"),
    Mutant("free-not-recorded", PAGER, "::release(", "vm_.replacement.note(Reference::Kind::Free, page.id)"),
    Mutant(
        "frame-not-zeroed",
        SWAPPING,
        " page_in(",
        "std::fill_n(bytes_of(vm, frame).data(), page_size(vm), u8{0})",
    ),
    Mutant(
        "sharer-miscounted", COW, "is_sole_owner(", "reference_count(page) == 1", "reference_count(page) <= 2"
    ),
    Mutant("sole-owner-copies", "kernel/vm/fault.cpp", " choose_case(", "!is_exclusive(*own)", "true"),
    Mutant("stale-code-after-copy", COW, "copy_on_write(", "forget_code(original)"),
    Mutant(
        "stale-code-after-read", "kernel/vm/user_memory.cpp", "reach(", "access == Access::Write", "false"
    ),
    Mutant(
        "no-sync-on-close", "kernel/vm/files/page_cache.cpp", "::close(", "file.sync(0, kNever)", "Result<>()"
    ),
    Mutant("vfork-parent-runs", "kernel/proc/clone.cpp", "clone_process(", "has(CLONE_VFORK)", "false"),
    Mutant(
        "floats-not-restored",
        "kernel/abi/x86_64/signal_frame.cpp",
        "pop_signal_frame(",
        "machine_.cpu.float_state() = floats",
    ),
    Mutant(
        "handler-not-masked",
        "kernel/proc/signals.cpp",
        "::enter_handlers(",
        "set_blocked(thread, thread.blocked | action.mask | itself)",
    ),
    Mutant(
        "stale-fast-tlb-write",
        "emulator/cpu/block_cache.cpp",
        "::page_for(",
        "fast_tlb_.withdraw_writes(id)",
        suites=("emulator", "kernel"),
    ),
    Mutant(
        "reservation-not-awaited",
        "emulator/cpu/engine_blocks.cpp",
        "A switch of threads",
        "processor_->holds_reservation()",
        "false",
        ("emulator", "kernel"),
    ),
    Mutant(
        "aarch64-vectors-not-restored",
        "kernel/abi/aarch64/signal_frame.cpp",
        "::pop_signal_frame(",
        "state.v = vectors.v",
    ),
    Mutant(
        "sv39-has-four-levels",
        "emulator/mmu/table_shape.cpp",
        "TableMode::Sv48) {",
        "levels = 3",
        suites=("debug",),
    ),
    Mutant(
        "gather-keeps-its-mask",
        "emulator/x86/vector/masked.cpp",
        " gather(",
        "emit.put(mask + i * lane_bytes, lane_bytes, emit.constant(0))",
        suites=("vector", "cpu"),
    ),
    Mutant(
        "tcp-peek-consumes",
        "kernel/net/tcp.cpp",
        "::receive(IoBuffer",
        "(how & MSG_PEEK) != 0",
        "false",
        ("fs",),
    ),
    Mutant(
        "close-resets-nobody",
        "kernel/net/unix_socket.cpp",
        "::reset_peer(",
        "peer->error_ = ECONNRESET",
        suites=("fs",),
    ),
    Mutant(
        "old-code-name-lost",
        "tools/trace/perf_maps.cpp",
        "class NamedRanges",
        "names_[line.end] = after",
        suites=("report",),
    ),
    Mutant(
        "fork-counts-blocks-again",
        "tools/report/heap.cpp",
        "::apply(",
        "block.is_held = false",
        suites=("report",),
    ),
    Mutant(
        "missing-shard-ignored",
        "tools/sweep/merge.cpp",
        "int finish(",
        "check_none_is_missing()",
        suites=("sweep",),
    ),
]


def write_copy() -> None:
    """Leaves a file alone if it is already right, so that it is not compiled again."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for path in subprocess.check_output(listing, cwd=CHECKOUT, text=True).splitlines():
        contents = (CHECKOUT / path).read_bytes()
        for mutant in (mutant for mutant in MUTANTS if mutant.path == path):
            contents = b'#include "mutant.hpp"\n' + mutant.applied_to(contents.decode()).encode()
        target = COPY / path
        if not target.exists() or target.read_bytes() != contents:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(contents)
            shutil.copymode(CHECKOUT / path, target)
    if not (COPY / "mutant.hpp").exists():
        (COPY / "mutant.hpp").write_text(SWITCH)


def build(suites: set[str]) -> None:
    cache = (CHECKOUT / "build" / "CMakeCache.txt").read_text().splitlines()
    archive = [f"-D{line}" for line in cache if line.startswith("FAULTLINE_UNICORN_ARCHIVE")]
    settings = ["-DFAULTLINE_WERROR=OFF", "-DFAULTLINE_GUESTS=all", *archive]
    subprocess.run(["cmake", "--preset", "release", *settings], cwd=COPY, check=True)
    targets = [f"{suite}_tests" for suite in sorted(suites)]
    subprocess.run(["cmake", "--build", "build", "--target", "product", *targets], cwd=COPY, check=True)


def first_failure(suite: str, mutant: str, cases: str = "*") -> str | None:
    """The name of the first test that fails."""
    result = subprocess.run(
        [COPY / "build" / "tests" / suite / f"{suite}_tests", "--abort-after=1", f"--test-case={cases}"],
        env={**os.environ, "FAULTLINE_MUTANT": mutant},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode in (0, SKIPPED):
        return None
    return result.stdout.partition("TEST CASE:")[2].strip().partition("\n")[0] or "*"


def witness_against(mutant: Mutant) -> str | None:
    """A test that fails with the mutant, and passes without it."""
    for suite in mutant.suites:
        if failure := first_failure(suite, mutant.name):
            if first_failure(suite, "", failure.replace(",", "?")):
                sys.exit(f"a test fails with no mutant: {suite}: {failure}")
            return f"{suite}: {failure}"
    return None


def main() -> int:
    if unknown := set(sys.argv[1:]) - {mutant.name for mutant in MUTANTS}:
        sys.exit(f"there is no mutant called {', '.join(sorted(unknown))}")
    chosen = [mutant for mutant in MUTANTS if mutant.name in sys.argv[1:]] or MUTANTS
    write_copy()
    build({suite for mutant in chosen for suite in mutant.suites})
    survivors = 0
    for mutant in chosen:
        witness = witness_against(mutant)
        survivors += witness is None
        print(f"{mutant.name:32} {witness or 'NOT NOTICED'}", flush=True)
    return 1 if survivors > 0 else 0


if __name__ == "__main__":
    sys.exit(main())
