"""The connection to the broker, which is made again whenever it is lost."""

import asyncio
import logging
import math
import random
import socket
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import aiomqtt
import msgspec

from flyback_bridges.mqtt._backlog import Backlog
from flyback_bridges.mqtt._limits import MAX_TOPIC_CHARACTERS
from flyback_bridges.mqtt.settings import Settings
from flyback_ddc.device import Health
from flyback_ddc.errors import DeviceError, FlybackError, InputError

_FIRST_RETRY_SECONDS = 0.25
_LAST_RETRY_SECONDS = 8.0
_DISCONNECT_SECONDS = 1.0
_PROBE_SECONDS = 3.0
_SENDERS_AT_ONCE = 16
_FILTERS_AT_ONCE = 8  # AWS IoT takes no more in one SUBSCRIBE

Receiver = Callable[[str, bytes, bool], None]
"""A callback that takes a message's topic, its payload, and whether it was a retained one."""

_log = logging.getLogger(__name__)
# What the library would log at every attempt, `stay_connected` says once.
_quiet_log = _log.getChild("client")
_quiet_log.setLevel(logging.CRITICAL)


class _Client(aiomqtt.Client):
    """An aiomqtt client for a single connection, which passes each message to a callback."""

    def __init__(self, settings: Settings, will: aiomqtt.Will | None, receive: Receiver) -> None:
        class Inbox(asyncio.Queue[aiomqtt.Message]):
            """Hands each message on at once. A real queue would grow or drop values in a flood."""

            def put_nowait(self, message: aiomqtt.Message) -> None:
                receive(message.topic.value, message.payload, message.retain)

        super().__init__(
            settings.broker.host,
            settings.broker.port,
            identifier=f"flyback-{settings.node}",
            username=settings.login,
            password=settings.password,
            tls_context=settings.tls_context(),
            keepalive=settings.keepalive_seconds,
            will=will,
            queue_type=Inbox,
            logger=_quiet_log,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            # Its own timeouts use wait_for, which can swallow a cancellation in Python 3.11.
            timeout=math.inf,
        )
        self.senders = asyncio.Semaphore(_SENDERS_AT_ONCE)

    async def until_lost(self) -> None:
        """Wait until the connection is lost, and raise MqttError."""
        await anext(self.messages)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """Watch the socket as aiomqtt does, unless it has been closed in the meantime."""

        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if client.socket() is sock and client.want_write():
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)

    def abandon(self) -> None:
        """Shut the socket, which aiomqtt leaves open if the broker never answers."""
        self._client.on_disconnect = None
        if not self._disconnected.cancel() and not self._disconnected.cancelled():
            self._disconnected.exception()
        if isinstance(open_socket := self._client.socket(), socket.socket):
            with suppress(OSError):
                open_socket.shutdown(socket.SHUT_RDWR)


