"""The daemon as a process: its signals, its log of starting and reloading, and systemd."""

import asyncio
import logging
import os
import shlex
import shutil
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flyback_daemon import limits
from flyback_daemon.config import Config
from flyback_daemon.daemon import Daemon
from flyback_daemon.system import garbage, loop, memory, systemd
from flyback_ddc import edid
from flyback_ddc.device import Device
from flyback_ddc.errors import DeviceError, FlybackError, NotFoundError
from flyback_proto.address import SYSTEM_SOCKET, UnixAddress, user_socket

_STDERR = 2

_PANEL_CHIP = "m43c505"

_log = logging.getLogger(__name__)


def serve(config: Config, read_again: Callable[[], Config]) -> None:
    """Run until SIGINT or SIGTERM. SIGHUP applies what `read_again` gives."""
    memory.share_one_heap()
    garbage.keep_collections_short()
    limits.allow_enough_open_files()
    loop.run(_serve(config, read_again))


async def _serve(config: Config, read_again: Callable[[], Config]) -> None:
    stop = loop.stop_signal()
    reload = _reload_signal(stop)
    async with Daemon(config) as daemon, asyncio.TaskGroup() as tasks:
        await _log_start(daemon, config)
        systemd.notify("READY=1", "STATUS=Serving")
        background = [
            tasks.create_task(systemd.feed_watchdog(daemon.devices.is_healthy)),
            tasks.create_task(_keep_reloading(reload, daemon, read_again)),
        ]
        await stop.wait()
        _log.info("stopping")
        systemd.notify("STOPPING=1", "STATUS=Stopping")
        for task in background:
            task.cancel()


def _reload_signal(stop: asyncio.Event) -> asyncio.Event:
    """An event that SIGHUP sets. If the signal means that the terminal closed, it sets `stop`."""
    reload, had_terminal = asyncio.Event(), os.isatty(_STDERR)

    def hang_up() -> None:
        (stop if had_terminal and not os.isatty(_STDERR) else reload).set()

    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hang_up)
    # The command holds the signal back while it loads, and one that came meanwhile arrives now.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])
    return reload


async def _keep_reloading(
    wanted: asyncio.Event, daemon: Daemon, read_again: Callable[[], Config]
) -> None:
    while await wanted.wait():
        wanted.clear()
        systemd.notify("RELOADING=1")
        try:
            config = await asyncio.to_thread(read_again)
        except FlybackError as error:
            _log.error("not reloaded, so the old config stays: %s", error)
            systemd.notify("READY=1", f"STATUS=Serving the old config: {error}")
            continue
        try:
            await _reload(daemon, config)
        except FlybackError as error:
            _log.error("reloaded only in part: %s", error)
            systemd.notify("READY=1", f"STATUS=Serving a part of the config: {error}")
        else:
            systemd.notify("READY=1", "STATUS=Serving")


async def _reload(daemon: Daemon, config: Config) -> None:
    before = dict(daemon.devices)
    for key in await daemon.reload(config):
        _log.warning("%s has changed, which takes effect only when the daemon is restarted", key)
    after = daemon.devices
    changes = {
        "added": [name for name in after if name not in before],
        "restarted": [name for name in before if after.get(name) not in (None, before[name])],
        "removed": [name for name in before if name not in after],
    }
    summary = [f"{verb} {', '.join(names)}" for verb, names in changes.items() if names]
    _log.info("reloaded: %s", "; ".join(summary) or "no device has changed")


async def _log_start(daemon: Daemon, config: Config) -> None:
    for device in list(daemon.devices.values()):
        with suppress(NotFoundError):  # A client has removed it already.
            _log.info("%s: %s", device.name, await _describe(device))
    if config.state_dir:
        _log.info("keeping state in %s", config.state_dir)
    for address in daemon.addresses:
        access = "" if isinstance(address, UnixAddress) else f" ({config.access})"
        _log.info("listening on %s%s", address, access)
    if daemon.web_url:
        _log.info("front panel: %s", daemon.web_url)
    if not systemd.is_watching():
        for command in await _commands_to_try(daemon):
            _log.info("try: %s", command)


async def _describe(device: Device) -> str:
    if not (info := await device.info()).plugged:
        return "unplugged"
    try:
        data = await device.get_edid()
    except DeviceError:
        if info.chip == _PANEL_CHIP:
            bus = f", on the DDC bus of {info.link}" if info.link else ""
            return f"an LCD panel{bus} ({info.chip}, {info.clock} clock)"
        return "no EDID answers at 0x50"
    return (
        f"{edid.identity(data)}, from {len(data)} bytes of EDID read over the virtual wire "
        f"({info.chip}, video {info.video}, {info.clock} clock)"
    )


async def _commands_to_try(daemon: Daemon) -> list[str]:
    if not daemon.addresses:
        return []
    name = next(iter(daemon.devices), None)
    commands = ["add monitor"]
    with suppress(NotFoundError):  # A client has removed it already.
        if name:
            commands = await _commands_for(daemon.devices[name])
    address = daemon.addresses[0]
    is_default = address in (UnixAddress(user_socket()), UnixAddress(SYSTEM_SOCKET))
    prefix = "" if is_default else f"FLYBACK_TARGET={shlex.quote(str(address))} "
    return [f"{prefix}{_program()} {command}" for command in commands]


async def _commands_for(device: Device) -> list[str]:
    name = device.name
    if (await device.info()).chip == _PANEL_CHIP:
        return [f"lcd {name}", f"watch {name}"]
    try:
        await device.get_vcp("brightness")
    except FlybackError:
        return [f"status {name}", "exec -- ddcutil detect"]
    return [f"status {name}", f"vcp set {name} brightness 37", "exec -- ddcutil detect"]


def _program() -> str:
    """How to call `flyback`. After `make run`, its virtual environment is not on the PATH."""
    started_as = Path(sys.argv[0])
    if started_as.name != "flyback" or shutil.which("flyback"):
        return "flyback"
    return shlex.quote(str(started_as))
