"""Keeps the latest traffic of each device that a page shows, with the levels of its wires."""

import asyncio
import itertools
from array import array
from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import aclosing, contextmanager

from flyback_bridges.web import ShownDevice, _limits
from flyback_ddc.errors import DeviceError, FlybackError
from flyback_ddc.trace import Traffic, TrafficKind
from flyback_ddc.waveform import Waveform

_RETRY_SECONDS = 1
_MARGIN_NANOSECONDS = 20_000


class BusLog:
    """One trace of a device. Pages take from it at their own pace, and it waits for none."""

    _ids = itertools.count(1)

    def __init__(self, device: ShownDevice) -> None:
        self.messages: deque[tuple[int, Traffic]] = deque(maxlen=_limits.MAX_MESSAGES)
        """The latest messages, each with a number that is higher than any before it."""
        self.problem: str | None = "Starting to listen."
        """Why nothing is being recorded, or None."""
        self._device = device
        self._times = array("Q")
        self._levels = bytearray()
        self._restored_at = 0

    async def record(self) -> None:
        while True:
            try:
                async with aclosing(self._device.trace(["SCL", "SDA"])) as items:
                    async for item in items:
                        self.problem = None
                        if isinstance(item, Traffic):
                            self._add_message(item)
                        elif isinstance(item, Waveform):
                            self._add_levels(item)
            except FlybackError as error:
                self.problem = str(error)
            self._forget_levels(len(self._times))
            await asyncio.sleep(_RETRY_SECONDS)

    def _add_message(self, traffic: Traffic) -> None:
        number = next(self._ids)
        self.messages.append((number, traffic))
        if traffic.kind is TrafficKind.RESTORED:
            self._restored_at = number

    def _add_levels(self, piece: Waveform) -> None:
        if piece.dropped or piece.restored:
            self._forget_levels(len(self._times))
        scl, sda = piece.wires["SCL"], piece.wires["SDA"]
        self._times.extend(piece.nanoseconds)
        self._levels.extend(each >> scl & 1 | (each >> sda & 1) << 1 for each in piece.levels)
        if len(self._times) > _limits.MAX_SAMPLES:
            self._forget_levels(len(self._times) - _limits.MAX_SAMPLES * 3 // 4)

    def _forget_levels(self, count: int) -> None:
        del self._times[:count], self._levels[:count]

    def waveform(self, number: int) -> dict[str, object]:
        """Return a message's samples: nanoseconds from its START, with SCL in bit 0 of a level."""
        traffic = dict(self.messages).get(number) if number > self._restored_at else None
        start = round(traffic.seconds * 1e9) if traffic else 0
        if not traffic or not self._times or self._times[0] > start:
            raise DeviceError("The waveform of this message is no longer kept. Pick a newer one.")
        length = round(traffic.duration * 1e9)
        first = max(bisect_right(self._times, start - 1) - 1, 0)
        last = bisect_right(self._times, start + length)
        return {
            "times": [max(time - start, -_MARGIN_NANOSECONDS) for time in self._times[first:last]],
            "levels": list(self._levels[first:last]),
            "from": -_MARGIN_NANOSECONDS,
            "until": length + _MARGIN_NANOSECONDS,
        }


class BusLogs:
    """The logs of the devices that are shown. Pages that show the same device share its log."""

    def __init__(self) -> None:
        self._logs: dict[ShownDevice, tuple[BusLog, asyncio.Task[None]]] = {}
        self._readers: Counter[ShownDevice] = Counter()
        self._tasks: set[asyncio.Task[None]] = set()

    @contextmanager
    def open(self, device: ShownDevice) -> Iterator[BusLog]:
        if device not in self._logs:
            log = BusLog(device)
            task = asyncio.create_task(log.record())
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
            self._logs[device] = log, task
        self._readers[device] += 1
        try:
            yield self._logs[device][0]
        finally:
            self._readers[device] -= 1
            if not self._readers[device]:
                del self._readers[device]
                self._logs.pop(device)[1].cancel()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
