"""The sliders, selects, sensors and buttons that stand for a device in Home Assistant.

No user's text goes into a template or a topic: names and payloads are plain text there.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from flyback_ddc import vcp
from flyback_ddc.device import Status
from flyback_ddc.profile import Access, Feature
from flyback_ddc.video import DMT_NAMES, Dpms

_Entity = tuple[str, dict[str, Any]]


def _numbered(names: str) -> dict[int, str]:
    return dict(enumerate(names.split(", "), 1))


# As MCCS names them.
_CHOICES = {
    0x14: _numbered(
        "sRGB, Native, 4000 K, 5000 K, 6500 K, 7500 K, 8200 K, 9300 K, 10000 K, 11500 K, "
        "User 1, User 2, User 3"
    ),
    0x60: _numbered(
        "VGA 1, VGA 2, DVI 1, DVI 2, Composite 1, Composite 2, S-Video 1, S-Video 2, Tuner 1, "
        "Tuner 2, Tuner 3, Component 1, Component 2, Component 3, DisplayPort 1, DisplayPort 2, "
        "HDMI 1, HDMI 2"
    ),
    0x8D: _numbered("muted, unmuted"),
    vcp.POWER_MODE: vcp.POWER_MODES,
}
_SHOWN_AS_SYNC = (vcp.HORIZONTAL_FREQUENCY, vcp.VERTICAL_FREQUENCY)
# Each has the version in its high byte, and the revision in its low byte.
_VERSIONS = (vcp.MCCS_VERSION, vcp.FIRMWARE_LEVEL)
_DIAGNOSTIC = {"entity_category": "diagnostic"}
_HERTZ = {"device_class": "frequency", "unit_of_measurement": "Hz", "state_class": "measurement"}


def entities_of(status: Status, features: Sequence[Feature], root: str | None) -> Iterator[_Entity]:
    """Yield a device's entities. Commands go under `root`; without one, there are only sensors."""
    for feature in features:
        if feature.code not in _SHOWN_AS_SYNC and feature.table is None:
            yield from _of_feature(feature, root)
    yield from _readings(status)
    yield from _cable_and_keys(status, root)


def _entity(platform: str, key: str, name: str, value: str | None, **more: Any) -> _Entity:
    """Return an entity's key and config. `value` is a Jinja expression; None means unknown."""
    template = {"value_template": _template(value)} if value else {}
    return f"{platform}_{key}", {"platform": platform, "name": name, **template, **more}


def _template(expression: str) -> str:
    return "{{ " + expression + " }}"


def _title(name: str) -> str:
    return name[:1].upper() + name[1:].replace("-", " ")


def _slug(name: str) -> str:
    return re.sub("[^A-Za-z0-9]", lambda match: f"_{ord(match[0]):x}_", name)


def _of_feature(feature: Feature, root: str | None) -> Iterator[_Entity]:
    code = f"{feature.code:02x}"
    key, name = f"vcp_{code}", _title(vcp.NAMES.get(feature.code, f"VCP {code}"))
    value = f"value_json.vcp.get('{code}')"
    command = {"command_topic": f"{root}/vcp/{code}/set"}
    known = _CHOICES.get(feature.code, {})
    labels = {each: known.get(each, f"{each:#04x}") for each in feature.choices}
    if labels:
        reported = dict(feature.reads_as)
        by_reading = {reported.get(each, each): label for each, label in labels.items()}
        value = f"{by_reading}.get({value})"
    elif feature.code in _VERSIONS and feature.access is Access.READ_ONLY:
        value = f"'%d.%d' % ({value} // 256, {value} % 256) if {value} is number else None"
    if feature.access is Access.MOMENTARY:
        if root:
            yield from _buttons(feature, key, name, command)
    elif feature.access is Access.READ_ONLY:
        yield _entity("sensor", key, name, value, **_DIAGNOSTIC)
    elif root and labels:
        numbers = {label: each for each, label in labels.items()}
        template = _template(f"{numbers}[value]")
        yield _entity(
            "select", key, name, value, **command, options=list(numbers), command_template=template
        )
    elif root and not feature.clamp:
        yield _entity("number", key, name, value, **command, min=0, max=0xFFFF, mode="box")
    elif root and feature.maximum:
        yield _entity(
            "number", key, name, value, **command, min=0, max=feature.maximum, mode="slider"
        )
    else:
        yield _entity("sensor", key, name, value)


def _buttons(feature: Feature, key: str, name: str, command: dict[str, str]) -> Iterator[_Entity]:
    """Yield a button for each thing that a momentary control can do. The value 0 does nothing."""
    values = [each for each in feature.choices if each] or [1]
    for value in values:
        label = vcp.value_name(feature.code, value) or f"{value:#04x}"
        yield _entity(
            "button",
            key if value == values[0] else f"{key}_{value:x}",
            name if len(values) == 1 else f"{name}: {label}",
            None,
            **command,
            payload_press=str(value),
            entity_category="config",
        )


def _readings(status: Status) -> Iterator[_Entity]:
    yield _entity("sensor", "power", "Power", "value_json.power")
    for axis in ("horizontal", "vertical"):
        value = f"value_json.sync.{axis}_hz if value_json.sync else None"
        yield _entity("sensor", f"{axis}_hz", f"{_title(axis)} frequency", value, **_HERTZ)
    yield _entity("sensor", "monitor", "Monitor", "value_json.monitor", **_DIAGNOSTIC)
    cause = "value_json.resets[-1].cause if value_json.resets else None"
    yield _entity("sensor", "last_reset", "Last reset", cause, **_DIAGNOSTIC)
    if status.lcd:
        yield _entity("sensor", "lcd", "LCD", "value_json.lcd.text")
    for pin in status.pwm:
        duty = f"value_json.pwm[{json.dumps(pin.name)}]"
        yield _entity(
            "sensor",
            f"pwm_{_slug(pin.name)}",
            f"{_title(pin.label or pin.name)} PWM",
            f"({duty} * 100) | round(1) if {duty} is defined else None",
            unit_of_measurement="%",
            state_class="measurement",
            # With the reference firmware, they only repeat the sliders.
            enabled_by_default=not status.reference_firmware,
            **_DIAGNOSTIC,
        )


def _cable_and_keys(status: Status, root: str | None) -> Iterator[_Entity]:
    plugged = "'ON' if value_json.plugged else 'OFF'"
    if not root:
        yield _entity("binary_sensor", "plugged", "Cable", plugged, device_class="plug")
        yield _entity("sensor", "video", "Video", "value_json.video[:255]")
        return
    yield _entity("switch", "plugged", "Cable", plugged, command_topic=f"{root}/plugged/set")
    # A modeline is not among the options.
    modes = [*map(str, Dpms), *DMT_NAMES]
    mode = f"value_json.video if value_json.video in {modes} else None"
    yield _entity(
        "select", "video", "Video", mode, command_topic=f"{root}/video/set", options=modes
    )
    reset = {"command_topic": f"{root}/reset/set", "device_class": "restart"}
    yield _entity("button", "reset", "Reset", None, **reset, entity_category="config")
    for key in status.keys:
        press = {"command_topic": f"{root}/key/set", "payload_press": key}
        yield _entity("button", f"key_{_slug(key)}", f"{_title(key)} key", None, **press)
