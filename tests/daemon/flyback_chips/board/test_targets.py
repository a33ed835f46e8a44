import gc
import weakref
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flyback_chips import Board, restore_snapshot, save_snapshot
from flyback_ddc import host
from flyback_ddc.device import BoardSpec
from flyback_ddc.errors import InputError
from flyback_ddc.i2c import Failure, Read, TransferError, Write
from support.buses import MONITOR_CHIPS
from support.targets import Eeprom

BRIGHTNESS, CONTRAST = 0x10, 0x12
COUNTING = bytes(range(256))


@pytest.fixture
def board():
    board = Board()
    board.boot()
    return board


def target(transfer):
    return SimpleNamespace(transfer=transfer)


def failure_of(board, messages):
    with pytest.raises(TransferError) as raised:
        board.transfer(messages)
    return raised.value.failure, raised.value.index


@pytest.mark.parametrize("chip", MONITOR_CHIPS)
def test_firmware_keeps_its_settings_in_an_attached_eeprom(chip):
    eeprom = Eeprom(busy_polls=3)
    first, second = Board(BoardSpec(chip=chip)), Board(BoardSpec(chip=chip))
    with first.attach_target("settings", [0x50], eeprom):
        first.boot()
        host.set_vcp(first, BRIGHTNESS, 37)
        host.set_vcp(first, CONTRAST, 73)
        first.pause(0.2)
    assert eeprom.refusals == 3, "the second write had to poll"
    second.attach_target("Settings", [0x50], eeprom)
    second.boot()
    assert [host.get_vcp(second, code).value for code in (BRIGHTNESS, CONTRAST)] == [37, 73]
    assert first.take_events() == second.take_events() == []


def test_the_boards_own_eeprom_is_disconnected_meanwhile_and_a_fork_has_no_target(board):
    def brightness_after_reset(board):
        board.reset()
        board.boot()
        return host.get_vcp(board, BRIGHTNESS).value

    host.set_vcp(board, BRIGHTNESS, 11)
    board.pause(0.2)
    eeprom = Eeprom()
    with board.attach_target("settings", [0x50], eeprom):
        assert brightness_after_reset(board.fork()) == 11
        assert eeprom.transfers == []
        assert brightness_after_reset(board) == 50
        host.set_vcp(board, BRIGHTNESS, 22)
        board.pause(0.2)
    assert brightness_after_reset(board) == 11


def test_a_write_and_its_read_are_one_transfer_and_nothing_more_is_read(board):
    eeprom = Eeprom(COUNTING)
    board.attach_target("ddc", [0x54], eeprom)
    assert board.transfer([Write(0x54, b"\x10"), Read(0x54, 2)]) == [b"\x10\x11"]
    assert eeprom.transfers == [
        [Write(0x54)],
        [Write(0x54, b"\x10"), Read(0x54, 1)],
        [Read(0x54, 1)],
    ]


_writes = st.builds(Write, st.just(0x54), st.binary(max_size=10))
_reads = st.builds(Read, st.just(0x54), st.integers(1, 20))


@given(st.lists(st.lists(_writes | _reads, min_size=1, max_size=4), max_size=5))
def test_an_eeprom_answers_through_the_wires_as_it_does_directly(transfers):
    board, attached, direct = Board(), Eeprom(COUNTING), Eeprom(COUNTING)
    board.boot()
    board.attach_target("ddc", [0x54], attached)
    for messages in transfers:
        assert board.transfer(messages) == direct.transfer(messages)
    assert attached.cells == direct.cells


def test_a_register_that_starts_again_needs_its_read_length(board):
    lm75 = target(lambda messages: [b"\x19\x80"[: messages[-1].length]])
    board.attach_target("ddc", [0x48], lm75, read_length=2)
    board.attach_target("ddc", [0x49], lm75)
    reads = [Read(0x48, 1), Read(0x48, 2), Read(0x49, 2)]
    assert board.transfer(reads) == [b"\x19", b"\x19\x80", b"\x19\x19"]


def test_a_write_arrives_before_another_target_is_asked(board):
    eeprom = Eeprom()
    board.attach_target("ddc", [0x54], eeprom)
    board.attach_target("ddc", [0x55], eeprom)
    messages = [Write(0x54, b"\x08A"), Write(0x55, b"\x08"), Read(0x55, 1)]
    assert board.transfer(messages) == [b"A"]


