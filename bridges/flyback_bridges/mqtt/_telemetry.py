"""Publishes events as they happen, and each device's state and discovery when they change."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgspec

from flyback_bridges.mqtt import Devices
from flyback_bridges.mqtt._connection import Connection
from flyback_bridges.mqtt._discovery import Discovery
from flyback_bridges.mqtt.settings import Settings
from flyback_ddc import vcp
from flyback_ddc.device import Device, Event, EventKind, Status
from flyback_ddc.errors import DeviceError, NotFoundError
from flyback_ddc.profile import Feature

# A host that keeps DDC/CI's pauses sets 20 values a second at most.
_MESSAGES_PER_SECOND = 20
_BURST = 50
# A device that takes longer, as one that waits for a target does, lets the next go ahead.
_FIRST_STATUS_SECONDS = 0.5
# Heartbeats come a little early so that they fall together, which costs far less than one by one.
_HEARTBEAT_GRID_SECONDS = 0.25

# If a Set VCP changes anything, the daemon says so next.
_CHANGE_NOTHING = (EventKind.EDID_READ, EventKind.VCP_SET)
_MAY_FLOOD = (EventKind.RESET, EventKind.DIAGNOSTIC)
# These change while nothing happens to the monitor, so they are no reason to publish its state.
_ALWAYS_CHANGING = frozenset({"seconds", "lag_seconds", "transfers", "failed_transfers"})


class _RateLimit:
    """A token bucket that limits the rate of messages."""

    def __init__(self) -> None:
        self._full_at = 0.0

    @property
    def seconds_to_wait(self) -> float:
        """How long it is until another message may be sent."""
        return max(0, self._full_at - _BURST / _MESSAGES_PER_SECOND - time.monotonic())

    def spend(self) -> None:
        """Count one message."""
        self._full_at = max(self._full_at, time.monotonic()) + 1 / _MESSAGES_PER_SECOND


@dataclass(slots=True)
class _DeviceRecord:
    """What has been published under one device name during this connection."""

    changed: asyncio.Event = field(default_factory=asyncio.Event)
    published: asyncio.Event = field(default_factory=asyncio.Event)
    state_rate: _RateLimit = field(default_factory=_RateLimit)
    incident_rate: _RateLimit = field(default_factory=_RateLimit)
    missed: int = 0
    last_missed_seconds: float = 0
    fingerprint: bytes = b""
    heartbeat_at: float = 0
    device: Device | None = None
    layout: object = None
    """The monitor's name, VCP codes and PWM pins. When they change, its features are read again."""
    known_features: dict[int, Feature] = field(default_factory=dict)


