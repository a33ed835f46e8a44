"""flyback bridge: runs bridges to this machine's hardware, outside the daemon."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flyback_cli import options
from flyback_cli.display.terminal import print_error
from flyback_ddc.errors import FlybackError, InputError
from flyback_ddc.formats.text import parse_toml

if TYPE_CHECKING:
    from flyback_bridges.kinds import BridgeConfig

_Bridges = Mapping[str, Sequence["BridgeConfig"]]

app = typer.Typer()


@app.command()
def bridge(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DEVICE KIND [KEY=VALUE]...]",
            help="A device, a kind of bridge, and its settings as they would be in a config.",
        ),
    ] = None,
    config_file: Annotated[
        Path | None,
        typer.Option(
            "--config",
            metavar="FILE",
            readable=False,
            help="Run all the bridges that this config lists.",
        ),
    ] = None,
    release: Annotated[
        bool,
        typer.Option(
            "--release",
            help="Do not run the bridges; only free the hardware that a crash left in use.",
        ),
    ] = False,
    target: options.Target = None,
) -> None:
    """Connect a device to this machine's hardware.

    A bridge lets a real computer or real parts talk to an emulated device, whose daemon may be on
    another machine. `flyback doctor` lists the kinds of bridge. The command runs until it is
    interrupted. If the daemon or the hardware is missing, it waits and tries again.

    \b
    Example:
      flyback bridge monitor slave-eeprom bus=1
    """
    from flyback_daemon.config.loader import load_bridges
    from flyback_daemon.system.logs import log_to_stderr
    from flyback_daemon.system.loop import run

    if config_file and not words:
        bridges: _Bridges = load_bridges(config_file)
    elif words and len(words) >= 2 and not config_file:
        bridges = _from_words(*words)
    else:
        raise InputError("give either DEVICE KIND [KEY=VALUE]... or --config FILE.")
    if release:
        raise typer.Exit(_release(bridges))
    if not any(bridges.values()):
        raise InputError(f"{config_file} has no bridges. Add a [[devices.NAME.bridges]] table.")
    log_to_stderr()
    run(_run(bridges, target))


def _from_words(device: str, kind: str, *settings: str) -> _Bridges:
    from flyback_bridges.kinds import parse_bridge
    from flyback_daemon.config import check_device_name

    check_device_name(device)
    table: dict[str, Any] = {"kind": kind}
    for word in settings:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"{word[:80]!r} is not a setting. Write KEY=VALUE, such as bus=1.")
        if key in table:
            raise InputError(f"the key {key[:80]!r} is given twice. Keep one of them.")
        table[key] = _value(text)
    return {device: [parse_bridge(table)]}


def _value(text: str) -> Any:
    """Read a setting's value as TOML does, but text needs no quotes and a list no brackets."""
    if re.fullmatch(r"[\[\]\w, .+-]+", text):
        for written in (text, f"[{text}]"):
            with suppress(InputError):
                return parse_toml(f"value = {written}".encode(errors="replace"))["value"]
    return text


def _release(bridges: _Bridges) -> int:
    """Free each bridge's hardware, even if another's cannot be freed. Return the exit status."""
    status = 0
    for name, configs in bridges.items():
        for each in configs:
            try:
                if hasattr(each.module, "release"):
                    each.module.release(each.settings)
            except FlybackError as error:
                print_error(f"{name}: {each.kind} bridge: {error}")
                status = 1
    return status


async def _run(bridges: _Bridges, target: str | None) -> None:
    import asyncio
    import logging

    from flyback.aio import connect
    from flyback_bridges.supervisor import Supervisor
    from flyback_cli.display import formatting
    from flyback_daemon.system.loop import stop_signal

    stop = stop_signal()
    async with connect(target) as client:
        running = {name: Supervisor(client.device(name), each) for name, each in bridges.items()}
        try:
            await stop.wait()
        finally:
            await asyncio.gather(*(each.close() for each in running.values()))
    for name, supervisor in running.items():
        for status in supervisor.status():
            logging.info(
                "%s: %s bridge stopped: %s", name, status.kind, formatting.counters(status)
            )
