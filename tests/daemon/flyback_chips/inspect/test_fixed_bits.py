"""The debugger gives a register only the values that the real one can hold."""

import pytest

from flyback_chips import Board, Debugger
from flyback_ddc.device import BoardSpec

# The 68HC05's stack is $C0 to $FF, and its CCR has five flags under three ones. The MARC4's return
# stack has entries of four nibbles. Bit 5 of a 6502's status is always set.
HELD = [
    ("mc68hc05bd3", "sp", {0: 0xC0, 0x3F: 0xFF, 0xD1: 0xD1}),
    ("mc68hc05bd3", "ccr", {0: 0xE0, 0x09: 0xE9}),
    ("m43c505", "rp", {1: 0, 4: 4, 0xFE: 0xFC}),
    ("m43c505", "sp", {0: 0, 0xFF: 0xFF}),
    ("nt68f62", "p", {0: 0x20, 0x81: 0xA1}),
    ("nt68f62", "s", {0: 0, 0xFF: 0xFF}),
]


@pytest.mark.parametrize(("chip", "name", "held"), HELD)
def test_a_registers_fixed_bits_keep_their_value(chip, name, held):
    debugger = Debugger(Board(BoardSpec(chip=chip)))
    for value, expected in held.items():
        debugger.set_register(name, value)
        assert debugger.state().now.registers[name] == expected
