"""Runs many boards in one call into the core, which costs far less than a call for each."""

from collections.abc import Iterable

from flyback_chips import _core
from flyback_chips._board.board import Board

BATCH_SIZE = _core.MAX_BATCH


def run_batch(runs: Iterable[tuple[Board, int]], seconds: float) -> list[bool]:
    """Run each board to its time, and return whether each has news. Stop after `seconds` of work.

    The list is shorter than `runs` if that time ran out. A board has news if it has an event to
    take, its `fingerprint` or `memories_mark` has changed, or it took all of `seconds` by
    itself. So has one that only `run_until` can run, which is left as it was: a board with a link,
    a transfer, a target, a recording or a debugger.
    """
    return _core.run_batch(tuple([(board._core, until) for board, until in runs]), seconds)
