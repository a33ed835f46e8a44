"""edid-decode takes a descriptor with a pixel clock under 10 MHz for invalid data."""

import pytest

from flyback_ddc.edid.changes import change_edid
from flyback_ddc.edid.make import make_edid
from flyback_ddc.errors import InputError
from support.edid_decode import Report
from support.edids import with_extensions


def offering(width):
    """An EDID with a standard timing of that width, at 5:4 and 60 Hz."""
    edid = make_edid("Bench", ["1080p"])
    return with_extensions(edid[:38] + bytes([width // 8 - 31, 0x80]) + b"\1\1" * 7 + edid[54:])


def test_an_offered_mode_that_is_too_slow_for_a_descriptor_cannot_be_preferred():
    edid = offering(408)
    assert [each.megahertz for each in Report(edid).modes if each.width == 408] == [9.897]
    with pytest.raises(InputError, match=r"408x326@60 cannot be preferred.*under 10 MHz"):
        change_edid(edid, prefer="408x326@60")


def test_one_that_is_just_fast_enough_can():
    changed, _ = change_edid(offering(424), prefer="424x339@60")
    assert "DTD 1:   424x339" in Report(changed).contents
