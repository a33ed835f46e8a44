"""A daemon in the test's own process, and ways to wait for its bridges."""

import os
import subprocess
from contextlib import asynccontextmanager, contextmanager
from types import SimpleNamespace

import pytest

from flyback import BoardSpec, Clock
from flyback_bridges.bridge import BridgeError, Report
from flyback_bridges.kinds import parse_bridge
from flyback_daemon.config import Config, DeviceConfig
from flyback_daemon.daemon import Daemon
from support.daemon import FLYBACK, PATIENCE, eventually, socket_folder


@asynccontextmanager
async def bridged_device(*tables, clock=Clock.MANUAL, **board):
    """A device named "desk", with a bridge for each config table."""
    device = DeviceConfig(BoardSpec(**board), clock, tuple(map(parse_bridge, tables)))
    async with Daemon(Config(listen=(), devices={"desk": device})) as daemon:
        yield daemon.devices["desk"]


async def bridge_in_state(device, state, text="", index=0):
    """The bridge's status, once it is in that state with `text` in its detail."""
    seen = None

    async def look():
        nonlocal seen
        seen = (await device.status()).bridges[index]
        return seen.state == state and text in seen.detail

    try:
        await eventually(look)
    except TimeoutError:
        raise AssertionError(f"the bridge stayed at {seen}") from None
    return seen


async def failure_of(table, device):
    """What one attempt to run a bridge fails with."""
    bridge = parse_bridge(table)
    with pytest.raises(BridgeError) as raised:
        await bridge.module.run(bridge.settings, device, Report(device.name, bridge.kind))
    return str(raised.value)


@contextmanager
def running_bridge(daemon, *words, prefix=()):
    """`flyback bridge WORDS` for a RunningDaemon. SIGTERM reaches it through a `flyback exec`."""
    command = [*map(str, prefix), FLYBACK, "bridge", *map(str, words)]
    environment = os.environ | {"FLYBACK_TARGET": daemon.target}
    with socket_folder() as folder:
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            yield SimpleNamespace(process=process, log=(folder / "log").read_text)
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
