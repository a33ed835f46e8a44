"""flyback trace and screenshot: the commands that record a device's wires."""

from typing import Annotated

import typer

from flyback_cli import options
from flyback_cli.display.output_file import open_output
from flyback_cli.options.board import with_board_options
from flyback_cli.sessions.connection import open_device
from flyback_ddc.device import BoardSpec
from flyback_ddc.errors import InputError

app = typer.Typer()


@app.command()
@with_board_options
def trace(
    name: options.DeviceName,
    command: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[-- COMMAND...]", help="A program to run, which sees the device as /dev/i2c-N."
        ),
    ] = None,
    vcd: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Record the bus's wires, SCL and SDA, in this VCD file for GTKWave or PulseView.",
        ),
    ] = None,
    pins: Annotated[
        list[str] | None,
        typer.Option(
            "--pin", metavar="NAME", help="Record this pin too. You can repeat this option."
        ),
    ] = None,
    timescale: Annotated[
        int | None,
        typer.Option(
            metavar="DURATION",
            parser=options.duration,
            help="The VCD file's unit of time: 1ns, 10ns, 100ns (the default) or 1us.",
        ),
    ] = None,
    bus: Annotated[
        int | None,
        typer.Option("--bus", metavar="N", help="The N of the /dev/i2c-N that COMMAND sees."),
    ] = None,
    skip_sleeps: options.SkipSleeps = False,
    as_json: options.Json = False,
    spec: BoardSpec | None = None,
    target: options.Target = None,
) -> None:
    """Print and explain the messages on a device's bus.

    It decodes the DDC bus, over which a computer talks to the monitor, and points out the
    computer's mistakes, such as a wrong checksum or too short a pause. It runs until Ctrl-C. If you
    give a COMMAND, it runs that as `flyback exec` does, and stops when the command ends.

    \b
    Example:
      flyback trace monitor -- ddcutil getvcp 10
    """
    if vcd is None and (pins or timescale is not None):
        raise InputError("--pin and --timescale are for a recording. Add --vcd FILE.")
    if not command and (spec or bus is not None or skip_sleeps):
        raise InputError(
            "--bus, --skip-sleeps and board options are for a command. Add -- COMMAND."
        )
    options.check_stdout_is_free(vcd, as_json)
    from flyback_cli.sessions.trace import TraceSession

    session = TraceSession(name, vcd, pins or [], timescale, as_json)
    if not command:
        session.run_until_interrupted(target)
        return
    from flyback_cli.sessions.exec import run_on_buses

    raise typer.Exit(
        run_on_buses(command, spec, target, [name], bus, session.tracing, skip_sleeps=skip_sleeps)
    )


@app.command()
def screenshot(
    name: options.DeviceName,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The PNG file to write.")
    ],
    target: options.Target = None,
) -> None:
    """Save a picture of a chip's self-test pattern.

    The WT6018 and NT68F62 can generate a test pattern, once their firmware has turned it on.
    """
    with open_device(target, name) as device:
        png = device.screenshot()
    with open_output(output) as file:
        file.write(png)
