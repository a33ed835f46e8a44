import re
from collections import Counter
from functools import cache

import pytest

from flyback_ddc.edid import defects, without_padding
from flyback_ddc.edid.changes import change_edid
from flyback_ddc.edid.edit import with_serial
from flyback_ddc.edid.make import make_edid
from flyback_ddc.errors import InputError
from support import edids
from support.edid_decode import Report, listed_modes
from support.edids import cta_block, data_block, displayid_block, with_extensions
from support.needs import data_files

FULL_HD = make_edid("Bench", ["1080p"])
DTD_1440P = bytes.fromhex("565e 00a0a0 a02950 30203500 122a21 00001a")
# Its VICs are 1080p, 4K60, 720p, 4K30 and 1080p24. 4K60 and 720p take 4:2:0; 720p and 1080p24 3D.
TELEVISION = with_extensions(
    FULL_HD[:77] + bytes([23, 76, 15, 140, 60]) + FULL_HD[82:],  # wider range limits
    cta_block(
        data_block(2, [16, 97, 4, 95, 32]),
        data_block(1, b"\x09\7\7"),
        data_block(3, b"\3\x0c\0\x10\0\0\x3c\x20\xc0\x26\1\0\1\0\x14\x28\0"),
        data_block(3, b"\xd8\x5d\xc4\1\x78\x80\x08"),
        data_block(7, b"\0\x4a"),
        data_block(7, b"\x0f\x06"),
        data_block(7, [0x0D, 129, 97, 130]),
        descriptors=DTD_1440P,
        flags=0xC1,
    ),
)
CTA_REVISION_1 = with_extensions(FULL_HD, edids.with_checksum(b"\2\1\4".ljust(128, b"\0")))
OWN = {
    "television": TELEVISION,
    "one block": FULL_HD,
    "vga": make_edid("Bench", ["1024x768@85", "800x600@75"], digital=False, serial="1"),
    "displayid": make_edid("Bench", ["4k144", "4k30", "1080p", "800x600@60"], vrr=(48, 144)),
}

# The lines that frame a list of modes or a block, and so come and go with those.
FRAME = (
    r"^Block \d|^-*$|^Checksum|^  Checksum|Extension (blocks|Count)|^  Block +\d|Dummy Descriptor|"
    r"Unknown +: +\d+x|Empty Descriptor|[HV]front|"
    r"Timing(s| Descriptors| Identifications|s I & II):|"
    r"Timings Data Block|Video Data Block|^ +(DTD|VIC) +\d+$|Preference Data Block|Native detailed"
)
LIMITS = (
    r"Monitor ranges|TMDS|Fixed Rate Link|DSC|Compressed Video|"
    r"Pixel Clock|dotclock|SCDC|UHD VIC|bytes in a line"
)
HEX_DUMP = r"^ +([0-9a-f]{2} )+ *'"
REFERENCES = r"HDMI VICs|Capability Map|All VDB SVDs|3D VIC indices|SVD Index"
AUDIO = (
    r"[Aa]udio|Speaker|channels|sample (rate|size)s|bit rate|^    (Linear PCM|AC-3|DTS|MAT|Enh|MP|"
    r"Dolby|One Bit|AAC|WMA|DST)|^    [A-Za-z/0-9]+ - |Atmos|ACP|JOC|Joint|Version: 1 \(|Headphone|"
    r"Height|Surround|Center|MAT PCM|Format Code|TrueHD|DTS:X"
)


def other_lines(contents, *expected):
    """The lines that are neither a mode nor of a kind that the change is expected to alter."""
    pattern = re.compile("|".join([FRAME, *expected]))
    lines = contents.split("\n")
    return Counter(each for each in lines if not (pattern.search(each) or listed_modes(each)))


def without_added_blocks(before, after):
    """What is printed after a change, less the extension blocks and HDMI blocks that it added."""
    counts = Counter(re.findall(r"^Block \d+, (.*)", before.contents, re.MULTILINE))
    kept = ""
    for block in re.split(r"^Block \d+, ", after.contents, flags=re.MULTILINE)[1:]:
        kind, _, lines = block.partition("\n")
        counts[kind] -= 1
        kept += lines if counts[kind] >= 0 else ""
    for name in ("(HDMI)", "(HDMI Forum)"):
        if name not in before.contents:
            kept = re.sub(rf".*{re.escape(name)}.*\n(    .*\n)*", "", kept)
    return kept


