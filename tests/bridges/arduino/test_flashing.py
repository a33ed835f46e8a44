"""`flyback flash arduino`, through the real avrdude and the real boot loaders in simavr."""

import subprocess
import termios
from pathlib import Path

import pytest

from flyback_bridges.arduino import _messages, flashing
from flyback_bridges.arduino._frames import encode_frame
from flyback_bridges.bridge import BridgeError
from support.arduino import BLANK_SKETCH, Simulation, served_edid, shipped_image
from support.bridges import bridge_in_state, bridged_device
from support.daemon import flyback
from support.edids import make_edid
from support.needs import installed_file, tool

BOOT_LOADERS = {
    "optiboot": "optiboot/optiboot_atmega328.hex",
    "old": "atmega/ATmegaBOOT_168_atmega328.hex",
}
GET_SYNC = b"0 "


def boot_loader(name):
    folder = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders")
    return installed_file(folder / BOOT_LOADERS[name], "arduino-core-avr")


def reset_for_avrdude(usb):
    """A pty has no DTR, so the board is reset when avrdude asks for the boot loader.

    avrdude throws away the answers to its first two requests. They are dropped here, since on a
    loaded machine their answers would come too late for that.
    """
    state = {"speed": None, "requests": 0}

    def to_board(data):
        speed = usb.attributes()[4]
        if data.startswith(GET_SYNC):
            if speed != state["speed"]:
                state.update(speed=speed, requests=0)
            before = state["requests"]
            state["requests"] += data.count(GET_SYNC)
            if state["requests"] <= 2:
                return b""
            if before <= 2:
                usb.board.reset()
                usb.board.pause(0.001)
                return GET_SYNC
        return data

    usb.to_board = to_board
    return state


@pytest.mark.parametrize(
    ("name", "speed"), [("optiboot", termios.B115200), ("old", termios.B57600)]
)
def test_it_programs_a_board_with_either_boot_loader(plug_in, name, speed):
    tool("avrdude")
    usb = plug_in(program=BLANK_SKETCH, boot_loader=boot_loader(name), eeprom=b"kept")
    state = reset_for_avrdude(usb)
    done = flyback("flash", "arduino", "--port", usb.port, timeout=200)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("now runs Flyback's firmware.\n")
    assert usb.board.flash.startswith(shipped_image())
    assert (state["speed"], usb.board.eeprom[:4]) == (speed, b"kept")


@pytest.mark.parametrize("name", BOOT_LOADERS)
async def test_the_bridge_waits_out_the_reset_when_the_port_opens(plug_in, name):
    usb = plug_in(boot_loader=boot_loader(name))

    def reset_once(data):
        usb.board.reset()
        usb.to_board = bytes
        return data

    usb.to_board = reset_once
    async with bridged_device(usb.config, edid=make_edid()) as device:
        await bridge_in_state(device, "running")
        assert await usb.act(served_edid) == make_edid()
    assert usb.board.flash.startswith(shipped_image())


@pytest.mark.parametrize("is_escaped", [True, False])
def test_a_reset_in_the_middle_of_a_frame_does_not_erase_the_firmware(is_escaped):
    board = Simulation(boot_loader=boot_loader("optiboot"))
    board.reset()
    board.pause(0.4)
    piece = _messages.load(b"d" * 64)[0].encode(0)
    board.send((encode_frame(piece) if is_escaped else piece)[10:])
    board.pause(0.02)
    assert board.flash.startswith(shipped_image()) == is_escaped


def test_the_image_can_be_written_to_a_file(tmp_path):
    assert flyback("flash", "arduino", "-o", tmp_path / "a.hex").returncode == 0
    command = [tool("avr-objcopy"), "-I", "ihex", "-O", "binary", "a.hex", "a.bin"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "a.bin").read_bytes() == shipped_image()


@pytest.mark.parametrize("words", [[], ["--port", "a", "-o", "b"]])
def test_it_takes_either_a_port_or_a_file(words):
    done = flyback("flash", "arduino", *words)
    assert (done.returncode, "either --port PATH or -o FILE" in done.stderr) == (2, True)


def test_without_avrdude(usb, tmp_path):
    done = flyback("flash", "arduino", "--port", usb.port, env={"PATH": str(tmp_path)})
    assert (done.returncode, "sudo apt install avrdude" in done.stderr) == (1, True)


def test_when_no_boot_loader_answers(plug_in):
    tool("avrdude")
    usb = plug_in(program=BLANK_SKETCH)

    def answer_wrongly(data):
        """Silence would do too, but avrdude waits five seconds for each answer."""
        usb.write(b"?" * data.count(GET_SYNC))
        return b""

    usb.to_board = answer_wrongly
    with pytest.raises(BridgeError, match=r"(?s)Check that it is a Nano.*57600.*not in sync"):
        flashing.flash(str(usb.port), print)
