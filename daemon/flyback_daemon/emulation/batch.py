"""One tick for several idle devices at once."""

from collections.abc import Sequence

from flyback_chips._board.batch import BATCH_SIZE, run_batch
from flyback_daemon.emulation.clock import SLICE_SECONDS
from flyback_daemon.emulation.runner import BoardRunner

__all__ = ["BATCH_SIZE", "tick_together"]


def tick_together(runners: Sequence[BoardRunner], interval: float) -> list[bool]:
    """Bring idle devices up to the present, and return whether each is still idle.

    One that is not needs a tick of its own now, which reports what has happened. The list leaves
    out those whose turn had not come within a slice. No other job may be using any of them.
    """
    runs = [(each.board, min(each.clock.begin_tick(interval), each.idle_until)) for each in runners]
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
