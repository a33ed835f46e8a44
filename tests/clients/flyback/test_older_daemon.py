"""Release 0.1.0's daemon takes a debugger command that it does not know for "only look"."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import flyback
from flyback_proto.v1 import debug_pb2, service_pb2
from support.daemon import socket_folder


@pytest.fixture
def debugger():
    answers = {
        "Debug": debug_pb2.DebugResponse(state={"seconds": 2}),
        "ListChips": service_pb2.ListChipsResponse(),
    }
    handlers = {
        name: grpc.unary_unary_rpc_method_handler(lambda *_, a=answer: a.SerializeToString())
        for name, answer in answers.items()
    }
    service = grpc.method_handlers_generic_handler("flyback.v1.FlybackService", handlers)
    with socket_folder() as folder, ThreadPoolExecutor(1) as threads:
        server, target = grpc.server(threads, [service]), f"unix:{folder}/old.sock"
        server.add_insecure_port(target)
        server.start()
        with flyback.connect(target) as client:
            yield client.device("monitor").debugger
        server.stop(None).wait()


@pytest.mark.parametrize("command", ["next", "finish", "backtrace"])
def test_a_command_that_it_lacks_is_an_error(debugger, command):
    with pytest.raises(flyback.DeviceError, match=f"too old for `{command}`. Upgrade"):
        getattr(debugger, command)()


def test_its_own_commands_still_work(debugger):
    assert debugger.step().seconds == 2
    assert list(debugger.labels()) == []
