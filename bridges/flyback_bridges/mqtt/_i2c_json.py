"""I²C transfers as JSON: the same requests and responses go both ways."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

import msgspec

from flyback_bridges.mqtt._limits import MAX_JSON_BYTES, check_size
from flyback_ddc.errors import FlybackError, InputError
from flyback_ddc.i2c import Message, Read, TransferError, Write, check_messages

MAX_LABEL_CHARACTERS = 128

_Label = Annotated[str, msgspec.Meta(max_length=MAX_LABEL_CHARACTERS)]
Id = _Label | int | None

_RESPONSE = '{"id": "a", "reads": ["00ff"]}'
_REQUEST = '{"id": "a", "messages": [{"address": 80, "write": "00"}, {"address": 80, "read": 8}]}'

_StructT = TypeVar("_StructT")


class _Message(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    address: int
    write: str | None = None
    read: int | None = None


class _Identified(msgspec.Struct):
    id: Id = None


class Request(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    """A request for one transfer, as its JSON has it."""

    id: Id = None
    messages: list[_Message]
    host: _Label = ""


class _Response(msgspec.Struct):
    id: Id
    reads: list[str] = []
    error: str | None = None


def _decode(payload: bytes, struct: type[_StructT], example: str) -> _StructT:
    check_size(payload, MAX_JSON_BYTES)
    try:
        return msgspec.json.decode(payload, type=struct)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{str(error)[:200]}. Send JSON such as {example}.") from None


def _bytes(key: str, digits: str) -> bytes:
    try:
        return bytes.fromhex(digits)
    except ValueError:
        raise InputError(f'`{key}` takes pairs of hex digits, such as "00ff".') from None


def id_of_request(payload: bytes) -> Id:
    """Return the ID of a bad request if it can be made out, to put in the error response."""
    try:
        return _decode(payload, _Identified, _REQUEST).id
    except InputError:
        return None


def parse_request(payload: bytes) -> tuple[Request, list[Message]]:
    """Return a request and its checked messages, or raise InputError."""
    request = _decode(payload, Request, _REQUEST)
    messages = [_message(each) for each in request.messages]
    check_messages(messages)
    return request, messages


def _message(message: _Message) -> Message:
    if message.read is not None and message.write is None:
        return Read(message.address, message.read)
    if message.write is not None and message.read is None:
        return Write(message.address, _bytes("write", message.write))
    raise InputError("each message needs either `write` or `read`.")


def encode_request(request_id: Id, host: str, messages: Sequence[Message]) -> bytes:
    """Return the JSON that asks a remote target for a transfer."""
    listed = [
        _Message(each.address, read=each.length)
        if isinstance(each, Read)
        else _Message(each.address, write=each.data.hex())
        for each in messages
    ]
    return msgspec.json.encode(Request(id=request_id, messages=listed, host=host))


def id_of_response(payload: bytes) -> Id:
    """Return the ID of the request that a response answers."""
    return _decode(payload, _Identified, _RESPONSE).id


def parse_response(payload: bytes) -> list[bytes] | None:
    """Return the bytes of each read in a response, or None if the target refused."""
    response = _decode(payload, _Response, _RESPONSE)
    return [_bytes("reads", each) for each in response.reads] if response.error is None else None


def encode_reads(request_id: Id, reads: list[bytes]) -> bytes:
    """Return the response to a transfer that succeeded."""
    return msgspec.json.encode({"id": request_id, "reads": [each.hex() for each in reads]})


def encode_error(request_id: Id, error: FlybackError) -> bytes:
    """Return the response to a request that was bad, or whose transfer failed."""
    response: dict[str, object] = {"id": request_id, "error": str(error)}
    if isinstance(error, TransferError):
        response |= {"failure": error.failure, "index": error.index}
    return msgspec.json.encode(response)