class Connection:
    """The bridge's connection to the broker. `root` is the prefix of all its topics."""

    def __init__(self, settings: Settings, receive: Receiver) -> None:
        self.root = f"flyback/{settings.node}"
        self._status = f"{self.root}/status"
        self._settings = settings
        self._receive = receive
        self._client: _Client | None = None
        self._outbox = Backlog()
        self._fetched: dict[str, bytes] | None = None
        self._last_failure = ""

    def health(self) -> Health:
        broker = self._settings.broker
        if self._client:
            return Health(is_working=True, detail=f"connected to {broker}, as {self.root}")
        return Health(is_working=False, detail=f"{broker}: {self._last_failure or 'connecting.'}")

    async def stay_connected(self, session: Callable[[], Awaitable[None]]) -> None:
        """Run `session` during each connection, until this is cancelled."""
        delay = _FIRST_RETRY_SECONDS
        while True:
            began = time.monotonic()
            try:
                await self._connect_and_run(session)
            except Exception as error:
                self._log_failure(error)
            if time.monotonic() - began > _LAST_RETRY_SECONDS:
                delay = _FIRST_RETRY_SECONDS
            # The delay is random, so that many daemons do not all reconnect at the same moment.
            await asyncio.sleep(delay * random.uniform(0.5, 1))
            delay = min(2 * delay, _LAST_RETRY_SECONDS)

    async def _connect_and_run(self, session: Callable[[], Awaitable[None]]) -> None:
        will = aiomqtt.Will(self._status, b"offline", qos=1, retain=self._settings.retain)
        client = _Client(self._settings, will, self._on_message)
        tasks: list[asyncio.Future[None]] = []
        try:
            await self._connect(client)
            _log.info("mqtt: connected to %s, as %s", self._settings.broker, self.root)
            self._client = client
            self._last_failure = ""
            tasks = [asyncio.ensure_future(client.until_lost()), asyncio.ensure_future(session())]
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        except asyncio.CancelledError:
            if self._client:
                self._client = None
                await self._disconnect(client)
            raise
        finally:
            self._client = None
            for task in tasks:
                task.cancel()
            try:
                await asyncio.gather(*tasks, return_exceptions=True)
            finally:
                client.abandon()

    async def _connect(self, client: _Client) -> None:
        try:
            async with asyncio.timeout(self._settings.keepalive_seconds):
                await client.__aenter__()
        except TimeoutError:
            # MQTT 3.1.1 has no way to refuse a retained will, so such a broker just hangs up.
            if self._settings.retain and await self._answers_without_a_will():
                raise InputError(
                    "it answers only without a retained will. If it keeps no retained messages, "
                    "set retain = false under [mqtt]."
                ) from None
            raise

    async def _answers_without_a_will(self) -> bool:
        client = _Client(self._settings, None, lambda *_: None)
        try:
            async with asyncio.timeout(min(_PROBE_SECONDS, self._settings.keepalive_seconds)):
                await client.__aenter__()
        except (aiomqtt.MqttError, TimeoutError):
            return False
        finally:
            client.abandon()
        return True

    async def _disconnect(self, client: _Client) -> None:
        """Publish "offline" and disconnect. If this fails, the last will says the same."""
        with suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(_DISCONNECT_SECONDS):
                await client.publish(self._status, b"offline", qos=1, retain=self._settings.retain)
                await client.__aexit__(None, None, None)

    def _log_failure(self, error: Exception) -> None:
        explanation = _explain(error)
        if explanation != self._last_failure:
            self._last_failure = explanation
            is_expected = isinstance(error, aiomqtt.MqttError | FlybackError | TimeoutError)
            _log.warning(
                "mqtt: %s: %s Trying again.",
                self._settings.broker,
                explanation,
                exc_info=None if is_expected else error,
            )

    async def publish_online(self) -> None:
        """Publish that this node is online."""
        if self._client:
            await self._client.publish(self._status, b"online", qos=1, retain=self._settings.retain)

    async def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Publish a message, and wait until the socket takes it. While offline, drop it."""
        if client := self._client:
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with client.senders, asyncio.timeout(self._settings.keepalive_seconds):
                    await client.publish(topic, payload, retain=retain and self._settings.retain)

    def publish_error(self, topic: str, error: FlybackError) -> None:
        """Publish on the error topic why a message on `topic` was refused."""
        problem = {"topic": topic[:MAX_TOPIC_CHARACTERS], "error": str(error)}
        self.send_soon(f"{self.root}/error", msgspec.json.encode(problem))

    def send_soon(self, topic: str, payload: bytes) -> None:
        """Queue a message to be published. It is dropped if too many are waiting."""
        with suppress(DeviceError):
            self._outbox.add(None, partial(self.send, topic, payload), len(payload))

    async def close(self) -> None:
        """Drop the messages that are still queued."""
        await self._outbox.close()

    async def subscribe(self, filters: Sequence[str]) -> None:
        """Subscribe to some topic filters, and log those that the broker refuses.

        It uses QoS 0. QoS 1 adds nothing to a clean session, and makes mosquitto drop the end of a
        long burst.
        """
        for each in await self._subscribe(filters):
            _log.warning("mqtt: the broker refuses %s. Check its access list.", each)

    async def _subscribe(self, filters: Sequence[str]) -> list[str]:
        """Return the filters that the broker refuses."""
        refused = []
        for first in range(0, len(filters), _FILTERS_AT_ONCE):
            batch = filters[first : first + _FILTERS_AT_ONCE]
            if self._client:
                answers = await self._client.subscribe([(each, 0) for each in batch])
                pairs = zip(batch, answers, strict=False)
                refused += [each for each, answer in pairs if getattr(answer, "is_failure", False)]
        return refused

    async def fetch_retained(self, filters: list[str]) -> dict[str, bytes]:
        """Return the retained messages that the broker lets us see. Call it before `subscribe`."""
        retained: dict[str, bytes] = {}
        self._fetched = retained
        try:
            await self._subscribe(filters)
            if self._client:
                await self._client.unsubscribe(filters)
        finally:
            self._fetched = None
        # A broker may still be sending what an earlier call asked for.
        return {
            topic: payload
            for topic, payload in retained.items()
            if any(aiomqtt.Topic(topic).matches(each) for each in filters)
        }

    def _on_message(self, topic: str, payload: bytes, is_retained: bool) -> None:
        if self._fetched is None:
            self._receive(topic, payload, is_retained)
        elif is_retained and len(topic) <= MAX_TOPIC_CHARACTERS:
            self._fetched[topic] = payload


def _explain(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer. Check the URL, and whether the broker wants TLS or a certificate."
    if isinstance(error, aiomqtt.exceptions.MqttConnectError):
        return f"refused: {error}. Check username and password_file."
    if isinstance(error.__cause__, aiomqtt.MqttError | OSError):
        return "connection lost. If that goes on, see whether another daemon has this node name."
    if isinstance(error, aiomqtt.MqttError):
        return f"{str(error).rstrip('.')}."
    if isinstance(error, FlybackError):
        return str(error)
    return f"{error!r}. That is a bug in Flyback; please report it."
