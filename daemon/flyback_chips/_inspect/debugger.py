"""A debugger for a board in this process."""

import tomllib
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from flyback_chips._board.board import Board
from flyback_chips._catalogue import DATA
from flyback_chips._inspect.stacks import guess_frames, marc4_stacks
from flyback_chips._isa.listing import LONGEST_INSTRUCTION, decode
from flyback_ddc.debug import (
    MAX_INSTRUCTIONS,
    MAX_POINTS,
    MAX_STEPS,
    DebugState,
    Frame,
    Instruction,
    Moment,
    PauseCause,
    PeripheralRegister,
    Point,
    PointKind,
    Stacks,
)
from flyback_ddc.errors import InputError, unknown_name
from flyback_ddc.formats.symbols import Symbols, firmware_labels

# These follow the enums in the core's board/debugger.h.
_CAUSES = (None, *PauseCause)
_KINDS = {PointKind.EXECUTE: 1, PointKind.READ: 2, PointKind.WRITE: 4, PointKind.ACCESS: 6}
_NIBBLE = 0xF
# The registers that have fewer than eight bits.
_REGISTER_MASKS = {"MARC4": {"tos": _NIBBLE, "ccr": _NIBBLE}}
# The bits that are wired to 1, and those that are wired to 0.
_FIXED_BITS = {
    ("6502", "p"): (0x20, 0),
    ("68hc05", "ccr"): (0xE0, 0),
    ("68hc05", "sp"): (0xC0, 0),
    ("MARC4", "rp"): (0, 0x03),
}


class _Register(NamedTuple):
    """One row of a file in data/registers."""

    name: str
    address: int
    bits: str
    snapshot_field: str = ""
    """Where the value is, if it cannot be read at the address."""


