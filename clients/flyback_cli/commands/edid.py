"""flyback edid get, set, convert, make and show: the commands for EDIDs."""

from collections.abc import Mapping
from dataclasses import asdict
from enum import StrEnum
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from flyback_cli import options
from flyback_cli.display.carriers import carriers, describe_carriers
from flyback_cli.display.output_file import STDOUT, open_output
from flyback_cli.display.terminal import hex_lines, print_json, print_message, print_table, warn
from flyback_cli.sessions.connection import open_device
from flyback_ddc.edid import blocks, declared_blocks, defects, identity, preferred_mode

app = typer.Typer(
    name="edid",
    callback=options.accept_target,
    help="Read, change, build and inspect EDIDs.\n\n"
    "An EDID (Extended Display Identification Data) is a monitor's description of itself. From it, "
    "a computer learns the monitor's name and the video modes that it can show.",
)


class _Format(StrEnum):
    BINARY = "binary"
    HEX = "hex"
    C = "c"


_SUFFIXES = {".hex": _Format.HEX, ".txt": _Format.HEX, ".c": _Format.C, ".h": _Format.C}

_File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        readable=False,
        help="A binary EDID, or a hex dump or log that holds one; - reads stdin. "
        "FILE#2 picks the second of several.",
    ),
]
_FormatOption = Annotated[
    _Format | None,
    typer.Option(
        "--format",
        case_sensitive=False,
        help="The format to write. The default follows the file's name: hex for .hex and .txt, "
        "C for .c and .h, and otherwise binary.",
    ),
]
_Serial = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Set the serial number, of up to 13 characters.")
]
_Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="The file to write, or - for stdout. Without this option, the EDID is printed as hex.",
    ),
]


@app.command("get")
def get_edid(
    name: options.DeviceName,
    output: _Output = None,
    form: _FormatOption = None,
    as_json: options.Json = False,
    target: options.Target = None,
) -> None:
    """Read a device's EDID, as a graphics card does.

    \b
    Example:
      flyback edid get monitor -o monitor.bin
    """
    options.check_stdout_is_free(output, as_json)
    with open_device(target, name) as device:
        edid = device.get_edid()
    _write(edid, output, form, as_json)


@app.command("set")
def set_edid(name: options.DeviceName, file: _File, target: options.Target = None) -> None:
    """Give a device another EDID.

    \b
    Example:
      flyback edid set monitor /sys/class/drm/card0-HDMI-A-1/edid
    """
    edid = _read(file)
    with open_device(target, name) as device:
        warn(device.set_edid(edid))


