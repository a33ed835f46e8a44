"""What a request does to its board and to the forks of it."""

from types import SimpleNamespace

import pytest

from flyback import Access, DeviceError, PausedError, TransferError, VcpValue, Write
from flyback_chips import Board, save_snapshot
from flyback_daemon.emulation import queries
from flyback_daemon.emulation.runner import BoardRunner
from flyback_daemon.state import saver
from flyback_ddc.device import Clock
from support.monitors import booted, request
from support.roms import ONLY_FEEDS_THE_WATCHDOG
from support.state import manual, serving


@pytest.fixture
def forks(monkeypatch):
    """The boards that have been forked. The saver's polls, which fork too, are turned off."""
    forked, fork = [], Board.fork
    monkeypatch.setattr(Board, "fork", lambda board: forked.append(board) or fork(board))
    monkeypatch.setattr(saver, "POLL_SECONDS", 3600)
    return forked


async def test_a_set_vcp_forks_once_to_try_the_value_and_once_to_read_it_back(forks):
    async with serving(None, desk=manual()) as devices:
        forks.clear()
        await devices["desk"].set_vcp("brightness", 37)
        assert len(forks) == 2


async def test_storing_it_adds_a_dry_run_with_those_two_and_one_fork_to_check(forks, tmp_path):
    async with serving(tmp_path, desk=manual()) as devices:
        forks.clear()
        await devices["desk"].set_vcp("brightness", 37)
        assert len(forks) == 2 + (1 + 2) + 1


@pytest.mark.parametrize("ask", [lambda each: each.get_vcp(0x10), BoardRunner.get_edid])
def test_a_question_forks_once(forks, ask):
    runner = BoardRunner("desk", booted("nt68f62"), Clock.MANUAL)
    forks.clear()
    ask(runner)
    assert len(forks) == 1


def test_a_dry_run_changes_only_its_fork():
    runner = BoardRunner("desk", booted("nt68f62"), Clock.MANUAL)
    before = runner.save_snapshot()
    fork = runner.dry_run(lambda each: each.set_vcp(0x10, 37))
    assert fork.memories() != runner.board.memories()
    assert (runner.save_snapshot(), runner.last_input_at) == (before, None)


def test_a_dry_run_leaves_a_realtime_device_no_further_ahead():
    runner = BoardRunner("desk", booted("nt68f62"), Clock.REALTIME)
    elsewhere = booted("nt68f62")
    elsewhere.pause(3600)
    snapshot, offset = save_snapshot(elsewhere), runner.clock._wall_sync.offset
    assert runner.dry_run(lambda each: each.restore_snapshot(snapshot)).seconds > 3600
    assert runner.clock._wall_sync.offset == offset
    assert runner.serve(BoardRunner.info).seconds < 3600


def test_a_dry_run_is_refused_as_the_paused_device_would_be():
    runner = BoardRunner("desk", booted("nt68f62"), Clock.MANUAL)
    runner.debug(lambda debugger: debugger.pause())
    with pytest.raises(PausedError):
        runner.dry_run(lambda each: each.set_vcp(0x10, 37))
    assert runner.dry_run(lambda each: each.set_video("off")).video == "off"


def test_a_set_vcp_returns_what_the_firmware_has_made_of_the_value():
    runner = BoardRunner("desk", booted("nt68f62"), Clock.MANUAL)
    runner.set_video("off")
    runner.board.pause(1)
    # With no signal, the monitor stays off whatever a host asks for.
    assert runner.set_vcp(0xD6, 1) == runner.get_vcp(0xD6)
    assert runner.get_vcp(0xD6).value != 1
    assert runner.set_vcp(0x10, 37) == VcpValue(0x10, 37, 100)


def test_only_an_action_may_have_no_value_to_read_back():
    mute = Board(ONLY_FEEDS_THE_WATCHDOG)
    assert queries.read_back(mute.fork(), 0x01) == VcpValue(0x01, 0, 0)  # degauss
    with pytest.raises(DeviceError, match="was sent, but cannot be read back"):
        queries.read_back(mute.fork(), 0x10)
    unplugged = booted("nt68f62")
    unplugged.plugged = False
    assert queries.read_back(unplugged.fork(), 0x04) == VcpValue(0x04, 0, 0)  # factory reset
    with pytest.raises(DeviceError, match="cannot be read back"):
        queries.read_back(unplugged, 0x10)


def test_a_dumps_codes_are_read_only_as_mccs_says(monkeypatch):
    # Display usage time, monitor status and brightness.
    codes = {0xC0: (), 0xB7: (), 0x10: ()}
    monkeypatch.setattr(queries, "_advertised_codes", lambda board: codes)
    monkeypatch.setattr(queries, "get_vcp", lambda fork, code: VcpValue(code, 1, 2))
    found = {each.code: each.access for each in queries.guess_features(Board())}
    assert found[0xC0] is found[0xB7] is Access.READ_ONLY
    assert found[0x10] is Access.READ_WRITE


def test_the_messages_before_a_refused_one_are_reported():
    events = []
    sink = SimpleNamespace(publish=events.append, is_watched=lambda device: True)
    runner = BoardRunner("desk", booted("nt68f62"), Clock.MANUAL, sink)
    first, last = (Write(0x37, request([0x03, 0x10, 0, value])) for value in (7, 8))
    with pytest.raises(TransferError):
        runner.transfer([first, Write(0x11), last])
    assert [(each.kind, each.value) for each in events] == [("vcp-set", 7)]
    assert (runner.status().transfers, runner.status().failed_transfers) == (1, 1)
