"""Idle devices are ticked in batches. They must lose nothing by it, beside any other feature."""

import asyncio
import gc
import threading
import weakref
from collections import Counter

import pytest

from flyback_daemon.config import DeviceConfig
from flyback_daemon.devices import ticker
from flyback_daemon.emulation import status_cache
from flyback_daemon.emulation.batch import BATCH_SIZE
from flyback_daemon.emulation.clock import BoardClock
from flyback_daemon.state import saver
from flyback_daemon.state.changes import Baseline
from flyback_daemon.workers.pool import WorkerPool
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.debug import Point, PointKind
from flyback_ddc.device import BoardSpec, EventKind
from flyback_ddc.faults import Faults
from flyback_ddc.i2c import Write
from support.daemon import PATIENCE, eventually, until
from support.monitors import request
from support.state import after_a_crash, serving, value_of

CLRWDT = 0x20


async def idle(device):
    await until(lambda: device._runner.idle_until)
    return device


async def time_passes(device, seconds=0.3):
    """This makes no request, which would make the device catch up."""
    start = device.last_info().seconds
    await until(lambda: device.last_info().seconds > start + seconds)


async def unnoticed(device, change):
    """Change the board without a request, as its own firmware would."""
    await device._queue.run(lambda: change(device._runner.board))


async def next_of(events, kind):
    async with asyncio.timeout(PATIENCE):
        return await anext(event async for event in events if event.kind is kind)


@pytest.fixture
async def devices(tmp_path, monkeypatch):
    monkeypatch.setattr(saver, "POLL_SECONDS", 0.01)
    # On a busy machine any board can take longer than a slice, and would then count as news.
    monkeypatch.setattr("flyback_daemon.emulation.batch.SLICE_SECONDS", PATIENCE)
    async with serving(tmp_path, desk=DeviceConfig()) as devices:
        yield devices


@pytest.fixture
async def desk(devices):
    return await idle(devices["desk"])


async def test_idle_devices_run_on_with_no_tick_or_poll_of_their_own(devices, monkeypatch):
    many = [await devices.add(f"m{n}", DeviceConfig()) for n in range(BATCH_SIZE + 2)]
    await asyncio.gather(*map(idle, devices.values()))
    await asyncio.gather(*map(time_passes, devices.values()))
    calls = Counter()
    monkeypatch.setattr(BoardClock, "tick", lambda *_: calls.update(["tick"]))
    monkeypatch.setattr(Baseline, "changes_in", lambda *_: calls.update(["poll"]))
    await asyncio.gather(*map(time_passes, many))
    monkeypatch.undo()
    assert not calls


async def test_those_that_a_batch_does_not_reach_in_its_slice_go_on_too(devices, monkeypatch):
    many = [await idle(await devices.add(f"m{n}", DeviceConfig())) for n in range(3)]
    monkeypatch.setattr("flyback_daemon.emulation.batch.SLICE_SECONDS", 0)
    await asyncio.gather(*map(time_passes, many))


async def test_an_idle_devices_own_event_arrives(desk):
    async with desk.events() as events:
        await unnoticed(desk, lambda board: board.reset())
        assert (await next_of(events, EventKind.RESET)).detail == "external"


async def test_what_idle_firmware_changes_is_reported_and_stored(desk, tmp_path):
    async with desk.events() as events:
        before = await value_of(desk, 0x10)
        await desk.status()
        await time_passes(await idle(desk))
        await unnoticed(desk, lambda board: board.set_pin("P22", False))  # the key "up"
        assert "vcp" in (await next_of(events, EventKind.STATUS_CHANGED)).detail
        await unnoticed(desk, lambda board: board.set_pin("P22", None))

    async def is_stored():
        async with after_a_crash(tmp_path, desk=DeviceConfig()) as found:
            return await value_of(found["desk"], 0x10) > before

    await eventually(is_stored)


async def test_requests_that_change_nothing_bring_no_poll(desk, monkeypatch):
    await time_passes(desk)
    polls = []
    monkeypatch.setattr(Baseline, "changes_in", lambda *_: polls.append(1))
    await desk.status()
    await desk.transfer([Write(0x37, request([0x01, 0x10]))])
    await time_passes(desk)
    monkeypatch.undo()
    assert not polls


async def test_a_debuggers_write_to_an_eprom_is_stored_while_time_stands_still(devices, tmp_path):
    config = DeviceConfig(BoardSpec(chip="mc68hc705bd3"))
    chip = await idle(await devices.add("chip", config))
    await chip.debugger.command(lambda it: it.pause())
    await asyncio.sleep(10 * saver.POLL_SECONDS)
    await chip.debugger.command(lambda it: it.write_memory(0x3F00, b"\x5a\xa5"))
    await until(lambda: "eprom" in chip.saver.record.changes.memories)


