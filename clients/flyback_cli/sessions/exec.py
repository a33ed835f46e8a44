"""What `flyback exec` keeps running around its command: a daemon or a client, and the buses."""

import logging
import os
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from flyback_bridges import preload
from flyback_cli.display.terminal import print_warning
from flyback_cli.sessions.child_process import ChildProcess
from flyback_daemon.system.loop import run
from flyback_ddc.device import BoardSpec, Device
from flyback_ddc.errors import FlybackError, InputError, NotFoundError, unknown_name
from flyback_proto.address import UnixAddress, find_daemon, parse_address

_MAX_SOCKET_PATH_BYTES = 107
_FILE_VARIABLES = ("FLYBACK_CA_FILE", "FLYBACK_CERT_FILE", "FLYBACK_KEY_FILE", "FLYBACK_TOKEN_FILE")

_DaemonAndDevices = tuple[str, Mapping[str, Device]]
"""A daemon's address, and its devices by name."""


def run_on_buses(
    command: Sequence[str],
    board: BoardSpec | None,
    target: str | None,
    names: Sequence[str],
    first_bus: int | None,
    around_command: Callable[[str], AbstractAsyncContextManager[object]] = nullcontext,
    *,
    skip_sleeps: bool = False,
) -> int:
    """Run a command that sees devices as /dev/i2c-N, and return its exit status.

    `around_command` takes the daemon's address, and gives a context that is open while the command
    runs.
    """
    if board and target:
        raise InputError(
            "board options start a private daemon, so they cannot go with --target. "
            "Leave one out, or make the device first with `flyback add`."
        )
    child = ChildProcess(command)
    private = board is not None or not _daemon_is_expected(target)
    daemon = _private_daemon(board or BoardSpec()) if private else _running_daemon(target)
    bus = preload.first_free_bus() if first_bus is None else first_bus

    async def session() -> int:
        async with (
            daemon as (address, devices),
            preload.serve_buses(
                _choose(devices, names), bus, skip_sleeps=skip_sleeps
            ) as environment,
            around_command(address),
        ):
            if not preload.can_discover():
                print_warning(
                    "umockdev is not installed, so programs that search with libudev will not find "
                    f"/dev/i2c-{bus}. Install it, or give them the number: `ddcutil --bus {bus}`."
                )
            with _absolute_address(address) as absolute:
                variables = _absolute_credentials() | {"FLYBACK_TARGET": absolute}
                return await child.run(environment | variables)

    return run(session())


@contextmanager
def _absolute_address(address: str) -> Iterator[str]:
    """Yield the daemon's address in a form that still holds after the command changes directory."""
    parsed = parse_address(address)
    if not isinstance(parsed, UnixAddress):
        yield address
    elif len(bytes(path := parsed.path.absolute())) <= _MAX_SOCKET_PATH_BYTES:
        yield str(UnixAddress(path))
    else:
        with preload.socket_directory("flyback-exec-") as directory:
            link = Path(directory, "flyback.sock")
            link.symlink_to(path)
            yield str(UnixAddress(link))


def _absolute_credentials() -> dict[str, str]:
    """Return the variables that name TLS and token files, with absolute paths."""
    return {
        variable: str(Path(os.path.expanduser(path)).absolute())  # noqa: PTH111 (it never raises)
        for variable in _FILE_VARIABLES
        if (path := os.environ.get(variable))
    }


def _daemon_is_expected(target: str | None) -> bool:
    if target or os.environ.get("FLYBACK_TARGET"):
        return True
    default = find_daemon()
    return isinstance(default, UnixAddress) and default.is_served()


@asynccontextmanager
async def _private_daemon(board: BoardSpec) -> AsyncIterator[_DaemonAndDevices]:
    from flyback_daemon.config import single_device_config
    from flyback_daemon.daemon import Daemon

    logging.basicConfig(level=logging.WARNING, format="flyback: %(message)s")
    with preload.socket_directory("flyback-exec-") as directory:
        address = f"unix:{directory}/flyback.sock"
        async with Daemon(replace(single_device_config(board), listen=(address,))) as daemon:
            yield address, daemon.devices


@asynccontextmanager
async def _running_daemon(target: str | None) -> AsyncIterator[_DaemonAndDevices]:
    from flyback.aio import connect

    async with connect(target) as client:
        names = [info.name for info in await client.devices()]
        yield client.target, {name: client.device(name) for name in names}


def _choose(devices: Mapping[str, Device], names: Sequence[str]) -> list[Device]:
    if not devices:
        raise FlybackError("the daemon has no devices. Make one with `flyback add NAME`.")
    for name in names:
        if name not in devices:
            raise NotFoundError(unknown_name("device", name, devices))
    return [devices[name] for name in names or devices]
