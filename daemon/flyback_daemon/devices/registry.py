"""Adds, finds and removes the devices of a daemon."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar
from weakref import WeakValueDictionary

from flyback_daemon import limits
from flyback_daemon.config import DeviceConfig, check_device_name, check_link
from flyback_daemon.devices.bus import SharedBus
from flyback_daemon.devices.device import LocalDevice
from flyback_daemon.devices.events import EventHub
from flyback_daemon.devices.ticker import Ticker
from flyback_daemon.emulation.runner import BoardRunner
from flyback_daemon.state.changes import Baseline
from flyback_daemon.state.plan import Plan, plan_added, plan_for, record_of_removal
from flyback_daemon.state.record import Record
from flyback_daemon.state.saver import StateSaver, run_to_completion
from flyback_daemon.state.store import Store
from flyback_daemon.system import garbage
from flyback_daemon.workers.pool import WorkerPool, stopping_error
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.device import Event
from flyback_ddc.errors import (
    AlreadyExistsError,
    DeviceError,
    InputError,
    LimitError,
    NotFoundError,
    unknown_name,
)
from flyback_ddc.stream import Stream
from flyback_proto.files import prefix_errors

_ResultT = TypeVar("_ResultT")
_log = logging.getLogger(__name__)


class DeviceRegistry(Mapping[str, LocalDevice]):
    """The running devices, by name. It owns the workers, ticker and event hub that they share."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = asyncio.Lock()
        self._configured: Mapping[str, DeviceConfig] = {}
        self._running: dict[str, DeviceConfig] = {}
        self._pool = WorkerPool()
        self._hub = EventHub()
        self._ticker = Ticker(self._pool)
        self._by_name: dict[str, LocalDevice] = {}
        # The key is the name of the device that owns the bus, which may go and come back.
        self._buses: WeakValueDictionary[str, SharedBus] = WeakValueDictionary()

    def __getitem__(self, name: str) -> LocalDevice:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def find(self, name: str) -> LocalDevice:
        if name not in self._by_name:
            remedy = "`flyback devices` lists them, and `flyback add` makes one."
            raise NotFoundError(unknown_name("device", name, self._by_name, remedy))
        return self._by_name[name]

    async def add(self, name: str, config: DeviceConfig) -> LocalDevice:
        check_device_name(name)
        return await self._exclusively(lambda: self._add(name, config))

    async def remove(self, name: str) -> None:
        await self._exclusively(lambda: self._remove(name))

    async def configure(self, configs: Mapping[str, DeviceConfig]) -> None:
        """Run the config's devices, except where a change made at run time takes precedence."""
        await self._exclusively(lambda: self._configure(configs))

    async def _exclusively(self, change: Callable[[], Awaitable[_ResultT]]) -> _ResultT:
        """Make one change to the set of devices at a time, and never leave it half made.

        Every device shares the lock, so nothing under it may wait for a turn or a debugger.
        """

        async def with_lock() -> _ResultT:
            async with self._lock:
                self._pool.check_open()
                return await change()

        return await run_to_completion(with_lock())

    async def _add(self, name: str, config: DeviceConfig) -> LocalDevice:
        if name in self._by_name:
            raise AlreadyExistsError(
                f"there is already a device {name!r}. Choose another name, or remove it with "
                f"`flyback rm {name}`."
            )
        if len(self) >= limits.MAX_DEVICES:
            raise LimitError(
                f"the daemon has {len(self)} devices, which is its limit. Remove one with "
                "`flyback rm`, or start another daemon."
            )
        if config.link is not None:
            check_link(config, self._running[self.find(config.link).name])
        plan = plan_added(config, self._configured.get(name))
        return await self._start(name, plan, self._store.save)

    async def _remove(self, name: str) -> None:
        await self.find(name).saver.save_removal(record_of_removal(self._configured.get(name)))
        await self._stop(name)

    async def _configure(self, configs: Mapping[str, DeviceConfig]) -> None:
        self._configured = configs
        for name in [*self._by_name]:
            saver = self[name].saver
            plan = plan_for(configs.get(name), saver.record)
            if plan.config == self._running[name]:
                await saver.set_record(plan.record)
            else:
                await self._stop(name)
        for name in dict.fromkeys([*configs, *self._store.records]):
            if name not in self._by_name:
                with prefix_errors(f"device {name}"):
                    await self._start_from_record(name)

    async def _start_from_record(self, name: str) -> None:
        plan = plan_for(self._configured.get(name), self._store.records.get(name, Record()))
        if plan.config is None:
            self._log_absence(name, plan.record)
            await self._store.save_or_defer(name, plan.record)
            return
        try:
            await self._start(name, plan, self._store.save_or_defer)
        except (InputError, DeviceError) as error:
            if name not in self._store.records:
                raise
            await self._store.set_aside(name, f"cannot be applied ({error})")
            await self._start_from_record(name)

    def _log_absence(self, name: str, record: Record) -> None:
        """Say why there is a record of a device that does not run, and how to be rid of it."""
        path = self._store.file_of(name)
        if record.removed:
            _log.warning(
                "%s: it is in the config, but does not run, since it was removed. To bring it "
                "back, change one of its keys, or %s.",
                name,
                f"stop the daemon and delete {path}" if path else "restart the daemon",
            )
        elif path and not record.is_blank:
            _log.info(
                "%(name)s: it has left the config, but its settings are kept in %(path)s. To drop "
                "them, run `flyback add %(name)s` and then `flyback rm %(name)s`.",
                {"name": name, "path": path},
            )

    async def _start(
        self, name: str, plan: Plan, save: Callable[[str, Record], Awaitable[None]]
    ) -> LocalDevice:
        config = plan.config
        assert config
        bus = self._buses.setdefault(config.link or name, SharedBus())
        queue = SerialQueue(self._pool, bus)
        clock = self[config.link].clock if config.link and config.link in self else config.clock

        def build() -> tuple[BoardRunner, Baseline, Record]:
            board, baseline = plan.build_board(name), Baseline(config.board)
            record = replace(plan.record, changes=baseline.changes_in(board))
            board.boot()
            return BoardRunner(name, board, clock, self._hub, config.link), baseline, record

        # It is not on the bus yet, so it need not wait for the devices that are.
        runner, baseline, record = await SerialQueue(self._pool).run(build)
        await save(name, record)
        saver = StateSaver(self._store, record, baseline, runner, queue)
        self._running[name] = config
        self._by_name[name] = LocalDevice(
            runner, queue, bus, self._hub, self._ticker, saver, config.bridges
        )
        # A device that is linked to this one must run on the same clock.
        for other, running in [*self._running.items()]:
            if running.link == name and config.link is None and self[other].clock is not clock:
                await self._stop(other)
                await self._start_from_record(other)
        return self._by_name[name]

    async def _stop(self, name: str) -> None:
        await self[name].close()
        await self[name].saver.close()
        garbage.include_everything_until_freed(self[name])
        del self._by_name[name], self._running[name]

    async def is_healthy(self) -> bool:
        """Whether the workers and all clocks still run. This does not return while one is stuck."""
        await SerialQueue(self._pool).run(lambda: None, urgent=False)
        return all([await device.is_healthy() for device in [*self.values()]])

    def events(self) -> Stream[Event]:
        return Stream(self._hub.watch(None, self._pool.check_open))

    async def close(self) -> None:
        """Stop every device, and end each open call and stream with DaemonUnavailableError."""
        async with self._lock:
            await asyncio.gather(*(device.disconnect(stopping_error) for device in self.values()))
            await asyncio.to_thread(self._pool.close)
            self._hub.close()
            await asyncio.gather(*(device.saver.close() for device in self.values()))