@app.command()
def convert(
    file: _File,
    output: _Output = None,
    form: _FormatOption = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Correct the checksums, extension count and header.")
    ] = False,
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Set the monitor's name, of up to 13 characters."),
    ] = None,
    serial: _Serial = None,
    add_mode: Annotated[
        list[str] | None,
        typer.Option(metavar="MODE", help="Offer this video mode too. It may be repeated."),
    ] = None,
    remove_mode: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODE",
            help="Stop offering this mode; with no rate, at every rate. It may be repeated.",
        ),
    ] = None,
    prefer: Annotated[
        str | None,
        typer.Option(metavar="MODE", help="Make this the preferred mode, and add it if it is new."),
    ] = None,
    max_clock: Annotated[
        str | None,
        typer.Option(metavar="MHZ", help="Remove every mode that has a faster pixel clock."),
    ] = None,
    audio: Annotated[
        bool | None,
        typer.Option("--audio/--no-audio", help="Declare stereo audio, or remove all audio."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check or change an EDID, and write it as binary, hex or C.

    What you do not ask to change is left as it is. This needs no daemon.

    \b
    Examples:
      flyback edid convert Xorg.0.log --repair -o desk.bin
      flyback edid convert tv.bin --max-clock 165 --prefer 1080p50 -o kvm.bin
    """
    options.check_stdout_is_free(output, as_json)
    from flyback_ddc.edid.changes import change_edid, parse_megahertz
    from flyback_ddc.edid.edit import with_name, with_serial

    original, repairs = _read_and_repair(file) if repair else (_read(file), [])
    edid = original
    if name is not None:
        edid = with_name(edid, name)
    if serial is not None:
        edid = with_serial(edid, serial)
    edid, notes = change_edid(
        edid,
        add_modes=add_mode or (),
        remove_modes=remove_mode or (),
        prefer=prefer,
        max_clock_hz=None if max_clock is None else parse_megahertz(max_clock),
        audio=audio,
    )
    _write(edid, output, form, as_json)
    if declared_blocks(edid) > declared_blocks(original):
        notes.append(describe_carriers(edid))
    for note in [*(f"repaired: {each}" for each in repairs), *notes]:
        print_message(note)


@app.command()
def make(
    modes: Annotated[
        list[str],
        typer.Argument(
            metavar="MODE...",
            help="The video modes, each written like 1920x1080@60 or 4k120, or as an X11 modeline. "
            "The monitor prefers the first.",
        ),
    ],
    name: Annotated[
        str, typer.Option(metavar="TEXT", help="The monitor's name, of up to 13 characters.")
    ] = "Flyback",
    serial: _Serial = None,
    analogue: Annotated[
        bool,
        typer.Option(
            "--analogue", "--analog", help="Describe a VGA input instead of a digital one."
        ),
    ] = False,
    audio: Annotated[bool, typer.Option("--audio", help="Declare stereo audio.")] = False,
    hdr: Annotated[
        bool, typer.Option("--hdr", help="Declare high dynamic range: HDR10 and HLG.")
    ] = False,
    vrr: Annotated[
        str | None,
        typer.Option(metavar="MIN-MAX", help="Declare a variable refresh rate, such as 48-144."),
    ] = None,
    output: _Output = None,
    form: _FormatOption = None,
    as_json: options.Json = False,
) -> None:
    """Build an EDID from a name and a list of video modes.

    It says which chips and bridges can carry the result. This needs no daemon.

    \b
    Examples:
      flyback edid make 1920x1080@60 1280x720@60 --name Desk -o desk.bin
      flyback edid make 4k120 4k60 1080p --audio --hdr --vrr 48-120 -o tv.bin
    """
    options.check_stdout_is_free(output, as_json)
    from flyback_ddc.edid.make import make_edid, parse_vrr

    rates = None if vrr is None else parse_vrr(vrr)
    edid = make_edid(
        name, modes, serial=serial, digital=not analogue, audio=audio, hdr=hdr, vrr=rates
    )
    _write(edid, output, form, as_json, more=carriers(edid))
    if not as_json:
        print_message(describe_carriers(edid))


@app.command()
def show(file: _File, as_json: options.Json = False) -> None:
    """Say which monitor an EDID file describes.

    It prints the maker, name, serial number, year, modes, audio, HDR and variable refresh rate
    (VRR), and needs no daemon.
    """
    from flyback_ddc.edid.abilities import abilities
    from flyback_ddc.video import mode_name

    edid = _read(file)
    monitor = identity(edid)
    count = len(blocks(edid))
    mode = preferred_mode(edid)
    offered = abilities(edid)
    modes = [*map(mode_name, offered.modes)]
    displayid_modes = [*map(mode_name, offered.displayid_preferred)]
    warnings = defects(edid)
    warnings += [f"the list of modes leaves out {each}." for each in offered.unread]
    warn(warnings)
    if as_json:
        details = {
            "mode": mode,
            "displayid_preferred": displayid_modes,
            "modes": modes,
            "audio": offered.audio,
            "hdr": offered.hdr,
            "vrr": offered.vrr and {"min": offered.vrr[0], "max": offered.vrr[1]},
        }
        print_json(asdict(monitor) | details | {"blocks": count, "warnings": warnings})
        return
    if displayid_modes:
        mode = f"{mode or '-'}; DisplayID prefers {', '.join(displayid_modes)}"
    by_size = [" ".join(names) for _, names in groupby(modes, lambda name: name.split("@")[0])]
    print_table(
        [
            ("manufacturer", monitor.manufacturer),
            ("product", f"{monitor.product:#06x}"),
            ("name", monitor.name or "-"),
            ("serial", monitor.serial or "-"),
            ("year", monitor.year),
            ("input", "digital" if monitor.digital else "analogue"),
            ("mode", mode or "-"),
            ("audio", ", ".join(offered.audio) or "-"),
            ("HDR", ", ".join(offered.hdr) or "-"),
            ("VRR", f"{offered.vrr[0]}-{offered.vrr[1]} Hz" if offered.vrr else "-"),
            ("version", monitor.version),
            ("blocks", f"{count} ({len(edid)} bytes)"),
            *(("" if row else "modes", line) for row, line in enumerate(by_size or ["-"])),
        ]
    )


def _read(file: Path) -> bytes:
    from flyback_daemon.config.board_files import read_edid_file

    return read_edid_file(file)


def _read_and_repair(file: Path) -> tuple[bytes, list[str]]:
    from flyback_daemon.config.board_files import read_edid_source
    from flyback_ddc.edid.edit import repair
    from flyback_proto.files import prefix_errors

    with prefix_errors(file):
        return repair(*read_edid_source(file))


def _write(
    edid: bytes,
    output: str | None,
    form: _Format | None,
    as_json: bool,
    more: Mapping[str, object] | None = None,
) -> None:
    if output is not None:
        form = form or _SUFFIXES.get(Path(output).suffix.lower(), _Format.BINARY)
    if output is not None or not as_json:
        with open_output(STDOUT if output is None else output) as file:
            file.write(_formatted(edid, form or _Format.HEX))
    warn(defects(edid))
    if as_json:
        print_json({"edid": edid.hex(), "warnings": defects(edid), **(more or {})})


def _formatted(edid: bytes, form: _Format) -> bytes:
    if form is _Format.BINARY:
        return edid
    lines_of = _c_lines if form is _Format.C else hex_lines
    text = "\n\n".join("\n".join(lines_of(block)) for block in blocks(edid))
    if form is _Format.C:
        text = f"const unsigned char edid[{len(edid)}] = {{\n{text}\n}};"
    return f"{text}\n".encode()


def _c_lines(data: bytes) -> list[str]:
    return ["    " + " ".join(f"0x{pair}," for pair in line.split()) for line in hex_lines(data)]
