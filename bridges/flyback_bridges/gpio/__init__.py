"""The `gpio` bridge: a monitor on two pins of a Raspberry Pi. See docs/guides/raspberry-pi.md."""

from flyback_bridges.gpio._bridge import release, run
from flyback_bridges.gpio._examination import choose_cpu, examine, listen
from flyback_bridges.gpio._settings import Settings

__all__ = ["Settings", "choose_cpu", "examine", "listen", "release", "run"]
