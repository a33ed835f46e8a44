"""Sends requests to a daemon. This is all that differs between the two clients.

A gRPC channel that has failed to connect refuses every call until its next attempt, even if the
daemon is back by then. So each connection replaces such a channel before its next call.
"""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec

import grpc
from google.protobuf.message import Message as WireMessage

from flyback._channel import Credentials, open_channel
from flyback._streams import AsyncTrace, Events, Trace
from flyback._targets import BlockingAttachment, serve_target
from flyback_ddc.device import Event
from flyback_ddc.device.attachment import AttachedTarget
from flyback_ddc.errors import FlybackError, InputError, LimitError, NotFoundError
from flyback_ddc.stream import Stream
from flyback_ddc.target import Attachment, BlockingTarget, Target
from flyback_proto import convert
from flyback_proto.address import find_daemon
from flyback_proto.errors import decode_error
from flyback_proto.v1 import debug_pb2, trace_pb2
from flyback_proto.v1 import service_pb2 as rpc
from flyback_proto.v1.service_pb2_grpc import FlybackServiceStub

_Fields = ParamSpec("_Fields")
# For other calls on a failed channel to end with their own error, not a cancellation.
_GRACE_SECONDS = 1.0
_PING_AFTER_SECONDS = 0.1


@contextmanager
def encoding() -> Iterator[None]:
    """Raise InputError for what protobuf refuses, such as a negative number or broken Unicode."""
    try:
        yield
    except FlybackError:
        raise
    except ValueError as error:
        raise InputError(f"an argument cannot be sent: {error}") from None


@contextmanager
def _translate_errors(daemon: str) -> Iterator[None]:
    """Raise a FlybackError when a call to the daemon at that address fails."""
    try:
        yield
    except grpc.RpcError as error:
        trailers = error.trailing_metadata() or ()
        raise decode_error(error.code(), error.details() or "", trailers, daemon) from None


def _start(stub: FlybackServiceStub, request: WireMessage, timeout: float | None) -> Any:
    """Start the RPC that the request is named after."""
    return getattr(stub, request.DESCRIPTOR.name.removesuffix("Request"))(request, timeout=timeout)


class Connection:
    """The blocking client's way to a daemon."""

    def __init__(
        self, target: str | None, timeout: float | None, credentials: Credentials | None
    ) -> None:
        address = find_daemon(target)
        self.target = str(address)
        self._timeout = timeout
        self._errors = partial(_translate_errors, self.target)
        self._open_channel = partial(open_channel, grpc, address, credentials)
        self._is_closed = False
        self._connect()

    def _connect(self) -> None:
        """Other threads may still be using the old channel. It closes itself when they are done."""
        self._channel = self._open_channel()
        self._stub = FlybackServiceStub(self._channel)
        self._has_failed = False

    def close(self) -> None:
        self._is_closed = True
        self._channel.close()

    def call(
        self,
        build: Callable[_Fields, WireMessage],
        /,
        *args: _Fields.args,
        **fields: _Fields.kwargs,
    ) -> Any:
        """Build a request from the other arguments, send it, and return the response."""
        with encoding():
            request = build(*args, **fields)
        if self._has_failed and not self._is_closed:
            self._connect()
        with self._errors():
            try:
                return _start(self._stub, request, self._timeout)
            except grpc.RpcError as error:
                self._has_failed |= error.code() is grpc.StatusCode.UNAVAILABLE
                raise

    def call_without_deadline(self, request: WireMessage) -> Any:
        """Make a call, or start a stream, that may take as long as it needs."""
        self._ping()
        with self._errors():
            return _start(self._stub, request, None)

    def events(self, request: rpc.WatchEventsRequest) -> Events:
        return Events(self.call_without_deadline(request), self._errors)

    def trace(self, request: trace_pb2.TraceRequest) -> Trace:
        def finish(trace_id: int) -> None:
            with suppress(NotFoundError):  # The trace has ended with its device.
                self.call(trace_pb2.FinishTraceRequest, device=request.device, trace_id=trace_id)

        return Trace(self.call_without_deadline(request), self._errors, finish)

    def attach(self, place: rpc.TargetPlace, target: BlockingTarget) -> BlockingAttachment:
        self._ping()
        return BlockingAttachment(self._stub, self._errors, place, target)

    @contextmanager
    def debug_session(self, request: debug_pb2.DebugSessionRequest) -> Iterator[None]:
        self._ping()
        requests: SimpleQueue[Any] = SimpleQueue()
        requests.put(request)
        responses = self._stub.DebugSession(iter(requests.get, None))
        try:
            with self._errors():
                next(responses)
            yield
        finally:
            requests.put(None)
            # Once the stream has ended, no later call can come before the daemon's detaching.
            with suppress(grpc.RpcError, FlybackError):
                self._ping()
                next(responses, None)
            responses.cancel()

    def _ping(self) -> None:
        """Check that the daemon answers, since a frozen one would hang a call with no deadline."""
        self.call(rpc.ListChipsRequest)


