"""Which bridges this machine can run, and what is missing for the others. Nothing is changed."""

import grp
import gzip
import os
import re
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from flyback_bridges import gpio, preload, usbip, v4l2
from flyback_bridges.arduino.flashing import NO_AVRDUDE
from flyback_bridges.bridge import BridgeError
from flyback_bridges.system import read_setting


class Verdict(StrEnum):
    READY = "ready"
    LIMITED = "limited"
    UNAVAILABLE = "unavailable"


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnosis:
    kind: str
    verdict: Verdict
    found: str
    """The hardware that it would use."""
    problems: tuple[str, ...]
    """Each with its remedy."""
    measured: str = ""
    """What listening to the gpio loop's core showed, if that was done."""


_Findings = tuple[str, list[str]]
"""What was found, and what holds it back. What rules it out is a BridgeError."""


def diagnose(kind: str, root: Path) -> Diagnosis:
    """`root` holds /dev, /proc, /sys, /boot and /lib."""
    return _diagnosis(kind, lambda: EXAMINATIONS[kind](root))


def diagnose_gpio_by_listening(root: Path, cpu: int | None) -> Diagnosis:
    """This takes the core for a second. By default it is the one that the bridge would choose."""
    try:
        cpu = gpio.choose_cpu(root, cpu)
        measured, problems = gpio.listen(root, cpu)
    except BridgeError as error:
        return _unavailable("gpio", error)
    diagnosis = _diagnosis("gpio", lambda: gpio.examine(root, cpu))
    is_held_back = problems and diagnosis.verdict is Verdict.READY
    return replace(
        diagnosis,
        verdict=Verdict.LIMITED if is_held_back else diagnosis.verdict,
        problems=(*diagnosis.problems, *problems),
        measured=measured,
    )


def _diagnosis(kind: str, examine: Callable[[], _Findings]) -> Diagnosis:
    try:
        found, problems = examine()
    except BridgeError as error:
        return _unavailable(kind, error)
    verdict = Verdict.LIMITED if problems else Verdict.READY
    return Diagnosis(kind=kind, verdict=verdict, found=found, problems=tuple(problems))


def _unavailable(kind: str, error: BridgeError) -> Diagnosis:
    return Diagnosis(kind=kind, verdict=Verdict.UNAVAILABLE, found="", problems=(str(error),))


def _arduino(root: Path) -> _Findings:
    """No port is opened, since that would reset its board."""
    ports = _numbered(root / "dev", "ttyUSB") + _numbered(root / "dev", "ttyACM")
    allowed, problems = _permitted(ports)
    if problems and not allowed:
        raise BridgeError(problems[0])
    if not allowed:
        devices = (root / "sys/bus/usb/devices").glob("*")
        raise BridgeError(
            "a CH340 adapter is plugged in, but has no serial port. On Ubuntu brltty takes it; "
            "unless you use a braille display, run: sudo apt remove brltty"
            if any(_usb_id(each) == _CH340 for each in devices)
            else "there is no USB serial port. Plug in a Nano or Uno, by a cable that carries data."
        )
    if not shutil.which("avrdude"):
        problems.append(NO_AVRDUDE)
    # These names, unlike the numbers, stay the same from one boot to the next.
    lasting = {each.resolve(): each for each in (root / "dev/serial/by-id").glob("*")}
    paths = (lasting.get(each.resolve(), each).relative_to(root) for each in allowed)
    return ", ".join(f"/{each}" for each in paths), problems


def _usb_id(device: Path) -> str:
    return f"{read_setting(device, 'idVendor')}:{read_setting(device, 'idProduct')}"


def _slave_eeprom(root: Path) -> _Findings:
    problems = []
    if not (root / "sys/bus/i2c/drivers/i2c-slave-eeprom").exists():
        if not _has_module(root, "i2c-slave-eeprom"):
            raise _not_built(
                root, "i2c-slave-eeprom", "CONFIG_I2C_SLAVE", "CONFIG_I2C_SLAVE_EEPROM"
            )
        problems.append("the driver is not loaded. Run: sudo modprobe i2c-slave-eeprom")
    buses = _numbered(root / "sys/bus/i2c/devices", "i2c-")
    capable = [each for each in buses if not _CONTROLLERS_ONLY.match(read_setting(each, "name"))]
    if not capable:
        raise BridgeError(
            "no I²C controller here can be a target. Enable one in the device tree, or use the "
            "gpio bridge."
        )
    if not any(os.access(each / "new_device", os.W_OK) for each in capable):
        raise BridgeError("only root can add an I²C target. Run `flyback bridge` with sudo.")
    return f"{_names(capable)}; only a try shows whether a controller can be a target", problems