async def test_a_watched_status_still_expires(desk, monkeypatch):
    monkeypatch.setattr(status_cache, "_GREATEST_AGE", 600_000_000)
    asked = []
    async with desk.events():
        await desk.set_pin("P20", None)
        await desk.status()
        monkeypatch.setattr(status_cache.queries, "read_monitor_name", asked.append)
        await until(lambda: asked)


async def test_a_new_watcher_hears_of_a_stale_status_at_the_next_tick(desk):
    await desk.status()
    await desk.set_video("800x600@60")
    await time_passes(await idle(desk), 0.6)
    async with desk.events() as events:
        began = desk.last_info().seconds
        event = await next_of(events, EventKind.STATUS_CHANGED)
    assert "sync" in event.detail
    assert event.seconds - began < 3


async def test_an_idle_device_stops_at_a_watchpoint(desk):
    async with desk.events() as events:
        await desk.debugger.command(lambda it: it.set_points([Point(CLRWDT, PointKind.WRITE)]))
        assert (await next_of(events, EventKind.PAUSED)).detail == "write"
    await desk.debugger.command(lambda it: it.detach())
    await time_passes(await idle(desk))


async def test_a_hot_plug_that_flaps_is_reported(desk):
    await desk.set_faults(Faults(flapping_hotplug=0.2))
    async with desk.events() as events:
        for _ in range(2):
            await next_of(events, EventKind.UNPLUGGED)


async def test_an_idle_device_can_be_linked_to(devices, desk):
    panel = await devices.add("panel", DeviceConfig(BoardSpec(chip="m43c505"), link="desk"))
    await asyncio.gather(time_passes(desk), time_passes(panel))
    await devices.remove("panel")
    await time_passes(await idle(desk))


async def test_a_removed_device_leaves_its_batch(devices):
    board = weakref.ref((await idle(devices["desk"]))._runner.board)
    await devices.remove("desk")

    def is_freed():
        gc.collect()
        return board() is None

    await until(is_freed)


async def test_no_batch_runs_a_removed_devices_board(devices, desk, monkeypatch):
    """The saver reads that board for the last time, in a thread of its own."""
    other = await idle(await devices.add("other", DeviceConfig()))
    ticked, tick_together = [], ticker.tick_together

    def watched(runners, interval):
        ticked.extend(each.name for each in runners)
        return tick_together(runners, interval)

    monkeypatch.setattr(ticker, "tick_together", watched)
    await devices.remove("desk")
    ticked.clear()
    await time_passes(other)
    assert set(ticked) == {"other"}


async def test_a_stuck_batch_holds_up_the_health_check(devices, desk, monkeypatch):
    stuck, release = threading.Event(), threading.Event()

    def stick(runners, _):
        if runners:
            stuck.set()
            release.wait(PATIENCE)
        return [False] * len(runners)

    monkeypatch.setattr(ticker, "tick_together", stick)
    try:
        await until(stuck.is_set)
        check = asyncio.create_task(devices.is_healthy())
        done, _ = await asyncio.wait([check], timeout=0.2)
    finally:
        release.set()
    assert not done
    assert await check


async def test_a_device_that_is_busy_holds_up_no_other_in_its_batch(devices, desk):
    other = await idle(await devices.add("other", DeviceConfig()))
    release = threading.Event()
    busy = asyncio.create_task(desk._queue.run(lambda: release.wait(2 * PATIENCE)))
    try:
        await time_passes(other)
    finally:
        release.set()
    await busy
    await time_passes(desk)


async def test_a_batch_that_fails_is_logged_and_its_devices_go_on(desk, monkeypatch, caplog):
    monkeypatch.setattr(ticker, "tick_together", lambda *_: 1 / 0)
    await until(lambda: "a batch of idle devices has failed" in caplog.text)
    await time_passes(desk)


@pytest.mark.parametrize(("clocks", "seconds"), [(1, 0.1), (100, 0.1), (300, 0.3), (2000, 0.5)])
def test_many_clocks_each_tick_less_often(clocks, seconds):
    pool = WorkerPool(1)
    pool.close()
    clock = ticker.Ticker(pool)
    for number in range(clocks + 1):
        clock.start(number, SerialQueue(pool), print)
    clock.stop(0)
    assert clock.interval == seconds
