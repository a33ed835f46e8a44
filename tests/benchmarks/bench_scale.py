"""Many monitors in one daemon"""

import time

import flyback
from benchmarks.farm import clocks, farm, share_and_pace
from benchmarks.measuring import Figure, resident_bytes
from flyback import Clock
from flyback_daemon.limits import MAX_DEVICES
from support.daemon import running_daemon
from support.roms import costly_monitor


def measure():
    _, memory_of_one, _ = _cost(1)
    shares = {}
    for count in (10, 100, 1000, MAX_DEVICES):
        shares[count], memory, pace = _cost(count)
        yield from _figures(count, "", shares[count], memory - memory_of_one, pace)
    for few, many in ((10, 100), (100, 1000)):
        yield Figure(f"CPU for {many} over {few}", shares[many] / shares[few], "x", at_most=12)

    _, memory_of_one, _ = _cost(1, mqtt=True, state=True)
    share, memory, pace = _cost(1000, mqtt=True, state=True)
    yield from _figures(1000, " with MQTT and state", share, memory - memory_of_one, pace)

    one, two = _cycles_at_max(1), _cycles_at_max(2)
    yield Figure("two devices at max over one", two / one, "x", at_least=1.7)


def _figures(count, kind, share, more_memory, pace):
    name = f"{count}{kind}"
    yield Figure(f"{name}: CPU", 100 * share, "% of a core", at_most=100)
    if count >= 1000:
        yield Figure(f"{name}: memory", more_memory / (count - 1) / 1024, "KiB each", at_most=256)
        yield Figure(f"{name}: the slowest clock", pace, "x real time", at_least=0.99)


def _cost(count, **options):
    with farm(count, **options) as (daemon, client):
        share, pace = share_and_pace(daemon, client, count)
        return share, resident_bytes(daemon.process.pid), pace


def _cycles_at_max(count):
    with running_daemon() as daemon, flyback.connect(daemon.target) as client:
        board = costly_monitor()
        devices = [client.add_device(f"d{n}", board, clock=Clock.MAX) for n in range(count)]
        before = [clocks(each) for each in devices]
        time.sleep(3)
        after = [clocks(each) for each in devices]
        return sum((b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(before, after, strict=True))
