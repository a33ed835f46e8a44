"""Home Assistant's buttons for momentary controls."""

from flyback_bridges.mqtt._entities import entities_of
from flyback_ddc.profile import Access, Feature


def test_each_choice_of_an_action_has_a_button(desk):
    features = [
        Feature(0xB0, 1, 2, (1, 2), Access.MOMENTARY),  # In MCCS, 1 stores and 2 restores.
        Feature(0x01, 0, 1, (0, 1), Access.MOMENTARY),  # In MCCS, 0 is ignored.
    ]
    buttons = {
        key: (each["name"], each["command_topic"], each["payload_press"])
        for key, each in entities_of(desk.status(), features, "root")
        if key.startswith("button_vcp")
    }
    assert buttons == {
        "button_vcp_b0": ("Settings: store", "root/vcp/b0/set", "1"),
        "button_vcp_b0_2": ("Settings: restore", "root/vcp/b0/set", "2"),
        "button_vcp_01": ("Degauss", "root/vcp/01/set", "1"),
    }
