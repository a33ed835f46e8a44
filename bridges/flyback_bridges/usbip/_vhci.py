"""The kernel's virtual USB host controller, vhci-hcd, through its files in sysfs.

Source: drivers/usb/usbip/vhci_sysfs.c in Linux.
"""

import errno
import socket
from dataclasses import dataclass
from pathlib import Path

from flyback_bridges.bridge import BridgeError

CONTROLLER = "sys/devices/platform/vhci_hcd.0"
_BUSES = "sys/class/i2c-dev"
# For each module, a folder that is there once it is loaded, and the option that builds it.
_MODULES = {
    "vhci-hcd": (CONTROLLER, "CONFIG_USBIP_VHCI_HCD"),
    "i2c-tiny-usb": ("sys/bus/usb/drivers/i2c-tiny-usb", "CONFIG_I2C_TINY_USB"),
    "i2c-dev": (_BUSES, "CONFIG_I2C_CHARDEV"),
}
_STATE_FREE = 4
_DEVICE_ID = 1  # any number will do, since the socket leads to only one device
_FULL_SPEED = 2

NEEDS_ROOT = (
    "only root may attach a USB/IP device. Run `flyback bridge DEVICE usbip` with sudo, or give "
    "the service its drop-in: sudo make install DROP_INS=usbip"
)


@dataclass(frozen=True, slots=True)
class _Port:
    number: int
    is_free: bool
    usb_name: str
    """The attached device's name in /sys/bus/usb/devices, once the kernel has given it one."""


def missing_modules(root: Path) -> dict[str, str]:
    """The modules that the bridge needs and that are not loaded, each with its kernel option."""
    return {name: option for name, (path, option) in _MODULES.items() if not (root / path).exists()}


def free_ports(root: Path) -> list[int]:
    """The ports that could take a device now. There is at least one, or else a BridgeError."""
    if free := [port.number for port in _ports(root) if port.is_free]:
        return free
    raise _no_free_port()


def attach(root: Path, kernel_end: socket.socket) -> int:
    """Hand one end of a socket pair to the kernel as a USB device. Return its port."""
    for port in free_ports(root):
        try:
            line = f"{port} {kernel_end.fileno()} {_DEVICE_ID} {_FULL_SPEED}"
            (root / CONTROLLER / "attach").write_text(line)
        except OSError as error:
            if error.errno == errno.EBUSY:
                continue  # another program took it first
            if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise BridgeError(NEEDS_ROOT) from None
            raise BridgeError(
                f"vhci-hcd refuses the device: {error.strerror}. Look in `dmesg`."
            ) from None
        return port
    raise _no_free_port()


def find_bus(root: Path, port: int) -> int:
    """The N of the /dev/i2c-N on that port. A BridgeError says why there is none, or not yet."""
    name = next(each.usb_name for each in _ports(root) if each.number == port)
    adapter = next((root / "sys/bus/usb/devices" / f"{name}:1.0").glob("i2c-*"), None)
    if adapter and (root / _BUSES / adapter.name).exists():
        return int(adapter.name.removeprefix("i2c-"))
    if adapter:
        raise _not_loaded("i2c-dev")
    if "i2c-tiny-usb" in missing_modules(root):
        raise _not_loaded("i2c-tiny-usb")
    raise BridgeError(
        "the kernel has made no bus. It waits while a program still has an earlier usbip bus open: "
        "stop that program, which `sudo lsof | grep /dev/i2c` shows. If there is none, see `dmesg`."
    )


def _ports(root: Path) -> list[_Port]:
    """Those of the USB 2 hubs. Each further controller has a status file beside the first's."""
    files = sorted((root / CONTROLLER).glob("status*"))
    if not files:
        raise _not_loaded("vhci-hcd")
    rows = (line.split() for file in files for line in file.read_text().splitlines())
    return [
        _Port(int(number), int(state) == _STATE_FREE, usb_name)
        for hub, number, state, *_, usb_name in rows
        if hub == "hs"
    ]


def _not_loaded(module: str) -> BridgeError:
    return BridgeError(f"the {module} module is not loaded. Run: sudo modprobe {module}")


def _no_free_port() -> BridgeError:
    return BridgeError(
        "every port of vhci-hcd is in use. Stop another usbip bridge, or detach a device that "
        "`usbip port` lists."
    )
