import asyncio
import gc
import io
import sys
import tracemalloc
from contextlib import AsyncExitStack, aclosing, closing

import pytest
from vcd.reader import TokenKind, tokenize

import flyback
from flyback import BoardSpec, Read, Traffic, VcdWriter, Waveform, Write
from flyback_daemon.config import Config, DeviceConfig
from flyback_daemon.daemon import Daemon
from flyback_daemon.devices.tracing import MAX_TRACE_SAMPLES, MAX_TRACES
from support.daemon import eventually

EDID_READ = [Write(0x50, b"\0"), Read(0x50, 128)]


@pytest.fixture
def device(client):
    return client.device("monitor")


async def rest_of(trace):
    items = [item async for item in await trace.finish()]
    return [[each for each in items if isinstance(each, kind)] for kind in (Traffic, Waveform)]


async def test_traces_at_once_each_get_their_own_wires(device):
    async with device.trace() as plain, device.trace(["brightness"]) as with_pin:
        [edid] = await device.transfer(EDID_READ)
        await device.status()  # which asks a fork, and leaves no trace
        traffic, no_pieces = await rest_of(plain)
        await device.set_vcp("contrast", 3)
        more, pieces = await rest_of(with_pin)
    assert [(each.kind, each.data) for each in traffic] == [
        ("edid-offset", b"\0"),
        ("edid-read", edid),
    ]
    assert (no_pieces, more[:2], more[2].text) == ([], traffic, "set contrast (12) to 3")
    edges = sum(len(each.levels) for each in pieces) - 1
    seconds = (pieces[-1].until - pieces[0].nanoseconds[0]) / 1e9
    assert edges == pytest.approx(2 * (await device.get_pin("brightness")).hz * seconds, abs=2)


async def test_a_linked_panels_traffic_shows(client, device):
    panel = await client.add_device("panel", BoardSpec(chip="m43c505"), link="monitor")
    async with device.trace() as trace:
        await panel.press("up")
        await panel.advance(0.5)
        traffic, _ = await rest_of(trace)
    value = (await device.get_vcp("brightness")).value
    assert f"set brightness (10) to {value}" in [each.text for each in traffic]


async def test_a_trace_goes_on_across_a_restore(client, device):
    snapshot, file = await device.save_snapshot(), io.StringIO()
    await device.advance(1)
    async with device.trace(["SCL", "SDA"]) as trace:
        await device.transfer(EDID_READ)
        await client.restore_snapshot("monitor", snapshot)
        await device.transfer(EDID_READ)
        traffic, pieces = await rest_of(trace)
    read = ["edid-offset", "edid-read"]
    assert [each.kind for each in traffic] == [*read, "restored", *read]
    assert traffic[-1].seconds < 1 < traffic[0].seconds
    with closing(VcdWriter(file, "monitor")) as writer:
        for each in pieces:
            writer.write(each)
    tokens = tokenize(io.BytesIO(file.getvalue().encode()))
    ticks = [each.time_change for each in tokens if each.kind is TokenKind.CHANGE_TIME]
    assert ticks == sorted(set(ticks))
    assert len(ticks) > 2 * 128 * 9 * 2


async def test_with_nobody_reading_memory_stands_and_every_edge_is_accounted_for(local_daemon):
    """The daemon's own end, with no socket whose buffers would take some of it."""
    device = local_daemon.devices["monitor"]
    hz = (await device.get_pin("brightness")).hz
    filling = MAX_TRACE_SAMPLES / (2 * hz)
    async with aclosing(device.traces.follow(["brightness"])) as trace:
        number = await anext(trace)
        tracemalloc.start()
        try:
            await device.advance(filling)
            full, _ = tracemalloc.get_traced_memory()
            await device.advance(2 * filling)
            later, _ = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        await device.transfer(EDID_READ)
        await device.traces.finish(number)
        items = [each async for each in trace]
    assert later - full < full / 20
    assert [each.kind for each in items if isinstance(each, Traffic)][-1] == "edid-read"
    pieces = [each for each in items if isinstance(each, Waveform)]
    kept, dropped = sum(len(each.levels) for each in pieces), pieces[-1].dropped
    assert MAX_TRACE_SAMPLES / 2 < kept <= MAX_TRACE_SAMPLES
    seconds = (pieces[-1].until - pieces[0].nanoseconds[0]) / 1e9
    assert kept + dropped == pytest.approx(2 * hz * seconds, abs=4)


async def test_dropped_traffic_is_owned_up_to_and_the_trace_goes_on(local_daemon):
    device = local_daemon.devices["monitor"]
    async with aclosing(device.traces.follow([])) as trace:
        await anext(trace)
        await device.transfer([Read(0x50, 8192)] * 2)
        while (traffic := await anext(trace)).kind != "dropped":
            assert traffic.kind == "edid-read"
        assert traffic.dropped > 2 * 8192 * 18 - MAX_TRACE_SAMPLES
        await device.transfer(EDID_READ)
        assert [(await anext(trace)).text for _ in EDID_READ] == ["EDID offset 0", "EDID block 0"]


async def test_the_limit_and_that_closed_traces_record_nothing(local_daemon, device):
    async with AsyncExitStack() as stack:
        for _ in range(MAX_TRACES):
            await stack.enter_async_context(device.trace())
        with pytest.raises(flyback.LimitError, match="traces"):
            await stack.enter_async_context(device.trace())
    recorder = local_daemon.devices["monitor"]._runner.board._recorder
    await eventually(lambda: asyncio.sleep(0, not recorder.recordings))


async def test_it_ends_with_its_device(client, device):
    async with device.trace() as trace:
        await device.transfer(EDID_READ)
        await client.remove_device("monitor")
        assert len([each async for each in trace]) == 2
        await trace.finish()


def test_a_trace_that_outlasts_the_event_loop_ends_quietly(monkeypatch):
    async def leave_a_trace_on_the_board():
        async with Daemon(Config(listen=(), devices={"desk": DeviceConfig()})) as daemon:
            device = daemon.devices["desk"]
            async with aclosing(device.trace([])) as items:
                await anext(items)
                await device.transfer(EDID_READ)
                await anext(items)
                device._queue.close(flyback.NotFoundError)  # So the recording is never ended.
                return list(device.traces._open.values())

    unraisable = []
    monkeypatch.setattr(sys, "unraisablehook", lambda each: unraisable.append(repr(each.exc_value)))
    traces = asyncio.run(leave_a_trace_on_the_board())
    traces.clear()  # Freeing the trace ends its recording, and the loop has closed by now.
    gc.collect()
    assert not unraisable
