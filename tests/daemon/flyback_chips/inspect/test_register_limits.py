"""The debugger gives a stack pointer only the values that the real register can hold."""

import pytest

from flyback_chips import Board, Debugger
from flyback_ddc.device import BoardSpec
from flyback_ddc.errors import InputError

# The 68HC05's stack is $C0 to $FF. The MARC4's return stack has entries of four nibbles.
LIMITS = [
    ("mc68hc05bd3", "sp", [0xC0, 0xFF], [0, 0xBF, 0x100], "takes 0xc0 to 0xff, not"),
    ("m43c505", "rp", [0, 4, 0xFC], [1, 0xFE, 0x100], "takes 0 to 0xfc in steps of 4, not"),
    ("m43c505", "sp", [0, 1, 0xFF], [-1, 0x100], "takes 0 to 0xff, not"),
    ("nt68f62", "s", [0, 0xFF], [-1, 0x100], "takes 0 to 0xff, not"),
]


@pytest.mark.parametrize(("chip", "name", "possible", "impossible", "message"), LIMITS)
def test_a_stack_pointer_takes_only_what_it_can_hold(chip, name, possible, impossible, message):
    board = Board(BoardSpec(chip=chip))
    debugger = Debugger(board)
    for value in possible:
        debugger.set_register(name, value)
        assert debugger.state().now.registers[name] == value
    for value in impossible:
        with pytest.raises(InputError, match=message):
            debugger.set_register(name, value)
    assert board.registers()[name] == possible[-1]
