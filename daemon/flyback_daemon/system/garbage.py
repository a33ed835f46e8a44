"""Keeps Python's garbage collector from stopping a daemon with many devices for long.

A full collection stops every thread while it looks at each object, and thousands of devices have a
million. Nearly all of those last as long as their device does.
"""

import gc
import time

_LONG_COLLECTION_SECONDS = 0.05
_OLDEST_GENERATION = 2


def keep_collections_short() -> None:
    """From now on, leave whatever survives a long collection out of the later ones."""
    began = 0.0

    def on_collection(phase: str, details: dict[str, int]) -> None:
        nonlocal began
        if details["generation"] != _OLDEST_GENERATION:
            return
        if phase == "start":
            began = time.thread_time()
        elif time.thread_time() - began > _LONG_COLLECTION_SECONDS:
            gc.freeze()

    gc.callbacks.append(on_collection)


def include_everything_once() -> None:
    """Have the next full collection look at every object, since a device has become garbage."""
    gc.unfreeze()
