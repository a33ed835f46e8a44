"""Decides which requests are served: their host, their origin and their token."""

import hmac
import logging
import os
import secrets
import socket
import ssl
from contextlib import suppress
from tempfile import NamedTemporaryFile

from aiohttp import web

from flyback_bridges.web.settings import Settings
from flyback_ddc.errors import InputError
from flyback_proto.address import is_private, user_socket
from flyback_proto.credentials import read_token

_log = logging.getLogger(__name__)


class Access:
    """The checks on a request. Each raises the HTTP error that refuses it."""

    def __init__(self, settings: Settings) -> None:
        self.token = settings.token or _users_token()
        names = ["localhost", "127.0.0.1", "::1", settings.listen.host, *settings.hosts]
        if not settings.is_loopback:
            names += [socket.gethostname(), f"{socket.gethostname()}.local"]
        self._hosts = {name.lower() for name in names}

    def check_site(self, request: web.BaseRequest) -> None:
        """Refuse what another site has a browser send, even by pointing its own name at us."""
        host = request.headers.get("Host", "").lower()
        # Any port will do, since a tunnel may have changed it.
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        own_address = request.get_extra_info("sockname", [None])[0]
        if name not in self._hosts and name != own_address:
            raise web.HTTPForbidden(
                text="Flyback does not know this host name. Add it to hosts, under [web]."
            )
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="Flyback takes requests only from its own page.")

    def check_token(self, request: web.BaseRequest) -> None:
        # In a URL a plus stands for a space, but a token has no spaces, and base64 has pluses.
        given = request.query.get("token", "").replace(" ", "+").encode(errors="replace")
        if not hmac.compare_digest(given, self.token.encode()):
            raise web.HTTPUnauthorized(
                text="The token is missing or wrong. Open the whole URL that the daemon logged."
            )


def _users_token() -> str:
    """Return the token that is kept beside the user's socket, so that pages outlast a restart."""
    path, token = user_socket().with_name("web-token"), secrets.token_hex(20)
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, exist_ok=True)
        if is_private(path.parent):
            with suppress(InputError):
                return read_token(path)
            with NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
                file.write(token)
            os.replace(file.name, path)  # noqa: PTH105
            return token
    _log.warning("cannot keep the page's token in %s, so it changes at each start", path)
    return token


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    """Return the server's side of TLS, or None for plain HTTP."""
    if not settings.identity:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    # Python's ssl reads only files, so this makes one in memory.
    with os.fdopen(os.memfd_create("identity"), "wb", buffering=0) as file:
        file.write(settings.identity.chain + settings.identity.key)
        context.load_cert_chain(f"/proc/self/fd/{file.fileno()}")
    if settings.client_authorities:
        context.load_verify_locations(cadata=settings.client_authorities.decode())
        context.verify_mode = ssl.CERT_REQUIRED
    return context
