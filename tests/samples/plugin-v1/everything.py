# everything.c, in Python. It may never change: policies like it must go on working.
from faultline.policy import (
    FL_NEVER,
    fl_capacity,
    fl_clean,
    fl_clear_referenced,
    fl_dirty,
    fl_frames,
    fl_holds,
    fl_next_held,
    fl_random,
    fl_referenced,
)

next_use: list[int] = []
missed: list[int] = []
held: set[int] = set()


def policy_init() -> None:
    next_use.extend([0] * fl_frames())


def policy_finish() -> None:
    next_use.clear()


def policy_miss(page: int) -> None:
    missed.append(page)


def policy_touch(frame: int) -> None:
    assert fl_holds(frame)


def policy_next_use(frame: int, when: int) -> None:
    assert when <= FL_NEVER
    next_use[frame] = when


def policy_tick() -> None:
    assert fl_random(10) < 10


def policy_admit(frame: int, page: int) -> None:
    held.add(frame)
    assert fl_holds(frame) and page == missed.pop() and len(held) <= fl_capacity()


def policy_forget(frame: int) -> None:
    held.remove(frame)


def policy_evict() -> int:
    assert fl_next_held(0) == min(held)
    victim = max(sorted(held), key=lambda frame: next_use[frame])
    fl_clear_referenced(victim)
    assert not fl_referenced(victim)
    if fl_dirty(victim):
        fl_clean(victim)
    held.remove(victim)
    return victim
