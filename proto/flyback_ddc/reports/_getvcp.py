"""Reads the values that `ddcutil getvcp` and `ddcutil probe` print, back into a reply's bytes."""

import re
import struct

from flyback_ddc import vcp
from flyback_ddc.profile import Unsupported
from flyback_ddc.reports._monitor import Monitor, Reading, reading_of
from flyback_ddc.reports._scanning import BYTE, Form, Match, Scan

GETVCP = Form("ddcutil getvcp", "ddcutil")

_LUT_SIZE = 0x73
_NAMED_BYTE = re.compile(rf"\b([ms][hl]) ?[=:] ?0x({BYTE})\b")
_LEVEL = re.compile(
    r"current\s{1,9}value\s{1,9}=\s{1,9}(\d{1,5}),\s{1,9}max\s{1,9}value\s{1,9}=\s{1,9}(\d{1,5})"
)
_TOLERANCE = re.compile(rf"\(0x({BYTE})\), tolerance: .*\(0x({BYTE})\)")
_DECIMAL = re.compile(r"(?:3000 \+ |invalid value: )?(\d{1,5})(?: \*| degree| hz|$)", re.ASCII)
_FRACTION = re.compile(r"(\d{1,3})\.(\d{1,3})( hz)?", re.ASCII)
_HEXADECIMAL = re.compile(rf"0x({BYTE})({BYTE})?\b")
_TABLE = re.compile(rf"(?:{BYTE} )+{BYTE}")
# What follows "Unsupported feature code" or "Invalid response", for each way of refusing.
_REFUSALS = {
    "null": Unsupported.NULL,
    "sl=0": Unsupported.ZERO,
    "all zero": Unsupported.ZERO,
    "eio": Unsupported.FAILED_READ,
    "enxio": Unsupported.FAILED_READ,
}


@GETVCP.rule(rf"vcp code 0x({BYTE}) \([^\n]{{0,70}}?\):\s{{0,9}}+([^\n`]{{0,800}})")
def _value(scan: Scan, match: Match) -> None:
    code, text, monitor = int(match[1], 16), match[2].strip(" \t*"), scan.monitor()
    if level := _LEVEL.match(scan.lower, match.start(2)):
        monitor.add_reading(code, reading_of(int(level[1]), int(level[2])))
    elif text.startswith(("unsupported feature", "invalid response")):
        _note_refusal(monitor, code, text)
    elif code == _LUT_SIZE and len(sizes := re.findall(r"([0-9]{1,5}) (?:r|g|bl)", text)) == 6:
        numbers = [int(each) & (0xFFFF if at < 3 else 0xFF) for at, each in enumerate(sizes)]
        monitor.tables.setdefault(code, struct.pack(">3H3B", *numbers))
    elif _TABLE.fullmatch(text):
        monitor.tables.setdefault(code, bytes.fromhex(text))
    elif "ddcrc_" not in text:
        monitor.add_reading(code, _reading(text))
        if "tolerance:" in text or text.startswith("volume level"):
            monitor.details.setdefault("likely version", "2.2")  # 2.1 has other words.


@GETVCP.rule(r"all value bytes 0, supported_opcode == true")
def _zero_refusal(scan: Scan, _: Match) -> None:
    """ddcutil 1.x prints this even with --terse, whose own lines say only "ERR"."""
    scan.monitor().refusals[Unsupported.ZERO] += 1


def _note_refusal(monitor: Monitor, code: int, text: str) -> None:
    style = next((style for words, style in _REFUSALS.items() if words in text), None)
    if style or text.startswith("unsupported"):
        monitor.missing.add(code)
        # A monitor without table reads answers them with the null message, whatever its style.
        if code not in vcp.TABLE_CODES:
            monitor.refusals[style or Unsupported.REPORTED] += 1


def _reading(text: str) -> Reading:
    """Recover what bytes it can from ddcutil's words for a value."""
    if named := _named_bytes(text):
        return named
    if found := _TOLERANCE.search(text):
        return {"sl": int(found[1], 16), "mh": int(found[2], 16)}
    if found := _FRACTION.fullmatch(text):
        whole, part = int(found[1]), int(found[2])
        return reading_of(whole * 100 + part if found[3] else whole << 8 | part)
    if found := _DECIMAL.match(text):
        return reading_of(int(found[1]))
    if found := _HEXADECIMAL.search(text):
        return reading_of(int(found[1] + found[2], 16)) if found[2] else {"sl": int(found[1], 16)}
    return reading_of(0xFFFF, 0xFFFF) if text.startswith("cannot determine freq") else {}


def _named_bytes(text: str) -> Reading:
    reading = {name: int(digits, 16) for name, digits in _NAMED_BYTE.findall(text)}
    if word := re.match(rf"0x({BYTE})({BYTE}) - mode", text):
        reading |= {"sh": int(word[1], 16), "sl": int(word[2], 16)}
    return reading


@GETVCP.rule(rf"raw value: opcode=0x({BYTE}),([^\n]{{0,60}})")
@GETVCP.rule(rf"feature 0x({BYTE}) should not exist but [^\n]{{0,50}} returning([^\n]{{0,60}})")
def _raw_value(scan: Scan, match: Match) -> None:
    scan.monitor().add_reading(int(match[1], 16), _named_bytes(match[2]))


@GETVCP.rule(
    rf"vcp ({BYTE}) (?:c (\d{{1,5}}) (\d{{1,5}})|[sc]nc((?: x{BYTE}){{1,4}})"
    rf"|t x((?:{BYTE}){{0,4096}}+)|err)\b"
)
def _terse_value(scan: Scan, match: Match) -> None:
    code, monitor = int(match[1], 16), scan.monitor()
    if match[2]:
        monitor.add_reading(code, reading_of(int(match[2]), int(match[3])))
    elif match[4]:
        data = bytes.fromhex(match[4].replace("x", ""))
        names = ("mh", "ml", "sh", "sl")[-len(data) :]
        monitor.add_reading(code, dict(zip(names, data, strict=True)))
    elif match[5] is not None:
        monitor.tables.setdefault(code, bytes.fromhex(match[5]))
    else:
        monitor.missing.add(code)
