"""Converts between Flyback's errors and gRPC's status codes."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from grpc import StatusCode

from flyback_ddc.debug import PausedError
from flyback_ddc.errors import (
    AccessDeniedError,
    AlreadyExistsError,
    DaemonUnavailableError,
    DeviceError,
    FlybackError,
    InputError,
    LimitError,
    NotFoundError,
    StorageError,
)
from flyback_ddc.host import UnsupportedError
from flyback_proto.address import SYSTEM_SOCKET

_Trailer = tuple[str, str]

# These share a status code with others, so a trailer tells them apart.
_REASONS: dict[type[FlybackError], _Trailer] = {
    UnsupportedError: ("flyback-reason", "unsupported-vcp-code"),
    PausedError: ("flyback-reason", "paused"),
    StorageError: ("flyback-reason", "not-stored"),
    LimitError: ("flyback-reason", "limit"),
}
# Clients drop trailers past 8 KiB, and percent-encoding can triple a message.
_MAX_DETAILS_BYTES = 2000

# gRPC gives every failure to connect one code, so its wording has to tell them apart.
_HANDSHAKE_FAILURES = {
    "CERTIFICATE_VERIFY_FAILED": "has a certificate that is out of date or from an unknown "
    "authority. Name the authority with --ca-file or FLYBACK_CA_FILE.",
    "Hostname Verification|not in peer certificate": "has a certificate for another name. Use a "
    "name or address that the certificate lists.",
    "WRONG_VERSION_NUMBER": "does not speak TLS. Leave out the token and certificates, or give "
    "the daemon an [access] table.",
    "ipv[46]:.*(Socket closed|reset by peer|Broken pipe|[Hh]andshake|SSL)": "hung up. It may need "
    "TLS (--ca-file), or a client certificate that it trusts (--cert-file and --key-file).",
}

# Subclasses stand before their bases.
_CODES: dict[type[FlybackError], StatusCode] = {
    NotFoundError: StatusCode.NOT_FOUND,
    AlreadyExistsError: StatusCode.ALREADY_EXISTS,
    InputError: StatusCode.INVALID_ARGUMENT,
    StorageError: StatusCode.FAILED_PRECONDITION,
    DeviceError: StatusCode.FAILED_PRECONDITION,
    DaemonUnavailableError: StatusCode.UNAVAILABLE,
    AccessDeniedError: StatusCode.UNAUTHENTICATED,
    LimitError: StatusCode.RESOURCE_EXHAUSTED,
    FlybackError: StatusCode.INTERNAL,
}
_ERRORS = {code: error for error, code in _CODES.items()}


class RpcStatus(NamedTuple):
    code: StatusCode
    details: str
    trailers: tuple[_Trailer, ...]


def encode_error(error: FlybackError) -> RpcStatus:
    return RpcStatus(
        next(code for kind, code in _CODES.items() if isinstance(error, kind)),
        str(error).encode(errors="replace")[:_MAX_DETAILS_BYTES].decode(errors="ignore"),
        tuple(reason for kind, reason in _REASONS.items() if isinstance(error, kind)),
    )


def decode_error(
    code: StatusCode, details: str, trailers: Iterable[Any], target: str
) -> FlybackError:
    """Make an error of a failed call to `target`, whether the daemon or gRPC itself refused it."""
    given = [tuple(each) for each in trailers]
    for kind, reason in _REASONS.items():
        if reason in given:
            return kind(details)
    if code is StatusCode.UNAVAILABLE and details.startswith("failed to connect"):
        for wording, problem in _HANDSHAKE_FAILURES.items():
            if re.search(wording, details):
                return DaemonUnavailableError(f"the daemon at {target} {problem}")
    match code:
        case StatusCode.UNAVAILABLE if "Permission denied" in details:
            remedy = (
                "Use sudo, or join the group flyback and log in again."
                if target == f"unix:{SYSTEM_SOCKET}"
                else "Run as the user who started it, or start your own with `flyback serve`."
            )
            return DaemonUnavailableError(f"no permission to use the daemon at {target}. {remedy}")
        # A daemon that stops cancels the calls that are still open.
        case StatusCode.UNAVAILABLE | StatusCode.CANCELLED:
            return DaemonUnavailableError(
                f"no daemon answers at {target}. Start one with `flyback serve`, or name "
                "another with --target or FLYBACK_TARGET."
            )
        case StatusCode.DEADLINE_EXCEEDED:
            return DaemonUnavailableError(
                f"the daemon at {target} did not answer in time. Look at its log, or restart it."
            )
        case StatusCode.UNIMPLEMENTED:
            return FlybackError(
                f"the server at {target} does not know this call. Check the address, or upgrade "
                "the daemon."
            )
        case StatusCode.RESOURCE_EXHAUSTED:
            return InputError(f"the request is too large for the daemon: {details}")
    if code in _ERRORS:
        return _ERRORS[code](details)
    return FlybackError(f"the daemon at {target} failed ({code.name}): {details}")
