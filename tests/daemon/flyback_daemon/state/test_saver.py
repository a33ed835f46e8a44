"""What reaches the disk, and when."""

import asyncio
import threading

import pytest

from flyback_chips import Board
from flyback_daemon.config import DeviceConfig
from flyback_daemon.state import saver
from flyback_daemon.state.store import StateDirectory
from flyback_ddc.device import BoardSpec, Clock
from flyback_ddc.errors import InputError
from flyback_ddc.i2c import Read, Write
from support.daemon import until
from support.edids import make_edid
from support.monitors import MONITOR_CHIPS
from support.roms import ONLY_FEEDS_THE_WATCHDOG
from support.state import after_a_crash, manual, serving, set_as_a_host, value_of


@pytest.fixture
def writes(monkeypatch):
    """The names written so far. `writes.open` holds the disk up while it is clear."""

    class Writes(list):
        open = threading.Event()

    written, write = Writes(), StateDirectory.write
    written.open.set()

    def watched(directory, name, record):
        written.append(name)
        assert threading.current_thread().name.startswith("flyback-disk")
        assert written.open.wait(30)
        write(directory, name, record)

    monkeypatch.setattr(StateDirectory, "write", watched)
    return written


@pytest.fixture
def quick_polls(monkeypatch):
    monkeypatch.setattr(saver, "POLL_SECONDS", 0.01)


@pytest.mark.parametrize("chip", MONITOR_CHIPS)
async def test_each_change_is_on_disk_when_it_is_acknowledged(tmp_path, chip):
    config = {"desk": manual(chip=chip)}
    async with serving(tmp_path, **config) as devices:
        await devices["desk"].set_edid(make_edid())
        await devices["desk"].set_video("800x600@60")
        await devices["desk"].set_vcp("brightness", 37)
        async with after_a_crash(tmp_path, **config) as found:
            assert await found["desk"].get_edid() == make_edid()
            assert (await found["desk"].info()).video == "800x600@60"
            assert await value_of(found["desk"], "brightness") == 37
        await devices["desk"].unplug()
        async with after_a_crash(tmp_path, **config) as found:
            assert not (await found["desk"].info()).plugged


async def test_so_is_what_a_key_or_a_factory_reset_does(tmp_path):
    async with serving(tmp_path, desk=manual()) as devices:
        factory = await devices["desk"].list_vcp()
        await devices["desk"].press("up")
        pressed = await devices["desk"].list_vcp()
        assert pressed != factory
        async with after_a_crash(tmp_path, desk=manual()) as found:
            assert await found["desk"].list_vcp() == pressed
        for code in (0x12, 0x16, 0x18, 0x1A, 0x20, 0x22, 0x30, 0x32):
            await devices["desk"].set_vcp(code, 3)
        await devices["desk"].set_vcp("factory-reset", 1)
        async with after_a_crash(tmp_path, desk=manual()) as found:
            assert await found["desk"].list_vcp() == factory


async def test_so_are_devices_that_were_added_and_removed(tmp_path):
    async with serving(tmp_path, desk=manual()) as devices:
        await devices.add("mute", DeviceConfig(ONLY_FEEDS_THE_WATCHDOG, Clock.MANUAL))
        await devices.add("tube", manual(chip="wt6018", edid=make_edid()))
        await devices.add("brief", manual())
        await devices.remove("brief")
        await devices.remove("desk")
        async with after_a_crash(tmp_path, desk=manual()) as found:
            assert list(found) == ["mute", "tube"]
            assert not (await found["mute"].info()).reference_firmware
            tube = await found["tube"].info()
            assert (tube.chip, tube.clock) == ("wt6018", Clock.MANUAL)
            assert await found["tube"].get_edid() == make_edid()


@pytest.mark.parametrize("clock", Clock)
@pytest.mark.parametrize("own_firmware", [False, True])
async def test_a_hosts_change_is_stored_on_any_clock(tmp_path, quick_polls, clock, own_firmware):
    board = BoardSpec(firmware=Board().memory(0x8000, 0x8000) if own_firmware else None)
    async with serving(tmp_path, desk=DeviceConfig(board, clock)) as devices:
        await devices["desk"].advance(0.25)
        await set_as_a_host(devices["desk"], 0x10, 81)
        await until((tmp_path / "desk.state.json").exists)
        async with after_a_crash(tmp_path, desk=DeviceConfig(board, clock)) as found:
            await found["desk"].advance(0.25)
            assert await value_of(found["desk"], 0x10) == 81


