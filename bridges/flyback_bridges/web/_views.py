"""Turns the daemon's values into what the page shows, ready to be sent as JSON."""

from collections.abc import Sequence
from dataclasses import asdict

from flyback_bridges.web import _limits
from flyback_ddc import faults, vcp
from flyback_ddc.device import DaemonStatus, DeviceInfo, Pin, Status
from flyback_ddc.profile import Access, Feature
from flyback_ddc.trace import Traffic
from flyback_ddc.video import DMT_NAMES, Dpms

View = dict[str, object]

_SHOWN_BYTES = 256


def constants() -> View:
    """Return what is the same for every device."""
    return {
        "modes": [*Dpms, *DMT_NAMES],
        "faults": [
            {
                "name": name.replace("_", "-"),
                "kind": type(kind).__name__.lower(),
                "hint": kind.describe(),
                "choices": kind.names if isinstance(kind, faults.Choice) else (),
                "default": getattr(faults.NO_FAULTS, name),
            }
            for name, kind in faults.KINDS.items()
        ],
        "maxUploadBytes": _limits.MAX_UPLOAD_BYTES,
        "maxMessages": _limits.MAX_MESSAGES,
    }


def list_entry(info: DeviceInfo) -> tuple[str, str, str]:
    """Return a device's name, chip and state."""
    state = "paused" if info.paused else "running" if info.plugged else "unplugged"
    return info.name, info.chip, state


def services(status: DaemonStatus) -> list[View]:
    """Describe what the whole daemon depends on, in the form of bridges."""
    return [
        {
            "kind": kind,
            "state": "running" if health.is_working else "failed",
            "detail": health.detail,
            "failures": 0,
            "counters": {},
        }
        for kind, health in (("mqtt", status.mqtt), ("storage", status.storage))
        if health
    ]


def summary(status: Status) -> View:
    return {
        "name": status.name,
        "chip": status.chip,
        "clock": status.clock,
        "monitor": status.monitor,
        "plugged": status.plugged,
        "paused": status.paused,
        "power": status.power,
        "video": status.video,
        "sync": status.sync,
        "keys": status.keys,
        "link": status.link,
        "warnings": status.warnings,
        "lcd": status.lcd and {"text": status.lcd.text, "svg": status.lcd.svg()},
        "faults": faults.describe_faults(status.faults),
        "bridges": status.bridges,
    }


def duty_cycles(pins: Sequence[Pin]) -> dict[str, float]:
    """Return the duty cycle of each pin that the board labels, apart from those of the bus."""
    return {pin.label: pin.duty for pin in pins if pin.label not in ("", "SCL", "SDA")}


def controls(features: Sequence[Feature]) -> list[View]:
    return [
        {
            "code": each.code,
            "name": vcp.name_of(each.code),
            "kind": _kind_of_control(each),
            "maximum": each.maximum,
            "choices": [
                (value, vcp.value_name(each.code, value) or f"{value:#04x}")
                for value in each.choices
            ],
        }
        for each in features
    ]


def _kind_of_control(feature: Feature) -> str:
    if feature.table is not None:
        return "table"
    if feature.access is Access.READ_ONLY:
        return "reading"
    if feature.access is Access.MOMENTARY:
        return "action"
    if feature.choices:
        return "choice"
    return "slider" if feature.has_range else "number"


def values(status: Status, features: Sequence[Feature]) -> dict[int, View]:
    """Return each control's setting, and the words for it."""
    # Some monitors report a setting as another value than the one that selects it.
    settings = {
        (each.code, reported): setting for each in features for setting, reported in each.reads_as
    }
    return {
        each.code: {
            "value": settings.get((each.code, each.value), each.value),
            "text": vcp.describe_value(each.code, _whole_value(each)) or str(each.value),
        }
        for each in status.vcp
    }


def _whole_value(reply: vcp.VcpValue) -> int:
    """A line rate can need three bytes, and the top one comes in the maximum's place."""
    has_top_byte = reply.code == vcp.HORIZONTAL_FREQUENCY and reply.maximum <= 0xFF
    return reply.maximum << 16 | reply.value if has_top_byte else reply.value


def message(number: int, traffic: Traffic) -> View:
    data = traffic.data
    shown = data[:_SHOWN_BYTES].hex(" ") + (" …" if data[_SHOWN_BYTES:] else "")
    return asdict(traffic) | {"id": number, "data": shown, "length": len(data)}
