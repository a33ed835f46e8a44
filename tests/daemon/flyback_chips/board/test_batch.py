"""Many boards in one call: they run as they would alone, and nothing that happens is missed."""

from contextlib import ExitStack

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flyback_chips import Board, Debugger, save_snapshot
from flyback_chips._board.batch import BATCH_SIZE, run_batch
from flyback_ddc import host
from flyback_ddc.device import BoardSpec
from flyback_ddc.i2c import Read, Write
from support.monitors import MONITOR_CHIPS
from support.roms import STARVES_THE_WATCHDOG, WRITES_TO_ROM

SECOND = 10**9
NO_HURRY = 1000.0


def settled(chip="nt68f62"):
    board = Board(BoardSpec(chip=chip))
    board.pause(1)
    return board


def has_news(board):
    [news] = run_batch([(board, board.nanoseconds + SECOND)], NO_HURRY)
    return news


@settings(max_examples=10, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(MONITOR_CHIPS), st.integers(0, 2 * SECOND)), max_size=5))
def test_each_board_ends_as_it_would_alone(wanted):
    runs = [(Board(BoardSpec(chip=chip)), until) for chip, until in wanted]
    twins = [board.fork() for board, _ in runs]
    assert len(run_batch(runs, NO_HURRY)) == len(runs)
    for twin, (board, until) in zip(twins, runs, strict=True):
        twin.run_until(until)
        assert save_snapshot(board) == save_snapshot(twin)


@pytest.mark.parametrize("chip", MONITOR_CHIPS)
def test_an_idle_monitor_has_no_news_but_a_moved_pin_is_news(chip):
    board = settled(chip)
    assert not has_news(board)
    board.video = "off"
    assert has_news(board)


@pytest.mark.parametrize("spec", [STARVES_THE_WATCHDOG, WRITES_TO_ROM])
def test_an_event_is_news_and_is_kept(spec):
    board = Board(spec)
    assert has_news(board)
    assert board.take_events()


def test_a_write_to_an_eeprom_is_news():
    board = settled()
    command = bytes.fromhex("518403600011")  # Set VCP: input source, which moves no pin
    board.transfer([Write(0x37, command + bytes([0x6E ^ 0x51 ^ 0x84 ^ 0x03 ^ 0x60 ^ 0x11]))])
    before = board.memories()
    assert has_news(board)
    assert board.memories() != before
    assert host.get_vcp(board, 0x60).value == 0x11


@pytest.mark.parametrize(
    "involve",
    [
        lambda board, stack: board.link(settled()),
        lambda board, stack: board.begin_transfer([Read(0x50, 1)]),
        lambda board, stack: stack.push(board.attach_target("ddc", [0x20], object())),
        lambda board, stack: stack.enter_context(board.record([], print)),
        lambda board, stack: Debugger(board).pause(),
    ],
    ids=["link", "transfer", "target", "recording", "debugger"],
)
def test_a_board_that_needs_a_run_of_its_own_is_left_as_it_was(involve):
    board = settled()
    with ExitStack() as stack:
        involve(board, stack)
        before = board.nanoseconds
        assert has_news(board)
        assert board.nanoseconds == before


def test_a_board_that_could_program_its_eprom_always_has_news():
    board = settled("mc68hc705bd3")
    board.set_pin("IRQ", 12.0)
    board.pause(1)
    assert has_news(board)


def test_it_stops_when_its_time_is_up_and_the_board_that_took_it_all_has_news():
    first, second = settled(), settled()
    assert run_batch([(first, 2 * SECOND), (second, 2 * SECOND)], 0) == [True]
    assert (first.seconds, second.seconds) == (2, 1)


def test_too_many_boards_are_refused():
    with pytest.raises(ValueError, match="too many"):
        run_batch([(settled(), 0)] * (BATCH_SIZE + 1), NO_HURRY)
