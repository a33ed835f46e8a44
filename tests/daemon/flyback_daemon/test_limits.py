"""The daemon's own limits, and that one client cannot starve the rest."""

import asyncio
import socket
import threading
from contextlib import AsyncExitStack

import pytest

import flyback
from flyback import (
    Clock,
    DaemonUnavailableError,
    DeviceError,
    InputError,
    LimitError,
    Read,
    Write,
)
from flyback_daemon import limits
from flyback_daemon.config import Config, DeviceConfig
from flyback_daemon.config.loader import load_config
from flyback_daemon.daemon import Daemon
from flyback_daemon.emulation import queries
from flyback_daemon.workers import pool
from support.daemon import PATIENCE, eventually
from support.monitors import booted
from support.roms import costly_monitor

LONG_READ = [Write(0x50, b"\0"), Read(0x50, 8192)]


@pytest.fixture
def lowered(request, monkeypatch):
    """Name it before the daemon's fixtures."""
    for name, value in request.param.items():
        monkeypatch.setattr(limits, name, value)


def with_limits(**values):
    return pytest.mark.parametrize("lowered", [values], indirect=True, ids=["lowered"])


@pytest.fixture
def two_workers(monkeypatch):
    monkeypatch.setattr(pool, "_MOST_WORKERS", 2)


async def succeeds(call):
    """Once the daemon has noticed that something was closed."""

    async def attempt():
        try:
            await call()
        except (LimitError, DaemonUnavailableError):
            return False
        return True

    await eventually(attempt)


@with_limits(MAX_DEVICES=3)
async def test_devices(lowered, client, folder):
    adding = (client.add_device(name) for name in "abcd")
    results = await asyncio.gather(*adding, return_exceptions=True)
    assert sum(isinstance(each, LimitError) for each in results) == 2
    await client.remove_device("monitor")
    await client.add_device("e")
    assert len(await client.devices()) == 3

    (folder / "many.toml").write_text("".join(f"[devices.{name}]\n" for name in "abcd"))
    with pytest.raises(InputError, match="at most 3"):
        load_config(folder / "many.toml")


@with_limits(MAX_WATCHERS=2)
async def test_watchers_are_counted_for_each_device_and_for_all(lowered, client):
    await client.add_device("other")
    async with AsyncExitStack() as stack:
        for name in ("monitor", "other", None):
            streams = [await stack.enter_async_context(client.events(name)) for _ in range(2)]
            with pytest.raises(LimitError, match="2 watchers"):
                await stack.enter_async_context(client.events(name))
        await streams[0].aclose()
        await succeeds(lambda: stack.enter_async_context(client.events()))


@with_limits(MAX_CALLS=3)
async def test_open_calls(lowered, client):
    async with AsyncExitStack() as stack:
        for _ in range(3):
            await succeeds(lambda: stack.enter_async_context(client.events()))
        with pytest.raises(LimitError, match="3 calls"):
            await client.chips()
    await succeeds(client.chips)


@with_limits(MAX_CALLS_PER_CONNECTION=2, MAX_CALLS=5)
async def test_one_connection_cannot_take_every_call(lowered, client):
    await client.chips()
    flood = [asyncio.create_task(client.device("monitor").advance(86_400)) for _ in range(20)]
    async with flyback.aio.connect(client.target) as other:

        async def is_advancing():
            return (await other.device("monitor").info()).seconds > 10

        await eventually(is_advancing)
    assert not [each.exception() for each in flood if each.done() and each.exception()]
    for each in flood:
        each.cancel()
    await asyncio.wait(flood)


@with_limits(MAX_CONNECTIONS=2)
@pytest.mark.parametrize("address", ["127.0.0.1:0", "unix:{}/sock"])
async def test_connections(lowered, address, folder):
    async with Daemon(Config(listen=(address.format(folder),))) as daemon:
        first, second, third = (flyback.aio.connect(str(daemon.addresses[0])) for _ in range(3))
        async with first, second, third:
            await first.chips(), await second.chips()
            with pytest.raises(DaemonUnavailableError):
                await third.chips()
            await first.close()
            await succeeds(third.chips)


@with_limits(MAX_HANDSHAKE_SECONDS=1)
async def test_a_connection_that_says_nothing_is_closed(lowered):
    async with Daemon(Config(listen=("127.0.0.1:0",))) as daemon:
        with socket.create_connection(("127.0.0.1", daemon.addresses[0].port), PATIENCE) as mute:
            while await asyncio.to_thread(mute.recv, 4096):
                pass


