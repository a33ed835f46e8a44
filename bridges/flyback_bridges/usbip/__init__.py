"""The `usbip` bridge: a device as a true /dev/i2c-N. See docs/guides/kernel-bus.md."""

from flyback_bridges.usbip._bridge import Settings, run
from flyback_bridges.usbip._vhci import CONTROLLER, NEEDS_ROOT, free_ports, missing_modules

__all__ = ["CONTROLLER", "NEEDS_ROOT", "Settings", "free_ports", "missing_modules", "run"]
