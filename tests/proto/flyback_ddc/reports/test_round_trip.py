"""A monitor is served, described by a real tool, imported and served again. The tool agrees."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from flyback_ddc import vcp
from flyback_ddc.edid.make import make_edid
from flyback_ddc.profile import Access, Feature, Profile, Quirks, Unsupported, format_profile
from flyback_ddc.reports import import_profile
from support.buses import BUS, flyback_exec
from support.needs import tool

EXAMPLES = int(os.environ.get("FLYBACK_ROUND_TRIPS", "2"))
DDCUTIL = "ddcutil --sleep-multiplier 0.01"
SCRIPTS = {
    "probe": f"{DDCUTIL} detect --verbose; {DDCUTIL} probe",
    "terse": f"""{DDCUTIL} detect; {DDCUTIL} capabilities
        {DDCUTIL} getvcp scan --terse --show-unsupported""",
    "dump": f"""{DDCUTIL} dumpvcp "$FOLDER/dump"; cat "$FOLDER/dump"
        {DDCUTIL} capabilities --terse; {DDCUTIL} getvcp known --verbose --show-unsupported""",
}
# What differs between two runs on one monitor: times, and addresses in memory.
VARYING = re.compile(r"TIMESTAMP.*|@0x\w+")

WORDS = st.integers(0, 0xFFFF) | st.integers(0, 100)
TEXT = st.from_regex(r"[A-Z][A-Za-z0-9 -]{0,11}[0-9]", fullmatch=True)
# ddcutil asks for 00, 41 and DD to learn how a monitor refuses a code. D6 switches it off.
SPECIAL = {0x00, 0x41, 0xDD, vcp.POWER_MODE, vcp.MCCS_VERSION, *vcp.TABLE_CODES}
CODES = sorted({*vcp.NAMES, 0x15, 0x4D, *range(0xE0, 0x100)} - SPECIAL)
OWN_WORDS = bytes.fromhex("02 0b 0c 14 52 60 62 72 8d 8f 93 ac ae b8 be c0 c6 c8 c9 ca ce de")
"""The codes for whose values ddcutil has words of their own."""


@st.composite
def features(draw, code):
    value, maximum = draw(WORDS), draw(WORDS.filter(bool))
    if code in vcp.MOMENTARY_CODES:
        return Feature(code, 0, 1, access=Access.MOMENTARY)
    if code in vcp.READ_ONLY_CODES:
        return Feature(code, value, maximum, access=Access.READ_ONLY)
    choices = draw(st.lists(st.integers(0, 255), max_size=4 * (code != 0x72), unique=True))
    return Feature(code, value, maximum, tuple(choices), clamp=value <= maximum)


@st.composite
def profiles(draw):
    codes = draw(st.sets(st.sampled_from(CODES) | st.sampled_from(OWN_WORDS), max_size=40))
    version = draw(st.sampled_from([0x0201, 0x0202]))
    listed = [draw(features(code)) for code in sorted(codes | {0x10})]
    listed.append(Feature(vcp.MCCS_VERSION, version, 0xFFFF, access=Access.READ_ONLY))
    edid = make_edid(draw(TEXT), ["1280x1024@60"], serial=draw(st.none() | TEXT))
    # Real monitors have codes that they do not list, and list codes that they do not have.
    string = Profile(edid, tuple(listed[draw(st.integers(0, 1)) :])).capabilities_string()
    lacking = draw(st.sampled_from([None, *sorted(codes - {0x10})]))
    profile = Profile(edid, tuple(f for f in listed if f.code != lacking), string)
    return refusing(profile, draw(st.sampled_from(Unsupported)))


def refusing(profile, style):
    # ddcutil 1.4.1 finds no display at all if its read of code 00 fails.
    added = [Feature(0x00, 0, 0, access=Access.READ_ONLY)] * (style is Unsupported.FAILED_READ)
    return replace(profile, features=(*added, *profile.features), quirks=Quirks(unsupported=style))


def with_every_wording(version):
    every = [Feature(code, 0x0105, 0x0233, clamp=False) for code in (0x10, *OWN_WORDS, 0xE1)]
    every.append(Feature(vcp.MCCS_VERSION, version, 0, access=Access.READ_ONLY))
    return Profile(make_edid("Every 1", ["800x600@60"], serial="A1"), tuple(every))


def described(profile_text, script):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profile.toml")
        path.write_text(profile_text)
        env = {"FOLDER": folder, "XDG_CACHE_HOME": folder, "DDCCONTROL_NO_DAEMON": "1"}
        options = ("--profile", path, "--skip-sleeps")
        result = flyback_exec("sh", "-c", script, options=options, env=env, timeout=300)
    assert result.stdout, result.stderr
    return VARYING.sub("", result.stdout)


def check_round_trip(profile, script):
    report = described(format_profile(profile), script)
    assert re.search("VCP 10|0x10", report), report
    imported = import_profile([report.encode()])
    assert imported.warnings == ()
    assert described(imported.text, script).splitlines() == report.splitlines()


@pytest.mark.parametrize("script", SCRIPTS)
@settings(max_examples=EXAMPLES, deadline=None, phases=[Phase.generate])
@given(profile=profiles())
def test_ddcutil_prints_the_same_of_the_imported_monitor(script, profile):
    tool("ddcutil")
    check_round_trip(profile, SCRIPTS[script])


@pytest.mark.parametrize("version", [0x0201, 0x0202])
def test_so_it_does_with_all_its_words_for_values(version):
    tool("ddcutil")
    check_round_trip(with_every_wording(version), SCRIPTS["probe"])


@pytest.mark.parametrize("script", SCRIPTS)
def test_so_it_does_of_a_monitor_whose_reads_fail(script):
    tool("ddcutil")
    profile = refusing(with_every_wording(0x0202), Unsupported.FAILED_READ)
    check_round_trip(profile, SCRIPTS[script])


def test_a_capabilities_string_is_rebuilt_from_ddcutils_list():
    tool("ddcutil")
    string = (
        "(prot(monitor)type(lcd)model(X 1)cmds(01 F3)"
        "vcp(10 60(1B 0F) 72(05 78 FB 50 64) E1(00 02) DF)mccs_ver(2.2))"
    )
    profile = Profile(make_edid("X", ["800x600@60"]), (Feature(0x10, 1, 2),), string)
    report = described(format_profile(profile), f"{DDCUTIL} capabilities")
    assert "prot(" not in report
    assert import_profile([report.encode()]).profile.capabilities == string


def test_ddccontrol_prints_the_same_of_the_imported_monitor():
    tool("ddccontrol")
    check_round_trip(with_every_wording(0x0202), f"ddccontrol -c -d dev:/dev/i2c-{BUS}")
