"""Keeps a board showing what it should, across its resets, and passes its requests on."""

import asyncio
from typing import NoReturn

from flyback_bridges.arduino import _messages
from flyback_bridges.arduino._link import Link
from flyback_bridges.arduino._messages import Command, Request, Status
from flyback_bridges.bridge import BridgeError, Report
from flyback_bridges.wire_end.relay import Relay
from flyback_bridges.wire_end.tally import Tally

# The board takes 2.5 s of silence to mean that the bridge has gone.
HEARTBEAT_SECONDS = 0.2
_HOTPLUG_POLL_SECONDS = 0.05
_LOADS = 5


class Board:
    """A board as a `WireEnd`. Call `greet` first."""

    def __init__(self, link: Link, report: Report) -> None:
        self._link = link
        self._report = report
        self._commanding = asyncio.Lock()
        # Until the device has been read, the board goes on showing what it has.
        self._edid: bytes | None = None
        self._has_ddcci = False
        self._last_reply: tuple[Request, bytes] | None = None
        self._greetings = 0

    async def greet(self) -> None:
        status = await self._link.command(_messages.HELLO)
        # The board numbers its requests anew after a reset.
        self._greetings += 1
        self._last_reply = None
        self._link.forget_request()
        self._tally = Tally(self._report, self._counters(status), _messages.COUNTER_BITS)

    async def present(self, edid: bytes, has_ddcci: bool) -> None:
        self._edid, self._has_ddcci = edid, has_ddcci
        while (await self._update()).hotplug_is_high != bool(edid):  # noqa: ASYNC110
            await asyncio.sleep(_HOTPLUG_POLL_SECONDS)

    async def offer_ddcci(self) -> None:
        self._has_ddcci = True
        await self._update()

    async def keep_updated(self) -> NoReturn:
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            await self._update()

    async def relay_requests(self, relay: Relay) -> NoReturn:
        while True:
            request = await self._link.next_request()
            # A repeat means that the reply was lost. The firmware must not see it twice.
            if not self._last_reply or self._last_reply[0] != request:
                greetings = self._greetings
                reply = await relay.pass_on(request.frame)
                if self._greetings != greetings:  # it was reset meanwhile
                    continue
                self._last_reply = (request, reply or b"")
            self._link.reply(*self._last_reply)

    async def take_leave(self) -> None:
        """Have the board stop acknowledging 0x37 now, and go on showing its EDID."""
        await self._link.command(_messages.HELLO)

    async def _update(self) -> Status:
        """Tell the board what to show. That changes nothing if it does so already."""
        async with self._commanding:
            edid = self._edid
            if not edid:
                return await self._command(_messages.HELLO if edid is None else _messages.WITHDRAW)
            for _ in range(_LOADS):
                status = await self._command(_messages.show(edid, self._has_ddcci))
                if status.has_obeyed:
                    return status
                for piece in _messages.load(edid):
                    await self._command(piece)
            raise BridgeError(
                f"the board on {self._link.path} keeps losing the EDID while it is loaded. "
                "Try another USB cable or socket."
            )

    async def _command(self, command: Command) -> Status:
        while not (status := await self._link.command(command)).is_greeted:
            self._report.counters["board_resets"] += 1
            await self.greet()
        self._tally.update(self._counters(status))
        return status

    def _counters(self, status: Status) -> dict[str, int]:
        return status.counters | {
            "damaged_frames": status.counters["damaged_frames"] + self._link.damaged_frames,
            "repeated_commands": self._link.repeated_commands,
        }
