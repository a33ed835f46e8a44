"""Each tool's output, in made-up reports of the same shape as real ones."""

import textwrap
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flyback_chips import Board
from flyback_ddc import edid
from flyback_ddc.device import BoardSpec
from flyback_ddc.errors import InputError
from flyback_ddc.profile import Access, Unsupported, parse_profile
from flyback_ddc.reports import MAX_REPORT_BYTES, import_profile
from support.edid_forms import xorg
from support.edids import make_edid

SAMPLES = {path.stem: path.read_text() for path in Path(__file__).parent.glob("samples/*.txt")}
STRING = "(prot(monitor)type(lcd)model(L27)cmds(01 03)vcp(10 12 60(0F 11))mccs_ver(2.2))"


def imported(*files, choices=()):
    result = import_profile([f.encode() if isinstance(f, str) else f for f in files], choices)
    assert parse_profile(result.text.encode()) == result.profile
    return result


def readings(profile):
    return {each.code: (each.value, each.maximum) for each in profile.features}


def identity(profile):
    found = edid.identity(profile.edid)
    return found.manufacturer, found.product, found.name


def test_ddcutil_2_with_three_monitors_and_prose():
    result = imported(SAMPLES["ddcutil-2"])
    profile = result.profile
    assert profile.edid[:128] == make_edid(b"Lumen 27", extensions=1)[:128]
    assert (len(profile.edid), edid.defects(profile.edid)) == (256, [])
    assert profile.capabilities == (
        "(prot(monitor)type(lcd)model(RTK)cmds(01 03)vcp(04 10 60(01 03) 62 E2(00 02))"
        "mccs_ver(2.2))"
    )
    values = {code: value for code, (value, _) in readings(profile).items()}
    assert values == {
        4: 0,
        16: 30,
        96: 15,
        0xC8: 16,
        0xC9: 0x30E,
        0xDF: 0x201,
        0xE2: 0,
        0xE9: 0x124,
    }
    assert profile.feature(0x04).access is Access.MOMENTARY
    assert profile.quirks.unsupported is Unsupported.NULL
    profile.feature(0x60).check(0x1B)  # The list is not enforced.
    assert "#2 OLD Office 22 (display 1, bus 5)" in result.warnings[0]


def test_the_comments_say_what_was_read_and_what_was_guessed():
    text = imported(SAMPLES["ddcutil-2"]).text
    for comment in (
        "# Read: the first 128 bytes. Guessed: the 128 bytes after them",
        "# Read: the value and the maximum.\nbrightness =",
        "# Read: the value's low byte. Guessed: its high byte and the maximum.\ninput-source =",
        "# Read: that the monitor has it. Guessed: the value and the maximum.\ne2 =",
        "listed but the monitor refused them: 62.",
    ):
        assert comment in text


def test_an_edid_is_made_from_what_detect_says_of_it():
    profile = imported(SAMPLES["ddcutil-2"], choices=["office"]).profile
    assert edid.identity(profile.edid) == edid.Identity(
        "OLD", 0x22, "Office 22", "X22", 2011, "1.4", digital=True
    )
    assert (profile.edid[12:17], edid.defects(profile.edid)) == (b"\7\0\0\0\x09", [])
    assert readings(profile)[0xDF][0] == 0x0200


@pytest.mark.parametrize(("sample", "choice"), [("ddcutil-2", "1"), ("monitorian", "OLD0022")])
def test_a_monitor_without_ddcci(sample, choice):
    profile = imported(SAMPLES[sample], choices=[choice]).profile
    assert (profile.ddcci, profile.features) == (False, ())


@pytest.mark.parametrize("sample", ["monitorian", "twinkle-tray"])
def test_a_windows_log(sample):
    profile = imported(SAMPLES[sample]).profile
    assert (identity(profile), profile.capabilities) == (("ABC", 0x1234, "Lumen 27"), STRING)
    assert readings(profile)[0x10] == (30, 50)
    assert [*readings(profile)] == [0x10, 0x12, 0x60]


def test_monitorian_on_a_monitor_that_sends_no_capabilities():
    log = """"CapabilitiesString": null
    }, "GetContrast": "Success: True, Valid: True (Minimum: 0, Current: 7, Maximum: 9)" """
    profile = imported(log).profile
    assert (profile.capabilities, readings(profile)[0x12]) == ("", (7, 9))


def test_twinkle_trays_parsed_list_and_its_older_debug_page():
    parsed = imported(SAMPLES["twinkle-tray"].partition("monitorReportsRaw")[0]).profile
    assert "vcp(10 12 60(0F 11))" in parsed.capabilities
    page = """Name: Lumen 27\nInternal name: ABC1234\nCommunication Method: DDC/CI
    Features: {"luminance":[30,50],"brightness":[1,2],"contrast":false}"""
    profile = imported(page).profile
    assert identity(profile) == ("ABC", 0x1234, "Lumen 27")
    assert readings(profile).items() >= {0x10: (30, 50), 0x13: (1, 2)}.items()
    assert profile.feature(0x12) is None


