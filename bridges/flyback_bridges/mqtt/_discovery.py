"""Home Assistant's MQTT discovery: one retained message describes each device."""

import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version

import msgspec

from flyback_bridges.mqtt._connection import Connection
from flyback_bridges.mqtt._entities import entities_of
from flyback_bridges.mqtt.settings import Settings
from flyback_ddc.device import Status
from flyback_ddc.profile import Feature


class _Component(msgspec.Struct):
    platform: str


class _Config(msgspec.Struct):
    components: dict[str, _Component]


class Discovery:
    """Publishes and removes the discovery messages of this daemon's devices."""

    def __init__(self, settings: Settings, connection: Connection) -> None:
        self.birth_topic = f"{settings.discovery_prefix}/status"
        self.filter = config_filter(settings.discovery_prefix)
        self._id_prefix = _id_prefix(settings.node)
        self._topic_prefix = config_topic_prefix(settings.discovery_prefix, settings.node)
        self._commands = settings.commands
        self._connection = connection
        self._origin = {"name": "Flyback", "sw_version": version("flyback")}
        # For each device, the platform of each component that Home Assistant has been told of.
        self._platforms: dict[str, dict[str, str]] = {}

    def note_retained(self, topic: str, payload: bytes) -> str | None:
        """If this is a config from an earlier run of this node, return its device's name."""
        if not topic.startswith(self._topic_prefix):
            return None
        name = topic.removeprefix(self._topic_prefix).removesuffix("/config")
        with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
            components = msgspec.json.decode(payload, type=_Config).components
            self._platforms[name] = {key: each.platform for key, each in components.items()}
        return name

    async def publish(self, status: Status, features: Sequence[Feature]) -> None:
        """Publish a device's discovery message, and remove the entities that it no longer has."""
        name, root = status.name, f"{self._connection.root}/{status.name}"
        components = {
            key: entity | {"unique_id": f"{self._id_prefix}{name}/{key}"}
            for key, entity in entities_of(status, features, root if self._commands else None)
        }
        config = {
            "device": {
                "identifiers": [self._id_prefix + name],
                "name": name,
                "manufacturer": "Flyback",
                "model": status.monitor or status.chip,
                "hw_version": status.chip,
            },
            "origin": self._origin,
            "availability_topic": f"{self._connection.root}/status",
            "state_topic": f"{root}/state",
        }
        # Home Assistant keeps a component that is merely left out. An empty one removes it.
        before = self._platforms.get(name, {})
        gone = {key: {"platform": each} for key, each in before.items() if key not in components}
        self._platforms[name] = {key: each["platform"] for key, each in components.items()}
        if gone:
            await self._send(name, msgspec.json.encode(config | {"components": components | gone}))
        await self._send(name, msgspec.json.encode(config | {"components": components}))

    async def remove(self, name: str) -> None:
        """Remove a device from Home Assistant."""
        self._platforms.pop(name, None)
        await self._send(name, b"")

    async def _send(self, name: str, payload: bytes) -> None:
        await self._connection.send(f"{self._topic_prefix}{name}/config", payload, retain=True)


def config_filter(discovery_prefix: str) -> str:
    """The filter for every device's discovery message, Flyback's or not."""
    return f"{discovery_prefix}/device/+/config"


def config_topic_prefix(discovery_prefix: str, node: str) -> str:
    """How the topics of one node's discovery messages begin."""
    return f"{discovery_prefix}/device/{_id_prefix(node)}"


def _id_prefix(node: str) -> str:
    """How a node's IDs begin. Dots and underscores in its name may not appear there."""
    plain = re.sub("[._]", "-", node)
    unique = node if plain == node else f"{plain}-{zlib.crc32(node.encode()):08x}"
    return f"flyback_{unique}_"
