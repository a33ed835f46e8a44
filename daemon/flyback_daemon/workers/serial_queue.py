"""Hands one device's jobs from the event loop to the workers, and brings the results back."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from flyback_daemon.workers.loop import call_on_loop
from flyback_daemon.workers.pool import WorkerPool
from flyback_ddc.errors import FlybackError

# An urgent job counts as due this long ago. So it overtakes background work, but not work that has
# already waited as long.
_HEAD_START_SECONDS = 0.05
# Further calls wait outside the pool, so that a flood for one device is not in the others' way.
_CALLS_IN_POOL = 4

_ResultT = TypeVar("_ResultT")
_log = logging.getLogger(__name__)


class SerialQueue:
    """Jobs that run one at a time. Queues that are given the same `key` never overlap either."""

    def __init__(self, pool: WorkerPool, key: object = None) -> None:
        self.pool = pool
        self.has_failed = False
        """Whether its repeated work has raised, and so no longer runs."""
        self.key = key or self
        self._closed_error: Callable[[], FlybackError] | None = None
        self._places = asyncio.Semaphore(_CALLS_IN_POOL)

    async def run(self, work: Callable[[], _ResultT], *, urgent: bool = True) -> _ResultT:
        """Run `work` on a worker, and return its result or raise its error.

        If this is cancelled, the work is either done whole or never begun.
        """
        async with self._places:
            return await self._run(work, -_HEAD_START_SECONDS if urgent else 0, self.check_open)

    async def close_after(
        self, last: Callable[[], None], error: Callable[[], FlybackError]
    ) -> None:
        """Close the queue at once, and run one last job when the one in progress has ended."""
        self.close(error)
        await self._run(last, -_HEAD_START_SECONDS, self.pool.check_open)

    async def _run(
        self, work: Callable[[], _ResultT], delay: float, check_open: Callable[[], None]
    ) -> _ResultT:
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[_ResultT] = loop.create_future()

        def job() -> None:
            if outcome.cancelled():
                return
            try:
                check_open()
                result, error = work(), None
            except Exception as failure:
                result, error = None, failure
            call_on_loop(loop, _set_outcome, outcome, result, error)

        check_open()
        self.pool.submit(self.key, job, time.monotonic() + delay)
        return await outcome

    def run_soon(self, work: Callable[[], object]) -> None:
        """Queue work that nobody waits for, from any thread. It is dropped if the queue closes."""

        def job() -> None:
            try:
                self.check_open()
                work()
            except FlybackError:
                pass
            except Exception:
                _log.exception("a device's background work has failed")

        with suppress(FlybackError):
            self._submit(job, -_HEAD_START_SECONDS)

    def repeat(self, work: Callable[[], float | None], delay: float = 0) -> None:
        """Run background work again and again. It returns the seconds until its next run.

        That ends when it returns None, or when the queue closes.
        """

        def job() -> None:
            try:
                self.check_open()
                if (seconds := work()) is not None:
                    self._submit(job, seconds, wake=False)
            except Exception:
                if self._closed_error is None and not self.pool.closed:
                    self.has_failed = True
                    _log.exception("a device's clock has stopped")

        self._submit(job, delay)

    def close(self, error: Callable[[], FlybackError]) -> None:
        """Make every job that has not begun fail with that error."""
        self._closed_error = error

    def check_open(self) -> None:
        self.pool.check_open()
        if self._closed_error:
            raise self._closed_error()

    def _submit(self, job: Callable[[], None], delay: float, wake: bool = True) -> None:
        self.check_open()
        self.pool.submit(self.key, job, time.monotonic() + delay, wake)


def _set_outcome(outcome: asyncio.Future[Any], result: object, error: Exception | None) -> None:
    if outcome.cancelled():
        return
    if error is None:
        outcome.set_result(result)
    else:
        outcome.set_exception(error)
