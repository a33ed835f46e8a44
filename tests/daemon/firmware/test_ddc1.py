"""DDC1: the EDID comes out on SDA, a bit to each VSYNC, until a host moves SCL."""

import pytest

from flyback_ddc.i2c import Read, Write
from support.edids import make_edid
from support.monitors import booted, read_as_linux_does

EDID = make_edid(extensions=1)
# Each chip that has DDC1, its VSYNC pin, and what makes it serve the EDID itself.
CHIPS = {
    "nt68f62": ("VSYNCI", {}),
    "wt6018": ("VSYNC", {}),
    "mc68hc05bd7": ("VSYNC", {"ddcci": False}),
    "mc68hc05bd2": ("VSYNC", {"ddcci": False}),
    "mc68hc705bd7": ("VSYNC", {"ddcci": False}),
}


def clock_out(board, pin, count):
    """At 25 kHz, the fastest that DDC1 allows."""
    bits = ""
    for _ in range(count):
        board.set_pin(pin, True)
        board.pause(10e-6)
        bits += str(int(board.pin("SDA").level))
        board.set_pin(pin, False)
        board.pause(30e-6)
    return bits


@pytest.mark.parametrize("chip", CHIPS)
def test_the_base_block_repeats_with_a_null_bit_after_each_byte(chip):
    pin, options = CHIPS[chip]
    board = booted(chip, edid=EDID, video="off", **options)
    block = "".join(f"{byte:08b}1" for byte in EDID[:128])
    assert block * 2 in clock_out(board, pin, 3 * len(block) + 18)


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("clocks", range(0, 180, 7))
def test_a_host_can_break_in_at_any_bit(chip, clocks):
    pin, options = CHIPS[chip]
    board = booted(chip, edid=EDID, video="off", **options)
    clock_out(board, pin, clocks)
    assert read_as_linux_does(board, 2) == EDID
    assert "0" not in clock_out(board, pin, 200)


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("clocks", range(18, 27))
def test_a_host_can_break_in_while_the_firmware_fetches_the_next_byte(chip, clocks):
    pin, options = CHIPS[chip]
    board = booted(chip, edid=EDID, video="off", **options)
    clock_out(board, pin, clocks)
    board.set_pin(pin, True)
    edge = board.nanoseconds
    for microseconds in range(150):
        board.run_until(edge + 1000 * microseconds)
        assert board.fork().transfer([Write(0x50, b"\x08"), Read(0x50, 2)]) == [EDID[8:10]]
