"""A device in this process, as the event loop sees it."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from flyback_bridges.kinds import BridgeConfig
from flyback_bridges.supervisor import Supervisor
from flyback_daemon.devices.bus import SharedBus
from flyback_daemon.devices.debugger import POLL_SECONDS, LocalDebugger
from flyback_daemon.devices.events import EventHub
from flyback_daemon.devices.target_proxy import TargetProxy
from flyback_daemon.devices.ticker import Ticker
from flyback_daemon.devices.tracing import Traces
from flyback_daemon.emulation.runner import BoardRunner, Request, ResultT
from flyback_daemon.emulation.transfers import Transfer
from flyback_daemon.state.saver import StateSaver
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc import vcp
from flyback_ddc.debug import PausedError
from flyback_ddc.device import (
    KEY_PRESS_SECONDS,
    Clock,
    DeviceInfo,
    Drive,
    Event,
    EventKind,
    Pin,
    Status,
)
from flyback_ddc.device.attachment import AttachedTarget
from flyback_ddc.errors import FlybackError, InputError, NotFoundError
from flyback_ddc.faults import Faults
from flyback_ddc.i2c import Message, check_messages
from flyback_ddc.profile import Feature
from flyback_ddc.stream import Stream
from flyback_ddc.target import TARGET_TIMEOUT, Attachment, Target, check_target
from flyback_ddc.trace import Traffic
from flyback_ddc.vcp import VcpValue
from flyback_ddc.waveform import Waveform

MAX_ADVANCE_SECONDS = 86_400
MAX_PRESS_SECONDS = 10


class LocalDevice:
    """Implements `flyback_ddc.device.Device` by sending requests to the device's BoardRunner.

    A request goes by `run`, or by `change` if what it does has to be stored.
    """

    def __init__(
        self,
        runner: BoardRunner,
        queue: SerialQueue,
        bus: SharedBus,
        hub: EventHub,
        ticker: Ticker,
        saver: StateSaver,
        bridges: Sequence[BridgeConfig] = (),
    ) -> None:
        self.name = runner.name
        self.clock = runner.clock.mode
        self.saver = saver
        self.debugger = LocalDebugger(self.run, self._run_soon)
        self.traces = Traces(runner, queue)
        self._runner = runner
        self._queue = queue
        self._bus = bus
        self._hub = hub
        self._ticker = ticker
        self._targets: set[TargetProxy] = set()
        runner.reporter.emit(EventKind.CREATED)
        runner.reporter.log_edid_warnings()
        # This comes last, since from then on another device's job may be running the board.
        queue.run_soon(partial(runner.join_bus, bus.runners))
        if self.clock is not Clock.MANUAL:
            ticker.start(runner, queue, self._refresh_watched_statuses)
        self._bridges = Supervisor(self, bridges)

    async def run(
        self, request: Request[ResultT], *, needs_turn: bool = False, urgent: bool = True
    ) -> ResultT:
        """Carry out a request on a worker, after the device's earlier ones.

        With `needs_turn`, first wait until no host is between a request and its reply. If the
        debugger has stopped a host's transfer, that raises PausedError.
        """
        job = partial(self._serve, request)
        if not needs_turn:
            return await self._queue.run(job, urgent=urgent)
        async with self._bus.arbiter.turn():
            return await self._queue.run(job, urgent=urgent)

    async def change(self, request: Request[ResultT], *, needs_turn: bool = False) -> ResultT:
        """The same as `run`, but with a state directory, the outcome is on the disk beforehand."""
        run = partial(self.run, request, needs_turn=needs_turn)
        return await (self.saver.save_then_run(request, run) if self.saver.is_on_disk else run())

    def _run_soon(self, request: Request[object]) -> None:
        """Queue a request that nobody waits for. It comes before any that is made later."""
        self._queue.run_soon(partial(self._serve, request))

    def last_info(self) -> DeviceInfo:
        """Return `info` as it was after the device's last job, without waiting for its board."""
        return self._runner.last_info()

    # These two run on a worker.

    def _serve(self, request: Request[ResultT]) -> ResultT:
        try:
            return self._runner.serve(request)
        finally:
            self._refresh_watched_statuses()
            self._runner.check_idle()

    def _refresh_watched_statuses(self) -> None:
        """Find the changes that watchers must hear of, in later jobs so that no host waits."""

        def refresh(runner: BoardRunner) -> None:
            if runner in self._runner.on_bus:  # It may have been removed meanwhile.
                runner.status_cache.get()

        for each in self._runner.on_bus:
            if each.reporter.is_watched and each.status_cache.is_stale:
                self._queue.run_soon(partial(refresh, each))

    # The device's life

    async def close(self) -> None:
        """Remove the device. That is done in a job, so that no event can follow `deleted`."""

        def removed_error() -> NotFoundError:
            return NotFoundError(f"the device {self.name!r} has been removed.")

        def delete() -> None:
            self._runner.leave_bus()
            self._runner.reporter.emit(EventKind.DELETED)

        await self.disconnect(removed_error)
        self._ticker.stop(self._runner)
        with self._bus.limiting_target_waits():
            await self._queue.close_after(delete, removed_error)
        await self.disconnect(removed_error)  # A target may have been attached meanwhile.

    async def disconnect(self, error: Callable[[], FlybackError]) -> None:
        """Stop the bridges, and end every attached target and every trace with that error."""
        with self._bus.limiting_target_waits():
            await self._bridges.close()
            for target in self._targets:
                target.end(error())
            await self.traces.close(error())

    async def is_healthy(self) -> bool:
        """Whether its clock still runs. This does not return while the board is stuck."""
        # A slow target may hold the board up for as long as it likes.
        if self._queue.pool.is_running(self._queue.key) and not self._bus.targets:
            with suppress(NotFoundError):
                await self._queue.run(lambda: None, urgent=False)
        return not self._queue.has_failed

    # The Device protocol

    async def transfer(self, messages: Sequence[Message], *, host: str = "") -> list[bytes]:
        check_messages(messages)
        send = partial(self._send, Transfer(messages))
        return await self._bus.arbiter.transfer(host, messages, send, self._queue.check_open)

    async def _send(self, transfer: Transfer) -> list[bytes]:
        """Make a transfer. If the debugger pauses the device, the host waits, even in mid-byte."""
        try:
            while True:
                try:
                    return await self.run(lambda runner: runner.transfers.run(transfer))
                except PausedError:
                    self._bus.arbiter.note_pause()
                await asyncio.sleep(POLL_SECONDS)
        except asyncio.CancelledError:
            self._run_soon(lambda runner: runner.transfers.withdraw(transfer))
            raise

    def events(self) -> Stream[Event]:
        return Stream(self._hub.watch(self.name, self._queue.check_open))

    def attach_target(
        self,
        bus: str,
        addresses: Iterable[int],
        target: Target,
        *,
        read_length: int = 1,
        timeout: float = TARGET_TIMEOUT,
    ) -> Attachment:
        checked = check_target(addresses, read_length, timeout)
        return AttachedTarget(
            target, partial(self._serve_target, bus, checked, read_length, timeout)
        )

    async def _serve_target(
        self, bus: str, addresses: Sequence[int], read_length: int, seconds: float, target: Target
    ) -> AsyncGenerator[None, None]:
        """Attach the target, yield once, and then keep it on the bus until something ends that."""
        runner = self._runner
        proxy = TargetProxy(target, seconds, runner.skip_target_wait, runner.reporter.warn)
        on_board = ExitStack()  # Only jobs touch it.

        def attach(runner: BoardRunner) -> None:
            board = runner.board
            on_board.push(board.attach_target(bus, addresses, proxy, read_length=read_length))

        self._targets.add(proxy)
        self._bus.targets.add(proxy)
        try:
            await self.run(attach)
            with self._queue.pool.extra_worker():
                yield
                await proxy.wait()
        finally:
            proxy.end()
            self._targets.remove(proxy)
            self._bus.targets.remove(proxy)
            # Waiting for this would let another target hold up whoever is detaching this one.
            self._queue.run_soon(on_board.close)

    async def info(self) -> DeviceInfo:
        return await self.run(BoardRunner.info)

    async def status(self) -> Status:
        return replace(await self.run(BoardRunner.status), bridges=self._bridges.status())

    async def get_edid(self) -> bytes:
        return await self.run(BoardRunner.get_edid)

    async def set_edid(self, edid: bytes) -> tuple[str, ...]:
        return await self.change(lambda runner: runner.set_edid(edid), needs_turn=True)

    async def set_profile(self, profile: bytes) -> tuple[str, ...]:
        return await self.change(lambda runner: runner.set_profile(profile), needs_turn=True)

    async def screenshot(self) -> bytes:
        return await self.run(BoardRunner.screenshot)

    def trace(self, pins: Sequence[str]) -> AsyncGenerator[int | Traffic | Waveform, None]:
        return self.traces.follow(pins)

    async def get_faults(self) -> Faults:
        return await self.run(lambda runner: runner.board.faults)

    async def set_faults(self, faults: Faults) -> None:
        await self.change(lambda runner: runner.set_faults(faults), needs_turn=True)

    async def get_vcp(self, code: int | str) -> VcpValue:
        number = await self._parse_code(code)
        return await self.run(lambda runner: runner.get_vcp(number))

    async def set_vcp(self, code: int | str, value: int) -> VcpValue:
        number = await self._parse_code(code)
        return await self.change(lambda runner: runner.set_vcp(number, value), needs_turn=True)

    async def _parse_code(self, code: int | str) -> int:
        features = await self.list_features() if vcp.is_renamed(code) else []
        return vcp.parse_code_among(code, [each.code for each in features])

    async def list_vcp(self) -> list[VcpValue]:
        return await self.run(BoardRunner.list_vcp)

    async def list_features(self) -> list[Feature]:
        return await self.run(BoardRunner.list_features)

    async def set_video(self, mode: str) -> None:
        await self.change(lambda runner: runner.set_video(mode))

    async def get_pin(self, name: str) -> Pin:
        return await self.run(lambda runner: runner.board.pin(name))

    async def set_pin(self, name: str, drive: Drive) -> Pin:
        return await self.run(lambda runner: runner.set_pin(name, drive))

    async def list_pins(self) -> list[Pin]:
        return await self.run(lambda runner: runner.board.pins())

    async def press(self, key: str, seconds: float = KEY_PRESS_SECONDS) -> None:
        if not 0 < seconds <= MAX_PRESS_SECONDS:
            raise InputError(f"hold a key for up to {MAX_PRESS_SECONDS} seconds, not {seconds}.")
        # On another device's bus, a key makes the firmware act as a host.
        is_host = self._runner.link is not None
        await self.change(lambda runner: runner.press(key, seconds), needs_turn=is_host)

    async def plug(self) -> None:
        await self.change(lambda runner: runner.set_plugged(True))

    async def unplug(self) -> None:
        await self.change(lambda runner: runner.set_plugged(False))

    async def reset(self) -> None:
        await self.run(BoardRunner.reset, needs_turn=True)

    async def advance(self, seconds: float) -> float:
        if not 0 <= seconds <= MAX_ADVANCE_SECONDS:
            raise InputError(f"advance by 0 to {MAX_ADVANCE_SECONDS} seconds, not {seconds}.")

        def begin(runner: BoardRunner) -> tuple[int, float]:
            runner.refuse_if_paused()
            return runner.advance(round(seconds * 1e9))

        left, now = await self.run(begin, urgent=False)
        while left > 0:
            left, now = await self.run(partial(BoardRunner.advance, nanoseconds=left), urgent=False)
        return now