class Debugger:
    """Breakpoints, watchpoints, stepping and access to the memory of one board.

    `pause`, `resume`, `next`, `finish` and `set_points` attach it, which slows the board until
    `detach`. The other methods cost nothing. The debugger only decides when the board may run: to
    run it, call the board's own methods.
    """

    def __init__(self, board: Board) -> None:
        self._board = board
        self._core = board._core
        self._chip = board._chip
        self._points: tuple[Point, ...] = ()
        self._attached = False

    @property
    def attached(self) -> bool:
        """Whether it has been used since the last `detach`, and so keeps a history."""
        return self._attached

    @property
    def paused(self) -> PauseCause | None:
        """The reason why the board is paused, or None."""
        return _CAUSES[self._core.debug_cause()["cause"]]

    def pause(self) -> None:
        """Stop the board's time."""
        self._core.debug_pause()
        self._attached = True

    def resume(self, steps: int = 0) -> None:
        """Let the board run until it hits a point, or for at most `steps` instructions."""
        if not 0 <= steps <= MAX_STEPS:
            raise InputError(f"step 1 to {MAX_STEPS} instructions at a time, not {steps}.")
        self._core.debug_resume(steps)
        self._attached = True

    def next(self) -> None:
        """Let the board run one instruction, and the whole of any call or interrupt on the way."""
        self._core.debug_next()
        self._attached = True

    def finish(self) -> None:
        """Let the board run until the present routine or interrupt handler has returned."""
        self._core.debug_finish()
        self._attached = True

    def detach(self) -> None:
        """Remove all points, and let the board run at full speed."""
        self._core.debug_detach()
        self._points, self._attached = (), False

    def set_points(self, points: Sequence[Point]) -> None:
        """Replace all the breakpoints and watchpoints."""
        if len(points) > MAX_POINTS:
            raise InputError(f"a debugger holds {MAX_POINTS} points, not {len(points)}.")
        for point in points:
            self._check_point(point)
        self._core.debug_points(
            [(each.address, each.address + each.length - 1, _KINDS[each.kind]) for each in points]
        )
        self._points, self._attached = tuple(points), True

    def _check_point(self, point: Point) -> None:
        if point.kind not in _KINDS or point.length < 1:
            raise InputError("a breakpoint or watchpoint needs a kind, and a length of 1 or more.")
        if point.kind == PointKind.EXECUTE:
            self._chip.check_addresses(point.address, point.length)
            return
        if self._chip.own_ram and point.kind != PointKind.WRITE:
            raise InputError(f"on the {self._chip.cpu}, only writes can be watched.")
        self._chip.check_data_addresses(point.address, point.length)

    def state(self) -> DebugState:
        """Return where the CPU is, why it paused, and its latest instructions."""
        registers = self._board.registers()
        is_watch = self.paused in (PauseCause.READ, PauseCause.WRITE)
        return DebugState(
            attached=self._attached,
            paused=self.paused,
            watched_address=self._core.debug_cause()["watched_address"] if is_watch else None,
            seconds=self._board.seconds,
            now=Moment(
                self._board.cycles, registers, self._decode(self._core.program(), registers["pc"])
            ),
            points=self._points,
            history=self.history(),
            before_reset=self.history(before_reset=True),
            backtrace=self.backtrace(),
            stacks=self._stacks(),
        )

    def history(self, *, before_reset: bool = False) -> tuple[Moment, ...]:
        """Return the latest instructions, oldest first; or those before the latest reset."""
        program = self._core.program()
        entries = ((cycles, dict(each)) for cycles, each in self._core.debug_history(before_reset))
        return tuple(
            Moment(cycles, registers, self._decode(program, registers["pc"]))
            for cycles, registers in entries
        )

    def backtrace(self) -> tuple[Frame, ...]:
        """Return the calls and interrupts that have not yet returned, innermost first."""
        program, known = self._core.program(), self._core.debug_frames()
        ram = self._core.peek(0, self._chip.own_ram)
        guesses = guess_frames(self._chip, program, ram, known["unseen_depth"])
        return tuple(
            Frame(self._decode(program, address), is_interrupt, is_guess)
            for frames, is_guess in ((known["frames"], False), (guesses, True))
            for address, is_interrupt in frames
        )

    def _stacks(self) -> Stacks | None:
        if self._chip.cpu != "MARC4":
            return None
        ram = self._core.peek(0, self._chip.own_ram)
        return marc4_stacks(self._core.program(), ram, self._board.registers())

    def labels(self) -> Symbols:
        """Return the labels that came with the firmware. Only an ELF file has any."""
        return firmware_labels(self._board._spec.firmware)

    def set_register(self, name: str, value: int) -> None:
        registers, cpu = self._board.registers(), self._chip.cpu
        if name.lower() not in registers:
            raise InputError(unknown_name("register", name, registers))
        if name.lower() == "pc":
            self._board.jump(value)
            return
        most = _REGISTER_MASKS.get(cpu, {}).get(name.lower(), 0xFF)
        if not 0 <= value <= most:
            raise InputError(f"{name} takes 0 to {most:#x}, not {value:#x}.")
        ones, zeros = _FIXED_BITS.get((cpu, name.lower()), (0, 0))
        self._core.set_register(name.lower(), (value | ones) & ~zeros)

    def read_memory(self, address: int, length: int) -> bytes:
        return self._board.memory(address, length)

    def write_memory(self, address: int, data: bytes) -> None:
        """Write to RAM or even ROM. A peripheral register is written as the CPU would write it."""
        self._chip.check_data_addresses(address, len(data))
        if self._chip.own_ram and max(data, default=0) > _NIBBLE:
            raise InputError(f"the {self._chip.cpu}'s RAM holds nibbles, 0 to 0xf.")
        for offset, value in enumerate(data):
            self._core.poke(address + offset, value)

    def peripherals(self) -> list[PeripheralRegister]:
        """Read the peripheral registers and name their bits, with no side effects."""
        found = []
        for name, address, bits, field in _peripheral_registers(self._chip.family):
            if name == "PCR" and not self._chip.eprom:
                continue
            value = (
                int(self._core.state()["fields"][field])
                if field
                else self._core.peek(address, 1)[0]
            )
            found.append(PeripheralRegister(name, address, value, _split_bits(value, bits.split())))
        return found

    def disassemble(self, address: int, count: int) -> list[Instruction]:
        """Return `count` instructions, or fewer if memory ends first."""
        self._chip.check_addresses(address)
        if not 1 <= count <= MAX_INSTRUCTIONS:
            raise InputError(f"disassemble 1 to {MAX_INSTRUCTIONS} instructions, not {count}.")
        program = self._core.program()
        found: list[Instruction] = []
        while len(found) < count and address < len(program):
            found.append(self._decode(program, address))
            address += len(found[-1].code)
        return found

    def _decode(self, program: bytes, address: int) -> Instruction:
        address %= len(program)
        code = program[address : address + LONGEST_INSTRUCTION]
        return decode(self._chip.cpu, code, address)


def _split_bits(value: int, names: list[str]) -> dict[str, int]:
    fields: dict[str, int] = {}
    for position, name in enumerate(names, 1):
        if name != "-":
            fields[name] = fields.get(name, 0) << 1 | value >> len(names) - position & 1
    return fields


@cache
def _peripheral_registers(family: str) -> list[_Register]:
    path = DATA / "registers" / f"{family}.toml"
    rows = tomllib.loads(path.read_text()) if path.exists() else {}
    return [_Register(name, *row) for name, row in rows.items()]
