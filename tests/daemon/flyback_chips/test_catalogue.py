import pytest

from flyback_chips import Board, _core, chips
from flyback_ddc.device import BoardSpec
from flyback_ddc.errors import InputError


def found(name):
    return Board(BoardSpec(chip=name, firmware=b"\xff")).chip.name


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("68F62", "nt68f62"),
        (" Novatek NT68F62", "nt68f62"),
        ("WT-6018", "wt6018"),
        ("6018", "wt6018"),
        ("68HC05BD7", "mc68hc05bd7"),
        ("HC705BD3", "mc68hc705bd3"),
        ("43C505", "m43c505"),
        ("45c535", "m43c505"),
        ("bare_6502", "bare-6502"),
    ],
)
def test_names_as_people_write_them(written, name):
    assert found(written) == name


def test_no_name_is_taken_for_another_chips():
    assert all(found(chip.name.upper()) == chip.name for chip in chips())


@pytest.mark.parametrize("written", ["", "novatek", "bd7", "nt6018", "68hc05bd"])
def test_a_part_of_a_name_is_not_guessed_at(written):
    with pytest.raises(InputError, match="unknown chip"):
        found(written)


@pytest.mark.parametrize("model", _core.chips(), ids=lambda model: model["name"])
def test_each_stack_lies_where_its_cpu_needs_no_check(model):
    kinds = {at: kind for kind, start, end in model["regions"] for at in range(start, end, 16)}
    if model["cpu"] == "68hc05":
        assert {kinds.get(at) for at in range(0xC0, 0x100, 16)} == {"ram"}
    else:
        assert "registers" not in {kinds.get(at) for at in range(0x100, 0x200, 16)}
