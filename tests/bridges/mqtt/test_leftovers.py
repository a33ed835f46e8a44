"""What a daemon leaves on the broker when its node or its discovery changes."""

import json
from pathlib import Path

import pytest

from flyback_bridges.mqtt._connection import Connection
from flyback_bridges.mqtt.settings import Settings
from flyback_daemon.daemon import _lasting_name
from flyback_proto.address import TcpAddress, parse_address
from support.daemon import running_daemon, socket_folder


def topics_of(node, prefix="homeassistant"):
    config = {f"{prefix}/device/flyback_{node}_desk/config"} if prefix else set()
    return config | {f"flyback/{node}/{each}" for each in ("status", "instance", "desk/state")}


@pytest.fixture
def run_as(broker):
    """Runs a daemon until it is online, and returns the retained topics."""
    broker.start()

    def run_as(node, keys="", daemon="first", options=()):
        config = f'[mqtt]\nurl = "{broker.url}"\nnode = "{node}"\n{keys}\n[devices.desk]\n'
        sub = broker.subscribe()
        with running_daemon(*options, config=config, target=f"unix:{folder}/{daemon}.sock"):
            sub.until_payload(f"flyback/{node}/status", b"online")
        sub.until_payload(f"flyback/{node}/status", b"offline")
        return broker.retained().keys()

    with socket_folder() as folder:
        yield run_as


def test_each_change_removes_its_own_leftovers_and_no_other_daemons(run_as, broker):
    broker.publish("homeassistant/device/lamp/config", "{}", "--retain")
    others = {"homeassistant/device/lamp/config"} | topics_of("lab2")
    assert run_as("lab2", daemon="second") == others
    assert run_as("lab") == others | topics_of("lab")
    assert run_as("attic") == others | topics_of("attic")
    assert run_as("attic", 'discovery_prefix = "ha/2"') == others | topics_of("attic", "ha/2")
    off = 'discovery_prefix = "ha/2"\ndiscovery = false'
    assert run_as("attic", off) == others | topics_of("attic", None)


def test_a_node_that_is_online_and_a_spoiled_instance_are_left_alone(run_as, broker):
    run_as("lab")
    instance = json.loads(broker.retained()["flyback/lab/instance"])
    broker.publish("flyback/lab/status", "online", "--retain")
    broker.publish("flyback/odd/instance", json.dumps(instance | {"discovery_prefix": "#"}), "-r")
    broker.publish("flyback/bad/instance", b"\xff[", "--retain")
    spoiled = {"flyback/odd/instance", "flyback/bad/instance"}
    assert run_as("attic") == topics_of("lab") | topics_of("attic") | spoiled


def test_neither_port_0_nor_a_new_address_for_the_same_node_hides_the_leftovers(run_as):
    any_port = "--listen", "127.0.0.1:0"
    run_as("lab", options=any_port)
    assert run_as("attic", options=any_port) == topics_of("attic")
    assert run_as("attic", 'discovery_prefix = "ha"', daemon="second") == topics_of("attic", "ha")


async def test_a_late_answer_to_one_fetch_is_no_part_of_the_next():
    """A broker may go on delivering after an UNSUBSCRIBE (MQTT 3.1.1, section 3.10.4)."""
    connection = Connection(Settings(url="mqtt://127.0.0.1"), lambda *_: None)

    async def deliver(filters):
        connection._on_message("homeassistant/device/lamp/config", b"{}", True)
        connection._on_message("flyback/lab/desk/state", b"{}", True)

    connection._subscribe = deliver
    assert list(await connection.fetch_retained(["flyback/lab/+/state"])) == [
        "flyback/lab/desk/state"
    ]


def test_with_no_fixed_address_the_state_directory_names_the_daemon():
    any_port = [TcpAddress("127.0.0.1", 0)]
    assert _lasting_name(any_port, Path("/var/lib/flyback")) == "/var/lib/flyback"
    assert not _lasting_name(any_port, None)


def test_a_relative_socket_in_another_folder_is_another_daemon(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert _lasting_name([parse_address("unix:a.sock")], None) == f"unix:{tmp_path}/a.sock"
