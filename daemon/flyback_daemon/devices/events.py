"""Carries events from any thread to the watchers. A slow watcher loses the oldest."""

import asyncio
import threading
from collections import deque
from collections.abc import AsyncGenerator, Callable

from flyback_daemon import limits
from flyback_daemon.workers.loop import call_on_loop
from flyback_daemon.workers.pool import stopping_error
from flyback_ddc.device import Event, EventKind
from flyback_ddc.errors import LimitError

QUEUE_LENGTH = 1024


class _Watcher:
    """One watcher's queue. Any thread may `put`, and the event loop calls `get`."""

    def __init__(self, device: str | None) -> None:
        self.device = device
        self._loop = asyncio.get_running_loop()
        self._lock = threading.Lock()
        self._queue: deque[Event] = deque()
        self._missed = 0
        self._last_missed_seconds = 0.0
        self._ready = asyncio.Event()
        self._closed = False

    def put(self, event: Event) -> None:
        with self._lock:
            if not self._queue:
                call_on_loop(self._loop, self._ready.set)
            elif len(self._queue) == QUEUE_LENGTH:
                self._missed += 1
                self._last_missed_seconds = self._queue.popleft().seconds
            self._queue.append(event)

    def close(self) -> None:
        self._closed = True
        self._ready.set()

    async def get(self) -> Event:
        while (event := self._pop()) is None:
            if self._closed:
                raise stopping_error()
            self._ready.clear()
            await self._ready.wait()
        return event

    def _pop(self) -> Event | None:
        with self._lock:
            if not self._missed:
                return self._queue.popleft() if self._queue else None
            missed, self._missed = self._missed, 0
            return Event(
                device=self.device or "",
                kind=EventKind.MISSED,
                seconds=self._last_missed_seconds,
                value=missed,
            )


class EventHub:
    """Hands each event to the watchers of its device, and to those of all devices."""

    def __init__(self) -> None:
        # The key is a device, or None for all. A set is replaced and never changed, so that
        # workers can read it without a lock.
        self._watchers: dict[str | None, frozenset[_Watcher]] = {}

    def _watchers_of(self, device: str | None) -> frozenset[_Watcher]:
        return self._watchers.get(device, frozenset())

    def publish(self, event: Event) -> None:
        for watcher in (*self._watchers_of(None), *self._watchers_of(event.device)):
            watcher.put(event)

    def is_watched(self, device: str) -> bool:
        return None in self._watchers or device in self._watchers

    def close(self) -> None:
        for watchers in self._watchers.values():
            for watcher in watchers:
                watcher.close()

    async def watch(
        self, device: str | None, check_open: Callable[[], None]
    ) -> AsyncGenerator[Event | None, None]:
        """Yield None once the watch has begun, and then events until `device` is deleted."""
        if len(self._watchers_of(device)) >= limits.MAX_WATCHERS:
            raise LimitError(
                f"{device or 'the daemon'} has {limits.MAX_WATCHERS} watchers, which is the limit. "
                "Close one."
            )
        watcher = _Watcher(device)
        self._watchers[device] = self._watchers_of(device) | {watcher}
        try:
            # In this order, a deletion on another thread is either refused here or seen below.
            check_open()
            yield None
            while True:
                event = await watcher.get()
                yield event
                if device is not None and event.kind is EventKind.DELETED:
                    return
        finally:
            self._watchers[device] -= {watcher}
            if not self._watchers[device]:
                del self._watchers[device]