async def test_a_dragged_slider_is_written_once_a_second_and_at_the_end(tmp_path, writes):
    loop = asyncio.get_running_loop()
    began = loop.time()
    async with serving(tmp_path, desk=manual()) as devices:
        for value in range(100):
            await set_as_a_host(devices["desk"], 0x10, value)
            await devices["desk"].advance(0.05)
    assert 1 <= len(writes) <= 1 + (loop.time() - began)
    async with serving(tmp_path, desk=manual()) as devices:
        assert await value_of(devices["desk"], 0x10) == 99


async def test_an_eeprom_that_a_host_writes_is_kept(tmp_path):
    board = b'version = 1\nparts.rom = { kind = "24c02", bus = "ddc", address = 0x54 }'
    async with serving(tmp_path, desk=manual(board=board)) as devices:
        await devices["desk"].transfer([Write(0x54, b"\x08kept")])
    async with serving(tmp_path, desk=manual(board=board)) as devices:
        assert await devices["desk"].transfer([Write(0x54, b"\x08"), Read(0x54, 4)]) == [b"kept"]


async def test_nothing_is_written_without_a_change(tmp_path, writes):
    async with serving(tmp_path, desk=manual()) as devices:
        await devices["desk"].advance(5)
        await devices["desk"].plug()
        await devices["desk"].reset()
        with pytest.raises(InputError):
            await devices["desk"].set_vcp("brightness", 101)
        assert not writes
        await devices["desk"].set_vcp("brightness", 1)
    async with serving(tmp_path, desk=manual()) as devices:
        await devices["desk"].set_vcp("brightness", 1)
    assert writes == ["desk"]


async def test_storing_takes_no_virtual_time_and_sends_no_event_twice(tmp_path):
    async def run(state_dir):
        async with serving(state_dir, desk=manual()) as devices, devices.events() as events:
            await devices["desk"].set_vcp("brightness", 1)
            await devices["desk"].set_edid(make_edid())
            await devices["desk"].press("up")
            await devices.remove("desk")
            return [await anext(events) for _ in range(4)]

    assert await run(tmp_path) == await run(None)


async def test_a_slow_disk_holds_up_only_the_changes(tmp_path, writes):
    config = {name: manual() for name in "abcdefghij"}
    async with serving(tmp_path, **config) as devices:
        writes.open.clear()
        changes = [asyncio.create_task(each.set_vcp(0x10, 7)) for each in devices.values()]
        await until(lambda: writes)
        for device in devices.values():
            assert await device.transfer([Write(0x50, b"\1"), Read(0x50, 1)]) == [b"\xff"]
            assert await value_of(device, 0x10) != 7
        assert not any(change.done() for change in changes)
        writes.open.set()
        assert [each.value for each in await asyncio.gather(*changes)] == [7] * len(config)


async def test_a_client_that_gives_up_leaves_the_disk_and_the_device_alike(tmp_path, writes):
    async with serving(tmp_path, desk=manual()) as devices:
        writes.open.clear()
        change = asyncio.create_task(devices["desk"].set_edid(make_edid()))
        await until(lambda: writes)
        change.cancel()
        writes.open.set()
        await devices["desk"].plug()
        assert await devices["desk"].get_edid() != make_edid()
        assert list(tmp_path.iterdir()) == []


async def test_a_change_that_races_a_removal_does_not_bring_the_device_back(tmp_path):
    async with serving(tmp_path) as devices:
        desk = await devices.add("desk", manual())
        changes = (desk.set_vcp(0x10, value) for value in range(5))
        await asyncio.gather(devices.remove("desk"), *changes, return_exceptions=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("touched", ["mute", "panel"])
async def test_memories_that_keep_changing_by_themselves_are_written_less_often(
    tmp_path, writes, quick_polls, monkeypatch, touched
):

    def hour_meter(board):
        return {"parts.settings": board.nanoseconds.to_bytes(256)}

    monkeypatch.setattr(saver, "_POLLS_PER_SLOW_POLL", 10**6)
    monkeypatch.setattr(Board, "memories", hour_meter)
    monkeypatch.setattr(Board, "memories_mark", lambda board: board.nanoseconds)
    mute = DeviceConfig(ONLY_FEEDS_THE_WATCHDOG, Clock.MAX)
    panel = DeviceConfig(BoardSpec(chip="m43c505"), Clock.MAX, link="mute")
    async with serving(tmp_path, mute=mute, panel=panel) as devices:
        await until(lambda: writes.count("mute") >= 10)
        await asyncio.sleep(20 * saver.POLL_SECONDS)
        assert writes.count("mute") == 10
        await devices[touched].set_pin((await devices[touched].list_pins())[0].name, None)
        await until(lambda: writes.count("mute") > 10)
