"""Status keeps what the firmware said. These check that it is never stale, and seldom asks."""

import asyncio
from collections import Counter
from functools import partial
from operator import methodcaller

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from flyback import Access, BoardSpec, Clock, EventKind, Feature, Write
from flyback_chips import Board
from flyback_daemon.emulation import queries
from flyback_daemon.emulation.runner import BoardRunner
from flyback_ddc import ddcci, host
from support.daemon import PATIENCE
from support.firmware import assemble_6502

BLINKS = """
        lda #$55        ; feed the watchdog
        sta $20
        inx
        bne reset
        iny
        sty $00         ; port 0
        jmp reset
"""


class StatusChanges(list):
    """An event sink that keeps the detail of each status-changed event."""

    def publish(self, event):
        if event.kind is EventKind.STATUS_CHANGED:
            self.append(event.detail)

    def is_watched(self, device):
        return True


def runner_for(spec=BoardSpec()):  # noqa: B008 (it is frozen)
    """A runner that has been asked for its status once, and the changes that it reports."""
    board, changes = Board(spec), StatusChanges()
    board.boot()
    runner = BoardRunner("desk", board, Clock.MANUAL, changes)
    runner.status()
    return runner, changes


def own_firmware():
    """The reference firmware, as a user's dump of it."""
    return BoardSpec(firmware=Board().memory(0x8000, 0x8000), video="1024x768@60")


def set_vcp(code, value):
    return [Write(0x37, ddcci.encode_request(bytes([3, code, 0, value])))]


def values(runner):
    return {each.code: each.value for each in runner.status().vcp}


@pytest.fixture
def asked(monkeypatch):
    """How often a fork was asked for each code."""
    codes = Counter()
    get_vcp = queries.get_vcp

    def counting(board, code):
        codes[code] += 1
        return get_vcp(board, code)

    monkeypatch.setattr(queries, "get_vcp", counting)
    return codes


def test_an_idle_monitor_is_not_asked_again(asked):
    runner, changes = runner_for()
    asked.clear()
    for _ in range(20):
        runner.transfer(host.edid_block_messages(0))
        runner.board.pause(0.5)
        runner.status()
    runner.board.pause(300)
    runner.status()
    assert (asked, changes) == ({}, [])


def link_a_panel(runner):
    runner.join_bus(on_bus := [])
    BoardRunner("panel", Board(BoardSpec(chip="m43c505")), Clock.MANUAL).join_bus(on_bus)


@pytest.mark.parametrize(
    ("spec", "prepare", "times_asked"),
    [
        (BoardSpec, lambda runner: runner.transfer(set_vcp(0x10, 25)), [1, 0]),
        (BoardSpec, BoardRunner.reset, [1, 0]),
        (BoardSpec, link_a_panel, [1, 1]),
        (own_firmware, lambda runner: runner.board.pause(200), [1, 1]),
    ],
)
def test_answers_expire_once_after_an_input_and_always_if_others_may_change_them(
    asked, spec, prepare, times_asked
):
    runner, _ = runner_for(spec())
    runner.serve(prepare)
    runner.status()
    for expected in times_asked:
        asked.clear()
        runner.board.pause(300)
        runner.status()
        assert asked[0x12] == expected


@pytest.mark.parametrize("chip", ["nt68f62", "wt6018", "mc68hc05bd7"])
def test_a_set_vcp_costs_one_question_and_is_reported_only_if_it_changes_something(asked, chip):
    runner, changes = runner_for(BoardSpec(chip=chip))
    asked.clear()
    runner.transfer(set_vcp(0x10, 25))
    assert values(runner)[0x10] == 25
    [duty] = [pin.duty for pin in runner.status().pwm if pin.label == "brightness"]
    assert duty == pytest.approx(0.25, abs=0.02)
    runner.board.pause(1)
    runner.status()
    assert (asked, changes) == ({0x10: 1}, ["vcp pwm"])

    runner.transfer(set_vcp(0x10, 25))
    runner.status()
    assert changes == ["vcp pwm"]


@pytest.mark.parametrize(("code", "value"), [(0x10, 7), (0x60, 0x11), (0xD6, 5)])
def test_a_host_that_the_daemon_cannot_see_is_noticed(code, value):
    runner, changes = runner_for()
    host.set_vcp(runner.board, code, value)
    assert runner.status_cache.is_stale
    assert values(runner)[code] == value
    assert "vcp" in changes[0]


