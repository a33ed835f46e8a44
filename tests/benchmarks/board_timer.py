"""Times each job that bench_release sends it. It uses only what the last release has too."""

import pickle
import sys
import time
from contextlib import suppress
from pathlib import Path

import flyback_chips
from flyback_ddc import host
from flyback_ddc.device import BoardSpec

WORKS = {
    "pause": lambda board, seconds: board.pause(seconds),
    "read_edid": lambda board, times: [board.read_edid() for _ in range(times)],
    "get_vcp": lambda board, times: [host.get_vcp(board, 0x10) for _ in range(times)],
}


def seconds_for(spec, work, amount, fast_paths=True):
    board = flyback_chips.Board(BoardSpec(**spec))
    board.pause(1)
    board.skip_idle_loops(fast_paths)
    began = time.thread_time()
    WORKS[work](board, amount)
    seconds = time.thread_time() - began
    assert board.take_events() == []
    return seconds


def answer(value):
    pickle.dump(value, sys.stdout.buffer)
    sys.stdout.flush()


answer(Path(flyback_chips.__file__))
with suppress(EOFError):
    while True:
        answer(seconds_for(**pickle.load(sys.stdin.buffer)))
