"""Write a page-replacement policy in Python, and give its file to faultline with --policy mine.py

Define policy_evict(), and whichever of the others you need. They mean what they do in policy.h:

    policy_evict()                 Returns a held frame to empty, which you then no longer hold.
    policy_init()                  Before all else.
    policy_finish()                After all else.
    policy_miss(page)              The page is about to be brought in.
    policy_admit(frame, page)      You now hold the frame, and the page is in it.
    policy_forget(frame)           You no longer hold the frame: it was freed or pinned.
    policy_tick()                  The timer interrupt.
    policy_touch(frame)            Each reference to a held frame, except the one that loads it.
    policy_next_use(frame, when)   After each admit and touch: the time of the next use, or FL_NEVER.

Keep your state in global variables: each memory that your policy manages gets a fresh copy of them.
You can call the functions below from policy_init() on.
"""

import operator as _operator

FL_NEVER = 2**64 - 1


def fl_frames() -> int:
    """Frame numbers are below this."""
    return _ask(0, 0)


def fl_capacity() -> int:
    """About how many frames you can expect to hold."""
    return _ask(1, 0)


def fl_holds(frame: int) -> bool:
    """You do not hold a frame that is free, pinned or another process's."""
    return _ask(2, _unsigned(frame, 32)) != 0


def fl_next_held(frame: int) -> int:
    """The first held frame at or after this one, going round to frame 0 after the last."""
    return _ask(3, _unsigned(frame, 32))


def fl_referenced(frame: int) -> bool:
    """A held frame's reference bit."""
    return _ask(4, _unsigned(frame, 32)) != 0


def fl_clear_referenced(frame: int) -> None:
    """Clears a held frame's reference bit."""
    _ask(5, _unsigned(frame, 32))


def fl_dirty(frame: int) -> bool:
    """A held frame's dirty bit."""
    return _ask(6, _unsigned(frame, 32)) != 0


def fl_clean(frame: int) -> None:
    """Writes a held frame's page back. It stays dirty if swap is full."""
    _ask(7, _unsigned(frame, 32))


def fl_random(bound: int) -> int:
    """A number from 0 to bound - 1. Unlike the module `random`, it follows the run's seed."""
    return _ask(8, _unsigned(bound, 64))


def _unsigned(number: int, bits: int) -> int:
    if not 0 <= _operator.index(number) < 1 << bits:
        raise ValueError(f"{number} is out of range")
    return number


def _ask(request: int, argument: int) -> int:
    """faultline replaces this function. The requests are those of fl_request, in policy.h."""
    raise RuntimeError("a policy runs inside faultline: give its file to --policy")
