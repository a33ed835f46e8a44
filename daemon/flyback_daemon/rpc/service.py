"""The gRPC service: it unpacks each request, asks a device, and packs the answer."""

# ruff: noqa: N802 (gRPC names the methods)

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from typing import Any, TypeVar

import grpc

from flyback_daemon.config import DeviceConfig
from flyback_daemon.devices.device import LocalDevice
from flyback_daemon.devices.registry import DeviceRegistry
from flyback_daemon.emulation import boards
from flyback_daemon.emulation.runner import BoardRunner
from flyback_daemon.rpc.remote_target import serve_target
from flyback_daemon.state.saver import run_to_completion
from flyback_ddc.device import KEY_PRESS_SECONDS, BoardSpec, DaemonStatus
from flyback_ddc.errors import FlybackError, InputError
from flyback_ddc.i2c import TransferError
from flyback_proto import convert, convert_debug, convert_trace
from flyback_proto.errors import encode_error
from flyback_proto.v1 import debug_pb2, faults_pb2, trace_pb2
from flyback_proto.v1 import service_pb2 as rpc
from flyback_proto.v1 import values_pb2 as wire

SERVICE_NAME: str = rpc.DESCRIPTOR.services_by_name["FlybackService"].full_name

_Context = grpc.aio.ServicerContext[Any, Any]
_RequestT = TypeVar("_RequestT")
_ResponseT = TypeVar("_ResponseT")
_Handler = Callable[["Service", _RequestT, _Context], Awaitable[_ResponseT]]


def _unary(
    method: Callable[["Service", _RequestT], Awaitable[_ResponseT]],
) -> _Handler[_RequestT, _ResponseT]:
    """Make a handler of a method that returns one response. Its errors become gRPC statuses."""

    async def handle(service: "Service", request: _RequestT, context: _Context) -> _ResponseT:
        try:
            return await method(service, request)
        except FlybackError as error:
            await context.abort(*encode_error(error))

    return handle


def _streaming(method: _Handler[_RequestT, None]) -> _Handler[_RequestT, None]:
    """The same for a method that writes its responses to the context."""

    async def handle(service: "Service", request: _RequestT, context: _Context) -> None:
        try:
            await method(service, request, context)
        except FlybackError as error:
            await context.abort(*encode_error(error))

    return handle


