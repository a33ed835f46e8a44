"""Turns what is known of a monitor into a profile, with comments on what was read and guessed."""

from collections.abc import Iterable
from dataclasses import replace

from flyback_ddc import vcp
from flyback_ddc.profile import Access, Feature, Profile, Quirks, Unsupported, guess_feature
from flyback_ddc.reports._edids import edid_for
from flyback_ddc.reports._monitor import Monitor, Reading, as_ascii, reading_of

Comments = dict[str | int, str]

_BRIGHTNESS, _CONTRAST = 0x10, 0x12
_USUAL_COMMANDS = (0x01, 0x02, 0x03, 0x07, 0x0C, 0xE3, 0xF3)
# Steps of 50 K, upright, RGB stripes and an LCD. For these codes, 0 would be invalid or odd.
_USUAL_VALUES = {0x0B: 50, 0xAA: 1, 0xB2: 1, 0xB6: 3}
_MEASURED = (vcp.HORIZONTAL_FREQUENCY, vcp.VERTICAL_FREQUENCY)
MAX_FEATURES = 128
"""The most that the reference firmware holds on the default chip."""
_MANY_CODES = 24
"""With this many unlisted codes that answer alike, a monitor is answering codes that it lacks."""
_STYLES = {
    Unsupported.NULL: "with the null message",
    Unsupported.ZERO: "with zeros",
    Unsupported.FAILED_READ: "by failing the read",
}


def make_profile(monitor: Monitor) -> tuple[Profile, Comments]:
    """Return a monitor's profile, and the comments for `format_profile`."""
    comments: Comments = {
        "version": f"Made by `flyback profile import` from: {', '.join(monitor.forms)}.\n"
        'Each comment says what was "read" in the report, and what had to be "guessed".'
    }
    edid, comments["edid"] = edid_for(monitor)
    if monitor.fails and not (monitor.has_features or monitor.answers):
        comments["ddcci"] = (
            "Read: DDC/CI does not work. Guessed: that nothing answers at its address. "
            "If the monitor answers badly instead, remove this line and add [faults]."
        )
        return Profile(edid, (), ddcci=False), comments

    parsed = vcp.parse_capabilities(monitor.capabilities)
    listed = {code: parsed.choices(code) for code in parsed.features} or monitor.listed
    style, fillers = _unsupported_codes(monitor, listed, comments)
    features = _features(monitor, listed, style, fillers, parsed.mccs_version, comments)
    capabilities = _capabilities(monitor, features, comments)
    if style is Unsupported.FAILED_READ and all(each.code for each in features):
        features = (Feature(0x00, 0, 0, access=Access.READ_ONLY), *features)
        comments[0x00] = "Guessed: ddcutil 1.4 finds no monitor if its read of this code fails."
    return Profile(edid, features, capabilities, quirks=Quirks(unsupported=style)), comments


def _unsupported_codes(
    monitor: Monitor, listed: dict[int, tuple[int, ...]], comments: Comments
) -> tuple[Unsupported, set[int]]:
    """Return how the monitor refuses a code, and the codes that it only pretends to have."""
    readings = monitor.readings
    unlisted = readings.keys() - listed.keys()
    zeros = {code for code in unlisted if readings[code] == reading_of(0, 0)}
    echoes = {code for code in unlisted - zeros if _repeats_earlier_code(readings, code)}
    commonest = max(monitor.refusals, key=monitor.refusals.__getitem__, default=None)
    style = commonest or monitor.unsupported or Unsupported.REPORTED
    fillers: set[int] = set()
    if len(zeros) >= _MANY_CODES:
        style, fillers = Unsupported.ZERO, zeros
    if style is not Unsupported.REPORTED:
        comments["quirks"] = f"Read: the monitor answers a code that it lacks {_STYLES[style]}."
    elif not (commonest or monitor.unsupported or monitor.missing):
        comments["quirks"] = 'Guessed: the monitor says "unsupported" for a code that it lacks.'
    if len(echoes) >= _MANY_CODES:
        fillers |= echoes
        comments["quirks"] = (
            f"Not reproduced: the monitor answered {len(echoes)} unlisted codes by repeating its "
            "previous reply, which a profile cannot say. They are left out."
        )
    return style, fillers


def _repeats_earlier_code(readings: dict[int, Reading], code: int) -> bool:
    """Tools print different bytes of different codes, so only the shared bytes are compared."""
    before = readings.get(code - 1) or readings.get(code - 2, {})  # A scan skips write-only codes.
    shared = before.keys() & readings[code].keys()
    return bool(shared) and all(before[name] == readings[code][name] for name in shared)


