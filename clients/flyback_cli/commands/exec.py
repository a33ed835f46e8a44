"""flyback exec: runs a program that sees devices as /dev/i2c-N."""

from typing import Annotated

import typer

from flyback_cli import options
from flyback_cli.options.board import with_board_options
from flyback_ddc.device import BoardSpec

app = typer.Typer()


@app.command("exec", context_settings={"allow_interspersed_args": False})
@with_board_options
def exec_(
    command: Annotated[
        list[str],
        typer.Argument(metavar="-- COMMAND...", help="The program to run, and its arguments."),
    ],
    bus: Annotated[
        int | None,
        typer.Option(
            "--bus",
            metavar="N",
            help="The N of the first device's /dev/i2c-N. The default is the number after that of "
            "the last real bus, or 0.",
        ),
    ] = None,
    devices: Annotated[
        list[str] | None,
        typer.Option(
            "--device",
            metavar="NAME",
            help="Show the program only this device, instead of all. You can repeat this option.",
        ),
    ] = None,
    skip_sleeps: options.SkipSleeps = False,
    spec: BoardSpec | None = None,
    target: options.Target = None,
) -> None:
    """Run a program that sees devices as /dev/i2c-N.

    Unchanged programs such as ddcutil and i2cdetect then talk to emulated monitors. This needs
    neither root nor a kernel module, and exits with the program's status. If no daemon is running,
    or if you describe a board with options such as --chip or --edid, the program gets a temporary
    monitor of its own.

    \b
    Examples:
      flyback exec -- ddcutil detect
      flyback exec --edid desk.bin --bus 9 -- ddcutil --bus 9 getvcp 10
      flyback exec --skip-sleeps -- ddcutil getvcp scan
    """
    from flyback_cli.sessions.exec import run_on_buses

    raise typer.Exit(
        run_on_buses(command, spec, target, devices or [], bus, skip_sleeps=skip_sleeps)
    )