def test_powertoys_list_settings_and_log():
    profile = imported(SAMPLES["powertoys"]).profile
    assert identity(profile) == ("ABC", 0x1234, "Lumen 27")
    assert "vcp(10 12 60(0F 11))" in profile.capabilities

    settings = r"""{"monitors":[{"name":"Lumen 27","id":"\\\\?\\DISPLAY#ABC1234#5\u00261\u00260",
    "currentBrightness":61,"capabilitiesRaw":"(model(A\u0026B)vcp(10))"}]}"""
    profile = imported(settings).profile
    assert identity(profile) == ("ABC", 0x1234, "Lumen 27")
    assert (profile.capabilities, readings(profile)) == ("(model(A&B)vcp(10))", {16: (61, 100)})

    log = """[10:00:00.1] [Warning] DDC: cap string still empty after 3 attempts (handle=0x2)
    DDC: [max-compat] VCP probe attempt (handle=0x2, code=0x62, attempt=1/3, status=success, \
current=5, maximum=31)"""
    profile = imported(log).profile
    assert (profile.capabilities, readings(profile)[0x62]) == ("", (5, 31))


def test_controlmymonitors_table():
    table = "10\tBrightness\tRead+Write\t125\t250\t\n60\tInput Select\tRead+Write\t15\t18\t15, 17\n"
    profile = imported(table).profile
    assert readings(profile).items() >= {0x10: (125, 250), 0x60: (15, 18)}.items()
    assert "60(0F 11)" in profile.capabilities


def test_ddccontrols_dump_leaves_out_what_the_monitor_lacks():
    profile = imported(SAMPLES["ddccontrol"]).profile
    assert (identity(profile), profile.capabilities) == (("ABC", 0x1234, "L27"), STRING)
    assert readings(profile) == {0x10: (30, 50), 0x60: (0x100F, 3), 0x87: (40, 0)}
    profile.feature(0x87).check(41)


def dump(reading_for):
    return "".join(f"Control 0x{code:02x}: +/{reading_for(code)} [???]\n" for code in range(256))


def test_a_monitor_that_answers_every_code_with_zeros():
    profile = imported(STRING, dump(lambda code: "30/50" if code == 0x10 else "0/0")).profile
    assert profile.quirks.unsupported is Unsupported.ZERO
    assert readings(profile) == {0x10: (30, 50), 0x12: (0, 0), 0x60: (0, 0)}


def test_a_monitor_that_repeats_its_last_reply():
    result = imported(STRING, dump(lambda code: "30/50" if code < 0x62 else "9/99"))
    assert [*readings(result.profile)] == [0x00, 0x10, 0x12, 0x60, 0x62]
    assert "# Not reproduced: the monitor answered 251 unlisted codes" in result.text


def test_unlisted_codes_are_dropped_until_the_profile_fits_the_chip():
    result = imported(STRING, dump(lambda code: f"{code}/300"))
    assert {0x10, 0x12, 0x60} <= readings(result.profile).keys()
    Board(BoardSpec(profile=result.text.encode()))
    with pytest.raises(InputError, match="features"):
        Board(BoardSpec(profile=f"{result.text}ff = {{}}".encode()))


@pytest.mark.parametrize(
    ("line", "code", "table"),
    [
        ("VCP E0 T x0102ff", 0xE0, "0102ff"),
        ("VCP code 0x74 (Single point LUT operation    ): 01 02 ff", 0x74, "0102ff"),
        (
            "VCP code 0x73 (LUT Size   ): Number of entries: 256 red, 256 green, 2 blue,  "
            "Bits per entry: 10 red, 10 green, 8 blue",
            0x73,
            "0100010000020a0a08",
        ),
    ],
)
def test_tables(line, code, table):
    assert imported(line).profile.feature(code).table.hex() == table


@pytest.mark.parametrize(
    "string",
    [
        STRING,
        "prot(monitor) type(LCD)model X1 cmds(01 03) vcp(10 60(1 3)) mccs_ver(2.1)",
        "(prot(monitor)type(lcd)Lumen 27cmds(0103)vcp(101260(0F11)))",
        "(vendor(1)mccs_ver(2.0)vcp(10 E1(02 (00 01) ) )vcp_p02(33)gamma(size(C00)))",
        "(prot(monitor)type(lcd)vcp(10 12 60(0F 11",
        "(prot(monitor)vcp(14(05)) 10 12)mswhql(1))",
        "(vcp(10 12))",
        "vcp(10)",
    ],
)
@pytest.mark.parametrize(
    "around",
    [
        "{}",
        "My model (the big one) sends `{}`, is that valid?",
        "It says {} and then (sadly) stops.",
        '> ```\n> [12:00:01] caps = "{}"\n> ```\nThanks!',
        "Unparsed capabilities string: {}\nModel: Not specified\nMCCS version: 2.1",
    ],
)
def test_a_capabilities_string_is_kept_as_it_is(string, around):
    profile = imported(around.format(string)).profile
    assert (profile.capabilities, bool(profile.feature(0x10))) == (string, True)