def _features(
    monitor: Monitor,
    listed: dict[int, tuple[int, ...]],
    style: Unsupported,
    fillers: set[int],
    version: int | None,
    comments: Comments,
) -> tuple[Feature, ...]:
    read = (monitor.readings.keys() - fillers) | monitor.tables.keys()
    # An action cannot be read, so "unsupported" says nothing about it.
    missing = monitor.missing - read - vcp.WRITE_ONLY_CODES
    unread_tables = (listed.keys() & vcp.TABLE_CODES) - read - missing
    codes = (listed.keys() | read | monitor.percentages.keys()) - missing - unread_tables
    assumed: set[int] = set()
    if not (monitor.capabilities or (monitor.has_whole_list and listed)):
        assumed = {_BRIGHTNESS, _CONTRAST, vcp.MCCS_VERSION} - codes - missing
    # Of the unlisted codes, those that MCCS does not define matter least.
    needed = {0x00} if style is Unsupported.FAILED_READ else set()
    unlisted = sorted(codes - listed.keys() - needed, key=lambda code: (code in vcp.NAMES, code))
    surplus = set(unlisted[: max(len(codes | assumed | needed) - MAX_FEATURES, 0)])
    left_out = [
        f"{words}: {_hex(each)}."
        for words, each in (
            ("Left out, because they are listed but the monitor refused them", missing & {*listed}),
            ("Left out, because the report lacks the contents of these tables", unread_tables),
            (f"Left out, because they are unlisted and only {MAX_FEATURES} features fit", surplus),
        )
        if each
    ]
    rule = "Listed values are not enforced, because many monitors take others."
    comments["vcp"] = "\n".join([rule, *left_out])

    features = []
    for code in sorted((codes | assumed) - surplus):
        feature, comments[code] = _feature(monitor, code, listed.get(code, ()), version)
        if code in assumed:
            comments[code] = "Guessed: that the monitor has it, as nearly all do."
        features.append(feature)
    return tuple(features)


def _feature(
    monitor: Monitor, code: int, listed: tuple[int, ...], version: int | None
) -> tuple[Feature, str]:
    if code in monitor.tables:
        is_writable = code not in vcp.DEFINITIONS or vcp.DEFINITIONS[code].writable
        access = Access.READ_WRITE if is_writable else Access.READ_ONLY
        return Feature(code, 0, 0, access=access, table=monitor.tables[code]), "Read: the table."
    reading = monitor.readings.get(code, {})
    value = reading.get("sh", 0) << 8 | reading["sl"] if "sl" in reading else None
    maximum = reading.get("mh", 0) << 8 | reading["ml"] if "ml" in reading else None
    comment = _what_was_read(reading)
    if value is None:
        value = _likely_value(monitor, code, listed, version)
    if code in monitor.percentages and not reading:
        comment = "Read: the value, as a percentage. Guessed: the maximum."
    feature = guess_feature(code, listed, value, maximum)
    if maximum is None and (reading.get("mh") or feature.value > feature.maximum):
        # Only the maximum's high byte is known, or that the usual maximum is too low.
        high = reading.get("mh", 0xFF if feature.value > 0xFF else 0)
        feature = guess_feature(code, listed, value, high << 8 | 0xFF)
    if code in _MEASURED:
        seen = f"Read: {vcp.describe_value(code, value)}. " if value and reading else ""
        comment = f"{seen}The firmware reports what it measures instead, which --video sets."
        feature = replace(feature, maximum=maximum or 0)
    elif feature.access is Access.MOMENTARY and not reading:
        comment = "Read: that the monitor has this action."
    return feature, comment


def _what_was_read(reading: Reading) -> str:
    if "sl" not in reading:
        return "Read: that the monitor has it. Guessed: the value and the maximum."
    if "ml" in reading and "sh" in reading:
        return "Read: the value and the maximum."
    if "sh" in reading:
        return "Read: the value. Guessed: the maximum."
    return "Read: the value's low byte. Guessed: its high byte and the maximum."


def _likely_value(
    monitor: Monitor, code: int, listed: tuple[int, ...], version: int | None
) -> int | None:
    """Return a better guess than `guess_feature` would make, if the report allows one."""
    if code == vcp.MCCS_VERSION:
        text = monitor.details.get("mccs version") or monitor.details.get("likely version", "2.1")
        major, minor = map(int, text.split("."))
        return version or major << 8 | minor
    if code == vcp.POWER_MODE:
        return 1  # It was on when it answered, though many list only the values that turn it off.
    return monitor.percentages.get(code, listed[0] if listed else _USUAL_VALUES.get(code))


def _capabilities(
    monitor: Monitor, features: tuple[Feature, ...], comments: Comments
) -> str | None:
    if monitor.capabilities:
        comments["capabilities"] = "Read: the whole string, which is served as it is."
        return monitor.capabilities
    if not monitor.listed:
        if monitor.lacks_capabilities:
            comments["capabilities"] = (
                "Read: the monitor gave no capabilities string. Guessed: that it is empty."
            )
            return ""
        comments["capabilities"] = "Guessed: the capabilities string, made from the features below."
        return None
    comments["capabilities"] = (
        "Read: the codes and values, from a tool's list. Guessed: the rest of the string."
    )
    unlisted = {} if monitor.has_whole_list else {each.code: () for each in features}
    entries = (
        f"{code:02X}({bytes(values).hex(' ').upper()})" if values else f"{code:02X}"
        for code, values in (unlisted | monitor.listed).items()
    )
    model = as_ascii(monitor.details.get("model", monitor.name)).replace("(", "").replace(")", "")
    version = monitor.details.get("mccs version")
    segments = {
        "prot": "monitor",
        "type": "lcd",
        "model": model,
        "cmds": bytes(monitor.commands or _USUAL_COMMANDS).hex(" ").upper(),
        "vcp": " ".join(entries),
        "mccs_ver": version,
    }
    return f"({''.join(f'{name}({text})' for name, text in segments.items() if text)})"


def _hex(codes: Iterable[int]) -> str:
    return bytes(sorted(codes)).hex(" ")
