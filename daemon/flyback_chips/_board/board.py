"""The Board class: one emulated chip, with its firmware and the parts that are wired to it."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from enum import StrEnum

from flyback_chips import _core
from flyback_chips._board.faults import core_settings
from flyback_chips._board.random_ram import fill_ram
from flyback_chips._board.recording import Recorder
from flyback_chips._board.targets import Attachment, Targets
from flyback_chips._board.video import VideoSignal
from flyback_chips._firmware.image import image_warnings, read_image
from flyback_chips._firmware.monitor import (
    chip_info,
    fill_edid_eeprom,
    load_monitor,
    patch_profile,
    served_edid,
)
from flyback_chips._wiring.wiring import MatrixKey, wiring_for
from flyback_ddc import edid, host
from flyback_ddc.debug import PausedError
from flyback_ddc.device import (
    KEY_PRESS_SECONDS,
    BoardSpec,
    ChipInfo,
    Diagnostic,
    Drive,
    Pin,
    Reset,
)
from flyback_ddc.device.lcd import Lcd
from flyback_ddc.errors import DeviceError, InputError, unknown_name
from flyback_ddc.faults import NO_FAULTS, Faults
from flyback_ddc.i2c import Failure, Message, Read, TransferError, check_messages
from flyback_ddc.profile import Profile
from flyback_ddc.target import BlockingTarget
from flyback_ddc.video import DEFAULT_MODE
from flyback_ddc.waveform import Waveform

_SECOND = 10**9
_LAST_MOMENT = 2**63
# This is weeks at the least, and the core can still convert it to a time with any crystal.
_LAST_CYCLE = 2**44
_SLICE = _SECOND // 100
_BOOT_SECONDS = 0.25
_REDRAW_STEP, _REDRAW_STEPS = _SECOND // 2000, 40
_EPROM = "eprom"
_NO_BREAKPOINT = _NOT_HELD = -1


class Stop(StrEnum):
    """The reason why a run ended."""

    TIME = "time"
    """It reached the time or the cycle that was asked for."""
    UNTIL = "until"
    """It reached the address that was asked for."""
    FAULT = "fault"
    """The CPU has halted on an undefined opcode, and has no watchdog to start it again."""
    PAUSED = "paused"
    """A debugger has paused it. No time passes until the debugger resumes."""


# These follow the core's stop_reason and transfer_result. The end of a transfer ends no run here.
_STOPS = (Stop.TIME, Stop.UNTIL, Stop.FAULT, None, Stop.PAUSED)
_FAILURES = (None, Failure.ADDRESS_NAK, Failure.DATA_NAK, Failure.TIMEOUT, Failure.ARBITRATION_LOST)


class Board:
    """A chip with its firmware and parts. It starts at power-on, and runs only when it is told to.

    Use it from one thread at a time. It releases the GIL while it runs.
    With `start`, the CPU begins at that address, and the firmware needs no reset vector.
    With `ram_seed`, the RAM starts with random contents that depend only on that number.
    """

    def __init__(
        self,
        spec: BoardSpec = BoardSpec(),  # noqa: B008
        *,
        start: int | None = None,
        ram_seed: int | None = None,
    ) -> None:
        self._spec = spec
        self._wiring = wiring_for(spec)
        self._chip = self._wiring.chip
        self._use_core(_core.Board(self._chip.name, self._wiring.crystal_hz))
        self._wiring.connect(self._core)
        if (seed := self._wiring.ram_seed if ram_seed is None else ram_seed) is not None:
            fill_ram(self._core, self._chip, seed)
        self._firmware_warnings: tuple[str, ...] = ()
        self._profile = self._load_firmware(start)
        self._edid = self._profile.edid if self._profile else None
        if spec.firmware is not None and spec.edid is not None:
            self.set_edid(spec.edid)
        self._plugged = True
        self._video = VideoSignal()
        if spec.video is not None or self._profile:
            self.video = DEFAULT_MODE if spec.video is None else spec.video
        self._core.power_on()
        self.faults = self._profile.faults if self._profile else NO_FAULTS
        if start is not None:
            self.jump(start)

    def _use_core(self, core: _core.Board) -> None:
        """Take a core that has no links, recordings or targets yet."""
        self._core = core
        # This is empty, not [self], while it has no link: a cycle would keep every fork alive
        # until the garbage collector ran.
        self._linked: list[Board] = []
        self._recorder = Recorder(core, self._wiring)
        self._targets = Targets(self._wiring)

    def _load_firmware(self, start: int | None) -> Profile | None:
        spec = self._spec
        if spec.firmware is None:
            return load_monitor(self._core, self._wiring, spec)
        if spec.profile is not None or (spec.edid is not None and self._wiring.edid_eeprom is None):
            raise InputError(
                "your own firmware is loaded untouched, so it takes no EDID or profile. "
                "Leave out one or the other."
            )
        for address, data in read_image(spec.firmware, self._chip, spec.load_address, start):
            self._core.load(address, data)
        self._firmware_warnings = image_warnings(spec.firmware, self._chip, spec.load_address)
        return None

    def fork(self) -> "Board":
        """Return an independent copy, without this board's links, targets or transfer."""
        fork = copy.copy(self)
        fork._use_core(self._core.fork())
        if self._targets.attached:
            fork._targets.update_eeproms(fork._core)
        return fork

    @property
    def chip(self) -> ChipInfo:
        return chip_info(self._chip)

    @property
    def reference_firmware(self) -> bool:
        """Whether it runs Flyback's own firmware, and not a user's."""
        return self._spec.firmware is None

    # Running

    @property
    def nanoseconds(self) -> int:
        """The virtual time since power-on."""
        return self._core.now()

    @property
    def seconds(self) -> float:
        """The virtual time since power-on."""
        return self._core.now() / _SECOND

    @property
    def cycles(self) -> int:
        """The CPU cycles since power-on."""
        return self._core.cycle()

    def run_until(
        self, nanoseconds: int, *, cycles: int | None = None, address: int | None = None
    ) -> Stop:
        """Run to a time or a cycle since power-on, or up to the instruction at an address."""
        if address is not None:
            self._chip.check_addresses(address)
        until = min(max(nanoseconds, 0), _LAST_MOMENT)
        if cycles is not None and cycles < _LAST_CYCLE:
            until = min(until, self._core.time_of_cycle(max(cycles, 0)))
        while True:
            end = self._end_of_slice(until)
            stop = _STOPS[self._core.run(end, _NO_BREAKPOINT if address is None else address)]
            self._after_running()
            if stop and (end == until or stop is not Stop.TIME):
                return stop

    def pause(self, seconds: float) -> None:
        """Let virtual time pass. Raise PausedError if a debugger stops it."""
        until = self.nanoseconds + round(seconds * _SECOND)
        while (stop := self.run_until(until)) is not Stop.TIME:
            if stop is Stop.PAUSED:
                raise PausedError

    def boot(self) -> None:
        """Let the reference firmware start up and measure the sync. Other firmware is not run."""
        if self.reference_firmware:
            self.pause(_BOOT_SECONDS)

    def _end_of_slice(self, until: int) -> int:
        """Cut a long run short, so that samples do not pile up and a target's error shows soon."""
        is_sliced = self._recorder.recordings or self._targets.attached
        return min(until, self.nanoseconds + _SLICE) if is_sliced else until

    def _after_running(self) -> None:
        for board in self._linked or [self]:
            board._recorder.deliver()
            if board._targets.failure:
                raise board._targets.take_failure()

    @property
    def paused(self) -> bool:
        """Whether a debugger has stopped its time, or that of a board that it is linked to."""
        return any(board._core.debug_cause()["cause"] for board in self._linked or [self])

    def skip_idle_loops(self, skip: bool) -> None:
        """Turn the skipping of idle loops on or off, and with it every other fast path."""
        self._core.set_fast_paths(bool(skip))

    def reset(self) -> None:
        """Pulse the reset pin. RAM and EEPROMs keep what they hold."""
        self._core.reset()

    def take_events(self) -> list[Reset | Diagnostic]:
        """Return the resets and diagnostics since the last call, or 64 of them if there were more.

        Those are the latest, but a run of resets keeps its first, and the diagnostics.
        """
        events: list[Reset | Diagnostic] = []
        for kind, text, pc, time, skipped in self._core.take_log():
            if kind == "reset":
                events.append(Reset(text, time / _SECOND))
            else:
                more = f" (and {skipped} of this kind before it)" if skipped else ""
                events.append(Diagnostic(kind, text + more, pc, time / _SECOND))
        return events

    # The CPU and the memories

    def registers(self) -> dict[str, int]:
        """Return the CPU's registers by name."""
        return dict(self._core.registers())

    def jump(self, address: int) -> None:
        """Go on from this address. At power-on, that takes the place of the reset sequence."""
        self._chip.check_addresses(address)
        self._core.jump(address)

    def memory(self, address: int, length: int) -> bytes:
        """Read memory with no side effects. A write-only register shows what was last written.

        On a MARC4 this reads the RAM, with one nibble in each byte.
        """
        self._chip.check_data_addresses(address, length)
        return self._core.peek(address, length)

    def memories(self) -> dict[str, bytes]:
        """Return what survives a power cut: each EEPROM as "parts.NAME", and any "eprom"."""
        parts = enumerate(self._wiring.eeproms)
        found = {f"parts.{part.name}": self._core.eeprom(index) for index, part in parts}
        if spans := self._chip.eprom:
            found[_EPROM] = b"".join(self._core.peek(span.start, len(span)) for span in spans)
        return found

    def memories_mark(self) -> int:
        """Return a number that changes when a run may have written to one of `memories`."""
        return self._core.last_memory_write()

    def set_memory(self, name: str, cells: bytes) -> None:
        """Fill one of `memories`, as a device programmer would."""
        memories = self.memories()
        if name not in memories:
            raise InputError(unknown_name("memory", name, memories))
        if len(cells) != len(memories[name]):
            raise InputError(f"{name} holds {len(memories[name])} bytes, not {len(cells)}.")
        if name != _EPROM:
            self._core.set_eeprom(list(memories).index(name), cells)
            return
        for span in self._chip.eprom:
            self._core.load(span.start, cells[: len(span)])
            cells = cells[len(span) :]

    # The video cable: a host's transfers, the plug and the sync signals

    def transfer(self, messages: Sequence[Message]) -> list[bytes]:
        """Clock messages over the DDC wires at 100 kHz. Return the bytes of each Read."""
        self.begin_transfer(messages)
        reads = self.finish_transfer()
        assert reads is not None
        return reads

    def begin_transfer(self, messages: Sequence[Message]) -> None:
        """Start a transfer, which then goes on whenever the board runs."""
        check_messages(messages)
        self._core.begin_transfer(
            [
                (each.address, True, bytes(each.length))
                if isinstance(each, Read)
                else (each.address, False, bytes(each.data))
                for each in messages
            ]
        )

    def finish_transfer(self, by_nanoseconds: int = _LAST_MOMENT) -> list[bytes] | None:
        """Run until the transfer ends, and return its reads; or None if that time comes first.

        After None or PausedError the transfer is still under way.
        """
        until = min(max(by_nanoseconds, 0), _LAST_MOMENT)
        while True:
            stop = _STOPS[self._core.run_transfer(self._end_of_slice(until))]
            self._after_running()
            if stop is Stop.PAUSED:
                raise PausedError
            if outcome := self._core.take_outcome():
                break
            if self.nanoseconds >= until:
                return None
        result, index, address, reads = outcome
        if failure := _FAILURES[result]:
            raise TransferError(failure, index, address)
        return reads

    @property
    def plugged(self) -> bool:
        """Whether the video cable is plugged in."""
        return self._plugged

    @plugged.setter
    def plugged(self, plugged: bool) -> None:
        self._plugged = bool(plugged)
        self._core.set_plugged(self._plugged)

    @property
    def video(self) -> str:
        """The video mode or the power-saving state that the graphics card sends."""
        return self._video.text

    @video.setter
    def video(self, text: str) -> None:
        self._video = self._video.change(self._core, text)

    # Other boards and targets on its buses

    def link(self, other: "Board") -> None:
        """Join the other's DDC wires. From now on, running any board on them runs them all."""
        self._core.link(other._core)
        self._forget_links()
        self._linked = other._linked = other._linked or [other]
        self._linked.append(self)

    def unlink(self) -> None:
        """Leave the DDC wires that it shares with other boards."""
        self._core.link(None)
        self._forget_links()

    def _forget_links(self) -> None:
        if self._linked:
            self._linked.remove(self)
            self._linked = []

    def attach_target(
        self, bus: str, addresses: Iterable[int], target: BlockingTarget, *, read_length: int = 1
    ) -> Attachment:
        """Let `target` answer those addresses on one of the board's buses, in no virtual time.

        While it answers, it may read the board's time but call nothing else of the board. Any
        exception but TransferError comes out of the call that was running the board.
        """
        return self._targets.attach(self._core, bus, addresses, target, read_length)

    # Faults

    @property
    def faults(self) -> Faults:
        """The faults that are injected. Setting them starts again from their seed."""
        return self._faults

    @faults.setter
    def faults(self, faults: Faults) -> None:
        if faults:
            self._core.set_faults(core_settings(faults, self._wiring, self.reference_firmware))
        else:
            self._core.clear_faults()
        self._faults = faults
        self._profile = self._profile and replace(self._profile, faults=faults)

    @contextmanager
    def without_faults(self) -> Iterator[None]:
        """Suspend the faults inside a `with`. Afterwards they go on from where they were."""
        if not self._faults:
            yield
            return
        self._core.enable_faults(False)
        try:
            yield
        finally:
            self._core.enable_faults(True)

    @property
    def connected(self) -> bool:
        """Whether it is plugged in, and not disconnected just now by a flapping hot-plug."""
        return self._plugged and not self._core.dropouts()["is_in_one"]

    @property
    def dropouts(self) -> int:
        """How many times a flapping hot-plug has disconnected it."""
        return self._core.dropouts()["count"]

    # The monitor's identity

    @property
    def profile(self) -> Profile | None:
        """The monitor's profile, or None unless it runs a monitor's reference firmware."""
        return self._profile

    @property
    def edid(self) -> bytes | None:
        """The EDID that it was given. Your own firmware may serve another."""
        return self._edid

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is wrong with its EDID, its profile or its firmware, such as a bad checksum."""
        defects = edid.defects(self._edid) if self._edid else ()
        others = self._profile.warnings if self._profile else self._firmware_warnings
        return (*defects, *others)

    def read_edid(self) -> bytes:
        """Read the EDID as a host would. A given one is read whole, whatever its block count."""
        served = self._edid and served_edid(self._core, self._wiring, self._edid)
        known_blocks = len(served) // edid.BLOCK_BYTES if served else None
        return host.read_edid(self, known_blocks)

    def set_edid(self, data: bytes) -> None:
        """Put an EDID into the running firmware or the board's EDID EEPROM. Settings are kept."""
        if self._profile:
            self.set_profile(replace(self._profile, edid=edid.parse_edid(data)))
        elif self._wiring.edid_eeprom is not None:
            parsed = edid.parse_edid(data)
            fill_edid_eeprom(self._core, self._wiring.edid_eeprom, parsed)
            self._edid = parsed
        elif self.reference_firmware:
            raise DeviceError(f"the {self._chip.name} is not a monitor, so it has no EDID.")
        else:
            raise DeviceError("the device runs your own firmware, whose EDID cannot be replaced.")

    def set_profile(self, profile: Profile) -> None:
        """Patch a profile into the firmware. Changed VCP features take effect at a reset."""
        if self._profile is None:
            raise DeviceError("the device runs your own firmware, which takes no profile.")
        patch_profile(self._core, self._wiring, profile, ddcci=self._spec.ddcci is not False)
        self._profile, self._edid = profile, profile.edid
        if profile.faults != self._faults:
            self.faults = profile.faults

    # Pins, keys and the LCD

    def pin(self, name: str) -> Pin:
        """Describe the pin that has this datasheet name or label."""
        return self._describe_pin(self._wiring.find_pin(name))

    def pins(self) -> list[Pin]:
        """Describe all the chip's pins."""
        return [self._describe_pin(pin) for pin in range(len(self._chip.pins))]

    def pwm(self) -> list[Pin]:
        """Describe the pins that are set up as PWM outputs."""
        in_use = (pin for pin in self._chip.pwm_pins if self._core.pin(pin)["is_periodic"])
        return [self._describe_pin(pin) for pin in in_use]

    def steady_pins(self) -> list[Pin]:
        """Describe the pins that carry a plain level: no periodic signal, no sync and no bus."""
        steady = self._core.steady_pins()
        return [self._describe_pin(pin) for pin in range(len(self._chip.pins)) if steady >> pin & 1]

    def _describe_pin(self, pin: int) -> Pin:
        state = self._core.pin(pin)
        millivolts = state["held_millivolts"]
        return Pin(
            name=self._chip.pins[pin],
            label=self._wiring.labels.get(pin, ""),
            level=state["level"],
            duty=state["duty"],
            hz=state["hz"],
            volts=None if millivolts == _NOT_HELD else millivolts / 1000,
        )

    def fingerprint(self) -> int:
        """Return a quick hash of the steady pins, the PWM and the EEPROMs that hold settings."""
        return self._core.fingerprint()

    def set_pin(self, name: str, drive: Drive) -> None:
        """Hold a pin at a logic level (a bool) or at volts (a float), or let go (None).

        A strapped pin goes back to its strap. A key between two pins is held down by a low level.
        """
        pin = self._wiring.find_pin(name)
        millivolts = None if drive is None else self._wiring.millivolts(pin, drive)
        if key := self._wiring.find_matrix_key(name):
            self._core.set_switch(key.switch, millivolts == 0)
        else:
            self._hold(pin, millivolts)

    def _hold(self, pin: int, millivolts: int | None) -> None:
        resting = self._wiring.straps.get(pin, _NOT_HELD)
        self._core.set_pin(pin, resting if millivolts is None else millivolts)

    def _set_key(self, name: str, *, is_down: bool) -> None:
        key = self._wiring.find_key(name)
        if isinstance(key, MatrixKey):
            self._core.set_switch(key.switch, is_down)
        else:
            self._hold(key.pin, key.millivolts if is_down else None)

    @property
    def keys(self) -> tuple[str, ...]:
        """The names of the board's keys."""
        return tuple(self._wiring.keys)

    def press(self, key: str, seconds: float = KEY_PRESS_SECONDS) -> None:
        """Hold a key for a while, let go, and give the firmware time to see that."""
        self._set_key(key, is_down=True)
        try:
            self.pause(seconds)
        finally:
            self._set_key(key, is_down=False)
        self.pause(KEY_PRESS_SECONDS)

    def lcd(self, *, settled: bool = True) -> Lcd | None:
        """Return what the LCD shows, or None if the chip has no LCD driver.

        A real LCD is too slow to show a redraw that is half done. So unless `settled` is false,
        a fork of the board finishes the redraw first.
        """
        if not self._chip.lcd_outputs:
            return None
        segments = self._core.lcd()
        if settled:
            fork = self._core.fork()
            for _ in range(_REDRAW_STEPS):
                fork.run(fork.now() + _REDRAW_STEP, _NO_BREAKPOINT)
                if fork.lcd() == segments:
                    break
                segments = fork.lcd()
        return self._wiring.lcd_panel.show(segments)

    def record(
        self, pins: Sequence[str], hear: Callable[[Waveform], None]
    ) -> AbstractContextManager[None]:
        """Record the named wires inside a `with`, or all of them if none is named.

        The function `hear` is called with each piece of the waveform. SCL and SDA are the DDC
        connector's wires. Several recordings may run at once.
        """
        return self._recorder.record(pins, on_waveform=hear)
