"""What the gpio and arduino bridges share, beside a device that has faults or is paused."""

import asyncio

import pytest

from flyback import Clock, Faults
from flyback_bridges.bridge import Report
from flyback_bridges.wire_end.monitor import Monitor
from flyback_bridges.wire_end.relay import Relay
from flyback_ddc.i2c import Write
from support.arduino import BRIGHTNESS_IS_50, GET_BRIGHTNESS, SET_BRIGHTNESS_37
from support.bridges import bridged_device
from support.daemon import PATIENCE
from support.edids import make_edid

GET_CAPABILITIES = bytes.fromhex("51 83 f3 00 00 4f")
SILENT_AFTER_A_SET = b"version = 2\n[vcp]\n10 = { silence = '2s' }"


class WireEnd:
    async def present(self, edid, has_ddcci):
        self.edid, self.has_ddcci = edid, has_ddcci


def relay_to(device):
    return Relay("made-up", device, Report(device.name, "made-up"))


async def offers_ddcci(device):
    wire_end = WireEnd()
    monitor = Monitor(wire_end, relay_to(device))
    await asyncio.wait_for(monitor.present(make_edid()), PATIENCE)
    assert wire_end.edid == make_edid()
    return wire_end.has_ddcci


@pytest.mark.parametrize("faults", [{"strict": True}, {"slow_replies": 0.1}], ids=str)
async def test_a_monitor_that_wants_a_pause_gets_it(faults):
    async with bridged_device(clock=Clock.REALTIME) as device:
        relay = relay_to(device)
        await device.set_faults(Faults(**faults))
        assert await relay.pass_on(GET_BRIGHTNESS) == BRIGHTNESS_IS_50
        assert b"(prot(monitor)" in await relay.pass_on(GET_CAPABILITIES)
        assert (await device.status()).diagnostics == ()


async def test_a_null_message_from_a_fault_is_not_hidden_by_reading_again():
    async with bridged_device() as device:
        await device.set_faults(Faults(null_replies=1, null_run=1))
        assert await relay_to(device).pass_on(GET_BRIGHTNESS) is None


async def test_a_fault_that_refuses_the_address_does_not_end_ddcci_for_good():
    async with bridged_device() as device:
        await device.set_faults(Faults(refused_addresses=1))
        assert await offers_ddcci(device)


async def test_nor_does_a_silence():
    async with bridged_device(profile=SILENT_AFTER_A_SET) as device:
        await device.transfer([Write(0x37, SET_BRIGHTNESS_37)])
        assert await offers_ddcci(device)
        assert (await device.status()).failed_transfers == 1


async def test_a_paused_device_shows_its_monitor():
    async with bridged_device() as device:
        await device.debugger.command(lambda debugger: debugger.pause())
        assert await offers_ddcci(device)


async def test_a_monitor_without_ddcci_offers_none():
    async with bridged_device(ddcci=False) as device:
        assert not await offers_ddcci(device)
