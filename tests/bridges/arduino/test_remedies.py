"""Each way in which a port or a board can be wrong has a message with its remedy."""

import errno
import os

import pytest

from flyback_bridges.arduino import _link, _messages
from flyback_bridges.arduino._frames import encode_frame
from flyback_bridges.kinds import parse_bridge
from flyback_ddc.errors import InputError
from support.arduino import BLANK_SKETCH
from support.bridges import bridge_in_state, bridged_device, failure_of
from support.daemon import flyback


async def failure(port):
    async with bridged_device() as device:
        return await failure_of({"kind": "arduino", "port": str(port)}, device)


@pytest.mark.parametrize("keys", [{}, {"port": "ttyUSB0"}, {"port": "/dev/tty\0"}, {"port": 0}])
def test_the_port_must_be_a_path(keys):
    with pytest.raises(InputError, match="port"):
        parse_bridge({"kind": "arduino"} | keys)


async def test_a_missing_port(tmp_path):
    assert f"there is no {tmp_path}/gone. Plug the board in" in await failure(tmp_path / "gone")


async def test_a_file_that_is_no_port_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "is not a serial port" in await failure(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("number", "remedy"), [(errno.EACCES, "sudo usermod -aG"), (errno.EBUSY, "is in use. Stop")]
)
async def test_a_port_that_the_kernel_refuses(tmp_path, monkeypatch, number, remedy):
    """Root may open anything, so the refusal is played."""
    port, real_open = tmp_path / "ttyUSB0", os.open

    def refuse(path, *arguments, **options):
        if path == str(port):
            raise OSError(number, os.strerror(number))
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "open", refuse)
    assert remedy in await failure(port)


async def test_a_port_that_a_bridge_has(usb):
    async with bridged_device(usb.config) as device:
        await bridge_in_state(device, "running")
        assert "is in use. Stop the bridge" in await failure(usb.port)
        assert (
            "is in use. Stop the bridge" in flyback("flash", "arduino", "--port", usb.port).stderr
        )


async def test_a_board_with_another_sketch(plug_in, monkeypatch):
    monkeypatch.setattr(_link, "ATTEMPTS", 3)
    usb = plug_in(program=BLANK_SKETCH)
    assert f"run: flyback flash arduino --port {usb.port}" in await failure(usb.port)


async def test_a_sketch_that_echoes_and_chatters_is_not_taken_for_ours(plug_in, monkeypatch):
    monkeypatch.setattr(_link, "ATTEMPTS", 3)
    usb = plug_in(program=BLANK_SKETCH)

    def echo(data):
        if data:
            usb.write(data + b"~Hello, world~\r\n" + encode_frame(b"A"))
        return b""

    usb.to_board = echo
    assert "the board probably has another" in await failure(usb.port)


@pytest.mark.parametrize(("ours", "age"), [(2, "older"), (0, "newer")])
async def test_a_board_with_another_version(usb, monkeypatch, ours, age):
    monkeypatch.setattr(_messages, "VERSION", ours)
    text = await failure(usb.port)
    assert f"is {age} than this Flyback" in text
    assert "flyback flash arduino" in text


async def test_a_board_that_falls_silent(usb, monkeypatch):
    async with bridged_device(usb.config) as device:
        await bridge_in_state(device, "running")
        monkeypatch.setattr(_link, "ATTEMPTS", 5)
        with usb.held():
            await bridge_in_state(device, "failed", "has stopped answering. Check its USB cable")
