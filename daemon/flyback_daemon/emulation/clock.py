"""Decides how far a board runs and when, according to its clock mode."""

import time
from collections.abc import Callable

from flyback_chips import Board, Stop
from flyback_ddc.device import Clock
from flyback_ddc.errors import DeviceError

# A board runs in steps, and its events are collected after each. A job that is not urgent runs
# steps for one slice of wall time, and then gives way to other jobs.
SLICE_SECONDS = 0.004
# The virtual nanoseconds in a step. A board that is slow to emulate gets shorter steps, and one
# that catches up may take longer ones, since its events are late in any case.
_USUAL_STEP = 50_000_000
_SHORTEST_STEP = 1_000_000
_LONGEST_STEP = 600_000_000

END_OF_TIME = 1 << 63
"""The virtual nanosecond past which no board runs. It comes after 292 years."""
# A `max` clock covers this in days. It then follows real time, so that it never reaches the end.
MAX_FULL_SPEED_YEARS = 100
_FULL_SPEED_ENDS = MAX_FULL_SPEED_YEARS * 365 * 86_400 * 10**9

# Once a catch-up has waited this long for attached targets, the request goes ahead of the rest.
_TARGET_WAIT_SECONDS = 0.25
# A board makes up for a stall of this many nanoseconds. More, as of a stopped process, is skipped.
MAX_BACKLOG = 10**9
# A tick that is less late than this counts as on time.
ON_TIME_SECONDS = 0.02


def out_of_time_error() -> DeviceError:
    return DeviceError(
        "the device has reached the end of virtual time, which comes after 292 years. Remove it "
        "and add it again, or restart the daemon."
    )


