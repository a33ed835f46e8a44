"""flyback watch: follows devices live."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from flyback_cli import options
from flyback_cli.display import formatting
from flyback_cli.display.terminal import print_json, print_message, print_warning
from flyback_cli.options.completion import device_names
from flyback_cli.sessions.connection import open_client
from flyback_ddc.errors import DaemonUnavailableError
from flyback_ddc.formats.text import printable

if TYPE_CHECKING:
    from flyback import Client, Event, Events

_RETRY_SECONDS = 0.2

app = typer.Typer()


@app.command()
def watch(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="DEVICE",
            help="The device to watch. The default is all of them.",
            autocompletion=device_names,
        ),
    ] = None,
    as_json: options.Json = False,
    target: options.Target = None,
) -> None:
    """Follow devices' states and events as they change.

    On a terminal it shows what `flyback status` does, kept up to date, until Ctrl-C. When the
    output is a pipe, or with --json, it prints one line for each event. If the daemon stops, it
    waits for it to come back.
    """
    if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not as_json:
        from flyback_cli.sessions.watch import show_live
        from flyback_daemon.system.loop import run

        run(show_live(target, name))
        return
    with open_client(target) as client:
        for event in _events_across_restarts(client, name):
            if as_json:
                print_json(event)
            else:
                print(printable(formatting.event(event)))
            sys.stdout.flush()


def _events_across_restarts(client: "Client", name: str | None) -> Iterator["Event"]:
    events = client.events(name)  # Only a daemon that was there is waited for.
    while True:
        with suppress(DaemonUnavailableError), events:
            yield from events
            return
        print_warning(f"the daemon at {client.target} has gone. Waiting for it to come back.")
        events = _wait_for_daemon(client, name)
        print_message("the daemon is back. Any events in between are lost.")


def _wait_for_daemon(client: "Client", name: str | None) -> "Events":
    while True:
        with suppress(DaemonUnavailableError):
            return client.events(name)
        time.sleep(_RETRY_SECONDS)