async def test_a_thousand_devices_each_watched_and_called_twice_at_once(folder):
    devices = {f"d{number}": DeviceConfig(clock=Clock.MANUAL) for number in range(1000)}
    async with (
        Daemon(Config(listen=(f"unix:{folder}/sock",), devices=devices)) as daemon,
        flyback.aio.connect(str(daemon.addresses[0]), timeout=None) as client,
        AsyncExitStack() as stack,
    ):
        await asyncio.gather(*(stack.enter_async_context(client.events(each)) for each in devices))
        infos = await asyncio.gather(*(client.device(each).info() for each in [*devices] * 2))
        assert [each.name for each in infos] == [*devices] * 2


async def test_long_jobs_on_every_worker_hold_up_no_other_device(two_workers, local_daemon):
    def workers():
        return sum(each.name == "flyback-worker" for each in threading.enumerate())

    async def as_before():
        return workers() == before

    before, devices = workers(), local_daemon.devices
    config = DeviceConfig(costly_monitor(), Clock.MANUAL)
    a, b, c = [await devices.add(name, config) for name in "abc"]
    long = [asyncio.create_task(each.transfer(LONG_READ * 2)) for each in (a, b, c)]
    await asyncio.sleep(0)
    assert (await devices["monitor"].get_vcp("brightness")).value == 50
    assert not any(each.done() for each in long)
    await asyncio.gather(*long)
    await eventually(as_before)


async def test_a_costly_board_runs_in_shorter_steps(local_daemon, monkeypatch):
    runner = local_daemon.devices["monitor"]._runner
    monkeypatch.setattr("flyback_daemon.emulation.clock.SLICE_SECONDS", 0)
    first, second = (10**9 - runner.advance(10**9)[0] for _ in range(2))
    assert second < first / 10


async def test_a_flood_for_one_device_does_not_queue_before_another(two_workers, local_daemon):
    other = await local_daemon.devices.add("other", DeviceConfig(clock=Clock.MANUAL))
    flood = [asyncio.create_task(local_daemon.devices["monitor"].list_vcp()) for _ in range(4000)]
    await asyncio.sleep(0)
    assert len(local_daemon.devices._pool._jobs) < 10
    await other.info()
    assert not flood[-1].done()
    for each in flood:
        each.cancel()
    await asyncio.wait(flood)


@pytest.mark.parametrize(
    "call",
    [
        lambda device: device.transfer(LONG_READ * 2),
        lambda device: device.press("up", 1),
        lambda device: device.advance(86_400),
    ],
    ids=["transfer", "press", "advance"],
)
async def test_a_device_is_usable_after_its_client_gives_up(client, call):
    device = await client.add_device("costly", costly_monitor(), clock=Clock.MANUAL)
    edid = await device.get_edid()
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(call(device), 0.05)

    async def stands_still():
        return (await device.info()).seconds == (await device.info()).seconds

    await eventually(stands_still)
    assert await device.transfer([Write(0x50, b"\0"), Read(0x50, 128)]) == [edid[:128]]
    assert (await device.get_pin("up")).level


async def test_a_call_whose_deadline_passes_while_it_waits_is_never_made(local_daemon, client):
    async with (
        local_daemon.devices["monitor"]._bus.arbiter.turn(),
        flyback.aio.connect(client.target, timeout=0.1) as impatient,
    ):
        with pytest.raises(DaemonUnavailableError, match="in time"):
            await impatient.device("monitor").transfer(LONG_READ)

        async def nothing_waits():
            return not local_daemon.devices["monitor"]._bus.arbiter._waiters

        await eventually(nothing_waits)
    assert (await client.device("monitor").status()).transfers == 0


@pytest.mark.parametrize("ask", [queries.read_edid, queries.list_vcp, queries.guess_features])
def test_the_daemon_gives_up_on_firmware_that_takes_too_long(ask, monkeypatch):
    reference = booted("nt68f62")
    board = booted("nt68f62", firmware=reference.memory(0x8000, 0x8000))
    board.pause(0.25)
    assert ask(board)
    monkeypatch.setattr(queries, "MAX_QUERY_SECONDS", 0)
    with pytest.raises(DeviceError, match="has not answered in 0 s"):
        ask(board)
