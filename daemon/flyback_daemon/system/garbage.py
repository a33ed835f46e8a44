"""Keeps Python's garbage collector from stopping a daemon with many devices for long.

A full collection stops every thread while it looks at each object, and thousands of devices have a
million. Nearly all of those last as long as their device does.
"""

import gc
import time
from weakref import WeakSet

_LONG_COLLECTION_SECONDS = 0.05
_OLDEST_GENERATION = 2

_to_be_freed: WeakSet[object] = WeakSet()


def keep_collections_short() -> None:
    """From now on, leave whatever survives a long collection out of the later ones."""
    _to_be_freed.clear()  # An earlier daemon in this process may have left some.
    began = 0.0

    def on_collection(phase: str, details: dict[str, int]) -> None:
        nonlocal began
        if details["generation"] != _OLDEST_GENERATION:
            return
        if phase == "start":
            began = time.thread_time()
        elif time.thread_time() - began > _LONG_COLLECTION_SECONDS and not _to_be_freed:
            gc.freeze()

    gc.callbacks.append(on_collection)


def include_everything_until_freed(device: object) -> None:
    """Have full collections look at every object, until one of them has freed a removed device.

    The next one may be too early, since a reload or the ticker holds the device a little longer.
    """
    _to_be_freed.add(device)
    gc.unfreeze()
