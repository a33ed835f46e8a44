"""Carries out a device's requests on its board."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property, partial
from typing import TypeVar

from flyback_chips import Board, Debugger, Stop, restore_snapshot, save_snapshot, screenshot
from flyback_daemon.emulation import host_messages, queries, settings
from flyback_daemon.emulation.clock import END_OF_TIME, BoardClock
from flyback_daemon.emulation.reporter import EventSink, Reporter
from flyback_daemon.emulation.status_cache import StatusCache
from flyback_daemon.emulation.transfers import Transfer, Transfers
from flyback_ddc import host
from flyback_ddc.debug import PausedError
from flyback_ddc.device import Clock, DeviceInfo, Drive, EventKind, Pin, Status
from flyback_ddc.errors import DeviceError
from flyback_ddc.faults import Faults
from flyback_ddc.i2c import Message
from flyback_ddc.profile import Feature, parse_profile
from flyback_ddc.vcp import VcpValue

# The virtual nanoseconds that the reference firmware needs to notice another video mode.
_SETTLING_TIME = 200_000_000

ResultT = TypeVar("ResultT")
Request = Callable[["BoardRunner"], ResultT]
"""Something to do with a runner on a worker, such as `BoardRunner.reset`."""
DebugCommand = Callable[[Debugger], None]


class BoardRunner:
    """A device as the workers see it: its board, with a clock, a reporter and a status cache.

    It has no locks, so only the jobs of the device's serial queue may call it.
    """

    def __init__(
        self,
        name: str,
        board: Board,
        clock: Clock,
        sink: EventSink | None = None,
        link: str | None = None,
    ) -> None:
        self.name = name
        self.board = board
        self.link = link
        self.clock = BoardClock(board, clock, self._after_running, self._greatest_age, self._warn)
        self.reporter = Reporter(name, board, sink, lambda event: self.status_cache.on_event(event))
        self.status_cache = self._new_status_cache()
        self.transfers = Transfers(board, self._report_messages)
        self.on_bus = [self]
        """The runners on its DDC bus, itself included. Running one of their boards runs all."""
        self.last_input_at: int | None = None
        """The virtual time of the last command, key or pin that may have changed its settings."""
        self.last_seconds = board.seconds
        """The virtual time after the last job. Any thread may read it."""
        self.idle_until = 0
        """Before this virtual time, the device has nothing to report unless its board has news."""
        self.idle_offset: int | None = None
        """A copy of the clock's `offset_if_on_time`, which holds as long as `idle_until` does."""
        self.is_idle_until_watched = False
        """Whether `idle_until` holds only while nobody watches, since its status may be stale."""
        self.on_storable_change: Callable[[], None] = lambda: None
        """This is called when what `board_once_saved` holds in its memories may have changed."""
        self._memories_mark = board.memories_mark()
        self._settles_at = 0
        self._was_paused = False
        self._has_logged_pause = False
        self._edid_reads = host_messages.EdidReadDetector()

    @cached_property
    def debugger(self) -> Debugger:
        return Debugger(self.board)

    def _new_status_cache(self) -> StatusCache:
        on_change = partial(self.reporter.emit, EventKind.STATUS_CHANGED)
        return StatusCache(self.board, self._settled_fork, on_change, lambda: len(self.on_bus) > 1)

    def _greatest_age(self) -> int:
        """The virtual nanoseconds of the oldest board on the bus."""
        return max(each.board.nanoseconds for each in self.on_bus)

    def _warn(self, text: str) -> None:
        self.reporter.warn(text)

    # Running

    def serve(self, request: Request[ResultT]) -> ResultT:
        """Bring the board up to the present, carry out a request, and report what happened."""
        self.clock.catch_up()
        try:
            return request(self)
        except PausedError:
            self._check_pause()
            raise
        finally:
            self._after_running()

    def _after_running(self, stop: Stop | None = None) -> None:
        for each in self.on_bus:
            each.transfers.follow()
            each.reporter.report_resets_and_diagnostics()
            if each.board.faults.flapping_hotplug:
                each._check_connection()
            each.clock.keep_lead()
            each.last_seconds, each.idle_until = each.board.seconds, 0
            each._check_memories()
        if stop is Stop.PAUSED:
            self._check_pause()

    def _check_memories(self) -> None:
        # A host on the board's own wires goes unnoticed, and a manual clock may stop after it.
        is_manual = self.clock.mode is Clock.MANUAL
        mark = self.board.nanoseconds if is_manual else self.board.memories_mark()
        if mark != self._memories_mark:
            self._memories_mark = mark
            self.on_storable_change()

    def check_idle(self) -> bool:
        """Work out `idle_until` after a tick or a request. Return whether the device is idle."""
        if not self.clock.is_cheap or self.board.faults.flapping_hotplug:
            self.idle_until = 0
            return False
        self.idle_offset = self.clock.offset_if_on_time
        until = min(self.status_cache.fresh_until, END_OF_TIME)
        self.is_idle_until_watched = until < END_OF_TIME and not self.reporter.is_watched
        self.idle_until = END_OF_TIME if self.is_idle_until_watched else until
        return self.board.nanoseconds < self.idle_until

    def _check_connection(self) -> None:
        if self.reporter.report_connection():
            self._settles_at = self.board.nanoseconds + _SETTLING_TIME

    def _check_pause(self) -> None:
        for each in self.on_bus:
            each._follow_pause()

    def _follow_pause(self) -> None:
        """Report a pause or its end. The clock does not make up for the time spent paused."""
        was_paused, is_paused = self._was_paused, self.board.paused
        self._was_paused = is_paused
        if was_paused or is_paused:
            self.clock.restart()
            self.idle_until = 0
        if is_paused and not was_paused:
            self.reporter.emit(EventKind.PAUSED, self.debugger.paused or "")
        elif was_paused and not is_paused:
            self.reporter.emit(EventKind.RESUMED)
        # Only the first pause is logged, or there would be a line for each step.
        if is_paused and self.debugger.paused and not self._has_logged_pause:
            self._has_logged_pause = True
            self.reporter.log(
                f"the debugger has paused it. `flyback debug {self.name} -c detach` lets it run on."
            )

    def refuse_if_paused(self) -> None:
        if self.board.paused:
            raise PausedError

    def advance(self, nanoseconds: int) -> tuple[int, float]:
        """Run ahead for a moment. Return the nanoseconds left to run, and the board's seconds."""
        return self.clock.advance(nanoseconds), self.board.seconds

    def skip_target_wait(self, seconds: float) -> None:
        """Note that every board on the bus has waited that long for an attached target."""
        for each in self.on_bus:
            each.clock.skip_target_wait(seconds)

    def join_bus(self, on_bus: list["BoardRunner"]) -> None:
        if on_bus:
            self.board.link(on_bus[0].board)
        on_bus.append(self)
        self.on_bus = on_bus
        for each in on_bus:
            each.status_cache.limit_age()
        self._check_pause()

    def leave_bus(self) -> None:
        self.board.unlink()
        self.on_bus.remove(self)
        for each in self.on_bus:
            each._follow_pause()  # This board's debugger may have been holding them all.
        self.on_bus = [self]

    # A host's transfers

    def transfer(self, messages: Sequence[Message]) -> list[bytes]:
        return self.transfers.run(Transfer(messages))

    def _report_messages(self, messages: Sequence[Message]) -> None:
        if self._edid_reads.begins_in(messages) and self.reporter.is_watched:
            self.reporter.emit(EventKind.EDID_READ)
        commands = host_messages.commands(messages)
        if any(map(host_messages.has_unknown_effect, commands)):
            self.status_cache.invalidate()
            self._note_input()
        for code, value in filter(None, map(host_messages.vcp_setting, commands)):
            self._note_input()
            self.reporter.emit(EventKind.VCP_SET, code=code, value=value)

    def _note_input(self) -> None:
        """It counts for the whole bus: a front panel's key changes its monitor's settings."""
        for each in self.on_bus:
            each.last_input_at = each.board.nanoseconds
            each.on_storable_change()

    def _note_key_or_pin(self) -> None:
        """The firmware may answer it by talking to a linked device, which causes no event there."""
        self._note_input()
        for each in self.on_bus:
            if each is not self:
                each.status_cache.invalidate()

    # Requests that change nothing

    def info(self) -> DeviceInfo:
        return self._info(self.board.seconds, self.board.connected, self.board.paused)

    def last_info(self) -> DeviceInfo:
        """The same as of the last job. Any thread may call this, since it leaves the core alone."""
        return self._info(self.last_seconds, self.reporter.connected, self._was_paused)

    def _info(self, seconds: float, connected: bool, paused: bool) -> DeviceInfo:
        return DeviceInfo(
            name=self.name,
            chip=self.board.chip.name,
            clock=self.clock.mode,
            reference_firmware=self.board.reference_firmware,
            plugged=connected,
            video=self.board.video,
            seconds=seconds,
            warnings=self.board.warnings,
            keys=self.board.keys,
            link=self.link,
            paused=paused,
        )

    def status(self) -> Status:
        return Status(
            **asdict(self.info()),
            **self.status_cache.get().as_fields(),
            lag_seconds=self.clock.lag_seconds,
            transfers=self.transfers.count,
            failed_transfers=self.transfers.failures,
            resets=tuple(self.reporter.resets),
            diagnostics=tuple(self.reporter.diagnostics),
            faults=self.board.faults,
        )

    def get_edid(self) -> bytes:
        return queries.read_edid(self._plugged_fork())

    def get_vcp(self, code: int) -> VcpValue:
        return queries.get_vcp(self._plugged_fork(), code)

    def list_vcp(self) -> list[VcpValue]:
        return queries.list_vcp(self._plugged_fork())

    def list_features(self) -> list[Feature]:
        if self.board.profile:
            return list(self.board.profile.features)
        return queries.guess_features(queries.make_reachable(self._settled_fork()))

    def screenshot(self) -> bytes:
        return screenshot(self.board)

    def save_snapshot(self) -> bytes:
        return save_snapshot(self.board)

    def _settled_fork(self) -> Board:
        """A fork with no faults, which has had time to notice the latest video mode."""
        fork = self.board.fork()
        if fork.faults and queries.clear_faults(fork).connected != self.board.connected:
            fork.run_until(fork.nanoseconds + _SETTLING_TIME)
        elif fork.nanoseconds < self._settles_at:
            fork.run_until(self._settles_at)
        return fork

    def _plugged_fork(self) -> Board:
        """A settled fork, for a request that an unplugged monitor must refuse."""
        if not self.board.plugged:
            raise DeviceError(
                f"{self.name} is unplugged. Plug it in with `flyback plug {self.name}`."
            )
        return queries.wait_out_silence(self._settled_fork())

    # Requests that change the board

    def set_vcp(self, code: int, value: int) -> VcpValue:
        """Try the setting on a fork, make it on the board, and read it back from another fork."""
        self.refuse_if_paused()
        queries.check_setting(self._plugged_fork(), code, value)
        if not self.board.connected:
            raise DeviceError("the flapping hot-plug has dropped the connection. Try again.")
        if queries.is_silent(self.board):
            raise DeviceError(
                "the monitor is in the silence that its profile gives it after a write. "
                "Try again when that is over."
            )
        with queries.expecting_answer("DDC/CI"), self.board.without_faults():
            source = queries.source_for(self.board, code)
            command = host_messages.set_vcp_command(code, value, source)
            self.transfers.run(Transfer([command], is_from_host=False))
            self.board.pause(host.COMMAND_PAUSE)
        return queries.read_back(self._plugged_fork(), code)

    def set_edid(self, edid: bytes) -> tuple[str, ...]:
        self.board.set_edid(edid)
        return self._report_new_edid()

    def set_profile(self, data: bytes) -> tuple[str, ...]:
        old = self.board.fork()
        if old.profile is None:
            raise DeviceError("the device runs your own firmware, which takes no profile.")
        self.board.set_profile(parse_profile(data, defaults=old.profile))
        self._check_connection()
        settings.copy_settings(old, self.board)
        self.reset()
        return self._report_new_edid()

    def _report_new_edid(self) -> tuple[str, ...]:
        self.reporter.log_edid_warnings()
        self.reporter.emit(EventKind.EDID_CHANGED)
        return self.board.warnings

    def set_faults(self, faults: Faults) -> None:
        self.board.faults = faults
        self._check_connection()
        self.reporter.emit(EventKind.STATUS_CHANGED, "faults")

    def set_video(self, mode: str) -> None:
        self.board.video = mode
        self._settles_at = self.board.nanoseconds + _SETTLING_TIME
        self.reporter.emit(EventKind.VIDEO_CHANGED, self.board.video)

    def set_plugged(self, plugged: bool) -> None:
        if plugged != self.board.plugged:
            self.board.plugged = plugged
            self._check_connection()

    def set_pin(self, name: str, drive: Drive) -> Pin:
        self.board.set_pin(name, drive)
        pin = self.board.pin(name)
        self._note_key_or_pin()
        self.reporter.emit(EventKind.PIN_SET, pin.name)
        return pin

    def press(self, key: str, seconds: float) -> None:
        self.refuse_if_paused()
        self.board.press(key, seconds)
        self._note_key_or_pin()
        self.reporter.emit(EventKind.KEY_PRESSED, key.strip().lower())

    def reset(self) -> None:
        self.board.reset()
        with suppress(PausedError):
            self.board.boot()
        self._check_pause()

    def debug(self, command: DebugCommand) -> None:
        """Give the debugger a command that may pause, resume or change the board."""
        command(self.debugger)
        for each in self.on_bus:
            each.on_storable_change()
        self.status_cache.invalidate()
        self._check_pause()
        if self._has_logged_pause and not self.debugger.attached:
            self._has_logged_pause = False
            self.reporter.log("the debugger has let go of it")

    def restore_snapshot(self, snapshot: bytes) -> None:
        edid = self.board.edid
        restore_snapshot(snapshot, self.board)
        self.transfers.interrupt(
            "a snapshot was restored in the middle of the transfer. Try again."
        )
        self._settles_at = 0
        self.status_cache = self._new_status_cache()
        self.clock.restart()
        self._note_input()
        self.reporter.emit(EventKind.RESTORED)
        if self.board.edid != edid:
            self.reporter.emit(EventKind.EDID_CHANGED)
        self.reporter.forget_dropouts()
        self._check_connection()
        self.reporter.emit(EventKind.STATUS_CHANGED)

    # What is to be stored

    def board_once_saved(self) -> Board:
        """The board as it will be when its firmware has saved its settings. Only read it."""
        if not self._may_have_unsaved_settings():
            return self.board
        if self.clock.mode is not Clock.MANUAL and not self.board.paused:
            self.on_storable_change()  # The board itself may yet do otherwise, as after a reset.
        fork = self.board.fork()
        settings.run_until_saved(fork, self.last_input_at)
        return fork

    def dry_run(self, request: Request[object]) -> Board:
        """Carry out a request on a fork, which reports nothing, and return it once it has saved."""
        copy = BoardRunner(self.name, self.board.fork(), self.clock.mode)
        copy.last_input_at, copy._settles_at = self.last_input_at, self._settles_at
        if self.board.paused:  # A fork has no debugger, but must refuse what the device will.
            copy.debugger.pause()
        request(copy)
        copy.debugger.detach()
        if copy._may_have_unsaved_settings():
            settings.run_until_saved(copy.board, copy.last_input_at)
        return copy.board

    def _may_have_unsaved_settings(self) -> bool:
        is_recent = self.board.nanoseconds < settings.saved_by(self.last_input_at)
        if self.board.profile:
            return is_recent or self.clock.mode is Clock.MANUAL
        return is_recent and bool(self.board.memories())
