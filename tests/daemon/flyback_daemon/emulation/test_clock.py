import asyncio
import threading
import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from flyback import BoardSpec, Clock, NotFoundError, Read, Write
from flyback_chips import Board
from flyback_daemon.emulation.clock import MAX_BACKLOG, BoardClock, WallClockSync
from flyback_daemon.emulation.runner import BoardRunner
from support.daemon import eventually
from support.roms import STARVES_THE_WATCHDOG


async def seconds(device):
    return (await device.info()).seconds


async def test_a_manual_clock_moves_only_when_it_is_moved(client):
    monitor = client.device("monitor")
    start = await seconds(monitor)
    await asyncio.sleep(0.15)
    assert await seconds(monitor) == start
    assert await monitor.advance(3) == pytest.approx(start + 3, abs=1e-5)
    await monitor.transfer([Write(0x50, b"\0"), Read(0x50, 128)])
    # Nine clocks a byte, at 100 kHz or less.
    assert await seconds(monitor) > start + 3 + 128 * 9e-5


async def test_a_manual_run_repeats_exactly(client):
    async def run(name):
        device = await client.add_device(name, clock=Clock.MANUAL)
        await device.set_video("640x480@60")
        await device.advance(2.5)
        await device.set_vcp("contrast", 3)
        return await seconds(device), await device.list_pins()

    first, second = await asyncio.gather(run("first"), run("second"))
    assert first == second


@pytest.mark.parametrize("lead", [0, 5])
async def test_realtime_follows_the_wall_even_after_running_ahead(client, lead):
    device = await client.add_device("live")
    await device.advance(lead)
    outer_start = time.monotonic()
    start = await seconds(device)
    await asyncio.sleep(0.15)
    passed = await seconds(device) - start
    assert start >= lead
    assert 0.145 <= passed <= time.monotonic() - outer_start + 0.001


async def test_realtime_runs_with_nobody_asking(client):
    device = await client.add_device("stuck", STARVES_THE_WATCHDOG)
    async with device.events() as events:
        assert (await anext(events)).detail == "watchdog"


async def test_max_outruns_the_wall_and_starves_nobody(client):
    await client.device("monitor").info()
    threads, start = threading.active_count(), time.monotonic()
    racers = [await client.add_device(f"racer{n}", clock=Clock.MAX) for n in range(10)]
    assert threading.active_count() < threads + len(racers)
    assert (await client.device("monitor").set_vcp("brightness", 9)).value == 9
    assert (await racers[0].set_vcp("brightness", 9)).value == 9
    for racer in racers[2:]:
        await client.remove_device(racer.name)

    async def both_are_ahead():
        return min([await seconds(each) for each in racers[:2]]) > time.monotonic() - start + 1

    await eventually(both_are_ahead)


async def start_a_long_advance(monitor):
    async def has_begun():
        return await seconds(monitor) > 1

    task = asyncio.create_task(monitor.advance(86_400))
    await eventually(has_begun)
    return task


async def test_a_long_advance_lets_others_in_and_can_be_cancelled(monitor):
    task = await start_a_long_advance(monitor)
    assert (await monitor.get_vcp("brightness")).value == 50
    task.cancel()

    async def has_stopped():
        before = await seconds(monitor)
        await asyncio.sleep(0.05)
        return await seconds(monitor) == before

    await eventually(has_stopped)
    assert await seconds(monitor) < 86_400


async def test_removing_a_device_ends_its_advance(client):
    task = await start_a_long_advance(client.device("monitor"))
    await client.remove_device("monitor")
    with pytest.raises(NotFoundError, match="removed"):
        await task


def test_a_request_is_served_at_the_present_though_the_cpu_has_halted_on_the_way():
    board = Board(BoardSpec(chip="bare-6502", firmware=b"\x02", load_address=0x200), start=0x200)
    runner = BoardRunner("halted", board, Clock.REALTIME)
    time.sleep(0.005)
    assert runner.serve(lambda each: each.board.seconds) >= 0.005


class Wall:
    now = 5_000

    def __call__(self):
        return self.now


def test_the_time_that_is_due_follows_the_wall_clock():
    sync = WallClockSync(100, wall := Wall())
    wall.now += 30
    assert sync.due(100) == 130


def test_a_pause_after_running_ahead_counts_in_full():
    sync = WallClockSync(0, wall := Wall())
    sync.keep_lead(900)
    wall.now += 40
    assert sync.due(900) == 940


def test_wall_time_spent_on_a_request_is_not_lost():
    sync = WallClockSync(0, wall := Wall())
    wall.now += 70
    sync.keep_lead(10)
    assert sync.due(10) == 70


def test_a_long_stall_is_not_replayed():
    sync = WallClockSync(0, wall := Wall())
    wall.now += 8 * 3600 * 10**9
    assert sync.due(0) == MAX_BACKLOG
    wall.now += 5
    assert sync.due(MAX_BACKLOG) == MAX_BACKLOG + 5


def test_the_lag_is_how_much_later_than_its_interval_a_tick_comes():
    runner = BoardRunner("late", Board(), Clock.REALTIME)
    runner.clock._wall_sync = WallClockSync(0, wall := Wall())
    wall.now += 350_000_000
    runner.clock.tick(0.1)
    assert runner.clock.lag_seconds == pytest.approx(0.25)


def test_a_board_that_is_slow_to_emulate_runs_in_steps_of_one_slice(monkeypatch):
    board = Board()
    board.pause(1)
    ends = []
    clock = BoardClock(board, Clock.MANUAL, lambda _: ends.append(board.seconds), lambda: 0, print)
    # Each virtual second takes two of the CPU's, and a slice is 4 ms.
    slow = SimpleNamespace(monotonic=lambda: 2 * board.seconds)
    slow.thread_time = slow.monotonic
    monkeypatch.setattr("flyback_daemon.emulation.clock.time", slow)
    for _ in range(3):
        clock.advance(10**9)
    steps = [end - start for start, end in pairwise(ends)]
    assert steps[:2] == pytest.approx([0.002, 0.002], rel=0.01)