def test_firmware_that_starts_late_is_asked_again_though_no_pin_moves(monkeypatch):
    monkeypatch.setattr(Board, "fingerprint", lambda board: 0)
    runner, _ = runner_for(own_firmware())
    assert runner.status().monitor is None
    runner.board.pause(0.5)
    assert (runner.status().monitor, runner.status().power) == ("FBK Flyback", "on")
    runner.transfer(set_vcp(0x12, 9))
    assert values(runner)[0x12] == 9


def test_pins_that_never_rest_are_reported_but_bring_few_questions(monkeypatch):
    runner, changes = runner_for(BoardSpec(firmware=assemble_6502(BLINKS)))
    questions = []
    monkeypatch.setattr(queries, "list_vcp", questions.append)
    for _ in range(200):
        runner.board.pause(0.05)
        runner.status()
    assert len(changes) == 200
    assert len(questions) < 20


STEPS = st.one_of(
    st.builds(
        lambda code, value: lambda runner: runner.transfer(set_vcp(code, value)),
        st.sampled_from([0x04, 0x05, 0x10, 0x12, 0x60, 0xD6, 0xEE]),
        st.sampled_from([1, 3, 5, 200]),
    ),
    st.sampled_from(["800x600@60", "standby", "off"]).map(partial(methodcaller, "set_video")),
    st.sampled_from(["up", "menu", "power"]).map(lambda key: methodcaller("press", key, 0.1)),
    st.just(BoardRunner.reset),
)


@settings(max_examples=15, deadline=None)
@given(st.lists(STEPS, max_size=5))
@example([methodcaller("set_video", "off"), methodcaller("press", "power", 0.1)])  # moves no pin
def test_what_is_kept_is_what_asking_anew_would_give(steps):
    runner, _ = runner_for()
    for step in steps:
        runner.serve(step)
        runner.status()
        runner.board.pause(0.3)
        assert list(runner.status().vcp) == queries.list_vcp(runner.board)


def in_standby_for_a_while():
    runner, _ = runner_for()
    runner.set_video("off")
    for _ in range(2):
        runner.board.pause(1)
        runner.status()
    return runner


def test_a_change_that_moves_no_pin_and_makes_no_event_shows_within_five_minutes():
    runner = in_standby_for_a_while()
    link_a_panel(runner)
    runner.board.unlink()  # The test plays the linked chip itself.
    host.set_vcp(runner.board, 0xD6, 5)
    runner.board.pause(1)
    assert values(runner)[0xD6] != runner.get_vcp(0xD6).value == 5
    runner.board.pause(299)
    assert values(runner)[0xD6] == 5


def test_it_shows_at_once_if_a_linked_devices_key_may_have_caused_it():
    runner, on_bus = in_standby_for_a_while(), []
    panel = BoardRunner("panel", Board(BoardSpec(chip="m43c505")), Clock.MANUAL)
    runner.join_bus(on_bus)
    panel.join_bus(on_bus)
    host.set_vcp(runner.board, 0xD6, 5)
    panel.press(panel.board.keys[0], 0.001)
    assert values(runner)[0xD6] == 5


async def test_a_watcher_is_told_of_a_change_with_nobody_asking(monitor):
    async with monitor.events() as events, asyncio.timeout(PATIENCE):
        await monitor.status()
        await monitor.transfer(set_vcp(0xD6, 5))
        changes = [await anext(events), await anext(events)]
    assert [(each.kind, each.detail) for each in changes] == [
        ("vcp-set", ""),
        ("status-changed", "power vcp pins"),
    ]
    levels = {pin.label: pin.level for pin in (await monitor.status()).pins}
    assert "heater" in levels
    assert "SDA" not in levels


async def test_features_come_from_the_profile_or_else_from_the_firmware(monitor, client):
    dump = await client.add_device("dump", own_firmware(), clock=Clock.MANUAL)
    await dump.advance(0.5)
    for device in (monitor, dump):
        await device.unplug()
        features = {each.code: each for each in await device.list_features()}
        assert features[0x10] == Feature(0x10, 50, 100)
        assert features[0x60].choices == (0x01, 0x03, 0x0F, 0x11, 0x12)
        assert features[0x04].access is Access.MOMENTARY
        assert features[0xDF].access is Access.READ_ONLY
