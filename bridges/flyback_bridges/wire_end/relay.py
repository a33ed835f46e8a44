"""Carries DDC/CI requests from a wire end to the firmware, and its replies back."""

import asyncio
import secrets

from flyback_bridges.bridge import Report
from flyback_ddc import ddcci
from flyback_ddc.ddcci import Opcode
from flyback_ddc.device import Device
from flyback_ddc.host import COMMAND_PAUSE, REPLY_PAUSE
from flyback_ddc.i2c import Message, Read, TransferError, Write

_READS_OF_A_REPLY = 5
_LONGEST_REPLY = ddcci.MAX_PAYLOAD_BYTES + ddcci.FRAMING_BYTES + 1  # The first may be doubled.
_OPCODE = slice(2, 3)
# Any other request may have a reply, a maker's own included.
_COMMANDS = {bytes([each]) for each in (Opcode.SET_VCP, Opcode.SAVE_SETTINGS, Opcode.TABLE_WRITE)}
# The standard gives a monitor longer for these.
_FRAGMENT_REQUESTS = {bytes([each]) for each in (Opcode.CAPABILITIES, Opcode.TABLE_READ)}
# uvloop counts whole milliseconds, so a sleep may end that much early.
_SLEEP_MARGIN = 0.001


class Relay:
    """The host at the other end of the wires, as the device sees it."""

    def __init__(self, kind: str, device: Device, report: Report) -> None:
        self._device = device
        self._report = report
        self._host = f"{kind}-{secrets.token_hex(4)}"
        self.is_reference_firmware = True

    async def firmware_answers(self) -> bool:
        """Whether the wire end should acknowledge DDC/CI's address."""
        info = await self._device.info()
        self.is_reference_firmware = info.reference_firmware
        # A transfer to a paused device would wait for the debugger, and the EDID with it.
        if not info.paused and await self._transfer(Write(ddcci.ADDRESS)) is not None:
            return True
        # The reference firmware is not asked again, and a fault or a silence may be all that
        # refused. The status comes from a copy of the board, which has neither.
        return self.is_reference_firmware and bool((await self._device.status()).vcp)

    async def pass_on(self, frame: bytes) -> bytes | None:
        """Give the firmware a request, and return its reply if it has one."""
        # Together, since a second round trip to the daemon would count against the host's 40 ms.
        written, replies_at_once = await asyncio.gather(
            self._transfer(Write(ddcci.ADDRESS, frame)), self._replies_at_once()
        )
        if written is None:
            self._report.counters["failed_requests"] += 1
            return None
        if frame[_OPCODE] in _COMMANDS:
            if not self.is_reference_firmware:
                await _pause_after(frame)
            return None
        if replies_at_once:
            return await self._read_reply()
        # Read too early, a user's firmware might give its last reply again.
        for _ in range(_READS_OF_A_REPLY):
            await _pause_after(frame)
            if reply := await self._read_reply():
                return reply
        return None

    async def _replies_at_once(self) -> bool:
        """The reference firmware is done when a request ends, but two faults hold replies back."""
        if not self.is_reference_firmware:
            return False
        faults = await self._device.get_faults()
        return not (faults.strict or faults.slow_replies)

    async def _read_reply(self) -> bytes | None:
        """As the firmware sends it, damaged or not."""
        reads = await self._transfer(Read(ddcci.ADDRESS, _LONGEST_REPLY))
        if not reads or reads[0].startswith(ddcci.NULL_MESSAGE):
            return None
        return reads[0][: ddcci.frame_length(reads[0])]

    async def _transfer(self, message: Message) -> list[bytes] | None:
        try:
            return await self._device.transfer([message], host=self._host)
        except TransferError:
            return None


async def _pause_after(frame: bytes) -> None:
    pause = COMMAND_PAUSE if frame[_OPCODE] in _FRAGMENT_REQUESTS else REPLY_PAUSE
    await asyncio.sleep(pause + _SLEEP_MARGIN)