@pytest.mark.parametrize("label", ["", "Raw output: "])
@given(width=st.integers(40, 100), at_spaces=st.booleans())
def test_a_wrapped_string_is_joined(label, width, at_spaces):
    string = STRING.replace("10 12", bytes(range(0x10, 0x40)).hex(" ").upper())
    line = label + string
    cut = [line[start : start + width] for start in range(0, len(line), width)]
    lines = textwrap.wrap(line, width, break_long_words=False) if at_spaces else cut
    assert imported("\n".join([*lines, "Any ideas?"])).profile.capabilities == string


def test_a_quoted_part_of_the_string_is_not_another_monitor():
    assert imported(f"It lists `vcp(10 12 60(0F 11))`:\n\n{STRING}").profile.capabilities == STRING


DAMAGE = {
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "quoted": lambda text: textwrap.indent(text, "> > ", lambda _: True),
    "html": lambda text: text.replace("&", "&amp;").replace('"', "&quot;").replace("  ", "&nbsp; "),
    "unindented": lambda text: "\n".join(map(str.strip, text.splitlines())),
    "double-spaced": lambda text: text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "coloured": lambda text: text.replace("\n", "\x1b[0m\n"),
    "twice": lambda text: text * 2,
    "latin-1 prose": lambda text: f"Gr\xfc\xdfe!\n{text}".encode("latin-1"),
}


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("damage", DAMAGE)
def test_copying_and_pasting_changes_nothing(sample, damage):
    assert imported(DAMAGE[damage](SAMPLES[sample])).profile == imported(SAMPLES[sample]).profile


@pytest.mark.parametrize("name", ["\xe9".encode(), "\xe9".encode("cp1252"), "e\u0301".encode()])
def test_a_name_outside_ascii_is_the_same_in_any_encoding(name):
    profile = imported(SAMPLES["powertoys"].encode().replace(b"Lumen", b"L" + name)).profile
    assert (identity(profile)[2], "model(L? 27)" in profile.capabilities) == ("L? 27", True)


@pytest.mark.parametrize("form", [bytes, bytes.hex, xorg])
@pytest.mark.parametrize("order", [1, -1])
def test_an_edid_in_another_file_joins_the_string(form, order):
    data = make_edid(extensions=1)
    profile = imported(*[form(data), STRING][::order]).profile
    assert (profile.edid, profile.capabilities) == (data, STRING)


def test_an_edid_alone_makes_a_monitor_with_guessed_features():
    result = imported(make_edid())
    assert "# Guessed: that the monitor has it, as nearly all do.\nbrightness" in result.text
    assert "ddcutil interrogate" in result.warnings[0]


def test_a_broken_edid_is_reported():
    broken = make_edid().hex(" ")[:200]
    assert "stops after 67 bytes" in imported(STRING, broken).warnings[0]
    with pytest.raises(InputError, match="stops after 67 bytes"):
        imported(broken)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "It does not work. I ran ddcutil capabilities on my model (27 inch).",
        "monitor.setVCP(10, 50); type(x)",
        '{"name": "app", "volume": 3}',
        bytes(range(256)),
    ],
)
def test_nothing_usable_says_which_command_to_run(text):
    with pytest.raises(InputError, match="ddcutil interrogate"):
        imported(text)


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(InputError, match="too large"):
        imported(bytes(MAX_REPORT_BYTES + 1))


def test_a_reports_text_cannot_add_keys_to_the_profile():
    string = '(model(a"\\u000a]\x1b)vcp(10))'
    assert imported(f"Raw output: {string}").profile.capabilities == string


@given(st.lists(st.sampled_from("\n".join(SAMPLES.values()).splitlines()), max_size=30))
def test_any_mix_of_lines_gives_a_profile_or_a_clear_error(lines):
    try:
        imported("\n".join(lines), choices=["1"])
    except InputError as error:
        assert "ddcutil interrogate" in str(error)  # noqa: PT017


@pytest.mark.parametrize("first", [0, 1])
def test_the_code_by_which_ddcutil_finds_a_monitor_counts_towards_the_limit(first):
    lines = [f"VCP {code:02X} C {code} 300" for code in range(first, 200)]
    result = imported(STRING, "\n".join(lines), "VCP code 0xfe (x): Unsupported feature code (EIO)")
    assert result.profile.quirks.unsupported is Unsupported.FAILED_READ
    assert (len(result.profile.features), result.profile.features[0].code) == (128, 0x00)
    Board(BoardSpec(profile=result.text.encode()))


def test_a_monitor_that_fails_reads_gets_the_code_by_which_ddcutil_finds_it():
    profile = imported(STRING, "VCP code 0x62 (Volume): Unsupported feature code (EIO)").profile
    assert profile.quirks.unsupported is Unsupported.FAILED_READ
    assert profile.feature(0x00).access is Access.READ_ONLY
