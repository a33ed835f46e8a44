"""A removed device is freed even if it is still in use during the next full collection."""

import gc
import weakref

import pytest

from flyback_daemon.system import garbage
from support.daemon import eventually
from support.state import manual, serving


@pytest.fixture(autouse=True)
def every_collection_is_long(monkeypatch):
    monkeypatch.setattr(garbage, "_LONG_COLLECTION_SECONDS", -1)
    garbage.keep_collections_short()
    yield
    gc.callbacks.pop()
    gc.unfreeze()


async def test_a_device_that_outlives_its_removal_is_freed_and_collections_get_short_again():
    async with serving(None, desk=manual()) as devices:
        held = devices["desk"]  # A reload does this until it has started the new devices.
        board = weakref.ref(held._runner.board)
        await devices.remove("desk")
        gc.collect()
        del held

        async def is_freed():
            gc.collect()
            return board() is None

        await eventually(is_freed)
        assert gc.get_freeze_count() > 0
