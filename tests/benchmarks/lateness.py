"""Measures how late a device's own events arrive, with no call that could make it catch up.

A probe is a device whose firmware idles. While P20 is held low, it causes a diagnostic every two
seconds. The event has the virtual time of its cause, which stands for a known moment of real time.
"""

import threading
import time
from contextlib import ExitStack, contextmanager

from flyback import EventKind
from support.firmware import assemble_6502

PROBES = tuple(f"probe{number}" for number in range(20))
# A device catches up every 0.5 s at the least. The rest is for a busy machine.
MOST_LATENESS = 0.75
_PERIOD = 2.0

_FIRMWARE = """
    PT2 = $03
    IEIRQ2 = $1B
    IRQ2 = $1E
    CLRWDT = $20
    BT = $2E
    BTCON = $2F
    count = $80

    ldx #$FF
    txs
    lda #256 - 250  ; milliseconds
    sta BT
    lda #2
    sta BTCON
    lda #1
    sta IEIRQ2
    cli
wait:
    lda #$55
    sta CLRWDT
    bne wait
irq:
    pha
    lda #1
    sta IRQ2
    lda #256 - 250
    sta BT
    inc count
    lda PT2
    lsr
    bcs :+
    lda count
    and #7
    bne :+
    sta $9000       ; a write to ROM
:   pla
    rti
"""


def probe_table(name, folder):
    path = folder / "probe.bin"
    path.write_bytes(assemble_6502(_FIRMWARE))
    return f'[devices.{name}]\nfirmware = "{path}"\n'


@contextmanager
def measuring_lateness(client):
    """Gives a list that afterwards holds the seconds by which each probe's events were late."""
    found, threads, last_heard = [], [], {}

    def follow(device, events):
        for event in events:
            if event.kind is EventKind.DIAGNOSTIC and device in last_heard:
                last_heard[device] = event.seconds
                found.append(time.monotonic() - power_on[device] - event.seconds)

    power_on = {}
    with ExitStack() as watches:
        for number, name in enumerate(PROBES):
            device = client.device(name)
            events = watches.enter_context(device.events())
            threads.append(threading.Thread(target=follow, args=(name, events), daemon=True))
            threads[-1].start()
            device.advance(_PERIOD * number / len(PROBES))  # So that their events are spread out.
            device.set_pin("P20", False)
            # A slow call would hide that much lateness, if its time were taken afterwards.
            asked = time.monotonic()
            seconds = device.info().seconds
            power_on[name], last_heard[name] = asked - seconds, seconds
        yield found
        # An event that never came is as late as it is by now.
        for name, seconds in last_heard.items():
            if (overdue := time.monotonic() - power_on[name] - seconds - _PERIOD) > 0:
                found.append(overdue)
    for thread in threads:
        thread.join()
