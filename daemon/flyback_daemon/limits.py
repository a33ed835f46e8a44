"""How much of the daemon its clients may take. See docs/operating/limits.md."""

import resource
from contextlib import suppress

MAX_DEVICES = 5120
MAX_WATCHERS = 128
"""This holds for each device, and again for the watchers of all devices."""

# These hold for each address.
MAX_CONNECTIONS = 2048
MAX_CALLS = 16_384
MAX_CALLS_PER_CONNECTION = 4096
MAX_REQUEST_BYTES = 4 << 20
MAX_HANDSHAKE_SECONDS = 10
_KEEPALIVE_SECONDS = 60


def server_options() -> list[tuple[str, int]]:
    return [
        ("grpc.max_allowed_incoming_connections", MAX_CONNECTIONS),
        ("grpc.max_concurrent_streams", MAX_CALLS_PER_CONNECTION),
        # With this on, a call that the client held back is refused while the last one closes.
        ("grpc.http.overload_protection", 0),
        ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
        ("grpc.server_handshake_timeout_ms", 1000 * MAX_HANDSHAKE_SECONDS),
        # Of a burst of calls, gRPC would cancel some at random from the thousandth on.
        ("grpc.server.max_pending_requests", 2 * MAX_CALLS),
        ("grpc.server.max_pending_requests_hard_limit", 2 * MAX_CALLS),
        # A machine that vanishes closes nothing, and its watches would count for ever.
        ("grpc.keepalive_time_ms", 1000 * _KEEPALIVE_SECONDS),
    ]


def allow_enough_open_files() -> None:
    """Raise the limit on open files. At the usual 1024, idle connections could use them all."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
