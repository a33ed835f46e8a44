"""An Arduino in simavr that runs the shipped firmware, with a host on its DDC lines.

`Simulation` runs only when told to, so what it does is exact and repeatable. `UsbBoard`, in
arduino_usb.py, runs one beside the wall clock behind a pty.
"""

import ctypes
import random
import subprocess
from ctypes import POINTER, c_bool, c_char_p, c_int32, c_uint, c_uint8, c_uint64, c_void_p
from functools import cache
from pathlib import Path
from typing import NamedTuple

import bincopy

from flyback_bridges.arduino import _messages
from flyback_bridges.arduino._frames import FrameReader, encode_frame
from flyback_bridges.arduino.flashing import IMAGE
from flyback_ddc.host import read_edid
from flyback_ddc.i2c import Failure, Read, TransferError
from support import native
from support.edids import make_edid, with_checksum
from support.needs import REPOSITORY, installed_file, tool

BUILD = {"sources": REPOSITORY / "tests/bridges/arduino", "out": REPOSITORY / "build/arduino"}
HZ = 16_000_000
FLASH_BYTES, EEPROM_BYTES = 32768, 1024
TWO_MICROSECONDS = 32
GET_BRIGHTNESS = bytes.fromhex("51 82 01 10 ac")
SET_BRIGHTNESS_37 = bytes.fromhex("51 84 03 10 00 25 8d")
BRIGHTNESS_IS_50 = bytes.fromhex("6e 88 02 00 10 00 00 64 00 32 f2")
BRIGHTNESS_IS_37 = bytes.fromhex("6e 88 02 00 10 00 00 64 00 25 e5")
BLANK_SKETCH = bytes.fromhex("ffcf")  # rjmp .-2
_DDRC, _DDRD = 0x27, 0x2A


class Timing(NamedTuple):
    """A host's times, in cycles of 62.5 ns.

    The defaults are the shortest of I²C's standard mode, rounded down. Together they come to
    115 kHz, which is more than the standard allows.
    """

    low: int = 75
    high: int = 64
    hold: int = 0
    start_hold: int = 64
    start_setup: int = 75
    stop_setup: int = 64
    bus_free: int = 75


TIMINGS = {
    "shortest": Timing(),
    "shortest set-up": Timing(hold=71),
    "slow fall": Timing(hold=-4),
    "100 kHz, short low": Timing(high=85),
    "100 kHz, short high": Timing(low=96),
}


class _Board(ctypes.Structure):
    _fields_ = (
        *(
            (name, c_uint64)
            for name in (
                *("cycle", "slowest_sda", "late_sda", "forbidden_drives"),
                *("hotplug_falls", "hotplug_fell", "shortest_hotplug_low"),
                *("eeprom_writes", "eeprom_address", "eeprom_done", "lowest_stack"),
            )
        ),
        ("eeprom", c_uint8 * EEPROM_BYTES),
    )


class _Host(ctypes.Structure):
    _fields_ = (
        ("board", POINTER(_Board)),
        ("times", c_int32 * len(Timing._fields)),
        ("now", c_uint64),
        ("clocks_left", c_int32),
        ("in_transfer", c_bool),
    )


@cache
def _library():
    installed_file(Path("/usr/include/simavr/sim_avr.h"), "libsimavr-dev")
    library = ctypes.CDLL(str(native.build("simulator.so", **BUILD)))
    library.board_new.restype = POINTER(_Board)
    library.board_data.restype = library.board_flash.restype = POINTER(c_uint8)
    library.board_sda.restype = c_bool
    library.board_run_until.argtypes = (c_void_p, c_uint64)
    library.uart_send.argtypes = (c_void_p, c_char_p, c_uint)
    return library


def random_edid(blocks, seed=0):
    """It has an EDID's header, count of blocks and checksums, and is otherwise noise."""
    noise = random.Random(seed).randbytes
    first = make_edid(extensions=blocks - 1, changes={25: noise(29), 90: noise(36)})[:128]
    return first + b"".join(with_checksum(b"\xff" + noise(126)) for _ in range(blocks - 1))


def served_edid(board):
    """The EDID that a host reads, or None if nothing answers."""
    return read_edid(board) if board.acknowledges(0x50) else None


def read_hex(text):
    image = bincopy.BinFile()
    image.add_ihex(text)
    return image.minimum_address, bytes(image.as_binary())


@cache
def shipped_image():
    return read_hex(IMAGE.read_text())[1]


def _read_boot_loader(path):
    """Its address and its bytes.

    Debian's build of Optiboot is too long for its 512 bytes, and runs over its version number
    and the end of the flash. All its jumps are relative, so it is put in a larger boot section.
    """
    lines = path.read_text().splitlines()
    address, code = read_hex("\n".join(each for each in lines if not each.startswith(":027FFE")))
    return min(address, FLASH_BYTES - 1024), code


