"""A daemon with many monitors, of every chip and in several video modes."""

import time
from contextlib import contextmanager

import flyback
from benchmarks.measuring import share_of_a_core
from flyback import BoardSpec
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


def board(number):
    return BoardSpec(chip=CHIPS[number % len(CHIPS)], video=MODES[number % len(MODES)])


def _devices(count):
    return "".join(
        f'[devices.m{n}]\nchip = "{board(n).chip}"\nvideo = "{board(n).video}"\n'
        for n in range(count)
    )


@contextmanager
def farm(count, *, mqtt=False, state=False, under=()):
    """Yields the daemon and a client, once the start is over."""
    with running_broker() as broker:
        config = (mqtt_table(broker.url) if mqtt else "") + _devices(count)
        options = ["--state-dir", broker.folder / "state"] if state else []
        with running_daemon(*options, config=config, under=under) as daemon:
            if mqtt:
                sub = broker.subscribe("flyback/+/+/state")
                wait_until(lambda: len({each.topic for each in sub.heard}) >= count)
            wait_until(lambda: "listening on" in daemon.log)
            time.sleep(2)
            with flyback.connect(daemon.target) as client:
                yield daemon, client


def clocks(device):
    return device.info().seconds, time.monotonic()


def share_and_pace(daemon, client, count, seconds=8):
    """The daemon's share of a core, and the slowest of some clocks against real time.

    A request makes up for one second at most, so a clock that falls behind is seen to.
    """
    sample = [client.device(f"m{n}") for n in range(0, count, 1 + count // 23)]
    before = [clocks(each) for each in sample]
    share = share_of_a_core(daemon.process.pid, seconds)
    after = [clocks(each) for each in sample]
    return share, min((b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(before, after, strict=True))
