"""An idle device keeps time in a batch as it does by ticks of its own."""

from types import SimpleNamespace

import pytest

from flyback import Clock
from flyback_chips import Board
from flyback_daemon.emulation import batch, clock
from flyback_daemon.emulation.runner import BoardRunner

INTERVAL = 0.5


class IdleDevice:
    """It has run for one second, and its wall clock moves only by `tick_after`."""

    def __init__(self):
        self.wall = 0
        self.runner = BoardRunner("desk", Board(), Clock.REALTIME)
        self.runner.clock._wall_sync = clock.WallClockSync(0, lambda: self.wall)
        for _ in range(2):
            self.wall += 500_000_000
            self.runner.clock.catch_up()
        assert self.runner.check_idle()

    def tick_after(self, seconds):
        self.wall += round(seconds * 1e9)
        assert batch.tick_together([self.runner], INTERVAL) == [True]
        return self.runner.board.seconds, self.runner.clock.lag_seconds


@pytest.fixture
def device(monkeypatch):
    for module in (batch, clock):
        monkeypatch.setattr(module, "SLICE_SECONDS", 60)  # No board is slow, however busy we are.
    device = IdleDevice()
    monkeypatch.setattr(batch, "time", SimpleNamespace(monotonic_ns=lambda: device.wall))
    return device


def about(seconds, lag):
    return pytest.approx((seconds, lag), abs=1e-4)


def test_a_late_tick_is_made_up_for_and_shows_as_lag_until_the_next(device):
    assert device.tick_after(0.5) == about(1.5, 0)
    assert device.tick_after(0.8) == about(2.3, 0.3)
    assert device.tick_after(0.5) == about(2.8, 0)
    assert device.tick_after(0.5) == about(3.3, 0)


def test_only_one_second_of_a_long_stall_is_made_up_for(device):
    assert device.tick_after(10) == about(2, 9.5)
    assert device.tick_after(0.5) == about(2.5, 0)
    assert device.tick_after(0.5) == about(3, 0)


def test_a_device_that_a_request_has_run_ahead_stays_that_far_ahead(device):
    device.runner.serve(lambda runner: runner.board.pause(0.2))
    assert device.runner.check_idle()
    assert device.tick_after(0.5) == about(1.7, 0)
