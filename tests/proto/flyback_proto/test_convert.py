import pytest
from grpc import StatusCode
from hypothesis import given
from hypothesis import strategies as st

from flyback_ddc.device import BoardSpec, Clock, Event, EventKind
from flyback_ddc.errors import AlreadyExistsError, DeviceError, InputError, NotFoundError
from flyback_ddc.host import UnsupportedError
from flyback_ddc.i2c import Failure, Read, TransferError, Write
from flyback_proto import convert
from flyback_proto.errors import decode_error, encode_error
from flyback_proto.v1 import values_pb2 as wire
from support.profiles import features

NUMBERS = st.integers(0, 2**32 - 1)
OPTIONAL_NUMBERS = st.none() | NUMBERS


def sent(message):
    return type(message).FromString(message.SerializeToString())


@given(
    st.builds(
        BoardSpec,
        chip=...,
        firmware=...,
        edid=...,
        video=...,
        ddcci=...,
        load_address=OPTIONAL_NUMBERS,
    )
)
def test_a_board_keeps_empty_and_absent_apart(spec):
    assert convert.decode(sent(convert.encode(spec, wire.Board)), BoardSpec) == spec


@pytest.mark.parametrize("kind", EventKind)
@pytest.mark.parametrize("value", [None, 0])
def test_every_kind_of_event_crosses(kind, value):
    event = Event(device="a", kind=kind, seconds=1.5, detail="é", code=value, value=value)
    assert convert.decode_event(sent(convert.encode_event(event))) == event


@given(features())
def test_a_feature_crosses_with_its_quirks(feature):
    assert convert.decode_feature(sent(convert.encode_feature(feature))) == feature


def test_an_event_from_a_newer_daemon_is_skipped():
    assert convert.decode_event(wire.Event(kind=999)) is None


def test_empty_reads_and_writes_stay_apart():
    messages = [Read(0, 0), Write(0, b"")]
    assert convert.decode_messages(list(map(sent, convert.encode_messages(messages)))) == messages


@pytest.mark.parametrize("clock", Clock)
def test_every_clock_crosses(clock):
    assert convert.decode_clock(convert.encode_clock(clock)) is clock


@pytest.mark.parametrize("failure", Failure)
def test_every_failure_crosses(failure):
    error = TransferError(failure, 2, 0x37)
    assert convert.decode_failure(sent(convert.encode_failure(error))).args == error.args


@pytest.mark.parametrize(
    "kind", [InputError, NotFoundError, AlreadyExistsError, DeviceError, UnsupportedError]
)
def test_an_error_keeps_its_class_and_its_words(kind):
    error = decode_error(*encode_error(kind("no écran")), "unix:a")
    assert (type(error), str(error)) == (kind, "no écran")


@pytest.mark.parametrize(
    ("folder", "remedy"), [("flyback", "join the group flyback"), ("user/1000", "Run as the user")]
)
def test_a_socket_that_is_not_ours_gives_the_remedy_for_its_kind_of_daemon(folder, remedy):
    details = "failed to connect to all addresses; last error: Permission denied"
    error = decode_error(StatusCode.UNAVAILABLE, details, (), f"unix:/run/{folder}/flyback.sock")
    assert remedy in str(error)
