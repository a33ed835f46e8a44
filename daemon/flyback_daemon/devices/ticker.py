"""Keeps the devices' clocks going between requests.

A device gets ticks of its own, in its serial queue, until it is idle. It then joins a group of idle
devices, until it has something to report. A worker wakes once for a whole group, and ticks it in
batches. Each batch is one job and one call into the core.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from flyback_daemon.emulation.batch import BATCH_SIZE, tick_together
from flyback_daemon.emulation.runner import BoardRunner
from flyback_daemon.workers.pool import WorkerPool
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.errors import FlybackError

# A tick has a fixed cost besides the time that it emulates, so with many clocks each ticks less.
_TICKS_A_SECOND = 1000
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.1, 0.5
_GROUP_SIZE = 4 * BATCH_SIZE

_log = logging.getLogger(__name__)


class _Ticking(NamedTuple):
    runner: BoardRunner
    queue: SerialQueue
    after_tick: Callable[[], None]


class _Outcome(NamedTuple):
    idle: list[_Ticking]
    not_idle: list[_Ticking]
    not_reached: list[_Ticking]


class Ticker:
    """The ticks of all devices. The event loop calls `start` and `stop`; workers do the rest."""

    def __init__(self, pool: WorkerPool) -> None:
        self._pool = pool
        self._running: set[BoardRunner] = set()
        self._lock = threading.Lock()
        # The newest group. It takes in devices until it is full or its job begins.
        self._open_group: list[_Ticking] = []

    @property
    def interval(self) -> float:
        """The seconds between a clock's ticks. It grows with the number of clocks."""
        return min(max(len(self._running) / _TICKS_A_SECOND, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)

    def start(
        self, runner: BoardRunner, queue: SerialQueue, after_tick: Callable[[], None]
    ) -> None:
        """Tick until the queue closes. `after_tick` runs in the job of each tick of its own."""
        self._running.add(runner)
        self._tick_alone(_Ticking(runner, queue, after_tick))

    def stop(self, runner: BoardRunner) -> None:
        """Let no further batch use the board. Call this before the queue's last job."""
        self._running.discard(runner)

    def _tick_alone(self, device: _Ticking) -> None:
        def tick() -> float | None:
            delay = device.runner.clock.tick(self.interval)
            device.after_tick()
            if delay and device.runner.check_idle():
                self._add_to_group([device])
                return None
            return delay

        with suppress(FlybackError):  # The device has been removed, or the daemon is stopping.
            device.queue.repeat(tick)

    def _add_to_group(self, devices: list[_Ticking]) -> None:
        with self._lock:
            if devices and not 0 < len(self._open_group) <= _GROUP_SIZE - len(devices):
                self._open_group = []
                self._submit(self._open_group, self.interval)
            self._open_group += devices

    def _submit(self, group: list[_Ticking], delay: float) -> None:
        job = partial(self._tick_group, group)
        with suppress(FlybackError):  # The daemon is stopping.
            self._pool.submit(job, job, time.monotonic() + delay, wake=False)

    def _tick_group(self, group: list[_Ticking]) -> None:
        """Tick one batch of the group, and leave the rest to the next job."""
        with self._lock:
            if group is self._open_group:
                self._open_group = []
        batch = group[:BATCH_SIZE]
        try:
            idle, not_idle, not_reached = self._tick_batch(batch)
        except Exception:
            _log.exception("a batch of idle devices has failed")
            idle, not_idle, not_reached = [], batch, []
        self._add_to_group(idle)
        for device in not_idle:
            self._tick_alone(device)
        if rest := not_reached + group[BATCH_SIZE:]:
            self._submit(rest, 0)

    def _tick_batch(self, batch: list[_Ticking]) -> _Outcome:
        with self._pool.holding([device.queue.key for device in batch]) as held:
            batch = [device for device in batch if device.runner in self._running]
            free = [device for device in batch if device.queue.key in held]
            still_idle = tick_together([device.runner for device in free], self.interval)
        outcome = _Outcome(
            [], [each for each in batch if each.queue.key not in held], free[len(still_idle) :]
        )
        for device, is_idle in zip(free, still_idle, strict=False):
            (outcome.idle if is_idle else outcome.not_idle).append(device)
        return outcome
