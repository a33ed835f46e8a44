"""The blocking client. The daemon's own tests use the asyncio one throughout."""

import asyncio
import inspect
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import flyback
from flyback import BoardSpec, Clock, DaemonUnavailableError, InputError, Read, VcpValue, Write
from flyback_daemon.devices.device import LocalDevice
from flyback_ddc.device import Device
from support.daemon import PATIENCE, running_daemon, socket_folder, wait_until
from support.edids import make_edid


@pytest.fixture(scope="module")
def served():
    with running_daemon() as daemon:
        yield daemon


@pytest.fixture
def client(served):
    with flyback.connect(served.target) as client:
        yield client


def parameters(cls):
    methods = inspect.getmembers(cls, inspect.isfunction)
    # The blocking client takes a blocking target.
    return {
        name: [str(p).replace("Blocking", "") for p in inspect.signature(each).parameters.values()]
        for name, each in methods
        if name[0] != "_"
    }


def test_the_clients_and_the_local_device_take_the_same_calls():
    assert parameters(flyback.Client) == parameters(flyback.aio.Client)
    assert parameters(flyback.Device) == parameters(flyback.aio.Device)
    assert parameters(flyback.Debugger) == parameters(flyback.aio.AsyncDebugger)
    # A bridge needs no snapshots and no traces, so the protocol leaves those out.
    for each in (flyback.aio.Device, LocalDevice):
        assert parameters(each).items() >= parameters(Device).items()


def test_every_call(client):
    assert "nt68f62" in [chip.name for chip in client.chips()]
    device = client.add_device("tour", BoardSpec(video="640x480@60"), clock=Clock.MANUAL)
    events = device.events()
    assert device.info() in client.devices()
    assert device.set_edid(make_edid()) == ()
    assert device.get_edid() == make_edid()
    assert device.transfer([Write(0x50, b"\x08"), Read(0x50, 2)], host="me") == [b"\x04\x43"]
    assert device.set_vcp("brightness", 37) == device.get_vcp(0x10) == VcpValue(0x10, 37, 100)
    assert tuple(device.list_vcp()) == device.status().vcp
    assert [each.maximum for each in device.list_features() if each.code == 0x10] == [100]
    assert device.set_pin("ADC0", 2).volts == 2.0
    assert device.get_pin("ADC0") in device.list_pins()
    device.set_video("off"), device.unplug(), device.plug(), device.reset()
    assert device.advance(1) == device.info().seconds > 1
    client.remove_device("tour")
    assert " ".join(event.kind for event in events if event.kind != "status-changed") == (
        "edid-changed vcp-set pin-set video-changed unplugged plugged reset deleted"
    )


def test_errors_come_at_the_call(client):
    with pytest.raises(flyback.NotFoundError):
        client.events("absent")
    with pytest.raises(flyback.AlreadyExistsError):
        client.add_device("monitor")
    with pytest.raises(flyback.UnsupportedError):
        client.device("monitor").get_vcp(0xE9)
    with pytest.raises(flyback.TransferError, match="nothing acknowledged address 0x11"):
        client.device("monitor").transfer([Read(0x11, 1)])


@pytest.mark.parametrize(
    "call",
    [
        lambda client: client.device("\udcff").info(),
        lambda client: client.add_device("a", BoardSpec(load_address=-1)),
        lambda client: client.add_device("a", clock="fast"),
        lambda client: client.add_device("a", BoardSpec(firmware=bytes(5 << 20))),
    ],
)
def test_what_cannot_be_sent_is_an_input_error(client, call):
    with pytest.raises(InputError):
        call(client)


def test_another_thread_can_close_a_watch(client):
    with ThreadPoolExecutor() as pool, client.events("monitor") as events:
        collected = pool.submit(list, events)
        events.close()
        assert collected.result(PATIENCE) == []


def test_a_frozen_daemon_runs_into_the_deadline(served):
    served.process.send_signal(signal.SIGSTOP)
    try:
        with flyback.connect(served.target, timeout=0.2) as client:
            for call in (client.chips, client.events):
                with pytest.raises(DaemonUnavailableError, match="did not answer in time"):
                    call()
    finally:
        served.process.send_signal(signal.SIGCONT)


async def test_an_advance_notices_a_daemon_that_has_just_frozen(served):
    async with flyback.aio.connect(served.target, timeout=1) as client:
        monitor = client.device("monitor")
        await monitor.advance(0.04)
        served.process.send_signal(signal.SIGSTOP)
        try:
            await asyncio.to_thread(os.waitpid, served.process.pid, os.WUNTRACED)
            with pytest.raises(DaemonUnavailableError, match="did not answer in time"):
                await asyncio.wait_for(monitor.advance(0.04), PATIENCE)
        finally:
            served.process.send_signal(signal.SIGCONT)


async def test_a_wait_may_outlast_the_deadline(served):
    async with flyback.aio.connect(served.target, timeout=1) as client:
        assert not (await client.device("monitor").debugger.wait(1.2)).paused


def test_with_no_daemon_a_call_fails_at_once_and_works_when_one_comes():
    def devices():
        try:
            return client.devices()
        except DaemonUnavailableError:
            return None

    # With no deadline, a call that waited for the daemon would never end.
    with socket_folder() as folder, flyback.connect(f"unix:{folder}/sock", timeout=None) as client:
        with pytest.raises(DaemonUnavailableError, match=f"{folder}/sock.*`flyback serve`"):
            client.devices()
        with running_daemon(target=client.target):
            assert wait_until(devices)[0].name == "monitor"


def test_the_library_loads_no_emulator():
    script = "import flyback, sys; sys.exit('flyback_chips' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


async def test_the_first_call_works_as_soon_as_the_daemon_is_back():
    def descriptors():
        return len(os.listdir("/proc/self/fd"))  # noqa: PTH208

    with socket_folder() as folder, flyback.connect(f"unix:{folder}/f.sock") as blocking:
        async with flyback.aio.connect(blocking.target) as client:
            for _ in range(2):
                before = descriptors()
                for _ in range(30):
                    with pytest.raises(DaemonUnavailableError):
                        blocking.chips()
                    calls = (client.chips() for _ in range(3))
                    errors = await asyncio.gather(*calls, return_exceptions=True)
                    assert {type(each) for each in errors} == {DaemonUnavailableError}
                assert descriptors() < before + 10
                with running_daemon(target=blocking.target):
                    assert blocking.chips() == await client.chips()