class Simulation:
    """The board, and the host as a `flyback_ddc.i2c.Bus`. `seen` has what the wires showed."""

    def __init__(self, *, eeprom=b"", program=None, boot_loader=None):
        self._c = _library()
        flash = bytearray(
            (shipped_image() if program is None else program).ljust(FLASH_BYTES, b"\xff")
        )
        self.boot_address, loader = _read_boot_loader(boot_loader) if boot_loader else (0, b"")
        flash[self.boot_address : self.boot_address + len(loader)] = loader
        self._board = self._c.board_new(bytes(flash), self.boot_address)
        self.seen = self._board.contents
        self.seen.eeprom[: len(eeprom)] = eeprom
        self.host = _Host(self._board, tuple(Timing()), clocks_left=-1)
        self._host = ctypes.byref(self.host)
        self._buffer = ctypes.create_string_buffer(65536)

    def __del__(self):
        if hasattr(self, "_board"):
            self._c.board_free(self._board)

    @property
    def seconds(self):
        return self.seen.cycle / HZ

    @property
    def eeprom(self):
        return bytes(self.seen.eeprom)

    @property
    def flash(self):
        return ctypes.string_at(self._c.board_flash(self._board), FLASH_BYTES)

    @property
    def is_in_boot_loader(self):
        return self._c.board_pc(self._board) >= self.boot_address > 0

    @property
    def baud(self):
        return HZ / self._c.uart_bit_cycles(self._board)

    @property
    def hotplug_is_high(self):
        return not self._c.board_data(self._board)[_DDRD] & 1 << 2

    @property
    def pulls_sda(self):
        return bool(self._c.board_data(self._board)[_DDRC] & 1 << 4)

    def run_until(self, cycle):
        self._c.board_run_until(self._board, cycle)

    def pause(self, seconds):
        self.run_until(self.seen.cycle + round(seconds * HZ))

    def skip(self, seconds):
        """Let the firmware's clock, and nothing else, run on for so long."""
        self._c.board_hurry(self._board, round(seconds * 100))

    def reset(self):
        self._c.board_reset(self._board, False)

    def cut_power(self):
        self._c.board_reset(self._board, True)

    def send(self, data):
        self._c.uart_send(self._board, data, len(data))

    def unsent(self):
        return self._c.uart_unsent(self._board)

    def receive(self):
        return ctypes.string_at(self._buffer, self._c.uart_receive(self._board, self._buffer))

    def set_lines(self, scl, sda):
        """Return SDA as the wire then has it."""
        self._c.board_set_lines(self._board, scl, sda)
        return self._c.board_sda(self._board)

    def set_timing(self, timing):
        self.host.times[:] = timing

    def start(self):
        self._c.host_start(self._host)

    def stop(self):
        self._c.host_stop(self._host)

    def clock(self, bits, count):
        return self._c.host_clock(self._host, bits, count)

    def transfer(self, messages):
        try:
            return [each for pair in enumerate(messages) for each in self._exchange(*pair)]
        finally:
            self.stop()

    def _exchange(self, index, message):
        is_read = isinstance(message, Read)
        self.start()
        if self.clock(message.address << 2 | is_read << 1 | 1, 9) & 1:
            raise TransferError(Failure.ADDRESS_NAK, index, message.address)
        if is_read:
            self._c.host_read(self._host, self._buffer, message.length)
            return [ctypes.string_at(self._buffer, message.length)]
        if any(self.clock(byte << 1 | 1, 9) & 1 for byte in message.data):
            raise TransferError(Failure.DATA_NAK, index, message.address)
        return []

    def acknowledges(self, address):
        self.start()
        is_acknowledged = not self.clock(address << 2 | 1, 9) & 1
        self.stop()
        return is_acknowledged


class ScriptedBoard(Simulation):
    """A simulation whose serial link the test works itself, in the simulation's time."""

    def __init__(self, edid=None, **options):
        super().__init__(**options)
        self._reader = FrameReader()
        self.pause(0.02)
        if edid:
            self.command(_messages.HELLO)
            self.present(edid)

    def tell(self, command, number=0):
        self.send(encode_frame(command.encode(number)))

    def messages(self):
        return [_messages.decode(each) for each in self._reader.feed(self.receive())]

    def await_message(self, kind):
        for _ in range(400):
            self.pause(0.0005)
            for message in self.messages():
                if isinstance(message, kind):
                    return message
        raise AssertionError(f"no {kind.__name__} came")

    def command(self, command):
        self.messages()
        self.tell(command)
        return self.await_message(_messages.Status)

    def present(self, edid):
        for piece in _messages.load(edid):
            self.command(piece)
        assert self.command(_messages.show(edid, True)).has_obeyed

    def reply(self, request, frame):
        self.tell(_messages.Command(_messages.Kind.REPLY, frame), request.number)
        self.pause(0.006)

    def finish_storing(self):
        """Each write is cut short, since waiting for a whole EEPROM takes seconds."""
        idle_since = self.seconds
        while self.seconds < idle_since + 0.02:
            if self.seen.eeprom_done:
                self.seen.eeprom_done, idle_since = 0, self.seconds
            self.pause(0.0001)


def build_firmware(folder):
    """Build the firmware from its source into `folder`, and return the image's text."""
    tool("avr-gcc")
    source = REPOSITORY / "bridges/flyback_bridges/arduino/firmware"
    image = folder / "image.hex"
    subprocess.run(["make", "-s", "-C", source, f"OUT={folder}", f"IMAGE={image}"], check=True)
    return image.read_text()