class Telemetry:
    """Keeps the broker up to date with every device."""

    def __init__(self, settings: Settings, devices: Devices, connection: Connection) -> None:
        self._heartbeat_seconds = settings.heartbeat_seconds
        self._retains = settings.retain
        self._devices = devices
        self._connection = connection
        self.discovery = Discovery(settings, connection) if settings.discovery else None
        self._records: dict[str, _DeviceRecord] = {}
        self._left_over: set[str] = set()
        self._first_status_lock = asyncio.Lock()

    def note_retained(self, name: str) -> None:
        """Note that the broker has a retained message for a device that may no longer exist."""
        self._left_over.add(name)

    def check_setting(self, device: Device, code: int, value: int) -> None:
        """Raise InputError if the device's profile is known to rule this value out."""
        record = self._records.get(device.name)
        if record and record.device is device and code in record.known_features:
            record.known_features[code].check(value)

    def republish_all(self) -> None:
        """Publish every state and discovery message again."""
        for record in self._records.values():
            record.layout, record.fingerprint = None, b""
            record.changed.set()

    async def run(self) -> None:
        """Publish events and changes for as long as one connection lasts."""
        self._records = {}
        async with self._devices.events() as events, asyncio.TaskGroup() as self._tasks:
            names, self._left_over = [*self._devices, *self._left_over], set()
            self._tasks.create_task(
                self._publish_online_after([self._mark_changed(name) for name in names])
            )
            async for event in events:
                await self._on_event(event)

    async def _publish_online_after(self, records: list[_DeviceRecord]) -> None:
        """Go online only once the states are fresh, so that none from an earlier run is trusted."""
        for record in records:
            await record.published.wait()
        await self._connection.publish_online()
        while not self._retains:  # Whoever subscribes later must hear it too.
            await asyncio.sleep(self._heartbeat_seconds)
            await self._connection.publish_online()

    async def _on_event(self, event: Event) -> None:
        if event.kind is EventKind.MISSED:
            for name in [*self._devices, *self._records]:
                self._mark_changed(name)
        elif event.kind not in _CHANGE_NOTHING:
            record = self._mark_changed(event.device)
            if event.kind is EventKind.EDID_CHANGED:  # It may have come with another profile.
                record.layout, record.known_features = None, {}
            if event.kind in _MAY_FLOOD:
                if record.incident_rate.seconds_to_wait:
                    record.missed += 1
                    record.last_missed_seconds = event.seconds
                    return
                record.incident_rate.spend()
        if event.kind is not EventKind.STATUS_CHANGED:
            await self._send(event)

    async def _send(self, event: Event) -> None:
        root = self._connection.root
        topic = f"{root}/{event.device}/event" if event.device else f"{root}/event"
        await self._connection.send(topic, _encode_event(event))

    def _mark_changed(self, name: str) -> _DeviceRecord:
        if name not in self._records:
            self._records[name] = _DeviceRecord()
            self._tasks.create_task(self._publish_changes(name, self._records[name]))
        self._records[name].changed.set()
        return self._records[name]

    async def _publish_changes(self, name: str, record: _DeviceRecord) -> None:
        """Publish a device's state after each change. Changes that come meanwhile are merged."""
        exists = True
        while exists or record.changed.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(record.heartbeat_at - time.monotonic()):
                    await record.changed.wait()
            if seconds := record.state_rate.seconds_to_wait:
                await asyncio.sleep(seconds)
            record.changed.clear()
            await self._report_missed_events(name, record)
            try:
                await self._publish(self._devices.find(name), record)
                exists = True
            except NotFoundError:
                await self._remove(name, record)
                exists = False
            record.published.set()
        del self._records[name]

    async def _report_missed_events(self, name: str, record: _DeviceRecord) -> None:
        if count := record.missed:
            record.missed, seconds = 0, record.last_missed_seconds
            await self._send(
                Event(device=name, kind=EventKind.MISSED, seconds=seconds, value=count)
            )

    async def _publish(self, device: Device, record: _DeviceRecord) -> None:
        status = await (device.status() if record.device is device else self._first_status(device))
        await self._update_features(device, status, record)
        state = _state_of(status)
        fingerprint = _fingerprint(state)
        if fingerprint != record.fingerprint or time.monotonic() >= record.heartbeat_at:
            record.fingerprint = fingerprint
            due = time.monotonic() + self._heartbeat_seconds
            record.heartbeat_at = due - due % _HEARTBEAT_GRID_SECONDS
            record.state_rate.spend()
            await self._send_state(device.name, msgspec.json.encode(state))

    async def _first_status(self, device: Device) -> Status:
        """This is a long job, and a thousand at once would hold up every other call."""
        async with self._first_status_lock:
            with suppress(TimeoutError):
                async with asyncio.timeout(_FIRST_STATUS_SECONDS):
                    return await device.status()
        return await device.status()

    async def _update_features(self, device: Device, status: Status, record: _DeviceRecord) -> None:
        codes = [each.code for each in status.vcp]
        layout = (status.monitor, codes, [each.name for each in status.pwm])
        if record.device is device and layout == record.layout:
            return
        record.device, record.layout, record.known_features = device, layout, {}
        try:
            features = await device.list_features()
        except DeviceError:
            features = []
        if status.reference_firmware:
            record.known_features = {each.code: each for each in features}
        if self.discovery:
            await self.discovery.publish(status, features)

    async def _remove(self, name: str, record: _DeviceRecord) -> None:
        record.device, record.fingerprint = None, b""
        if self.discovery:
            await self.discovery.remove(name)
        await self._send_state(name, b"")

    async def _send_state(self, name: str, payload: bytes) -> None:
        await self._connection.send(f"{self._connection.root}/{name}/state", payload, retain=True)


def _state_of(status: Status) -> dict[str, Any]:
    """Return every field of a Status, with its lists of readings as maps for templates to index."""
    state: dict[str, Any] = msgspec.to_builtins(status)
    return state | {
        "vcp": {f"{each.code:02x}": each.value for each in status.vcp},
        "pwm": {each.name: round(each.duty, 4) for each in status.pwm},
        "pins": {each.name: int(each.level) for each in status.pins},
    }


def _fingerprint(state: dict[str, Any]) -> bytes:
    """Return bytes that differ between two states only if the second is worth publishing."""
    significant = {key: value for key, value in state.items() if key not in _ALWAYS_CHANGING}
    significant["bridges"] = [each["state"] for each in state["bridges"]]
    return msgspec.json.encode(significant)


def _encode_event(event: Event) -> bytes:
    name = {} if event.code is None else {"name": vcp.name_of(event.code)}
    return msgspec.json.encode(msgspec.to_builtins(event) | name)
