"""Hosts that poll many monitors, as a program that shows their brightness would."""

import asyncio
import time

from flyback import aio
from flyback_ddc import ddcci, host
from flyback_ddc.i2c import Read, Write

_BRIGHTNESS = 0x10
_REQUEST = Write(0x37, ddcci.encode_request(bytes([ddcci.Opcode.GET_VCP, _BRIGHTNESS])))
_REPLY = Read(0x37, 11)


async def by_get_vcp(device):
    assert (await device.get_vcp(_BRIGHTNESS)).maximum == 100


async def by_transfers(device):
    await device.transfer([_REQUEST])
    await asyncio.sleep(host.REPLY_PAUSE)
    [frame] = await device.transfer([_REPLY])
    assert ddcci.decode_reply(frame)[:3] == bytes([ddcci.Opcode.VCP_REPLY, 0, _BRIGHTNESS])


def poll(target, count, seconds, ask=by_transfers):
    """Ask the first `count` monitors once a second, or as often as they answer. Returns polls/s."""
    return asyncio.run(_poll_all(target, count, seconds, ask))


async def _poll_all(target, count, seconds, ask):
    async def poll_one(device, due):
        polls = 0
        while max(due, time.monotonic()) < end:
            await asyncio.sleep(due - time.monotonic())
            await ask(device)
            polls, due = polls + 1, due + 1
        return polls

    async with aio.connect(target) as client:
        start = time.monotonic()
        end = start + seconds
        hosts = (poll_one(client.device(f"m{n}"), start + n / count) for n in range(count))
        return sum(await asyncio.gather(*hosts)) / max(seconds, time.monotonic() - start)
