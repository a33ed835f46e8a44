"""The commands of `flyback debug`."""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from flyback import Clock, DebugState, Device, Moment, Point, PointKind, Symbols
from flyback_cli.display.instructions import instruction_row, moment_row, pairs, place
from flyback_cli.display.terminal import print_json, print_message, print_table
from flyback_ddc.errors import DeviceError, InputError, unknown_name
from flyback_ddc.formats.text import parse_duration, parse_number

_SHORT_NAMES = {
    "b": "break",
    "bt": "backtrace",
    "c": "continue",
    "n": "next",
    "p": "pause",
    "q": "quit",
    "s": "step",
    "x": "memory",
}
# `continue` moves a manual clock in steps of this much virtual time, to notice Ctrl-C between them.
_ADVANCE_SECONDS = 1.0


class DebugShell:
    """The debugger's command interpreter.

    Each `do_` method is a command, and takes the words after the command's name as its arguments.
    Its docstring is its line in the help: the usage, a colon, and what it does.
    """

    def __init__(self, device: Device, symbols: Symbols, as_json: bool) -> None:
        self._device = device
        self._debugger = device.debugger
        self._symbols = symbols
        self._as_json = as_json
        self._commands: dict[str, Callable[..., None]] = {
            name.removeprefix("do_"): getattr(self, name)
            for name in vars(DebugShell)
            if name.startswith("do_")
        }

    def run(self, line: str) -> None:
        """Run one line. An empty one means `where`."""
        name, *words = line.split() or ["where"]
        command = self._commands.get(_SHORT_NAMES.get(name.lower(), name.lower()))
        if command is None:
            raise InputError(unknown_name("command", name, self._commands, "`help` lists them."))
        try:
            inspect.signature(command).bind(*words)
        except TypeError:
            raise InputError(
                f"wrong number of arguments. It is used like this: {_usage(command)[0]}"
            ) from None
        command(*words)

    def interact(self) -> None:
        """Run commands from stdin. A mistake ends a script, but at a terminal is only reported."""
        at_terminal = sys.stdin.isatty()
        if at_terminal:
            import readline  # noqa: F401 (input() then has editing and history)
        with self._debugger.session(), suppress(EOFError):
            self.do_pause()
            for line in _lines("(flyback) " if at_terminal else ""):
                try:
                    self.run(line)
                except (InputError, DeviceError) as error:
                    if not at_terminal:
                        raise
                    print_message(str(error))

    # Running

    def do_where(self) -> None:
        """where: show the registers and the next instruction"""
        self._show_state(self._debugger.state())

    def do_pause(self) -> None:
        """pause: stop the device's time"""
        self._show_state(self._debugger.pause())

    def do_step(self, count: str = "1") -> None:
        """step [N]: run one instruction, or N"""
        self._show_state(self._debugger.step(parse_number(count)))

    def do_next(self) -> None:
        """next: run one instruction, and the whole of any call or interrupt on the way"""
        self._show_state(self._debugger.next())

    def do_finish(self) -> None:
        """finish: run until the present routine or interrupt handler has returned"""
        self._show_state(self._debugger.finish())

    def do_continue(self, duration: str | None = None) -> None:
        """continue [DURATION]: run until a breakpoint, a watchpoint, Ctrl-C or that time"""
        seconds = None if duration is None else parse_duration(duration) / 1e9
        self._debugger.resume()
        # A breakpoint may be hit before the time is asked for, which is then refused.
        with suppress(KeyboardInterrupt, DeviceError):
            if seconds is not None:
                self._device.advance(seconds)
            elif self._device.info().clock is not Clock.MANUAL:
                self._debugger.wait()
            while seconds is None and not self._device.info().paused:
                self._device.advance(_ADVANCE_SECONDS)
        self.do_pause()

    def do_resume(self) -> None:
        """resume: let it run with its breakpoints and watchpoints, and do not wait"""
        self._debugger.resume()

    def do_detach(self) -> None:
        """detach: delete all breakpoints and watchpoints, and let it run at full speed"""
        self._debugger.detach()

    def do_reset(self) -> None:
        """reset: pulse the reset pin"""
        self._device.reset()

    # Breakpoints and watchpoints

    def do_break(self, address: str) -> None:
        """break ADDR: pause before the instruction at that address"""
        self._add(Point(self._symbols.find(address)))

    def do_watch(self, address: str, length: str = "1") -> None:
        """watch ADDR [LENGTH]: pause after a write to that address"""
        self._add(Point(self._find(address), PointKind.WRITE, parse_number(length)))

    def do_rwatch(self, address: str, length: str = "1") -> None:
        """rwatch ADDR [LENGTH]: pause after a read of that address"""
        self._add(Point(self._find(address), PointKind.READ, parse_number(length)))

    def do_awatch(self, address: str, length: str = "1") -> None:
        """awatch ADDR [LENGTH]: pause after a read or a write"""
        self._add(Point(self._find(address), PointKind.ACCESS, parse_number(length)))

    def do_delete(self, address: str | None = None) -> None:
        """delete [ADDR]: delete the breakpoints and watchpoints there, or all of them"""
        points = self._debugger.state().points
        kept = [each for each in points if address and each.address != self._find(address)]
        if address and len(kept) == len(points):
            raise InputError(f"there is no point at {address}. `points` lists them.")
        self._debugger.set_points(kept)

    def do_points(self) -> None:
        """points: list the breakpoints and watchpoints"""
        points = self._debugger.state().points
        self._show(points, ((each.kind, self._place(each.address), each.length) for each in points))

    def _add(self, point: Point) -> None:
        points = self._debugger.state().points
        if point not in points:
            self._debugger.set_points([*points, point])

    # Inspecting

    def do_memory(self, address: str, length: str = "16") -> None:
        """memory ADDR [LENGTH]: show memory, by default 16 bytes"""
        start = self._find(address)
        data = self._debugger.read_memory(start, parse_number(length))
        rows = (
            (f"${start + at:04X}", data[at : at + 16].hex(" ")) for at in range(0, len(data), 16)
        )
        self._show({"address": start, "data": data}, rows)

    def do_io(self, *names: str) -> None:
        """io [NAME...]: show the peripheral registers and their bits"""
        by_name = {each.name.upper(): each for each in self._debugger.peripherals()}
        for name in names:
            if name.upper() not in by_name:
                raise InputError(unknown_name("register", name, by_name, "`io` lists them."))
        found = [by_name[name.upper()] for name in names or by_name]
        rows = (
            (
                f"${each.address:04X}",
                each.name,
                f"${each.value:02X}",
                pairs(each.bits.items(), "d"),
            )
            for each in found
        )
        self._show(found, rows)

    def do_list(self, address: str | None = None, count: str = "10") -> None:
        """list [ADDR [N]]: disassemble, by default from the next instruction"""
        here = self._debugger.state().now.instruction.address
        start = self._symbols.find(address) if address else here
        found = self._debugger.disassemble(start, parse_number(count))
        self._show(found, (instruction_row(each, self._symbols) for each in found))

    def do_backtrace(self) -> None:
        """backtrace: show the calls and interrupts that have not yet returned"""
        state = self._debugger.state()
        if not state.backtrace:
            self._debugger.backtrace()  # This raises if the daemon is too old to have any.
        rows = [("at", *instruction_row(state.now.instruction, self._symbols))]
        for frame in state.backtrace:
            how = "interrupted at" if frame.is_interrupt else "called from"
            how = f"probably {how}" if frame.is_guess else how
            rows.append((how, *instruction_row(frame.instruction, self._symbols)))
        self._show(state.backtrace, rows)

    def do_history(self, count: str = "16") -> None:
        """history [N]: show the last instructions, up to 64"""
        self._show_moments(self._debugger.state().history, count, "none has run since attaching")

    def do_crash(self, count: str = "16") -> None:
        """crash [N]: show the last instructions before the latest reset"""
        self._show_moments(self._debugger.state().before_reset, count, "no reset since attaching")

    # Changing

    def do_set(self, register: str, value: str) -> None:
        """set REGISTER VALUE: change one of the CPU's registers"""
        self._debugger.set_register(register, self._symbols.find(value))

    def do_write(self, address: str, first: str, *others: str) -> None:
        """write ADDR BYTE...: change memory or a peripheral register"""
        values = [parse_number(each) for each in (first, *others)]
        if max(values) > 0xFF:
            raise InputError(f"{max(values):#x} is more than a byte. Give values up to 0xff.")
        self._debugger.write_memory(self._find(address), bytes(values))

    def do_help(self) -> None:
        """help: show this list. ADDR is a number, a label, label+N or a peripheral register"""
        print_table(map(_usage, self._commands.values()))

    def do_quit(self) -> None:
        """quit: detach, and leave"""
        self._debugger.detach()
        raise SystemExit

    # Parsing and printing

    def _find(self, text: str) -> int:
        for register in self._debugger.peripherals():
            if register.name.upper() == text.upper():
                return register.address
        return self._symbols.find(text)

    def _place(self, address: int) -> str:
        return place(address, self._symbols)

    def _moment_row(self, moment: Moment) -> tuple[str, ...]:
        return moment_row(moment, self._symbols)

    def _show_moments(self, moments: tuple[Moment, ...], count: str, if_none: str) -> None:
        last = moments[max(len(moments) - parse_number(count), 0) :]
        self._show(last, [(each.cycles, *self._moment_row(each)) for each in last] or [(if_none,)])

    def _show_state(self, state: DebugState) -> None:
        if not self._as_json:
            watched = (
                "" if state.watched_address is None else f" {self._place(state.watched_address)}"
            )
            doing = f"paused ({state.paused}{watched})" if state.paused else "running"
            print(f"{doing} at {state.seconds:.6f} s, cycle {state.now.cycles}")
        self._show(state, [self._moment_row(state.now)])
        if state.stacks and not self._as_json:
            nibbles = " ".join(f"{each:X}" for each in state.stacks.expression)
            entries = ", ".join(map(self._place, state.stacks.returns))
            self._show(
                None,
                [("expression stack", nibbles or "empty"), ("return stack", entries or "empty")],
            )

    def _show(self, data: object, rows: Iterable[tuple[object, ...]]) -> None:
        if self._as_json:
            print_json(data)
        else:
            print_table(rows)
        sys.stdout.flush()


def _usage(command: Callable[..., None]) -> tuple[str, str]:
    form, _, meaning = (command.__doc__ or "").partition(": ")
    return form, meaning


def _lines(prompt: str) -> Iterator[str]:
    while True:
        try:
            line = input(prompt).strip()
        except KeyboardInterrupt:
            print()
            continue
        if line and not line.startswith("#"):
            yield line
