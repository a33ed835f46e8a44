"""The options and arguments that several commands share, and the code that reads their values."""

from collections.abc import Callable
from typing import Annotated, TypeVar

import typer

from flyback_cli.display.output_file import STDOUT
from flyback_cli.options.completion import device_names
from flyback_ddc.device import Clock
from flyback_ddc.errors import InputError
from flyback_ddc.formats.text import parse_duration, parse_number

_T = TypeVar("_T")

DASHED_ARGUMENTS: dict[str, object] = {"ignore_unknown_options": True}
"""Context settings under which -1 is a wrong value, not an unknown option."""
MODE_HELP = (
    "The video signal: a mode such as 800x600@60 or 1080p60, an X11 modeline, "
    "or the power-saving state standby, suspend or off."
)


def parser(parse: Callable[[str], _T]) -> Callable[[str], _T]:
    """Wrap a parsing function for typer, so that its error message names the option."""

    def text(value: str) -> _T:
        try:
            return parse(str(value))
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return text


number = parser(parse_number)
duration = parser(parse_duration)


def _inherit_target(context: typer.Context, target: str | None) -> str | None:
    """Fall back on a --target that was given before this command's name."""
    if target is None and context.parent:
        return context.parent.params.get("target")
    return target


Target = Annotated[
    str | None,
    typer.Option(
        "--target",
        metavar="ADDRESS",
        callback=_inherit_target,
        help="The daemon's address, as unix:PATH or HOST:PORT. The default is $FLYBACK_TARGET, "
        "or else your own daemon, or else the system's.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Svg = Annotated[
    str | None,
    typer.Option("--svg", metavar="FILE", help="Draw the board's LCD in this SVG file."),
]
DeviceName = Annotated[
    str,
    typer.Argument(
        metavar="DEVICE",
        help="The device's name, as `flyback devices` lists it.",
        autocompletion=device_names,
    ),
]
SkipSleeps = Annotated[
    bool,
    typer.Option(
        "--skip-sleeps",
        help="Let the program's short pauses after a transfer return at once, and pass in the "
        "device's virtual time instead.",
    ),
]
ClockMode = Annotated[
    Clock | None,
    typer.Option(
        "--clock",
        case_sensitive=False,
        help="How the device's time passes: in real time (realtime, the default), as fast as "
        "possible (max), or only during transfers and `flyback advance` (manual).",
    ),
]


def accept_target(target: Target = None) -> None:
    """Do nothing. As a group's callback, this lets --target follow the group's name."""


def check_stdout_is_free(output: str | None, as_json: bool) -> None:
    """Raise InputError if both an output file and --json would be written to stdout."""
    if output == STDOUT and as_json:
        raise InputError("--json and the file - would both go to stdout. Name a file.")
