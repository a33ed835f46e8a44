"""Home Assistant's sensors for version numbers."""

import jinja2
import pytest

from flyback_bridges.mqtt._entities import entities_of
from flyback_ddc.profile import Access, Feature


@pytest.mark.parametrize("code", [0xC9, 0xDF])
@pytest.mark.parametrize(("value", "shown"), [(0x0202, "2.2"), (0x010A, "1.10"), (None, "None")])
def test_a_version_reads_as_mccs_writes_it(desk, code, value, shown):
    features = [Feature(code, 0, 0xFFFF, access=Access.READ_ONLY)]
    sensor = dict(entities_of(desk.status(), features, "root"))[f"sensor_vcp_{code:02x}"]
    state = {"vcp": {} if value is None else {f"{code:02x}": value}}
    assert jinja2.Template(sensor["value_template"]).render(value_json=state) == shown
