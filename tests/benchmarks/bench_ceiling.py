"""Where a daemon stops keeping up, with its limit on devices lifted"""

import sys

from benchmarks.farm import board, farm, share_and_pace
from benchmarks.measuring import Figure

STEP = 500
MOST = 20_000
WITHOUT_THE_LIMIT = (
    sys.executable,
    "-c",
    f"import flyback_daemon.limits as limits; limits.MAX_DEVICES = {MOST}\n"
    "import runpy, sys; del sys.argv[0]; runpy.run_path(sys.argv[0], run_name='__main__')",
)


def measure():
    for kind, options in (("", {}), (" with MQTT and state", {"mqtt": True, "state": True})):
        with farm(STEP, under=WITHOUT_THE_LIMIT, **options) as (daemon, client):
            for count in range(2 * STEP, MOST + 1, STEP):
                for number in range(count - STEP, count):
                    client.add_device(f"m{number}", board(number))
                share, pace = share_and_pace(daemon, client, count)
                note = f"{100 * share:.0f}% of a core"
                yield Figure(f"{count}{kind}: the slowest clock", pace, "x real time", note=note)
                if pace < 0.99:
                    break
