"""One tick for several idle devices at once."""

import time
from collections.abc import Sequence

from flyback_chips._board.batch import BATCH_SIZE, run_batch
from flyback_daemon.emulation.clock import ON_TIME_SECONDS, SLICE_SECONDS
from flyback_daemon.emulation.runner import BoardRunner

__all__ = ["BATCH_SIZE", "tick_together"]


def tick_together(runners: Sequence[BoardRunner], interval: float) -> list[bool]:
    """Bring idle devices up to the present, and return whether each is still idle.

    One that is not needs a tick of its own now, which reports what has happened. The list leaves
    out those whose turn had not come within a slice. No other job may be using any of them.
    """
    wall = time.monotonic_ns()
    runs = [(each.board, min(_due(each, wall, interval), each.idle_until)) for each in runners]
    still_idle = []
    for runner, (_, until), has_news in zip(
        runners, runs, run_batch(runs, SLICE_SECONDS), strict=False
    ):
        has_new_watcher = runner.is_idle_until_watched and runner.reporter.is_watched
        is_idle = until < runner.idle_until and not has_news and not has_new_watcher
        if is_idle:
            runner.last_seconds = until / 1e9
        elif has_news:
            runner.clock.forget_cost()
        still_idle.append(is_idle)
    return still_idle


def _due(runner: BoardRunner, wall: int, interval: float) -> int:
    """The time to bring a board to. Only a late tick needs its clock, which is slow to reach.

    With a thousand devices, each object on the way there is a miss in the CPU's cache.
    """
    if runner.idle_offset is not None:
        due = wall + runner.idle_offset
        if due / 1e9 - runner.last_seconds < interval + ON_TIME_SECONDS:
            return due
    due = runner.clock.begin_tick(interval)
    runner.idle_offset = runner.clock.offset_if_on_time
    return due
