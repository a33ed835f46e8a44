"""Removes the retained messages that this daemon published under settings that it no longer has.

Left there, they would have Home Assistant show each device twice. Each node keeps a retained
message that says which daemon it is, so that no daemon removes another's.
"""

import socket
from contextlib import suppress
from hashlib import sha256

import msgspec

from flyback_bridges import system
from flyback_bridges.mqtt._connection import Connection
from flyback_bridges.mqtt._discovery import config_filter, config_topic_prefix
from flyback_bridges.mqtt.settings import Settings, check_topic_parts


class _Instance(msgspec.Struct):
    """The payload of flyback/NODE/instance."""

    version: int
    id: str
    discovery_prefix: str


async def remove_leftovers(settings: Settings, connection: Connection, daemon_name: str) -> None:
    """`daemon_name` tells this daemon from any other on the machine, whatever its node."""
    machine = system.read_setting(system.ROOT, "etc/machine-id") or socket.gethostname()
    our_id = sha256(f"flyback {machine} {daemon_name}".encode(errors="replace")).hexdigest()[:32]
    retained = await connection.fetch_retained(["flyback/+/instance", "flyback/+/status"])
    for node, prefix in _nodes_of(our_id, settings.node, retained).items():
        if node == settings.node:
            if prefix != settings.discovery_prefix:
                await _remove_configs(connection, prefix, node)
        # One that is online has the same ID by accident, as a copy of a disk image would.
        elif retained.get(f"flyback/{node}/status") != b"online":
            await _remove_configs(connection, prefix, node)
            states = await connection.fetch_retained([f"flyback/{node}/+/state"])
            for topic in (*states, f"flyback/{node}/status", f"flyback/{node}/instance"):
                await connection.send(topic, b"", retain=True)
    if not settings.discovery:
        await _remove_configs(connection, settings.discovery_prefix, settings.node)
    ours = msgspec.json.encode(_Instance(1, our_id, settings.discovery_prefix))
    await connection.send(f"{connection.root}/instance", ours, retain=True)


def _nodes_of(our_id: str, our_node: str, retained: dict[str, bytes]) -> dict[str, str]:
    """The discovery prefix of each node that this daemon has been, or is now."""
    nodes = {}
    for topic, payload in retained.items():
        _, node, kind = topic.split("/")
        with suppress(msgspec.DecodeError, ValueError, RecursionError):
            instance = msgspec.json.decode(payload, type=_Instance)
            check_topic_parts(node, instance.discovery_prefix)
            if kind == "instance" and (instance.id == our_id or node == our_node):
                nodes[node] = instance.discovery_prefix
    return nodes


async def _remove_configs(connection: Connection, prefix: str, node: str) -> None:
    for topic in await connection.fetch_retained([config_filter(prefix)]):
        if topic.startswith(config_topic_prefix(prefix, node)):
            await connection.send(topic, b"", retain=True)