def modes_of(report):
    return {(*each[:3], round(each.hz)) for each in report.modes}


def first_timing(report):
    return listed_modes(re.search(r"DTD +1:.*", report.contents)[0])[0]


def added(before, after, size, hz):
    assert after.offers(*size, hz)
    # A new CTA-861 block must offer 640x480.
    assert modes_of(after) - {(640, 480, False, 60)} == (
        modes_of(before) - {(640, 480, False, 60)} | {(*size, False, hz)}
    )


def removed(before, after, is_unwanted):
    kept = {(*each[:3], round(each.hz)) for each in before.modes if not is_unwanted(each)}
    assert modes_of(after) == kept


def preferred(before, after, size, hz):
    assert first_timing(after)[:2] == size
    assert first_timing(after).hz == pytest.approx(hz, abs=0.9)
    assert modes_of(before) <= modes_of(after)


def preferred_in_displayid(before, after, size, hz):
    [mode] = set(listed_modes("\n".join(re.findall(r".*, preferred\)", after.contents))))
    assert (mode[:2], round(mode.hz)) == (size, hz)
    assert modes_of(before) <= modes_of(after)


def audio(before, after, is_on):
    assert ("Basic audio" in after.contents) == ("Audio Data Block" in after.contents) == is_on
    assert modes_of(before) <= modes_of(after) <= modes_of(before) | {(640, 480, False, 60)}


# Each has its options, a check of its effect, and the other lines that it may alter.
CHANGES = {
    "add": ({"add_modes": ["2000x1000@75"]}, (added, (2000, 1000), 75), [LIMITS]),
    "add a vic": ({"add_modes": ["720p100"]}, (added, (1280, 720), 100), [LIMITS, REFERENCES]),
    "add 4k144": ({"add_modes": ["4k143"]}, (added, (3840, 2160), 143), [LIMITS]),
    "remove": (
        {"remove_modes": ["1080p"]},
        (removed, lambda each: each[:3] == (1920, 1080, False)),
        [REFERENCES],
    ),
    "max clock": (
        {"max_clock_hz": 165_000_000},
        (removed, lambda each: each.megahertz > 165),
        [LIMITS, REFERENCES],
    ),
    "prefer": (
        {"prefer": "720p"},
        (preferred, (1280, 720), 60),
        [LIMITS, REFERENCES, "First detailed timing"],
    ),
    "prefer a computer mode": (
        {"prefer": "1280x1024@60"},
        (preferred, (1280, 1024), 60),
        [LIMITS, REFERENCES, "First detailed timing"],
    ),
    "prefer 4k120": (
        {"prefer": "4k120"},
        (preferred_in_displayid, (3840, 2160), 120),
        [LIMITS, REFERENCES, "First detailed timing"],
    ),
    "prefer 4k144": (
        {"prefer": "4k144"},
        (preferred_in_displayid, (3840, 2160), 144),
        [LIMITS, REFERENCES],
    ),
    "audio on": ({"audio": True}, (audio, True), [AUDIO, "Monitor ranges"]),
    "audio off": ({"audio": False}, (audio, False), [AUDIO]),
}
report_of = cache(Report)


def check(edid, change):
    """The change has its effect, draws no new complaint, and alters nothing else."""
    options, (has_effect, *arguments), expected = CHANGES[change]
    try:
        changed, notes = change_edid(edid, **options)
    except InputError:
        return False
    before, after = report_of(edid), report_of(changed)
    has_effect(before, after, *arguments)
    assert after.failures <= before.failures
    assert after.warnings <= before.warnings | before.failures
    if any("dropped the padding" in each for each in notes):
        before = report_of(without_padding(edid))
    if edid[128:131:2] == b"\2\0":  # edid-decode prints no flags of an empty CTA-861 block.
        expected = [*expected, "Underscans IT|Supports YCbCr"]
    old = other_lines(before.contents, *expected)
    assert other_lines(without_added_blocks(before, after), *expected) == old
    return True


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", OWN)
def test_each_change_to_each_kind_of_edid(name, change):
    assert check(OWN[name], change) == ((name, change) not in CANNOT)


CANNOT = {("vga", "remove"), ("vga", "audio on")}


