"""The daemon: the configured devices, and the gRPC server in front of them."""

from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self

from flyback_daemon.config import Config
from flyback_daemon.config.access import listening_address
from flyback_daemon.devices.registry import DeviceRegistry
from flyback_daemon.rpc.server import start_server
from flyback_daemon.rpc.service import Service
from flyback_daemon.state.store import Store
from flyback_ddc.device import DaemonStatus, Health
from flyback_proto.address import Address, TcpAddress, UnixAddress, user_socket

_FIXED_AT_START = {
    "listen": "server.listen",
    "socket_group": "server.socket_group",
    "state_dir": "server.state_dir",
    "access": "[access]",
    "web": "[web]",
}


class Daemon:
    """The store, the devices, their servers, MQTT and the web page. It runs inside `async with`."""

    devices: DeviceRegistry
    addresses: tuple[Address, ...]
    """The addresses as they were bound, so port 0 has become a real port."""
    web_url: str | None = None
    """The URL of the front panel, if it is served."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._mqtt_health: Callable[[], Health] | None = None

    async def __aenter__(self) -> Self:
        named = self._config.listen
        texts = (f"unix:{user_socket()}",) if named is None else named
        wanted = dict.fromkeys(listening_address(t, self._config.access) for t in texts)
        async with AsyncExitStack() as stack:
            self._store = store = Store()
            stack.push_async_callback(store.close)
            if self._config.state_dir:
                await store.open(self._config.state_dir)
            self.devices = DeviceRegistry(store)
            stack.push_async_callback(self.devices.close)
            await self.devices.configure(self._config.devices)
            service = Service(self.devices, self.status)
            self.addresses = tuple(
                [await start_server(each, self._config, service, stack) for each in wanted]
            )
            self._name = _lasting_name(wanted, self._config.state_dir) or _joined(self.addresses)
            self._web = await stack.enter_async_context(AsyncExitStack())
            await self._start_web()
            self._mqtt = await stack.enter_async_context(AsyncExitStack())
            await self._start_mqtt()
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, error_type: object, *_: object) -> None:
        """Stop everything, and raise StorageError if some state could not be stored."""
        await self._web.aclose()
        await self._mqtt.aclose()
        await self.devices.close()
        await self._stack.aclose()
        if error_type is None:
            self._store.check_all_saved()

    def status(self) -> DaemonStatus:
        return DaemonStatus(
            devices=len(self.devices),
            paused=tuple(name for name, each in self.devices.items() if each.last_info().paused),
            storage=self._store.health(),
            mqtt=self._mqtt_health() if self._mqtt_health else None,
        )

    async def reload(self, config: Config) -> list[str]:
        """Apply what can change while it runs. Return the keys that differ and cannot."""
        await self.devices.configure(config.devices)
        if config.mqtt != self._config.mqtt:
            await self._mqtt.aclose()
            self._config = replace(self._config, mqtt=config.mqtt)
            await self._start_mqtt()
        return [
            key
            for name, key in _FIXED_AT_START.items()
            if getattr(config, name) != getattr(self._config, name)
        ]

    async def _start_web(self) -> None:
        if self._config.web:
            from flyback_bridges.web.bridge import run_in_background  # It is slow to load.

            bridge = run_in_background(self._config.web, self.devices, self.status)
            self.web_url = await self._web.enter_async_context(bridge)

    async def _start_mqtt(self) -> None:
        self._mqtt_health = None
        if self._config.mqtt:
            from flyback_bridges.mqtt.bridge import run_in_background  # It is slow to load.

            bridge = run_in_background(self._config.mqtt, self.devices, self._name)
            self._mqtt_health = await self._mqtt.enter_async_context(bridge)


def _lasting_name(addresses: Iterable[Address], state_dir: Path | None) -> str:
    """A name made of what only this daemon can hold, and holds again after a restart, if anything.

    Port 0 becomes another port at each start, so it does not count.
    """
    fixed = [each for each in addresses if not isinstance(each, TcpAddress) or each.port]
    return _joined(fixed) or (str(state_dir.absolute()) if state_dir else "")


def _joined(addresses: Iterable[Address]) -> str:
    whole = (UnixAddress(a.path.absolute()) if isinstance(a, UnixAddress) else a for a in addresses)
    return " ".join(sorted(map(str, whole)))
