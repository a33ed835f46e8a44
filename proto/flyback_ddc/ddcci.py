"""DDC/CI frames: the requests that a host writes to address 0x37, and the replies to them."""

from enum import IntEnum
from functools import reduce
from operator import xor

from flyback_ddc.errors import DeviceError

ADDRESS = 0x37
NULL_MESSAGE = bytes.fromhex("6e80be")
MAX_PAYLOAD_BYTES = 35
FRAMING_BYTES = 3
"""The source address, the length and the checksum."""

_DISPLAY = ADDRESS << 1
_HOST = 0x51
_VIRTUAL_HOST = 0x50
_LENGTH_FLAG = 0x80


class Opcode(IntEnum):
    """The first byte of a payload, which says what kind of request or reply it is."""

    GET_VCP = 0x01
    VCP_REPLY = 0x02
    SET_VCP = 0x03
    GET_TIMING = 0x07
    SAVE_SETTINGS = 0x0C
    TIMING_REPLY = 0x4E
    SELF_TEST_REPLY = 0xA1
    SELF_TEST = 0xB1
    IDENTIFICATION_REPLY = 0xE1
    TABLE_READ = 0xE2
    CAPABILITIES_REPLY = 0xE3
    TABLE_READ_REPLY = 0xE4
    TABLE_WRITE = 0xE7
    IDENTIFICATION = 0xF1
    CAPABILITIES = 0xF3


REPLY_TO: dict[int, Opcode] = {
    Opcode.GET_VCP: Opcode.VCP_REPLY,
    Opcode.GET_TIMING: Opcode.TIMING_REPLY,
    Opcode.SELF_TEST: Opcode.SELF_TEST_REPLY,
    Opcode.TABLE_READ: Opcode.TABLE_READ_REPLY,
    Opcode.IDENTIFICATION: Opcode.IDENTIFICATION_REPLY,
    Opcode.CAPABILITIES: Opcode.CAPABILITIES_REPLY,
}
"""The requests that a monitor answers."""


class ReplyError(DeviceError):
    """The monitor's reply is missing or damaged. Asking again may help."""


class NullReplyError(ReplyError):
    """The monitor sent the null message: it is not ready, or has nothing to say."""


def encode_request(payload: bytes, source: int | None = None) -> bytes:
    """Return the frame that carries a payload to the monitor. The source is normally 0x51."""
    frame = bytes([_HOST if source is None else source, _LENGTH_FLAG | len(payload)]) + payload
    return frame + bytes([request_checksum(frame)])


def request_checksum(frame: bytes) -> int:
    """Return the checksum of a request, given the bytes that come before it."""
    return reduce(xor, frame, _DISPLAY)


def reply_checksum(frame: bytes) -> int:
    """Return the checksum of a reply, given the bytes that come before it."""
    return reduce(xor, frame, _VIRTUAL_HOST)


def decode_request(frame: bytes) -> bytes | None:
    """Return the payload of a request, or None if it is incomplete or its checksum is wrong."""
    return _payload(frame, _DISPLAY)


def decode_reply(frame: bytes) -> bytes:
    """Return the payload of a reply, which is empty for the null message.

    Padding after the frame is ignored, as is a doubled first byte. A damaged frame raises
    ReplyError.
    """
    payload = _payload(undoubled(frame), _VIRTUAL_HOST)
    if payload is None or frame[0] != _DISPLAY:
        raise ReplyError(f"the monitor's DDC/CI reply is damaged: {frame.hex(' ')}")
    return payload


def is_doubled(frame: bytes) -> bool:
    """Whether a reply begins 6e 6e, as those of some monitors do."""
    return frame.startswith(bytes([_DISPLAY, _DISPLAY]))


def undoubled(frame: bytes) -> bytes:
    """Return a reply as it would be if its first byte had been sent only once."""
    return frame[1:] if is_doubled(frame) else frame


def frame_length(frame: bytes) -> int:
    """Return the length of a whole frame, given at least its first two bytes.

    If those are a doubled first byte and no more, it returns the least that the frame can have.
    """
    extra = int(is_doubled(frame))
    length_byte = frame[1 + extra] if len(frame) > 1 + extra else 0
    return extra + (length_byte & ~_LENGTH_FLAG) + FRAMING_BYTES


def _payload(frame: bytes, checksum_seed: int) -> bytes | None:
    length = frame_length(frame)
    if len(frame) < length:
        return None
    frame = frame[:length]
    return None if reduce(xor, frame, checksum_seed) else frame[2:-1]
