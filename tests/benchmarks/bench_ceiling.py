"""Where a daemon stops keeping up, with its limit on devices lifted"""

import sys
import time

from benchmarks.farm import board, farm
from benchmarks.lateness import MOST_LATENESS, PROBES, measuring_lateness
from benchmarks.measuring import Figure, share_of_a_core

STEP = 1000
MOST = 20_000
# This takes in one of MQTT's heartbeats for each device.
SECONDS = 60
WITHOUT_THE_LIMIT = (
    sys.executable,
    "-c",
    f"import flyback_daemon.limits as limits; limits.MAX_DEVICES = {MOST + len(PROBES)}\n"
    "import runpy, sys; del sys.argv[0]; runpy.run_path(sys.argv[0], run_name='__main__')",
)


def measure():
    first = 5 * STEP
    options = {"probes": PROBES, "mqtt": True, "state": True, "under": WITHOUT_THE_LIMIT}
    with farm(first, **options) as (daemon, client):
        for count in range(first + STEP, MOST + 1, STEP):
            for number in range(count - STEP, count):
                client.add_device(f"m{number}", board(number))
            time.sleep(5)
            with measuring_lateness(client) as lateness:
                share = share_of_a_core(daemon.process.pid, SECONDS)
            name, note = f"{count} with MQTT and state", f"{100 * share:.0f}% of a core"
            yield Figure(f"{name}: latest event", max(lateness), "s late", note=note)
            if max(lateness) > MOST_LATENESS:
                break
