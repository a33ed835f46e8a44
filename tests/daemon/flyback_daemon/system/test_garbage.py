"""Long collections are not repeated, and a removed device is freed all the same."""

import gc
import weakref

import pytest

from flyback_daemon.system import garbage
from support.daemon import eventually
from support.state import manual, serving


@pytest.fixture(autouse=True)
def short_collections():
    garbage.keep_collections_short()
    yield
    gc.callbacks.pop()
    gc.unfreeze()


@pytest.mark.parametrize(("long_seconds", "is_left_out"), [(-1, True), (1000, False)])
def test_only_a_long_collections_survivors_are_left_out(monkeypatch, long_seconds, is_left_out):
    monkeypatch.setattr(garbage, "_LONG_COLLECTION_SECONDS", long_seconds)
    survivor = []
    gc.collect()
    assert any(each is survivor for each in gc.get_objects()) != is_left_out


async def test_a_device_that_was_left_out_is_freed_after_its_removal(monkeypatch):
    monkeypatch.setattr(garbage, "_LONG_COLLECTION_SECONDS", -1)
    async with serving(None, desk=manual()) as devices:
        board = weakref.ref(devices["desk"]._runner.board)
        gc.collect()
        gc.callbacks[-1] = lambda *_: None
        await devices.remove("desk")

        async def is_freed():
            gc.collect()
            return board() is None

        await eventually(is_freed)
