"""A 128-byte EDID read over gRPC, on a Unix socket"""

import time
from contextlib import contextmanager
from statistics import median, quantiles

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.farm import CHIPS, farm
from benchmarks.measuring import Figure
from flyback import BoardSpec
from flyback_ddc.i2c import Read, Write
from flyback_proto import convert
from flyback_proto.v1 import service_pb2 as rpc
from flyback_proto.v1.service_pb2_grpc import FlybackServiceStub

ROUNDS = 3000
# Where the kernel has put its threads makes one daemon slower than the next.
DAEMONS = 5
EDID_READ = [Write(0x50, b"\0"), Read(0x50, 128)]
# A 68HC05's board has an EEPROM for its EDID. Without DDC/CI, the chip itself serves it.
OTHER_FAMILIES = {
    "wt6018": BoardSpec(chip="wt6018"),
    "bd3-eeprom": BoardSpec(chip="mc68hc05bd3"),
    "bd3-itself": BoardSpec(chip="mc68hc05bd3", ddcci=False),
    "bd7-eeprom": BoardSpec(chip="mc68hc05bd7"),
    "bd7-itself": BoardSpec(chip="mc68hc05bd7", ddcci=False),
}


def measure():
    alone, crowded = [], []
    for _ in range(DAEMONS):
        for count, runs in ((1, alone), (1000, crowded)):
            with _calls(count) as calls:
                runs.append(_waits(calls))
    yield _median_of("an empty call, median", [1e6 * median(run["empty"]) for run in alone], "µs")
    for name in ("GetEdid", "Transfer"):
        ratios = [median(run[name]) / median(run["empty"]) for run in alone]
        yield _median_of(f"{name} over that", ratios, "x", at_most=1.8)
        slow, slower = (
            [quantiles(run[name], n=100)[98] for run in runs] for runs in (alone, crowded)
        )
        yield _median_of(f"{name}, 99th percentile", [1e3 * each for each in slow], "ms")
        ratios = [many / one for one, many in zip(slow, slower, strict=True)]
        yield _median_of("the same with 1000 monitors", ratios, "x", at_most=3)
    yield from _other_families()


def _other_families():
    runs = []
    for _ in range(DAEMONS):
        with _calls(1, OTHER_FAMILIES) as calls:
            runs.append(_waits({name: calls[name] for name in ("empty", *OTHER_FAMILIES)}, 500))
    for name in OTHER_FAMILIES:
        ratios = [median(run[name]) / median(run["empty"]) for run in runs]
        yield _median_of(f"Transfer over the empty call: {name}", ratios, "x", at_most=1.8)


def _median_of(name, values, unit, **bounds):
    return Figure(
        name, median(values), unit, note=f"{min(values):.3g} to {max(values):.3g}", **bounds
    )


@contextmanager
def _calls(count, more_boards=None):
    """The empty one is a health check, which passes the same interceptor and touches no device."""
    assert CHIPS[0] == "nt68f62"
    with farm(count) as (daemon, client), grpc.insecure_channel(daemon.target) as channel:
        health, stub = health_pb2_grpc.HealthStub(channel), FlybackServiceStub(channel)

        def read_of(name):
            request = rpc.TransferRequest(device=name, messages=convert.encode_messages(EDID_READ))
            assert list(stub.Transfer(request).reads) == [client.device(name).get_edid()]
            return lambda: stub.Transfer(request)

        added = [client.add_device(*each).name for each in (more_boards or {}).items()]
        yield {
            "empty": lambda: health.Check(health_pb2.HealthCheckRequest()),
            "GetEdid": lambda: stub.GetEdid(rpc.GetEdidRequest(device="m0")),
            "Transfer": read_of("m0"),
            **{name: read_of(name) for name in added},
        }


def _waits(calls, rounds=ROUNDS):
    waits = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            began = time.perf_counter()
            call()
            waits[name].append(time.perf_counter() - began)
    return waits
