"""The conversation with a board: commands that are repeated until answered, and its requests."""

import asyncio
import os
import shlex
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from flyback_bridges.arduino import _messages
from flyback_bridges.arduino._frames import FrameReader, encode_frame
from flyback_bridges.arduino._messages import Command, Kind, OtherVersion, Request, Status
from flyback_bridges.arduino._port import open_port
from flyback_bridges.bridge import BridgeError
from flyback_bridges.hardware import HardwareThread

REPEAT_SECONDS = 0.1
# Six seconds in all, which outlasts either boot loader.
ATTEMPTS = 60
_READ_BYTES = 4096


@asynccontextmanager
async def open_link(path: str) -> AsyncIterator["Link"]:
    async with HardwareThread() as thread:
        descriptor = await thread.hold(open_port(path))
        link = Link(path, descriptor)
        loop = asyncio.get_running_loop()
        loop.add_reader(descriptor, link.receive)
        try:
            yield link
        finally:
            loop.remove_reader(descriptor)


class Link:
    """One command is under way at a time."""

    def __init__(self, path: str, descriptor: int) -> None:
        self.path = path
        self.repeated_commands = 0
        self._descriptor = descriptor
        self._reader = FrameReader()
        self._failure: BridgeError | None = None
        self._has_been_answered = False
        self._number = 0
        self._status: Status | None = None
        self._status_came = asyncio.Event()
        self._request: Request | None = None
        self._request_came = asyncio.Event()

    @property
    def damaged_frames(self) -> int:
        return self._reader.damaged_frames

    async def command(self, command: Command) -> Status:
        self._number = (self._number + 1) % 256
        self._status_came.clear()
        for _ in range(ATTEMPTS):
            if not self._failure:
                self._send(command, self._number)
                with suppress(TimeoutError):
                    async with asyncio.timeout(REPEAT_SECONDS):
                        await self._status_came.wait()
            if self._failure:
                raise self._failure
            if self._status and self._status_came.is_set():
                self._has_been_answered = True
                return self._status
            self.repeated_commands += self._has_been_answered
        raise self._silence()

    async def next_request(self) -> Request:
        """The board's latest request, which may be a repeat of the one before."""
        await self._request_came.wait()
        self._request_came.clear()
        assert self._request
        return self._request

    def forget_request(self) -> None:
        """Drop the request that `next_request` has yet to return, if there is one."""
        self._request_came.clear()

    def reply(self, request: Request, frame: bytes) -> None:
        """If this is lost, the board repeats the request."""
        if self._request == request:  # it was repeated meanwhile
            self._request_came.clear()
        self._send(Command(Kind.REPLY, frame), request.number)

    def receive(self) -> None:
        """Take what the port has, once it is readable."""
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._fail(
                f"{self.path} has gone, or another program reads from it. Plug the board in "
                "again, or stop that program."
            )
        for message in self._reader.feed(data):
            match _messages.decode(message):
                case Status(number=self._number) as status:
                    self._status = status
                    self._status_came.set()
                case Request() as request:
                    self._request = request
                    self._request_came.set()
                case OtherVersion(version):
                    age = "older" if version < _messages.VERSION else "newer"
                    self._fail(
                        f"the firmware on {self.path} is {age} than this Flyback: its link has "
                        f"version {version}, not {_messages.VERSION}. {self._flashing()}"
                    )

    def _send(self, command: Command, number: int) -> None:
        # What the port will not take is as good as lost on the way, and `receive` sees it go.
        with suppress(OSError):
            os.write(self._descriptor, encode_frame(command.encode(number)))

    def _fail(self, message: str) -> None:
        asyncio.get_running_loop().remove_reader(self._descriptor)
        self._failure = BridgeError(message)
        self._status_came.set()

    def _silence(self) -> BridgeError:
        if self._has_been_answered:
            return BridgeError(
                f"the board on {self.path} has stopped answering. Check its USB cable, and that "
                "no other program has the port open."
            )
        return BridgeError(
            f"Flyback's firmware does not answer on {self.path}, so the board probably has "
            f"another. {self._flashing()}"
        )

    def _flashing(self) -> str:
        return f"Stop the bridge, and run: flyback flash arduino --port {shlex.quote(self.path)}"
