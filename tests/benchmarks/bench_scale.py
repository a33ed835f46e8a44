"""Many monitors in one daemon"""

import signal
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median

import flyback
from benchmarks import hosts
from benchmarks.farm import board, farm
from benchmarks.lateness import MOST_LATENESS, PROBES, measuring_lateness
from benchmarks.measuring import Figure, process_cpu_seconds, resident_bytes, share_of_a_core
from flyback import Clock
from flyback_chips import Board
from flyback_daemon.limits import MAX_DEVICES
from support.daemon import running_daemon
from support.roms import costly_monitor

BOTH = {"mqtt": True, "state": True}
# With MQTT, each state is repeated every 60 s. A shorter measurement could leave that work out.
LONG_SECONDS, SHORT_SECONDS = 60, 15
BARE_BOARDS = 1000


def measure():
    yield from _stopped_daemon()
    shares = {}
    for count in (10, 100, 1000):
        with farm(count) as (daemon, _):
            shares[count] = share_of_a_core(daemon.process.pid, 8)
        yield Figure(f"{count}: CPU", 100 * shares[count], "% of a core")
    for few, many in ((10, 100), (100, 1000)):
        yield Figure(f"CPU for {many} over {few}", shares[many] / shares[few], "x", at_most=12)

    yield from row("1000", 1000)
    yield from row("1000 with MQTT and state", 1000, most_cpu=20, **BOTH)
    yield from row("1000, each polled by get_vcp", 1000, ask=hosts.by_get_vcp)
    yield from row("1000, each polled by two transfers", 1000, ask=hosts.by_transfers)
    most = MAX_DEVICES - len(PROBES)
    yield from row(f"{most} with MQTT and state", most, **BOTH)

    one, two = _cycles_at_max(1), _cycles_at_max(2)
    yield Figure("two devices at max over one", two / one, "x", at_least=1.7)


def _stopped_daemon():
    """The measure of lateness must fail for a daemon that is stopped for 0.9 s in 8."""
    with farm(100, probes=PROBES) as (daemon, client), measuring_lateness(client) as lateness:
        time.sleep(4)
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(0.9)
        daemon.process.send_signal(signal.SIGCONT)
        time.sleep(3.1)
    yield Figure("a check: stopped for 0.9 s, latest event", max(lateness), "s late", MOST_LATENESS)


@dataclass
class Cost:
    share: float
    core_share: float
    memory: int
    lateness: list
    polls: float | None


def row(name, count, *, most_cpu=None, ask=None, **options):
    """With `ask`, hosts poll each monitor once a second. Only memory then has a target."""
    with farm(1, probes=PROBES, **options) as (daemon, _):
        memory_of_one = resident_bytes(daemon.process.pid)
    cost = cost_of(count, ask, **options)
    core, rest = 100 * cost.core_share, 100 * (cost.share - cost.core_share)
    note = f"the core {core:.3g}, Python and the rest {rest:.3g}"
    yield Figure(f"{name}: CPU", 100 * cost.share, "% of a core", at_most=most_cpu, note=note)
    each = (cost.memory - memory_of_one) / (count - 1) / 1024
    yield Figure("  memory", each, "KiB each", at_most=256)
    note = f"of {len(cost.lateness)}; the median is {median(cost.lateness):.2f}"
    latest = None if ask else MOST_LATENESS
    yield Figure("  latest event", max(cost.lateness), "s late", at_most=latest, note=note)
    if ask:
        yield Figure("  polls answered", cost.polls, "a second", note=f"of {count}")


def cost_of(count, ask, **options):
    seconds = LONG_SECONDS if options.get("mqtt") else SHORT_SECONDS
    with (
        farm(count, probes=PROBES, **options) as (daemon, client),
        ProcessPoolExecutor(1, get_context("spawn")) as polling,
    ):
        boards = [Board(board(number)) for number in range(min(count, BARE_BOARDS))]
        for each in boards:
            each.pause(1)
        polling.submit(hosts.poll, daemon.target, 1, 1).result()  # So that it has started.
        pid = daemon.process.pid
        polls = ask and polling.submit(hosts.poll, daemon.target, count, seconds, ask)
        start, used = time.monotonic(), process_cpu_seconds(pid)
        core_share = _share_of_bare_boards(boards, seconds) * count / len(boards)
        share = (process_cpu_seconds(pid) - used) / (time.monotonic() - start)
        polls = polls and polls.result()
        # This comes afterwards, since the probes' events take CPU time of their own.
        with measuring_lateness(client) as lateness:
            if ask:
                polling.submit(hosts.poll, daemon.target, count, seconds, ask).result()
            else:
                time.sleep(seconds)
        return Cost(share, core_share, resident_bytes(pid), lateness, polls)


def _share_of_bare_boards(boards, seconds):
    """What the C core alone needs: the same boards in this process, at the same time and pace."""
    start, used = time.monotonic(), 0.0
    groups = [boards[first::25] for first in range(25)]
    for number in range(2 * seconds * len(groups)):
        runs = [(each._core.run, each.nanoseconds + 500_000_000) for each in groups[number % 25]]
        began = time.thread_time()
        for run, until in runs:
            run(until, -1)
        used += time.thread_time() - began
        time.sleep(max(0, start + (number + 1) / 2 / len(groups) - time.monotonic()))
    return used / seconds


def _cycles_at_max(count):
    def clocks():
        return [(each.info().seconds, time.monotonic()) for each in devices]

    with running_daemon() as daemon, flyback.connect(daemon.target) as client:
        spec = costly_monitor()
        devices = [client.add_device(f"d{n}", spec, clock=Clock.MAX) for n in range(count)]
        before = clocks()
        time.sleep(3)
        return sum((b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(before, clocks(), strict=True))
