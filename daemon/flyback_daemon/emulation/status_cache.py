"""Keeps the part of a device's status that takes queries, and asks again only when it must.

There are three reasons to ask the firmware again:

- The answers were invalidated, by something known to change them, such as a Set VCP.
- There was a hint, such as a pin that moved. Hints that lead to nothing, like those of a blinking
  LED, are followed less and less often.
- The answers have reached their greatest age. The reference firmware changes nothing of its own
  accord, so with it they age only after an input, or while the board is linked.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

from flyback_chips import Board
from flyback_daemon.emulation import queries
from flyback_daemon.emulation.clock import END_OF_TIME
from flyback_ddc import host, vcp
from flyback_ddc.device import Event, EventKind, Pin
from flyback_ddc.device.lcd import Lcd
from flyback_ddc.host import Timing
from flyback_ddc.profile import Access
from flyback_ddc.vcp import VcpValue

# These are virtual nanoseconds.
_COMMAND_PAUSE = round(host.COMMAND_PAUSE * 1e9)
_SHORTEST_WAIT = 10_000_000
_WAIT_AFTER_CHANGE = 250_000_000
_LONGEST_HINT_BACKOFF = 10 * 10**9
_GREATEST_AGE = 300 * 10**9

_HARMLESS_EVENTS = (
    EventKind.CREATED,
    EventKind.EDID_READ,
    EventKind.DIAGNOSTIC,
    EventKind.STATUS_CHANGED,
)


@dataclass(frozen=True, slots=True)
class CachedStatus:
    """The fields of Status that come from a fork of the board."""

    monitor: str | None = None
    power: str | None = None
    sync: Timing | None = None
    vcp: tuple[VcpValue, ...] = ()
    pwm: tuple[Pin, ...] = ()
    pins: tuple[Pin, ...] = ()
    lcd: Lcd | None = None

    def as_fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


class StatusCache:
    """The cache for one board. `on_change` gets the names of the fields that have changed."""

    def __init__(
        self,
        board: Board,
        make_fork: Callable[[], Board],
        on_change: Callable[[str], None],
        is_linked: Callable[[], bool],
    ) -> None:
        self._board = board
        self._make_fork = make_fork
        self._on_change = on_change
        self._is_linked = is_linked
        self._cached: CachedStatus | None = None
        # A fork runs ahead, so the board can match its fingerprint only from that time on.
        self._fingerprint = self._fingerprint_valid_from = 0
        self._invalid_codes: set[int] = set()
        self._command_done_at = 0
        self._invalidated_at = self._refreshed_at = self._expires_at = 0
        self._had_hint = self._had_input = False
        self._hint_backoff = 0

    def on_event(self, event: Event) -> None:
        if event.kind is EventKind.VCP_SET:
            self.invalidate(event.code)
        elif event.kind is EventKind.RESET and event.detail != "external":
            self._take_hint()
        elif event.kind not in _HARMLESS_EVENTS:
            self._invalidate_all()

    def invalidate(self, code: int | None = None) -> None:
        """Note a write to the monitor: a Set VCP of that code, or with no code, anything else."""
        self._command_done_at = self._board.nanoseconds + _COMMAND_PAUSE
        features = self._board.profile.features if self._board.profile else ()
        if code is not None and any(
            each.code == code and each.access is not Access.MOMENTARY for each in features
        ):
            self._invalid_codes.add(code)
            self.limit_age()
        else:
            self._invalidate_all()

    def limit_age(self) -> None:
        """Let the answers expire in time, since something may now change them unseen."""
        # The age is random, so that devices which started together do not expire together.
        age = round(_GREATEST_AGE * random.uniform(0.5, 1))
        self._expires_at = min(self._expires_at, self._board.nanoseconds + age)

    def _invalidate_all(self) -> None:
        self._had_input = True
        self._invalidated_at = self._expires_at = self._board.nanoseconds

    def _take_hint(self) -> None:
        self._had_hint = True
        self._expires_at = min(self._expires_at, self._refreshed_at + self._hint_backoff)

    @property
    def is_stale(self) -> bool:
        """Whether what `get` last returned may no longer hold."""
        return self._cached is not None and (
            bool(self._invalid_codes)
            or self._board.nanoseconds >= self._expires_at
            or self._fingerprint_differs()
            or self._board.lcd(settled=False) != self._cached.lcd
        )

    @property
    def fresh_until(self) -> int:
        """The virtual time before which only an event or a new fingerprint can make it stale."""
        if self._cached is None:
            return END_OF_TIME
        is_settled = self._board.nanoseconds >= self._fingerprint_valid_from
        # The fingerprint leaves out the LCD.
        return self._expires_at if is_settled and not (self._cached.lcd or self.is_stale) else 0

    def _fingerprint_differs(self) -> bool:
        is_valid = self._board.nanoseconds >= self._fingerprint_valid_from
        return is_valid and self._board.fingerprint() != self._fingerprint

    def get(self) -> CachedStatus:
        """Return the fields, after bringing any stale ones up to date."""
        old = self._cached
        if old and not self.is_stale:
            return old
        # After a Set VCP, it is no surprise that the outputs have moved.
        if old and not self._invalid_codes and self._fingerprint_differs():
            self._take_hint()
        fork = self._make_fork()
        if fork.nanoseconds < self._command_done_at:
            fork.run_until(self._command_done_at)
        self._fingerprint, self._fingerprint_valid_from = fork.fingerprint(), fork.nanoseconds
        new = replace(
            old or CachedStatus(),
            pwm=tuple(fork.pwm()),
            pins=tuple(fork.steady_pins()),
            lcd=self._board.lcd(),
        )
        self._cached = new = self._ask_firmware(queries.make_reachable(fork), new)
        if old and (changed := _changed_fields(old, new)):
            self._on_change(" ".join(changed))
        return new

    def _ask_firmware(self, board: Board, old: CachedStatus) -> CachedStatus:
        """Ask for everything if the answers have expired, and otherwise for the invalid codes."""
        codes, self._invalid_codes = self._invalid_codes, set()
        if self._board.nanoseconds >= self._expires_at:
            new = replace(
                old,
                monitor=queries.answer_or_none(queries.read_monitor_name, board.fork()),
                sync=queries.answer_or_none(host.read_timing, board.fork()),
                vcp=tuple(queries.answer_or_none(queries.list_vcp, board) or ()),
            )
            self._set_expiry(has_changed=self._cached is not None and new != old)
        else:
            values = (_ask_again(board, each) if each.code in codes else each for each in old.vcp)
            new = replace(old, vcp=tuple(values))
        power = next((each.value for each in new.vcp if each.code == vcp.POWER_MODE), 0)
        return replace(new, power=vcp.POWER_MODES.get(power))

    def _set_expiry(self, has_changed: bool) -> None:
        """Choose when to ask for everything again, should nothing call for it sooner."""
        now = self._refreshed_at = self._board.nanoseconds
        if has_changed:
            self._hint_backoff = 0
        elif self._had_hint:
            doubled = max(2 * self._hint_backoff, _SHORTEST_WAIT)
            self._hint_backoff = min(doubled, _LONGEST_HINT_BACKOFF)
        self._expires_at = END_OF_TIME
        if not self._board.profile:
            # Nobody knows how long other firmware takes to start, or to notice something.
            self._expires_at = now + max(2 * (now - self._invalidated_at), _SHORTEST_WAIT)
        elif has_changed:
            self._expires_at = now + _WAIT_AFTER_CHANGE
        if self._had_hint or self._had_input or self._is_linked() or not self._board.profile:
            self.limit_age()
        self._had_hint = self._had_input = False


def _ask_again(board: Board, old: VcpValue) -> VcpValue:
    return queries.answer_or_none(lambda fork: queries.get_vcp(fork, old.code), board.fork()) or old


def _changed_fields(old: CachedStatus, new: CachedStatus) -> list[str]:
    def comparable(status: CachedStatus) -> dict[str, object]:
        """Leave out the level of each PWM output, which changes all the time."""
        pwm = [(each.name, each.duty, each.hz) for each in status.pwm]
        return status.as_fields() | {"pwm": pwm}

    before = comparable(old)
    return [name for name, value in comparable(new).items() if value != before[name]]
