# `make generate` writes this file from aio.py. Make any change there.
"""The client that blocks."""

import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Self

from flyback._channel import Credentials
from flyback._connection import Connection, encoding
from flyback._streams import Events, Trace
from flyback._targets import BlockingAttachment
from flyback_ddc import vcp
from flyback_ddc.debug import DebugState, Frame, Instruction, PeripheralRegister, Point
from flyback_ddc.device import (
    KEY_PRESS_SECONDS,
    BoardSpec,
    ChipInfo,
    Clock,
    DaemonStatus,
    DeviceInfo,
    Drive,
    Pin,
    Status,
)
from flyback_ddc.errors import DeviceError
from flyback_ddc.faults import Faults
from flyback_ddc.formats.symbols import Symbols
from flyback_ddc.i2c import Message, check_messages
from flyback_ddc.profile import Feature
from flyback_ddc.target import TARGET_TIMEOUT, BlockingTarget, check_target
from flyback_ddc.vcp import VcpValue
from flyback_proto import convert, convert_debug
from flyback_proto.v1 import debug_pb2, faults_pb2, trace_pb2
from flyback_proto.v1 import service_pb2 as rpc
from flyback_proto.v1 import values_pb2 as wire

DEFAULT_TIMEOUT = 30.0
DEFAULT_BOARD = BoardSpec()


def connect(
    target: str | None = None,
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    credentials: Credentials | None = None,
) -> "Client":
    """Open a client for the daemon at unix:PATH or HOST:PORT, to be used in `with`.

    By default that is FLYBACK_TARGET, else the user's own daemon, else the system's. If none is
    there, each call raises DaemonUnavailableError. A call may take `timeout` seconds, except for
    streams, `advance` and a debugger's `wait`, which take as long as they need.
    """
    return Client(target, timeout=timeout, credentials=credentials)


class Client:
    """A client of one daemon. `connect` makes one.

    Threads may share a blocking client. An asyncio one belongs to the running loop that made it.
    """

    def __init__(
        self, target: str | None, *, timeout: float | None, credentials: Credentials | None = None
    ) -> None:
        self._daemon = Connection(target, timeout, credentials)
        self.target = self._daemon.target

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, which ends its calls and streams."""
        self._daemon.close()

    def status(self) -> DaemonStatus:
        """Say how the daemon as a whole is doing: its devices, its storage and its MQTT broker."""
        return convert.decode_daemon_status(self._daemon.call(rpc.GetDaemonStatusRequest))

    def chips(self) -> list[ChipInfo]:
        """List the chips that the daemon can emulate."""
        response = self._daemon.call(rpc.ListChipsRequest)
        return [convert.decode(each, ChipInfo) for each in response.chips]

    def devices(self) -> list[DeviceInfo]:
        """List the daemon's devices."""
        response = self._daemon.call(rpc.ListDevicesRequest)
        return [convert.decode_info(each) for each in response.devices]

    def device(self, name: str) -> "Device":
        """Return a handle for the device of that name. Nothing is asked of the daemon yet."""
        return Device(self, name)

    def add_device(
        self,
        name: str,
        board: BoardSpec = DEFAULT_BOARD,
        *,
        clock: Clock | None = None,
        link: str | None = None,
    ) -> "Device":
        """Start a new device. With `link`, it shares the DDC bus and the clock of that device."""
        with encoding():
            encoded = convert.encode(board, wire.Board)
        mode = wire.CLOCK_UNSPECIFIED if clock is None else convert.encode_clock(clock)
        self._daemon.call(
            rpc.CreateDeviceRequest, device=name, board=encoded, clock=mode, link=link
        )
        return self.device(name)

    def restore_snapshot(
        self, name: str, snapshot: bytes, *, clock: Clock = Clock.REALTIME
    ) -> "Device":
        """Put a device back as it was saved. With a new name, this makes one with that clock."""
        self._daemon.call(
            debug_pb2.RestoreSnapshotRequest,
            device=name,
            snapshot=bytes(snapshot),
            clock=convert.encode_clock(clock),
        )
        return self.device(name)

    def remove_device(self, name: str) -> None:
        """Stop a device, and forget it."""
        self._daemon.call(rpc.DeleteDeviceRequest, device=name)

    def events(self, device: str | None = None) -> Events:
        """Watch one device, or all. No event is missed inside `with`."""
        with encoding():
            request = rpc.WatchEventsRequest(device=device)
        return self._daemon.events(request)


