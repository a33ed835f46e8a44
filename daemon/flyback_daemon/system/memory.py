"""Keeps the daemon's memory from creeping up as its threads come and go."""

import ctypes

_M_ARENA_MAX = -8  # As in glibc's malloc.h.


def share_one_heap() -> None:
    """Have all threads allocate from one heap. Call this before any has started.

    glibc gives each thread a heap of its own, and passes it on when the thread ends. Boards are
    made on whichever worker is free, so in time every heap would grow to hold the most that there
    have ever been. Other C libraries have one heap in any case.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