@pytest.mark.parametrize("change", CHANGES)
def test_each_change_to_every_real_edid(change):
    paths = data_files("edid", "*.bin")
    done = 0
    for path in paths:
        try:
            done += check(path.read_bytes(), change)
        except AssertionError as error:
            error.add_note(path.name)
            raise
    # The rest are refused: they lack the mode, are analogue, or need a repair first.
    assert done > len(paths) * (0.45 if change in ("remove", "audio on") else 0.9)


def test_no_change_leaves_a_real_edid_as_it_is_and_a_serial_changes_only_serials():
    for path in data_files("edid", "*.bin"):
        edid = path.read_bytes()
        assert change_edid(edid) == (edid, []), path
        before, after = report_of(edid), Report(with_serial(edid, "777"))
        assert after.failures <= before.failures, path
        assert "Serial Number: '0'" not in after.contents, path
        assert after.modes == before.modes, path
        assert re.search(r"Serial Number: '?777\b", after.contents), path
        # With no unused descriptor, the serial takes the place of free text.
        may_change = ("Serial Number", "Alphanumeric Data String", HEX_DUMP)
        others = [other_lines(each.contents, *may_change) for each in (before, after)]
        assert others[0] == others[1], path


def section(report, heading):
    indented = re.search(rf"^( +){heading}.*\n((?:\1 .*\n)*)", report.contents, re.MULTILINE)
    return re.findall(r"(?:VIC|DTD) +\d+", indented[2])


def test_references_follow_their_modes():
    report = Report(change_edid(TELEVISION, remove_modes=["4k60", "1080p60"])[0])
    assert section(report, "YCbCr 4:2:0 Capability Map") == ["VIC   4"]
    assert section(report, "3D VIC indices that support") == ["VIC  32", "VIC   4"]
    assert section(report, "3D VIC indices with specific") == ["VIC   4"]
    assert first_timing(report)[:2] == (1920, 1080)
    assert report.passes


def test_a_limit_drops_hdmi_codes_and_lowers_the_declared_clocks():
    changed, notes = change_edid(TELEVISION, max_clock_hz=165_000_000)
    report = Report(changed)
    assert re.findall(r"Maximum TMDS.*", report.contents) == ["Maximum TMDS clock: 165 MHz"]
    assert "3840x2160" not in report.contents
    assert section(report, "Video Format Preference") == ["DTD   1"]
    assert re.fullmatch("removed .*3840x2160@60.*2560x1440@59.95", notes[0])


def test_a_mode_beyond_a_descriptor_is_preferred_in_displayid():
    report = Report(change_edid(TELEVISION, prefer="4k144")[0])
    assert re.search(r"3840x2160 +144.0.*preferred", report.contents)
    assert "Preference" not in report.contents
    assert report.passes


def vics(edid):
    return [int(each.split()[1]) for each in section(Report(edid), "Video Data Block")]


def test_a_mode_beyond_a_descriptor_is_ranked_and_leaves_the_first_vic_alone():
    changed, notes = change_edid(TELEVISION, prefer="4k120")
    assert (vics(changed), notes) == ([16, 97, 4, 95, 32, 118], [])
    assert section(Report(changed), "Video Format Preference")[:2] == ["VIC 118", "DTD   1"]


def test_a_new_list_of_vics_starts_with_that_of_the_first_timing():
    changed, notes = change_edid(with_extensions(FULL_HD, cta_block()), add_modes=["720p100"])
    assert (vics(changed), notes) == ([16, 41], [])


def test_vics_are_not_left_in_the_order_of_their_numbers():
    def listing(*codes):
        return with_extensions(FULL_HD, cta_block(data_block(2, codes), flags=1))

    assert vics(change_edid(listing(16, 4), prefer="720p")[0]) == [4, 16, 1]
    assert vics(change_edid(listing(19, 1, 5, 16), remove_modes=["720p"])[0]) == [16, 1, 5]


def test_a_first_vic_that_is_not_the_first_timing_is_announced():
    [note] = change_edid(TELEVISION, prefer="1280x1024@60")[1]
    assert "1920x1080@60, is not the first timing, 1280x1024@60.02" in note


