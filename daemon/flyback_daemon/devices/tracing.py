"""Carries the changes of a board's wires to the readers of its traces.

A worker only adds to a bounded backlog. Decoding is done as the reader takes from it, so a trace
that nobody reads costs no more than that.
"""

import asyncio
import itertools
import threading
from collections import deque
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from flyback_daemon.emulation.runner import BoardRunner
from flyback_daemon.workers.loop import call_on_loop
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.errors import FlybackError, LimitError, NotFoundError
from flyback_ddc.trace import Traffic, TrafficDecoder
from flyback_ddc.waveform import Waveform

MAX_TRACES = 8
MAX_TRACE_SAMPLES = 262_144

# What a piece takes in memory beside its samples, counted in samples.
_PIECE_COST = 64
# So many are decoded or packed at a stretch, which holds the event loop for a few milliseconds.
_SAMPLES_AT_A_TIME = 4096
_GATHER_SECONDS = 0.02


class Backlog:
    """The pieces of a waveform that a reader has yet to take.

    Once it is full, it drops everything until it has been emptied, so that there is only one gap.
    """

    def __init__(self, wake: Callable[[], object]) -> None:
        self._wake = wake
        self._lock = threading.Lock()
        self._pieces: deque[Waveform] = deque()
        self._size = 0
        self._gap: Waveform | None = None
        """Where the wires stand after what has been dropped."""

    def put(self, piece: Waveform) -> None:
        with self._lock:
            if not self._pieces and not self._gap:
                self._wake()
            if self._gap is None and (
                self._size + _cost(piece) <= MAX_TRACE_SAMPLES or not piece.levels
            ):
                self._pieces.append(piece)
                self._size += _cost(piece)
                return
            gap = self._gap or replace(piece, dropped=0)
            self._gap = replace(
                piece,
                nanoseconds=[piece.until],
                levels=[(piece.levels or gap.levels)[-1]],
                dropped=gap.dropped + piece.dropped + len(piece.levels),
                restored=gap.restored or piece.restored,
            )

    def take(self) -> Waveform | None:
        with self._lock:
            if not self._pieces:
                gap, self._gap = self._gap, None
                return gap
            first = self._pop()
            times, levels, until = list(first.nanoseconds), list(first.levels), first.until
            while self._pieces and len(times) < _SAMPLES_AT_A_TIME:
                if self._pieces[0].dropped or self._pieces[0].restored:
                    break
                piece = self._pop()
                times += piece.nanoseconds
                levels += piece.levels
                until = piece.until
            return replace(first, nanoseconds=times, levels=levels, until=until)

    def _pop(self) -> Waveform:
        piece = self._pieces.popleft()
        self._size -= _cost(piece)
        if len(piece.levels) <= _SAMPLES_AT_A_TIME:
            return piece
        head, tail = slice(_SAMPLES_AT_A_TIME), slice(_SAMPLES_AT_A_TIME, None)
        times, levels = piece.nanoseconds, piece.levels
        rest = Waveform(
            wires=piece.wires, nanoseconds=times[tail], levels=levels[tail], until=piece.until
        )
        self._pieces.appendleft(rest)
        self._size += _cost(rest)
        return replace(piece, nanoseconds=times[head], levels=levels[head], until=times[head][-1])


def _cost(piece: Waveform) -> int:
    return len(piece.levels) + _PIECE_COST


class _Trace:
    """One trace. The bus has its own backlog, so that a flood on a pin drops no traffic."""

    def __init__(self) -> None:
        self._ready = asyncio.Event()
        wake = partial(call_on_loop, asyncio.get_running_loop(), self._ready.set)
        self._bus, self._pins = Backlog(wake), Backlog(wake)
        self._has_ended = False
        self.on_board = ExitStack()  # Only jobs touch it.

    def begin(self, runner: BoardRunner, pins: Sequence[str]) -> None:
        if pins:
            self.on_board.enter_context(runner.board.record(pins, self._pins.put))
        self.on_board.enter_context(runner.board.record(["SCL", "SDA"], self._bus.put))

    def end(self) -> None:
        self._has_ended = True
        self._ready.set()

    async def items(self) -> AsyncGenerator[Traffic | Waveform, None]:
        decoder = TrafficDecoder()
        while True:
            self._ready.clear()
            bus, pins = self._bus.take(), self._pins.take()
            if not bus and not pins:
                if self._has_ended:
                    break
                await self._ready.wait()
                await asyncio.sleep(0 if self._has_ended else _GATHER_SECONDS)
                continue
            for traffic in decoder.feed(bus) if bus else ():
                yield traffic
            if pins:
                yield pins
            await asyncio.sleep(0)
        for traffic in decoder.finish():
            yield traffic


class Traces:
    """The open traces of one device."""

    _ids = itertools.count(1)

    def __init__(self, runner: BoardRunner, queue: SerialQueue) -> None:
        self._runner = runner
        self._queue = queue
        self._open: dict[int, _Trace] = {}
        self._end_error: FlybackError | None = None

    async def follow(self, pins: Sequence[str]) -> AsyncGenerator[int | Traffic | Waveform, None]:
        """Yield the trace's number once it has begun, and then its items until it is finished."""
        if len(self._open) >= MAX_TRACES:
            raise LimitError(
                f"{self._runner.name} has {MAX_TRACES} traces, which is the limit. End one."
            )
        number = next(self._ids)
        self._open[number] = trace = _Trace()
        try:
            await self._run(lambda: trace.begin(self._runner, pins))
            yield number
            async for item in trace.items():
                yield item
            if self._end_error and not isinstance(self._end_error, NotFoundError):
                raise self._end_error
        finally:
            del self._open[number]
            self._queue.run_soon(trace.on_board.close)

    async def finish(self, number: int) -> None:
        """Stop recording. The reader still gets all that has happened."""
        if trace := self._open.get(number):
            with suppress(FlybackError):  # The device or the daemon has gone.
                await self._run(trace.on_board.close)
            trace.end()

    async def close(self, error: FlybackError) -> None:
        self._end_error = error
        for number in list(self._open):
            await self.finish(number)

    async def _run(self, work: Callable[[], None]) -> None:
        await self._queue.run(lambda: self._runner.serve(lambda _: work()))