def test_refusals_come_back_as_far_as_the_bus_allows(board):
    def refuse_from(count):
        def transfer(messages):
            if next(asked) >= count:
                raise TransferError(Failure.DATA_NAK, 0, 0x54)
            return [b"A" for each in messages if isinstance(each, Read)]

        asked = iter(range(100))
        return board.attach_target("ddc", [0x54], target(transfer))

    with refuse_from(0):
        assert failure_of(board, [Write(0x54, b"1")]) == (Failure.ADDRESS_NAK, 0)
        assert failure_of(board, [Read(0x54, 1)]) == (Failure.ADDRESS_NAK, 0)
    with refuse_from(1):
        assert failure_of(board, [Write(0x54, b"1"), Read(0x54, 1)]) == (Failure.ADDRESS_NAK, 1)
    assert board.take_events() == []
    for messages, reads in ([Write(0x54, b"1")], []), ([Read(0x54, 3)], [b"A\xff\xff"]):
        board.pause(2)  # Diagnostics are rate-limited.
        with refuse_from(1):
            assert board.transfer(messages) == reads
        [late] = board.take_events()
        assert (late.kind, "0x54" in late.message) == ("late-refusal", True)
    assert failure_of(board, [Write(0x54)]) == (Failure.ADDRESS_NAK, 0)


def test_no_transfer_grows_past_what_i2c_dev_takes(board):
    eeprom = Eeprom()
    board.attach_target("ddc", [0x54], eeprom)
    assert failure_of(board, [Write(0x54, b"1")] * 42) == (Failure.ADDRESS_NAK, 41)
    assert len(eeprom.transfers[-1]) == 41


def test_a_run_with_a_target_is_the_run_with_the_boards_own_part():
    own, attached = Board(), Board()
    attached.attach_target("settings", [0x50], Eeprom())
    for board in own, attached:
        board.boot()
    assert (attached.cycles, attached.registers()) == (own.cycles, own.registers())
    assert attached.memory(0x80, 0x200) == own.memory(0x80, 0x200)


def test_a_target_may_look_at_the_time_and_its_error_comes_out_of_the_run():
    board, times = Board(), []

    def transfer(messages):
        times.append(board.seconds)
        board.reset()

    board.attach_target("settings", [0x50], target(transfer))
    with pytest.raises(RuntimeError, match="running this board"):
        board.pause(3600)
    assert 0 < times[0] < board.seconds < 0.1


@pytest.mark.parametrize("answer", [None, [], [b""], [b"12"], ["1"], b"1"])
def test_an_answer_that_does_not_fit_is_an_error(board, answer):
    board.attach_target("ddc", [0x54], target(lambda messages: answer))
    with pytest.raises(InputError, match=r"asked for reads of \[1\] bytes"):
        board.transfer([Read(0x54, 1)])


def test_detaching_in_mid_byte_frees_the_bus():
    board = Board()
    attachment = board.attach_target("settings", [0x50], eeprom := Eeprom(bytes(256)))
    while len(eeprom.transfers) < 4:
        board.pause(1e-5)
    board.pause(1e-4)  # The firmware ends its acknowledgement.
    assert not board.pin("P40").level
    attachment.detach()
    attachment.detach()
    assert board.pin("P40").level


def test_wrong_places_are_refused(board):
    for bus, addresses, complaint in [
        ("setings", [0x50], "did you mean 'settings'"),
        ("ddc", [], "at least one address"),
        ("ddc", range(10**12), "0x80 is not a 7-bit"),
    ]:
        with pytest.raises(InputError, match=complaint):
            board.attach_target(bus, addresses, Eeprom())
    for address in range(16):
        board.attach_target("ddc", [address], Eeprom())
    with pytest.raises(InputError, match="attached at 0x03"):
        board.attach_target("ddc", [0x20, 3], Eeprom())
    with pytest.raises(InputError, match="takes 16 targets"):
        board.attach_target("ddc", [0x20], Eeprom())


def test_a_board_that_goes_lets_go_of_its_targets():
    board, eeprom = Board(), Eeprom()
    board.attach_target("ddc", [0x54], eeprom)
    alive = weakref.ref(eeprom)
    del board, eeprom
    gc.collect()
    assert alive() is None


def test_a_board_whose_target_refers_back_to_it_is_freed():
    board, target = Board(), Eeprom()
    target.board = board
    board.attach_target("ddc", [0x54], target)
    freed = weakref.ref(board)
    del board, target
    gc.collect()
    assert freed() is None


def test_a_target_answers_the_first_transfer_after_a_restore(board):
    """Until a host speaks, the monitor sends DDC1 bits, so a snapshot may have SDA high or low."""
    snapshots = []
    for _ in range(20):
        board.pause(1 / 60)
        snapshots.append(save_snapshot(board))
    board.attach_target("ddc", [0x54], target(lambda messages: [b"\x5a"]))
    for snapshot in snapshots:
        restore_snapshot(snapshot, board)
        assert board.transfer([Read(0x54, 1)]) == [b"\x5a"]
