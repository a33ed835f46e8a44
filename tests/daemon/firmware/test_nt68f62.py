"""What only the NT68F62's firmware has to mind: a byte left in TXDAT opens the next read."""

from flyback_ddc.i2c import Read, Write
from support.edids import make_edid
from support.monitors import booted

KEY_REPEAT_NANOSECONDS = 50_000_000


def test_no_byte_is_offered_after_the_hosts_refusal():
    """The handler is at its latest while a repeating key masks interrupts."""
    edid = make_edid()
    board = booted("nt68f62", edid=edid)
    board.read_edid()
    board.set_pin("up", False)
    board.pause(0.7)
    start = board.nanoseconds
    for moment in range(start, start + KEY_REPEAT_NANOSECONDS, 1100):
        board.run_until(moment)
        messages = [Read(0x50, 2), Write(0x50, b"\x08"), Read(0x50, 1)]
        assert board.fork().transfer(messages)[1] == edid[8:9]
