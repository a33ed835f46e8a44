"""The workers that have nothing to do.

With a Condition, a request would wake the one that has slept longest. That is the one that waits
for the next tick, which must then wake another to take its place.
"""

import math
import threading
import time


class Sleepers:
    """Call each method with `lock` held."""

    def __init__(self, lock: threading.Lock) -> None:
        self._lock = lock
        # Each sleeper's bell, and when it will wake by itself.
        self._alarms: dict[threading.Lock, float] = {}

    def will_wake_by(self, deadline: float) -> bool:
        return min(self._alarms.values(), default=math.inf) <= deadline

    def sleep(self, until: float = math.inf) -> None:
        bell = threading.Lock()
        bell.acquire()
        self._alarms[bell] = until
        self._lock.release()
        bell.acquire(timeout=-1 if until == math.inf else max(until - time.monotonic(), 0))
        self._lock.acquire()
        self._alarms.pop(bell, None)

    def wake_one(self) -> None:
        """The one that would sleep longest."""
        if self._alarms:
            bell = max(self._alarms, key=self._alarms.__getitem__)
            del self._alarms[bell]
            bell.release()

    def wake_all(self) -> None:
        while self._alarms:
            self.wake_one()
