"""A daemon with many monitors, of every chip and in several video modes."""

import time
from contextlib import contextmanager

import flyback
from benchmarks.lateness import probe_table
from flyback import BoardSpec
from support import daemon as daemons
from support.broker import mqtt_table, running_broker
from support.daemon import running_daemon, wait_until

CHIPS = (
    "nt68f62",
    "mc68hc05bd3",
    "wt6018",
    "mc68hc05bd7",
    "mc68hc05bd5",
    "mc68hc05bd2",
    "mc68hc705bd3",
    "mc68hc705bd7",
)
MODES = ("640x480@60", "800x600@75", "1024x768@85", "1280x1024@60", "1600x1200@60")

# Thousands of monitors take minutes to start.
daemons.PATIENCE = 600


def board(number):
    return BoardSpec(chip=CHIPS[number % len(CHIPS)], video=MODES[number % len(MODES)])


def _devices(count, probes, folder):
    """The probes are spread among the monitors, so that they share whatever delays those."""
    tables = [
        f'[devices.m{n}]\nchip = "{board(n).chip}"\nvideo = "{board(n).video}"\n'
        for n in range(count)
    ]
    for number, name in enumerate(probes):
        tables.insert(number * len(tables) // len(probes), probe_table(name, folder))
    return "".join(tables)


@contextmanager
def farm(count, *, probes=(), mqtt=False, state=False, under=()):
    """Yields the daemon and a client, once the start is over."""
    with running_broker() as broker:
        config = (mqtt_table(broker.url) if mqtt else "") + _devices(count, probes, broker.folder)
        options = ["--state-dir", broker.folder / "state"] if state else []
        with running_daemon(*options, config=config, under=under) as daemon:
            if mqtt:
                broker.subscribe("flyback/lab/status").until_payload(
                    "flyback/lab/status", b"online"
                )
            wait_until(lambda: "listening on" in daemon.log)
            time.sleep(2)
            with flyback.connect(daemon.target) as client:
                yield daemon, client
