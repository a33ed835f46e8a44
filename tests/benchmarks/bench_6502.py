"""Whole 6502 chips with video attached, against sim65, in cycles per CPU second"""

import tempfile
from pathlib import Path

from benchmarks.measuring import Figure, best_rates
from flyback_chips import Stop
from support.firmware import board_running
from support.sim65 import run_sim65

PROGRAMS = Path(__file__).with_name("programs") / "6502"
ORIGIN = 0xE000
END = 0xFF00
# What feeds each chip's watchdog. On sim65 it is a plain store.
FEEDS = {"nt68f62": "lda #$55 \n sta $20", "wt6018": "sta $1C"}
# Each program is a subroutine that folds its result into `sum`, and uses only the RAM that every
# chip has: $80-$FF, and the stack below $019F.
FRAME = """
    sum = $80
    count = $81
    scratch = $84
    array = $A0
    ARRAY_BYTES = $60

    ldx #$9F
    txs
    cld
    lda #0
    sta sum
    sta count
    lda #ROUNDS
    sta count+1
again:
    {feed}
    jsr work
    inc count
    bne again
    dec count+1
    bne again
    jmp finished
work:
    {program}
finished:
    lda sum
"""


def compare(chip, source, folder):
    results = set()

    def on_the_chip():
        board = board_running(f"{source}\n jmp {END}", chip, ORIGIN, video="1024x768@60")
        assert board.run_until(10**15, address=END) is Stop.UNTIL
        assert board.take_events() == []
        results.add(board.registers()["a"])
        return board.cycles

    def on_sim65():
        outcome = run_sim65(source, ORIGIN, folder)
        results.add(outcome.status)
        return outcome.cycles

    rates = best_rates(on_the_chip, on_sim65)
    assert len(results) == 1, "the two disagree on the result"
    return rates


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for chip, feed in FEEDS.items():
            for path in [*sorted(PROGRAMS.glob("*.s")), *PROGRAMS.glob(f"{chip}/*.s")]:
                source = FRAME.format(feed=feed, program=path.read_text())
                ours, theirs = compare(chip, source, Path(folder))
                note = f"{ours / 1e6:.0f} against {theirs / 1e6:.0f} million"
                # sim65 has no peripherals, so it does less work on a program that uses them.
                least = 1.5 if path.parent == PROGRAMS else None
                yield Figure(f"{chip}: {path.stem}", ours / theirs, "x sim65", least, note=note)
