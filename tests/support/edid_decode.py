"""Runs edid-decode, the outside judge of the EDIDs that Flyback makes and changes."""

import re
import subprocess
from typing import NamedTuple

from support.needs import tool

_MODE = re.compile(r"(\d+)x(\d+)(i?) +([\d.]+) Hz .* ([\d.]+) MHz")


class Listed(NamedTuple):
    width: int
    height: int
    interlaced: bool
    hz: float
    megahertz: float


def edid_decode(*options, edid=b""):
    result = subprocess.run([tool("edid-decode"), *options], input=edid, capture_output=True)
    return result.stdout.decode("latin-1")


def listed_modes(text):
    return [
        Listed(int(width), int(height), bool(scan), float(hz), float(megahertz))
        for width, height, scan, hz, megahertz in _MODE.findall(text)
    ]


class Report:
    """What `edid-decode --check` prints of an EDID."""

    def __init__(self, edid):
        self.text = edid_decode("--check", "--skip-hex-dump", edid=edid)
        self.contents, _, verdict = self.text.rpartition("\n----------------\n")
        assert "EDID conformity:" in verdict, f"edid-decode gave no verdict:\n{self.text}"
        warnings, _, failures = verdict.partition("\nFailures:\n")
        self.warnings, self.failures = _complaints(warnings), _complaints(failures)
        self.modes = listed_modes(self.contents)
        self.passes = "EDID conformity: PASS" in verdict

    def offers(self, width, height, hz, interlaced=False, within=0.02):
        shape = (width, height, interlaced)
        return any(each[:3] == shape and abs(each.hz - hz) < within for each in self.modes)


def _complaints(text):
    """Figures and places are left out, since those may change while the flaw stays."""
    lines = re.findall(r"^  (\S.*)", text, re.MULTILINE)
    return {re.sub(r"0x\w+|\d+", "N", line.partition(": ")[2] or line) for line in lines}