class Device:
    """A named board in a daemon. A call that is refused has changed nothing.

    The asyncio client's implements the protocol `flyback_ddc.device.Device`.
    """

    def __init__(self, client: Client, name: str) -> None:
        self._client = client
        self._daemon = client._daemon
        self.name = name
        self.debugger = Debugger(client._daemon, name)

    def events(self) -> Events:
        """Watch the device until it is removed. No event is missed inside `with`."""
        return self._client.events(self.name)

    def trace(self, pins: Iterable[str] = ()) -> Trace:
        """Record the traffic on the DDC bus, and the waveforms of `pins`."""
        with encoding():
            names = [pins] if isinstance(pins, str) else pins
            request = trace_pb2.TraceRequest(device=self.name, pins=names)
        return self._daemon.trace(request)

    def screenshot(self) -> bytes:
        """Return the self-test pattern that the chip puts out, as a PNG."""
        response = self._daemon.call(trace_pb2.GetScreenshotRequest, device=self.name)
        return bytes(response.png)

    def transfer(self, messages: Sequence[Message], *, host: str = "") -> list[bytes]:
        """Make an I²C transfer. Return the bytes of each Read, in order, or raise TransferError.

        Between a request and the read of its reply, calls that name another `host` wait.
        """
        check_messages(messages)
        with encoding():
            encoded = convert.encode_messages(messages)
        response = self._daemon.call(
            rpc.TransferRequest, device=self.name, messages=encoded, host=host
        )
        if response.HasField("failure"):
            raise convert.decode_failure(response.failure)
        return list(response.reads)

    def attach_target(
        self,
        bus: str,
        addresses: Iterable[int],
        target: BlockingTarget,
        *,
        read_length: int = 1,
        timeout: float = TARGET_TIMEOUT,
    ) -> BlockingAttachment:
        """Let `target` answer those addresses on one of the board's buses, inside `with`."""
        with encoding():
            place = rpc.TargetPlace(
                device=self.name,
                bus=bus,
                addresses=check_target(addresses, read_length, timeout),
                read_length=read_length,
                timeout_seconds=timeout,
            )
        return self._daemon.attach(place, target)

    def info(self) -> DeviceInfo:
        """Return the chip, clock, plug and virtual time, without asking the firmware anything."""
        response = self._daemon.call(rpc.GetDeviceRequest, device=self.name)
        return convert.decode_info(response.device)

    def status(self) -> Status:
        """Return all that the firmware's answers and the pins show. This disturbs no host."""
        response = self._daemon.call(rpc.GetStatusRequest, device=self.name)
        return convert.decode_status(response.status)

    def get_edid(self) -> bytes:
        """Return every block of the EDID, as read over the virtual wires."""
        response = self._daemon.call(rpc.GetEdidRequest, device=self.name)
        return bytes(response.edid)

    def set_edid(self, edid: bytes) -> tuple[str, ...]:
        """Serve another EDID, and return a warning for each thing that is wrong with it."""
        response = self._daemon.call(rpc.SetEdidRequest, device=self.name, edid=bytes(edid))
        return tuple(response.warnings)

    def set_profile(self, profile: bytes) -> tuple[str, ...]:
        """Take the contents of a profile file, and reset. Return the warnings about its EDID."""
        response = self._daemon.call(
            rpc.SetProfileRequest, device=self.name, profile=bytes(profile)
        )
        return tuple(response.warnings)

    def get_faults(self) -> Faults:
        """Return the ways in which the device has been told to misbehave."""
        response = self._daemon.call(faults_pb2.GetFaultsRequest, device=self.name)
        return convert.decode_faults(response.faults)

    def set_faults(self, faults: Faults) -> None:
        """Replace its faults, and start them from their seed. `Faults()` ends them all."""
        with encoding():
            encoded = convert.encode_faults(faults)
        self._daemon.call(faults_pb2.SetFaultsRequest, device=self.name, faults=encoded)

    def get_vcp(self, code: int | str) -> VcpValue:
        """Read a control, given as 0x10, "10" or "brightness"."""
        number = self._parse_code(code)
        response = self._daemon.call(rpc.GetVcpRequest, device=self.name, code=number)
        return convert.decode(response.vcp, VcpValue)

    def set_vcp(self, code: int | str, value: int) -> VcpValue:
        """Set a control, and return it as read back."""
        vcp.check_value(value)
        response = self._daemon.call(
            rpc.SetVcpRequest, device=self.name, code=self._parse_code(code), value=value
        )
        return convert.decode(response.vcp, VcpValue)

    def _parse_code(self, code: int | str) -> int:
        features = self.list_features() if vcp.is_renamed(code) else []
        return vcp.parse_code_among(code, [each.code for each in features])

    def list_vcp(self) -> list[VcpValue]:
        """Read every control that has a value."""
        response = self._daemon.call(rpc.ListVcpRequest, device=self.name)
        return [convert.decode(each, VcpValue) for each in response.vcp]

    def list_features(self) -> list[Feature]:
        """List what each control takes: its maximum, its choices, and whether it can be set."""
        response = self._daemon.call(rpc.ListFeaturesRequest, device=self.name)
        return [convert.decode_feature(each) for each in response.features]

    def set_video(self, mode: str) -> None:
        """Send a video mode such as "800x600@60", a modeline, "standby", "suspend" or "off"."""
        self._daemon.call(rpc.SetVideoRequest, device=self.name, mode=mode)

    def get_pin(self, name: str) -> Pin:
        """Look at a pin, by a datasheet name or its label."""
        response = self._daemon.call(rpc.GetPinRequest, device=self.name, pin=name)
        return convert.decode(response.pin, Pin)

    def set_pin(self, name: str, drive: Drive) -> Pin:
        """Hold a pin at a level (True, False) or at some volts (a float), or let go (None)."""
        response = self._daemon.call(convert.encode_drive, self.name, name, drive)
        return convert.decode(response.pin, Pin)

    def list_pins(self) -> list[Pin]:
        """Look at every pin."""
        response = self._daemon.call(rpc.ListPinsRequest, device=self.name)
        return [convert.decode(each, Pin) for each in response.pins]

    def press(self, key: str, seconds: float = KEY_PRESS_SECONDS) -> None:
        """Hold one of `info().keys` for that much virtual time, and let go."""
        self._daemon.call(rpc.PressKeyRequest, device=self.name, key=key, seconds=seconds)

    def plug(self) -> None:
        """Put the video cable in."""
        self._daemon.call(rpc.PlugRequest, device=self.name)

    def unplug(self) -> None:
        """Pull the video cable out: there is no sync, and every address is refused."""
        self._daemon.call(rpc.UnplugRequest, device=self.name)

    def reset(self) -> None:
        """Pulse the reset pin. RAM and EEPROM are kept."""
        self._daemon.call(rpc.ResetDeviceRequest, device=self.name)

    def advance(self, seconds: float) -> float:
        """Run ahead, in any clock mode, and return the new virtual time."""
        with encoding():
            request = rpc.AdvanceRequest(device=self.name, seconds=seconds)
        response = self._daemon.call_without_deadline(request)
        return float(response.seconds)

    def save_snapshot(self) -> bytes:
        """Return all of the device's state, as the contents of a file."""
        response = self._daemon.call(debug_pb2.SaveSnapshotRequest, device=self.name)
        return bytes(response.snapshot)