class Service:
    """A handler for each RPC of FlybackService. service.proto says what they do."""

    def __init__(self, devices: DeviceRegistry, status: Callable[[], DaemonStatus]) -> None:
        self._devices = devices
        self._status = status

    @_unary
    async def GetDaemonStatus(
        self, request: rpc.GetDaemonStatusRequest
    ) -> rpc.GetDaemonStatusResponse:
        return convert.encode_daemon_status(self._status())

    # The set of devices

    @_unary
    async def ListChips(self, request: rpc.ListChipsRequest) -> rpc.ListChipsResponse:
        chips = [convert.encode(each, wire.Chip) for each in boards.chips()]
        return rpc.ListChipsResponse(chips=chips)

    @_unary
    async def CreateDevice(self, request: rpc.CreateDeviceRequest) -> rpc.CreateDeviceResponse:
        board = convert.decode(request.board, BoardSpec)
        link = request.link if request.HasField("link") else None
        if link is not None and request.clock == wire.CLOCK_UNSPECIFIED:
            clock = self._devices.find(link).clock
        else:
            clock = convert.decode_clock(request.clock)
        config = DeviceConfig(board, clock, link=link)
        device = await self._devices.add(request.device, config)
        return rpc.CreateDeviceResponse(device=convert.encode_info(await device.info()))

    @_unary
    async def ListDevices(self, request: rpc.ListDevicesRequest) -> rpc.ListDevicesResponse:
        found = (convert.encode_info(each.last_info()) for each in self._devices.values())
        return rpc.ListDevicesResponse(devices=found)

    @_unary
    async def DeleteDevice(self, request: rpc.DeleteDeviceRequest) -> rpc.DeleteDeviceResponse:
        await self._devices.remove(request.device)
        return rpc.DeleteDeviceResponse()

    # One device

    @_unary
    async def GetDevice(self, request: rpc.GetDeviceRequest) -> rpc.GetDeviceResponse:
        info = await self._devices.find(request.device).info()
        return rpc.GetDeviceResponse(device=convert.encode_info(info))

    @_unary
    async def GetStatus(self, request: rpc.GetStatusRequest) -> rpc.GetStatusResponse:
        status = await self._devices.find(request.device).status()
        return rpc.GetStatusResponse(status=convert.encode_status(status))

    @_unary
    async def ResetDevice(self, request: rpc.ResetDeviceRequest) -> rpc.ResetDeviceResponse:
        await self._devices.find(request.device).reset()
        return rpc.ResetDeviceResponse()

    @_unary
    async def Transfer(self, request: rpc.TransferRequest) -> rpc.TransferResponse:
        device = self._devices.find(request.device)
        messages = convert.decode_messages(request.messages)
        try:
            return rpc.TransferResponse(reads=await device.transfer(messages, host=request.host))
        except TransferError as error:
            return rpc.TransferResponse(failure=convert.encode_failure(error))

    @_unary
    async def GetEdid(self, request: rpc.GetEdidRequest) -> rpc.GetEdidResponse:
        return rpc.GetEdidResponse(edid=await self._devices.find(request.device).get_edid())

    @_unary
    async def SetEdid(self, request: rpc.SetEdidRequest) -> rpc.SetEdidResponse:
        warnings = await self._devices.find(request.device).set_edid(request.edid)
        return rpc.SetEdidResponse(warnings=warnings)

    @_unary
    async def SetProfile(self, request: rpc.SetProfileRequest) -> rpc.SetProfileResponse:
        warnings = await self._devices.find(request.device).set_profile(request.profile)
        return rpc.SetProfileResponse(warnings=warnings)

    @_unary
    async def GetFaults(self, request: faults_pb2.GetFaultsRequest) -> faults_pb2.GetFaultsResponse:
        faults = await self._devices.find(request.device).get_faults()
        return faults_pb2.GetFaultsResponse(faults=convert.encode_faults(faults))

    @_unary
    async def SetFaults(self, request: faults_pb2.SetFaultsRequest) -> faults_pb2.SetFaultsResponse:
        await self._devices.find(request.device).set_faults(convert.decode_faults(request.faults))
        return faults_pb2.SetFaultsResponse()

    @_unary
    async def GetVcp(self, request: rpc.GetVcpRequest) -> rpc.GetVcpResponse:
        value = await self._devices.find(request.device).get_vcp(request.code)
        return rpc.GetVcpResponse(vcp=convert.encode(value, wire.VcpValue))

    @_unary
    async def SetVcp(self, request: rpc.SetVcpRequest) -> rpc.SetVcpResponse:
        value = await self._devices.find(request.device).set_vcp(request.code, request.value)
        return rpc.SetVcpResponse(vcp=convert.encode(value, wire.VcpValue))

    @_unary
    async def ListVcp(self, request: rpc.ListVcpRequest) -> rpc.ListVcpResponse:
        values = await self._devices.find(request.device).list_vcp()
        return rpc.ListVcpResponse(vcp=[convert.encode(each, wire.VcpValue) for each in values])

    @_unary
    async def ListFeatures(self, request: rpc.ListFeaturesRequest) -> rpc.ListFeaturesResponse:
        features = await self._devices.find(request.device).list_features()
        return rpc.ListFeaturesResponse(features=map(convert.encode_feature, features))

    @_unary
    async def SetVideo(self, request: rpc.SetVideoRequest) -> rpc.SetVideoResponse:
        await self._devices.find(request.device).set_video(request.mode)
        return rpc.SetVideoResponse()

    @_unary
    async def GetPin(self, request: rpc.GetPinRequest) -> rpc.GetPinResponse:
        pin = await self._devices.find(request.device).get_pin(request.pin)
        return rpc.GetPinResponse(pin=convert.encode(pin, wire.Pin))

    @_unary
    async def SetPin(self, request: rpc.SetPinRequest) -> rpc.SetPinResponse:
        device = self._devices.find(request.device)
        pin = await device.set_pin(request.pin, convert.decode_drive(request))
        return rpc.SetPinResponse(pin=convert.encode(pin, wire.Pin))

    @_unary
    async def ListPins(self, request: rpc.ListPinsRequest) -> rpc.ListPinsResponse:
        pins = await self._devices.find(request.device).list_pins()
        return rpc.ListPinsResponse(pins=[convert.encode(each, wire.Pin) for each in pins])

    @_unary
    async def PressKey(self, request: rpc.PressKeyRequest) -> rpc.PressKeyResponse:
        seconds = request.seconds if request.HasField("seconds") else KEY_PRESS_SECONDS
        await self._devices.find(request.device).press(request.key, seconds)
        return rpc.PressKeyResponse()

    @_unary
    async def Plug(self, request: rpc.PlugRequest) -> rpc.PlugResponse:
        await self._devices.find(request.device).plug()
        return rpc.PlugResponse()

    @_unary
    async def Unplug(self, request: rpc.UnplugRequest) -> rpc.UnplugResponse:
        await self._devices.find(request.device).unplug()
        return rpc.UnplugResponse()

    @_unary
    async def Advance(self, request: rpc.AdvanceRequest) -> rpc.AdvanceResponse:
        seconds = await self._devices.find(request.device).advance(request.seconds)
        return rpc.AdvanceResponse(seconds=seconds)

    @_unary
    async def GetScreenshot(
        self, request: trace_pb2.GetScreenshotRequest
    ) -> trace_pb2.GetScreenshotResponse:
        png = await self._devices.find(request.device).screenshot()
        return trace_pb2.GetScreenshotResponse(png=png)

    # Streams

    @_streaming
    async def WatchEvents(self, request: rpc.WatchEventsRequest, context: _Context) -> None:
        source = self._devices.find(request.device) if request.HasField("device") else self._devices
        async with source.events() as events:
            await context.write(rpc.WatchEventsResponse())
            async for event in events:
                await context.write(rpc.WatchEventsResponse(event=convert.encode_event(event)))

    @_streaming
    async def AttachTarget(self, requests: object, context: _Context) -> None:
        await serve_target(self._devices, context)

    @_streaming
    async def Trace(self, request: trace_pb2.TraceRequest, context: _Context) -> None:
        traces = self._devices.find(request.device).traces
        async with aclosing(traces.follow(list(request.pins))) as items:
            async for item in items:
                if isinstance(item, int):
                    await context.write(trace_pb2.TraceResponse(trace_id=item))
                else:
                    await context.write(convert_trace.encode_item(item))

    @_unary
    async def FinishTrace(
        self, request: trace_pb2.FinishTraceRequest
    ) -> trace_pb2.FinishTraceResponse:
        await self._devices.find(request.device).traces.finish(request.trace_id)
        return trace_pb2.FinishTraceResponse()

    # The debugger and snapshots

    @_unary
    async def Debug(self, request: debug_pb2.DebugRequest) -> debug_pb2.DebugResponse:
        device = self._devices.find(request.device)
        match request.WhichOneof("command"):
            case "pause":
                await device.debugger.command(lambda debugger: debugger.pause())
            case "resume":
                await device.debugger.command(lambda debugger: debugger.resume())
            case "step":
                await device.debugger.step(request.step)
            case "next":
                await device.debugger.run_to_pause(lambda debugger: debugger.next())
            case "finish":
                await device.debugger.run_to_pause(lambda debugger: debugger.finish())
            case "labels":
                return await device.run(
                    lambda runner: convert_debug.encode_labels(
                        runner.debugger.labels(), runner.debugger.state()
                    )
                )
            case "wait":
                await device.debugger.wait_for_pause(request.wait)
            case "set_points":
                points = [convert_debug.decode_point(each) for each in request.set_points.points]
                await device.debugger.command(lambda debugger: debugger.set_points(points))
            case "set_register":
                name, value = request.set_register.name, request.set_register.value
                await device.debugger.command(lambda debugger: debugger.set_register(name, value))
            case "detach":
                await device.debugger.command(lambda debugger: debugger.detach())
        state = await device.run(lambda runner: runner.debugger.state())
        return convert_debug.encode_response(state)

    @_streaming
    async def DebugSession(self, requests: object, context: _Context) -> None:
        first = await context.read()
        if not isinstance(first, debug_pb2.DebugSessionRequest):
            raise InputError("DebugSession needs a request that names the device.")
        with self._devices.find(first.device).debugger.session():
            await context.write(debug_pb2.DebugSessionResponse())
            await context.read()

    @_unary
    async def ReadMemory(
        self, request: debug_pb2.ReadMemoryRequest
    ) -> debug_pb2.ReadMemoryResponse:
        data = await self._devices.find(request.device).run(
            lambda runner: runner.debugger.read_memory(request.address, request.length)
        )
        return debug_pb2.ReadMemoryResponse(data=data)

    @_unary
    async def WriteMemory(
        self, request: debug_pb2.WriteMemoryRequest
    ) -> debug_pb2.WriteMemoryResponse:
        await self._devices.find(request.device).debugger.command(
            lambda debugger: debugger.write_memory(request.address, request.data)
        )
        return debug_pb2.WriteMemoryResponse()

    @_unary
    async def ListPeripherals(
        self, request: debug_pb2.ListPeripheralsRequest
    ) -> debug_pb2.ListPeripheralsResponse:
        device = self._devices.find(request.device)
        found = await device.run(lambda runner: runner.debugger.peripherals())
        registers = map(convert_debug.encode_peripheral, found)
        return debug_pb2.ListPeripheralsResponse(registers=registers)

    @_unary
    async def Disassemble(
        self, request: debug_pb2.DisassembleRequest
    ) -> debug_pb2.DisassembleResponse:
        found = await self._devices.find(request.device).run(
            lambda runner: runner.debugger.disassemble(request.address, request.count)
        )
        instructions = map(convert_debug.encode_instruction, found)
        return debug_pb2.DisassembleResponse(instructions=instructions)

    @_unary
    async def SaveSnapshot(
        self, request: debug_pb2.SaveSnapshotRequest
    ) -> debug_pb2.SaveSnapshotResponse:
        snapshot = await self._devices.find(request.device).run(BoardRunner.save_snapshot)
        return debug_pb2.SaveSnapshotResponse(snapshot=snapshot)

    @_unary
    async def RestoreSnapshot(
        self, request: debug_pb2.RestoreSnapshotRequest
    ) -> debug_pb2.RestoreSnapshotResponse:
        async def restore(device: LocalDevice) -> None:
            await device.change(lambda runner: runner.restore_snapshot(request.snapshot))

        async def add_and_restore(config: DeviceConfig) -> None:
            await restore(await self._devices.add(request.device, config))

        if request.device in self._devices:
            await restore(self._devices[request.device])
        else:
            # Neither a file that would be refused nor a caller that gives up may leave a new
            # device behind that has not been restored.
            spec = await asyncio.to_thread(boards.checked_snapshot_spec, request.snapshot)
            config = DeviceConfig(spec, convert.decode_clock(request.clock))
            await run_to_completion(add_and_restore(config))
        return debug_pb2.RestoreSnapshotResponse()
