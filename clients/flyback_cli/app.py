"""The `flyback` command: its list of subcommands, its exit status and its error messages."""

import os
import sys
from typing import Annotated

import typer

from flyback_cli import options
from flyback_cli.commands import (
    asm,
    bridge,
    clone,
    config,
    debug,
    devices,
    doctor,
    edid,
    exec,
    fault,
    flash,
    i2c,
    lcd,
    profile,
    run,
    serve,
    signals,
    trace,
    vcp,
    watch,
)
from flyback_cli.display.terminal import print_error
from flyback_cli.options.tls import GroupWithTlsOptions
from flyback_ddc.errors import FlybackError, InputError

_FAILED = 1
_WRONG_INPUT = 2

app = typer.Typer(
    cls=GroupWithTlsOptions,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# --help lists the commands in this order.
app.add_typer(serve.app)
app.add_typer(exec.app)
app.add_typer(run.app)
app.add_typer(asm.app)
app.add_typer(devices.app)
app.add_typer(watch.app)
app.add_typer(edid.app)
app.add_typer(profile.app)
app.add_typer(vcp.app)
app.add_typer(i2c.app)
app.add_typer(signals.app)
app.add_typer(fault.app)
app.add_typer(lcd.app)
app.add_typer(trace.app)
app.add_typer(bridge.app)
app.add_typer(flash.app)
app.add_typer(clone.app)
app.add_typer(config.app)
app.add_typer(doctor.app)
app.add_typer(debug.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"flyback {version('flyback')}")
        raise typer.Exit


@app.callback()
def _flyback(
    target: options.Target = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", is_eager=True, callback=_print_version, help="Print the version."
        ),
    ] = False,
) -> None:
    """Emulate monitor microcontrollers, and talk to them as a graphics card would.

    A computer talks to its monitor over DDC (Display Data Channel), an I2C bus in the video cable.
    There it reads the EDID, the monitor's description of itself, and sends DDC/CI commands, which
    change controls such as brightness. Each control has a number, its VCP code.

    Most commands act on a device: an emulated monitor that runs under a name in the daemon.

    \b
    Examples:
      flyback exec -- ddcutil detect
      flyback serve
      flyback vcp set monitor brightness 37

    `flyback COMMAND --help` explains each command.
    """


def run_command_line(arguments: list[str]) -> int:
    """Run one command, report any error as one line on stderr, and return the exit status."""
    try:
        status = app(arguments or ["--help"], prog_name="flyback", standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        print_error(_describe_usage_error(error))
        return error.exit_code
    except FlybackError as error:
        print_error(str(error))
        return _WRONG_INPUT if isinstance(error, InputError) else _FAILED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print_error(_describe_os_error(error))
        # What could not be written would fail again, and loudly, when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    return status or 0


def _describe_usage_error(error: typer.TyperException) -> str:
    message = " ".join(error.format_message().split())
    context = getattr(error, "ctx", None)
    stop = "" if message.endswith((".", "?")) else "."
    command = context.command_path if context else "flyback"
    return f"{message[:1].lower()}{message[1:]}{stop} See `{command} --help`."


def _describe_os_error(error: OSError) -> str:
    cause = error.strerror or str(error)
    return f"{error.filename}: {cause}." if error.filename else f"{cause}."