class Debugger:
    """A device's debugger. `pause`, `resume`, `step` and `set_points` attach it, until `detach`."""

    def __init__(self, daemon: Connection, device: str) -> None:
        self._daemon = daemon
        self._device = device

    def _command(self, **command: Any) -> DebugState:
        response = self._daemon.call(debug_pb2.DebugRequest, device=self._device, **command)
        return convert_debug.decode_state(response.state)

    def _command_on_calls(self, name: str, **command: Any) -> DebugState:
        """The same, for a command that an older daemon would ignore without a word."""
        response = self._daemon.call(debug_pb2.DebugRequest, device=self._device, **command)
        if not response.follows_calls:
            raise DeviceError(
                f"the daemon at {self._daemon.target} is too old for `{name}`. Upgrade the daemon."
            )
        return convert_debug.decode_state(response.state)

    def session(self) -> AbstractContextManager[None]:
        """Have the daemon detach the debugger after `with`, even if this program dies."""
        with encoding():
            request = debug_pb2.DebugSessionRequest(device=self._device)
        return self._daemon.debug_session(request)

    def state(self) -> DebugState:
        """Return where the CPU stands, and how it got there."""
        return self._command()

    def pause(self) -> DebugState:
        """Stop the device's time. Hosts wait."""
        return self._command(pause={})

    def resume(self) -> DebugState:
        """Let the device run by its clock until a point is hit. This returns at once."""
        return self._command(resume={})

    def step(self, count: int = 1) -> DebugState:
        """Run so many instructions, or fewer if a point is hit, and pause."""
        return self._command(step=count)

    def next(self) -> DebugState:
        """Run one instruction, and the whole of any call or interrupt on the way, and pause."""
        return self._command_on_calls("next", next={})

    def finish(self) -> DebugState:
        """Run until the present routine or interrupt handler has returned, and pause."""
        return self._command_on_calls("finish", finish={})

    def backtrace(self) -> list[Frame]:
        """List the calls and interrupts that have not yet returned, innermost first."""
        state = self._command_on_calls("backtrace")
        return list(state.backtrace)

    def labels(self) -> Symbols:
        """Return the labels that came with the firmware. Only an ELF file has any."""
        response = self._daemon.call(
            debug_pb2.DebugRequest, device=self._device, labels=debug_pb2.DebugRequest.Plain()
        )
        return convert_debug.decode_labels(response)

    def wait(self, seconds: float = math.inf) -> DebugState:
        """Return once the device is paused, or after that much wall time."""
        with encoding():
            request = debug_pb2.DebugRequest(device=self._device, wait=seconds)
        response = self._daemon.call_without_deadline(request)
        return convert_debug.decode_state(response.state)

    def set_points(self, points: Sequence[Point]) -> DebugState:
        """Set these breakpoints and watchpoints, in place of all the others."""
        with encoding():
            encoded = [convert_debug.encode_point(each) for each in points]
        return self._command(set_points={"points": encoded})

    def set_register(self, name: str, value: int) -> DebugState:
        """Change one of the CPU's registers."""
        return self._command(set_register={"name": name, "value": value})

    def detach(self) -> DebugState:
        """Forget the points and the history, and let the device run at full speed."""
        return self._command(detach={})

    def read_memory(self, address: int, length: int) -> bytes:
        """Read memory, with no side effects."""
        response = self._daemon.call(
            debug_pb2.ReadMemoryRequest, device=self._device, address=address, length=length
        )
        return bytes(response.data)

    def write_memory(self, address: int, data: bytes) -> None:
        """Write memory, even ROM. A peripheral register takes it as it would from the CPU."""
        with encoding():
            data = bytes(data)
        self._daemon.call(
            debug_pb2.WriteMemoryRequest, device=self._device, address=address, data=data
        )

    def peripherals(self) -> list[PeripheralRegister]:
        """List the chip's registers, by their datasheet names and bits."""
        response = self._daemon.call(debug_pb2.ListPeripheralsRequest, device=self._device)
        return [convert_debug.decode_peripheral(each) for each in response.registers]

    def disassemble(self, address: int, count: int) -> list[Instruction]:
        """Disassemble so many instructions, or those up to the end of memory."""
        response = self._daemon.call(
            debug_pb2.DisassembleRequest, device=self._device, address=address, count=count
        )
        return [convert_debug.decode_instruction(each) for each in response.instructions]
