"""A monitor is served, cloned and served again, and the real ddcutil cannot tell the two apart."""

import os
import re
import subprocess
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flyback_bridges.clone import read_monitor
from flyback_chips import quirky_monitors
from flyback_ddc import vcp
from flyback_ddc.profile import Feature, Profile, format_profile
from support.edids import make_edid
from support.monitors import booted
from support.needs import tool
from support.profiles import features, quirks


@st.composite
def profiles(draw):
    """A monitor with any quirks, whose capabilities string need not agree with its features."""
    found = {0x10: Feature(0x10, 50, 100)}
    for feature in draw(st.lists(features(), max_size=12)):
        if feature.table is not None:
            code = draw(st.sampled_from(sorted(vcp.TABLE_CODES)))
            feature = replace(feature, code=code, table=feature.table[:5])
        found[feature.code] = feature
    profile = Profile(make_edid(), tuple(found.values()), quirks=draw(quirks))
    if draw(st.booleans()):
        listed = draw(st.lists(st.sampled_from(sorted(found)) | st.integers(0, 0xFF), max_size=8))
        profile = replace(profile, capabilities=f"(vcp({bytes(listed).hex(' ')})mccs_ver(2.1))")
    return replace(profile, ddcci=draw(st.integers(0, 9)) < 9)


@pytest.fixture
def check_copy(make_flyback_monitor):
    device = make_flyback_monitor()

    def described(profile):
        # A blank profile first, or the settings of the last monitor would carry over.
        device.set_profile(b"version = 2\n[vcp]")
        device.set_profile(profile)
        options = "--sleep-multiplier", "0.02", "--bus", device.bus
        text = device.run(tool("ddcutil"), *options, "probe", stderr=subprocess.STDOUT).stdout
        assert "EDID" in text or "DDC communication failed" in text
        return re.sub("@?0x[0-9a-f]{8,}", "", text)  # It prints pointers.

    def check(original):
        """Returns what ddcutil says of both."""
        copy = read_monitor(booted(None, profile=original), lambda _: None, scan=True)
        text = described(format_profile(copy).encode())
        assert text == described(original)
        return text

    return check


@settings(
    max_examples=int(os.environ.get("FLYBACK_TEST_CLONES", 8)),
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(profile=profiles())
def test_a_random_monitor(check_copy, profile):
    check_copy(format_profile(profile).encode())


@pytest.mark.parametrize("name", ["malformed-capabilities", "tables-and-keys", "unsupported-fails"])
def test_a_ready_quirky_monitor(check_copy, name):
    text = check_copy(quirky_monitors()[name].path.read_bytes())
    assert re.search(r"VCP code 0x10 .*current value", text), "two failures would be alike too"