def _v4l2(root: Path) -> _Findings:
    nodes = _numbered(root / "dev", "video") + _numbered(root / "dev", "v4l-subdev")
    allowed, refusals = _permitted(nodes)
    if receivers := [each for each in allowed if v4l2.takes_edid(each)]:
        return _names(receivers), []
    raise BridgeError(
        refusals[0]
        if refusals
        else "no video device takes an EDID. Connect an HDMI receiver and load its driver: for a "
        "TC358743, dtoverlay=tc358743 in /boot/firmware/config.txt."
    )


def _i2c_dev(root: Path) -> _Findings:
    allowed, refusals = _permitted(_numbered(root / "dev", "i2c-"))
    if allowed:
        return _names(allowed), refusals
    if refusals:
        raise BridgeError(refusals[0])
    if (root / "sys/class/i2c-dev").exists():
        raise BridgeError(
            "there is no /dev/i2c-N. Enable a controller (on a Raspberry Pi, dtparam=i2c_arm=on "
            "in /boot/firmware/config.txt), or plug an adapter in."
        )
    if _has_module(root, "i2c-dev"):
        raise BridgeError("the i2c-dev module is not loaded. Run: sudo modprobe i2c-dev")
    raise _not_built(root, "i2c-dev", "CONFIG_I2C", "CONFIG_I2C_CHARDEV")


def _usbip(root: Path) -> _Findings:
    missing = usbip.missing_modules(root)
    for name, option in missing.items():
        if not _has_module(root, name):
            raise _not_built(root, name, option)
    if missing:
        raise BridgeError(f"a module is not loaded. Run: sudo modprobe -a {' '.join(missing)}")
    ports = usbip.free_ports(root)
    if not os.access(root / usbip.CONTROLLER / "attach", os.W_OK):
        raise BridgeError(usbip.NEEDS_ROOT)
    return f"vhci-hcd, with {len(ports)} of its ports free", []


def _exec(_: Path) -> _Findings:
    undiscoverable = (
        "without umockdev, a program must be told the bus's number, and `ddcutil detect` finds "
        "nothing. Run: sudo apt install umockdev"
    )
    return "needs no hardware", [] if preload.can_discover() else [undiscoverable]


EXAMINATIONS: dict[str, Callable[[Path], _Findings]] = {
    "gpio": gpio.examine,
    "arduino": _arduino,
    "slave-eeprom": _slave_eeprom,
    "v4l2": _v4l2,
    "i2c-dev": _i2c_dev,
    "usbip": _usbip,
    "exec": _exec,
}

# The names of adapters whose drivers have no target mode: a Pi's up to the 4, and a PC's SMBus.
_CONTROLLERS_ONLY = re.compile("bcm2835|SMBus")
# The USB serial adapter of most Nano and Uno clones.
_CH340 = "1a86:7523"


def _numbered(folder: Path, prefix: str) -> list[Path]:
    found = (each for each in folder.glob(f"{prefix}*") if each.name[len(prefix) :].isdecimal())
    return sorted(found, key=lambda each: int(each.name[len(prefix) :]))


def _names(paths: list[Path]) -> str:
    return ", ".join(each.name for each in paths)


def _permitted(nodes: list[Path]) -> tuple[list[Path], list[str]]:
    """The nodes that this user may open, and a complaint if there are others."""
    allowed = [each for each in nodes if os.access(each, os.R_OK | os.W_OK)]
    denied = [each for each in nodes if each not in allowed]
    if not denied:
        return allowed, []
    remedy = "Run as root, or give a group access with a udev rule."
    with suppress(OSError, KeyError):
        status = denied[0].stat()
        if status.st_gid and status.st_mode & stat.S_IWGRP:
            group = grp.getgrgid(status.st_gid).gr_name
            remedy = f"Join the {group} group (sudo usermod -aG {group} $USER) and log in again."
    return allowed, [f"this user may not open {_names(denied)}. {remedy}"]


def _kernel_release(root: Path) -> str:
    return read_setting(root, "proc/sys/kernel/osrelease")


def _has_module(root: Path, name: str) -> bool:
    return f"/{name}.ko" in read_setting(root, f"lib/modules/{_kernel_release(root)}/modules.dep")


def _kernel_config(root: Path) -> Iterator[str]:
    yield read_setting(root, f"boot/config-{_kernel_release(root)}")
    with suppress(OSError, EOFError):
        yield gzip.decompress((root / "proc/config.gz").read_bytes()).decode(errors="replace")


def _not_built(root: Path, driver: str, *options: str) -> BridgeError:
    config = next(filter(None, _kernel_config(root)), "")
    unset = [each for each in options if not re.search(f"^{each}=[ym]", config, re.MULTILINE)]
    if not unset:
        return BridgeError(
            f"the {driver} module is not installed for Linux {_kernel_release(root)}. "
            "Install that kernel's modules, or reboot if it has just been upgraded."
        )
    return BridgeError(
        f"this kernel has no {driver} driver. It needs one built with {' and '.join(unset)}."
    )