class AsyncConnection:
    """The asyncio client's way to a daemon. Each method does what Connection's does."""

    def __init__(
        self, target: str | None, timeout: float | None, credentials: Credentials | None
    ) -> None:
        address = find_daemon(target)
        self.target = str(address)
        self._timeout = timeout
        self._errors = partial(_translate_errors, self.target)
        self._open_channel = partial(open_channel, grpc.aio, address, credentials)
        self._connect()

    def _connect(self) -> None:
        self._channel = self._open_channel()
        self._stub = FlybackServiceStub(self._channel)

    async def close(self) -> None:
        await self._channel.close()

    async def call(
        self,
        build: Callable[_Fields, WireMessage],
        /,
        *args: _Fields.args,
        **fields: _Fields.kwargs,
    ) -> Any:
        with encoding():
            request = build(*args, **fields)
        return await self._send(request, self._timeout)

    async def _send(self, request: WireMessage, seconds: float | None) -> Any:
        if self._channel.get_state() is grpc.ChannelConnectivity.TRANSIENT_FAILURE:
            failed = self._channel
            self._connect()
            await failed.close(_GRACE_SECONDS)
        with self._errors():
            return await _start(self._stub, request, seconds)

    async def call_without_deadline(self, request: WireMessage) -> Any:
        """Only a slow call is worth a ping: `exec --skip-sleeps` makes one for every sleep."""
        call = asyncio.create_task(self._send(request, None))
        try:
            await asyncio.wait([call], timeout=_PING_AFTER_SECONDS)
            if not call.done():
                with suppress(LimitError):  # A refusal is an answer too.
                    await self._ping()
            return await call
        finally:
            call.cancel()

    def events(self, request: rpc.WatchEventsRequest) -> Stream[Event]:
        return Stream(self._stream(request, lambda response: convert.decode_event(response.event)))

    def trace(self, request: trace_pb2.TraceRequest) -> AsyncTrace:
        async def finish(trace_id: int) -> None:
            with suppress(NotFoundError):  # The trace has ended with its device.
                await self.call(
                    trace_pb2.FinishTraceRequest, device=request.device, trace_id=trace_id
                )

        return AsyncTrace(self._stream(request, lambda response: response), finish)

    def attach(self, place: rpc.TargetPlace, target: Target) -> Attachment:
        return AttachedTarget(target, partial(self._serve_target, place))

    @asynccontextmanager
    async def debug_session(self, request: debug_pb2.DebugSessionRequest) -> AsyncIterator[None]:
        await self._ping()
        stub: Any = self._stub  # Its type describes only the blocking calls.
        call = stub.DebugSession()
        try:
            with self._errors():
                await call.write(request)
                await call.read()
            yield
        finally:
            try:
                with suppress(grpc.RpcError, TimeoutError):
                    async with asyncio.timeout(self._timeout):
                        await call.done_writing()
                        await call.code()
            finally:
                call.cancel()

    async def _ping(self) -> None:
        await self.call(rpc.ListChipsRequest)

    async def _stream(
        self, request: WireMessage, decode: Callable[[Any], Any]
    ) -> AsyncGenerator[Any, None]:
        await self._ping()
        responses = _start(self._stub, request, None)
        try:
            with self._errors():
                async for response in responses:
                    yield decode(response)
        finally:
            responses.cancel()

    async def _serve_target(
        self, place: rpc.TargetPlace, target: Target
    ) -> AsyncGenerator[None, None]:
        await self._ping()
        async with aclosing(serve_target(self._stub, self._errors, place, target)) as steps:
            async for _ in steps:
                yield