@pytest.mark.parametrize(
    ("mode", "lost"),
    [
        ("640x480", "exact pixel clock"),
        ("2560x1080@50", "exact pixel clock"),
        ("576p", "oblong pixels"),
        ("480i", "oblong pixels"),
        ("1680x720@60", "oblong pixels"),
    ],
)
def test_a_first_timing_that_cannot_quite_match_its_vic_is_announced_once(mode, lost):
    changed, [note] = change_edid(TELEVISION, prefer=mode)
    assert f"cannot state the {lost}" in note
    assert change_edid(changed, audio=False)[1] == []


@pytest.mark.parametrize("mode", ["720p", "1080i", "2560x1080@60"])
def test_a_first_timing_that_matches_its_vic_needs_no_note(mode):
    assert change_edid(TELEVISION, prefer=mode)[1] == []


def test_a_television_mode_that_cannot_get_its_vic_is_announced():
    [note] = change_edid(CTA_REVISION_1, add_modes=["720p100"])[1]
    assert "too old or damaged to list 1280x720@100" in note


def test_padding_that_gives_way_to_a_block_is_announced():
    changed, notes = change_edid(FULL_HD * 2, audio=True)
    assert changed == change_edid(FULL_HD, audio=True)[0]
    assert notes == ["dropped the padding and repeats that followed the EDID"]


def test_a_standard_timing_of_120_hz_has_the_clock_of_gtf():
    edid = edids.with_checksum(FULL_HD[:38] + b"\x45\x7c" + FULL_HD[40:])
    assert re.search(r"GTF +: +800x600 .* 83.95", Report(edid).contents)
    assert not Report(change_edid(edid, max_clock_hz=80_000_000)[0]).offers(800, 600, 120)


def test_the_only_mode_can_be_replaced():
    modeline = "138.5 1920 1968 2000 2080 1080 1083 1088 1111 +hsync -vsync"
    changed, _ = change_edid(FULL_HD, remove_modes=["1080p"], prefer=modeline)
    assert first_timing(Report(changed)).megahertz == 138.5
    assert len(changed) == 128


def test_a_mode_that_is_offered_is_not_added_again():
    assert change_edid(TELEVISION, add_modes=["720p"]) == (TELEVISION, ["720p was offered already"])


def test_a_bad_checksum_stays_bad():
    damaged = TELEVISION[:-1] + bytes([TELEVISION[-1] ^ 1])
    assert "block 1 has a bad checksum" in defects(change_edid(damaged, audio=False)[0])[0]


@pytest.mark.parametrize(
    ("edid", "options", "cause"),
    [
        (TELEVISION, {"remove_modes": ["1080p50"]}, "it has 1920x1080@60, 1920x1080@24"),
        (TELEVISION, {"remove_modes": ["640x480"]}, "CTA-861 requires it"),
        (TELEVISION, {"max_clock_hz": 20_000_000}, "too low"),
        (TELEVISION, {"max_clock_hz": 165_000_000, "add_modes": ["4k"]}, "594 MHz"),
        (FULL_HD, {"remove_modes": ["1080p", "640x480"]}, "no mode"),
        (TELEVISION[:128], {"audio": True}, "--repair"),
        (CTA_REVISION_1, {"prefer": "1080i"}, "too old"),
        (OWN["vga"], {"audio": True}, "analogue"),
        (
            with_extensions(FULL_HD, displayid_block(b"\4\0\x0b" + bytes(11))),
            {"max_clock_hz": 165_000_000},
            "type II",
        ),
        (
            with_extensions(FULL_HD, edids.with_checksum(b"\2\3\6\x40\x23\x09".ljust(128, b"\0"))),
            {"audio": False},
            "lengths inside it disagree",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_done_is_refused_with_the_reason(edid, options, cause):
    with pytest.raises(InputError, match=cause):
        change_edid(edid, **options)


@pytest.mark.parametrize("width", [264, 504, 640])
def test_a_tiny_standard_timing_whose_sync_is_in_its_picture_is_never_made_the_first(width):
    """For these 16:10 modes, `edid-decode --gtf` gives a front porch of -24, -8 and 8 pixels."""
    codes = bytes([width // 8 - 31, 0]) + b"\1\1" * 7
    before = with_extensions(FULL_HD[:35] + bytes(3) + codes + FULL_HD[54:])
    if width == 640:
        after, _ = change_edid(before, remove_modes=["1080p"])
        assert after[56] + (after[58] >> 4 << 8) == width
    else:
        with pytest.raises(InputError, match="no mode to prefer"):
            change_edid(before, remove_modes=["1080p"])
