"""What a page can ask for. Each command is a JSON object whose `do` names its class."""

import asyncio
import re

import msgspec

from flyback_bridges.web import _limits
from flyback_ddc.device import Device
from flyback_ddc.edid import parse_edid
from flyback_ddc.errors import InputError
from flyback_ddc.faults import NO_FAULTS, change_faults
from flyback_ddc.formats import text
from flyback_ddc.profile import MAX_PROFILE_BYTES

_PROFILE_VERSION = re.compile(r"^[ \t]*+version[ \t]*+=[ \t]*+\d++[ \t]*+(?:#|$)", re.MULTILINE)


class _Command(msgspec.Struct, tag_field="do", tag=str.lower, forbid_unknown_fields=True):
    device: str


class Show(_Command):
    """Keep the page up to date on this device, in place of any other."""


class Waveform(_Command):
    """Return the levels of SCL and SDA during one message of the shown device."""

    message: int


class Vcp(_Command):
    """Change a control."""

    code: int
    value: int


class Key(_Command):
    """Press a key of the front panel."""

    key: str


class Video(_Command):
    """Change the video signal."""

    mode: str


class Plug(_Command):
    """Plug the cable in, or pull it out."""

    plugged: bool


class Reset(_Command):
    """Pulse the reset pin."""


class Fault(_Command):
    """Change one fault, whose value is written as for `flyback fault`."""

    name: str
    value: str


class ClearFaults(_Command):
    """Turn every fault off."""


class Upload(_Command):
    """Serve an EDID file or a profile, and return its warnings."""

    name: str
    data: bytes


Command = Show | Waveform | Vcp | Key | Video | Plug | Reset | Fault | ClearFaults | Upload


def parse_command(message: str | bytes) -> Command:
    try:
        command: Command = msgspec.json.decode(message, type=Command)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"the command is not understood: {error!s:.200}. Reload the page."
        ) from None
    return command


async def change_device(device: Device, command: Command) -> tuple[str, ...]:
    """Carry out a command that changes a device, and return any warnings."""
    match command:
        case Vcp(code=code, value=value):
            await device.set_vcp(code, value)
        case Key(key=key):
            await device.press(key)
        case Video(mode=mode):
            await device.set_video(mode)
        case Plug(plugged=plugged):
            await (device.plug() if plugged else device.unplug())
        case Reset():
            await device.reset()
        case Fault(name=name, value=setting):
            await device.set_faults(change_faults(await device.get_faults(), [(name, setting)]))
        case ClearFaults():
            await device.set_faults(NO_FAULTS)
        case Upload(name=name, data=data):
            return await _serve_file(device, name, data)
    return ()


async def _serve_file(device: Device, name: str, data: bytes) -> tuple[str, ...]:
    if len(data) > _limits.MAX_UPLOAD_BYTES:
        raise InputError(
            f"the page takes files of up to {_limits.MAX_UPLOAD_BYTES >> 20} MiB. "
            "Use `flyback edid set`."
        )
    if name.lower().endswith(".toml") or _looks_like_a_profile(data):
        return await device.set_profile(data)
    # Searching a long log for an EDID takes too long for the event loop.
    return await device.set_edid(await asyncio.to_thread(_edid_in, name, data))


def _edid_in(name: str, data: bytes) -> bytes:
    """Of several EDIDs, a name that ends as in `#2` picks one, as the error about them advises."""
    try:
        return parse_edid(data)
    except InputError:
        if "#" not in name:
            raise
        return parse_edid(data, name.rpartition("#")[2])


def _looks_like_a_profile(data: bytes) -> bool:
    fits = len(data) <= MAX_PROFILE_BYTES
    return fits and bool(_PROFILE_VERSION.search(text.decode(data, errors="replace")))