class BoardClock:
    """Moves one board's virtual time, and calls `after_step` each time that the board has run.

    `greatest_age` gives the time of the oldest board that runs in step with this one.
    """

    def __init__(
        self,
        board: Board,
        mode: Clock,
        after_step: Callable[[Stop], None],
        greatest_age: Callable[[], int],
        warn: Callable[[str], None],
    ) -> None:
        self.mode = mode
        self.lag_seconds = 0.0
        """How late the last tick of a realtime clock was."""
        self._board = board
        self._after_step = after_step
        self._greatest_age = greatest_age
        self._warn = warn
        self._has_warned = False
        self._wall_sync = None if mode is Clock.MANUAL else WallClockSync(board.nanoseconds)
        self._step = _USUAL_STEP
        self._target_wait_seconds = 0.0

    def catch_up(self) -> None:
        """Run the board up to the present, so that a request finds it there."""
        if self._wall_sync is None:
            return
        until = self._wall_sync.due(self._board.nanoseconds)
        self._target_wait_seconds = 0.0
        while self._board.nanoseconds < until and self._target_wait_seconds < _TARGET_WAIT_SECONDS:
            if not self._run_slice(until, _LONGEST_STEP):
                break

    def tick(self, interval: float) -> float:
        """Run one slice in the background, and return the seconds until the next is needed.

        That is `interval` if the board has caught up or is paused, and otherwise 0.
        """
        if self.mode is Clock.MAX and self._may_run_at_full_speed():
            return 0 if self._run_slice(END_OF_TIME) else interval
        until = self.begin_tick(interval)
        is_behind = self._run_slice(until, _LONGEST_STEP) and self._board.nanoseconds < until
        return 0 if is_behind else interval

    def begin_tick(self, interval: float) -> int:
        """Note how late this tick is, and return the time that it should bring the board to."""
        assert self._wall_sync
        now = self._board.nanoseconds
        self.lag_seconds = max(0.0, self._wall_sync.lag(now) / 1e9 - interval)
        return self._wall_sync.due(now)

    @property
    def offset_if_on_time(self) -> int | None:
        """The virtual time minus `time.monotonic_ns()`, or None if the last tick was late."""
        assert self._wall_sync
        return self._wall_sync.offset if self.lag_seconds < ON_TIME_SECONDS else None

    @property
    def is_cheap(self) -> bool:
        """Whether the board follows real time, and a whole tick of it takes less than a slice."""
        return self.mode is Clock.REALTIME and self._step == _LONGEST_STEP

    def forget_cost(self) -> None:
        """Measure the board's cost anew, since it has done something else than idle."""
        self._step = min(self._step, _USUAL_STEP)

    def _may_run_at_full_speed(self) -> bool:
        may_run = self._greatest_age() < _FULL_SPEED_ENDS
        if not may_run and not self._has_warned:
            self._warn(
                f"its clock has passed {MAX_FULL_SPEED_YEARS} years, and now follows real time. "
                "For full speed, remove the device and add it again, or restart the daemon."
            )
        self._has_warned = not may_run
        return may_run

    def advance(self, nanoseconds: int) -> int:
        """Run ahead for one slice at most. Return the nanoseconds left, or 0 after a pause."""
        if self._greatest_age() + nanoseconds > END_OF_TIME:
            raise out_of_time_error()
        until = self._board.nanoseconds + nanoseconds
        return until - self._board.nanoseconds if self._run_slice(until) else 0

    def restart(self) -> None:
        """Count the board as being on time, as after a pause or a restored snapshot."""
        if self._wall_sync:
            self._wall_sync.restart(self._board.nanoseconds)

    def keep_lead(self) -> None:
        """If the board has run ahead of the wall clock, let it stay that far ahead."""
        if self._wall_sync:
            self._wall_sync.keep_lead(self._board.nanoseconds)

    def skip_target_wait(self, seconds: float) -> None:
        """Do not make up for a wait for a target, or the board would never catch up with one."""
        self._target_wait_seconds += seconds
        if self._wall_sync:
            self._wall_sync.skip(round(seconds * 1e9))

    def _run_slice(self, until: int, longest_step: int = _USUAL_STEP) -> bool:
        """Run towards `until` for one slice. Return False if the board is paused or out of time."""
        slice_ends = time.monotonic() + SLICE_SECONDS
        while (now := self._board.nanoseconds) < until:
            began = time.thread_time()
            step = min(self._step, longest_step, END_OF_TIME - self._greatest_age())
            if step <= 0:
                return False
            stop = self._board.run_until(min(until, now + step))
            self._after_step(stop)
            self._fit_step(self._board.nanoseconds - now, time.thread_time() - began)
            if stop is Stop.PAUSED:
                return False
            if time.monotonic() >= slice_ends:
                break
        return True

    def _fit_step(self, nanoseconds: int, cpu_seconds: float) -> None:
        """Size the next step to take one slice, given what the last step cost."""
        if nanoseconds >= _SHORTEST_STEP:
            fitting = round(nanoseconds * SLICE_SECONDS / max(cpu_seconds, 1e-9))
            self._step = min(max(fitting, _SHORTEST_STEP), _LONGEST_STEP)


class WallClockSync:
    """The offset between a board's virtual time and the wall clock. Times are in nanoseconds."""

    def __init__(self, virtual: int, wall: Callable[[], int] = time.monotonic_ns) -> None:
        self._wall = wall
        self.offset = virtual - wall()

    def restart(self, virtual: int) -> None:
        """Count a board at that time as neither behind nor ahead."""
        self.offset = virtual - self._wall()

    def lag(self, virtual: int) -> int:
        """How far a board at that time is behind the wall clock."""
        return max(0, self._wall() + self.offset - virtual)

    def due(self, virtual: int) -> int:
        """The time that a board at `virtual` should catch up to."""
        lag = self.lag(virtual)
        self.skip(max(0, lag - MAX_BACKLOG))
        return virtual + min(lag, MAX_BACKLOG)

    def skip(self, wall: int) -> None:
        """Leave that much wall time out of the count."""
        self.offset -= wall

    def keep_lead(self, virtual: int) -> None:
        """Keep a board that ran ahead that far ahead, so a host's next pause counts in full."""
        self.offset = max(self.offset, virtual - self._wall())
