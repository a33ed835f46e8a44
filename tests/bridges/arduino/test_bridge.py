"""From a host's edges, through the shipped firmware and a pty, to the daemon and back."""

import asyncio
import random
import termios
from dataclasses import replace

import pytest
import serial

from flyback_bridges import edid_source, supervisor
from flyback_bridges.arduino._frames import FrameReader, encode_frame
from flyback_bridges.wire_end.relay import Relay
from flyback_daemon.devices.device import LocalDevice
from flyback_ddc import ddcci, edid
from flyback_ddc.i2c import Failure, Read, TransferError, Write
from support.arduino import (
    BRIGHTNESS_IS_37,
    BRIGHTNESS_IS_50,
    GET_BRIGHTNESS,
    SET_BRIGHTNESS_37,
    random_edid,
    served_edid,
)
from support.bridges import bridge_in_state, bridged_device, running_bridge
from support.daemon import eventually, running_daemon, wait_until
from support.edids import make_edid

EDID, OTHER = make_edid(), make_edid(b"Other")


async def ask(usb, request):
    async def read():
        [reply] = await usb.transfer(Read(0x37, 40))
        return not reply.startswith(ddcci.NULL_MESSAGE) and reply[: ddcci.frame_length(reply)]

    await usb.transfer(Write(0x37, request))
    return await eventually(read)


async def comes_true(usb, condition):
    await eventually(lambda: usb.act(condition))


async def counter_reaches(device, name, value):
    async def look():
        return (await device.status()).bridges[0].counters.get(name, 0) >= value

    await eventually(look)
    return (await device.status()).bridges[0].counters[name]


def has_ddcci(board):
    return board.acknowledges(0x37)


async def test_a_host_reads_the_edid_and_talks_to_the_firmware(usb):
    async with bridged_device(usb.config, edid=random_edid(8)) as device:
        await bridge_in_state(device, "running", "1024 bytes")
        assert usb.board.hotplug_is_high
        assert await usb.act(served_edid) == random_edid(8)

        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_50
        await usb.transfer(Write(0x37, SET_BRIGHTNESS_37))
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_37
        assert (await device.get_vcp("brightness")).value == 37
        payload = ddcci.decode_reply(await ask(usb, bytes.fromhex("51 83 f3 00 00 4f")))
        assert (payload[:17], len(payload)) == (b"\xe3\0\0(prot(monitor)", 35)
        assert await counter_reaches(device, "requests", 4) == 4
        assert await counter_reaches(device, "edid_reads", 1) == 1


async def test_the_longest_reply_keeps_a_doubled_first_byte(usb):
    profile = b"version = 2\n[quirks]\ndouble-first-byte = true"
    async with bridged_device(usb.config, profile=profile) as device:
        await bridge_in_state(device, "running")
        reply = await ask(usb, bytes.fromhex("51 83 f3 00 00 4f"))
        assert (reply[:4].hex(" "), len(ddcci.decode_reply(reply))) == ("6e 6e a3 e3", 35)


async def test_it_follows_a_new_edid_and_the_plug(usb):
    async with bridged_device(usb.config, edid=EDID) as device:
        await bridge_in_state(device, "running")
        await device.set_edid(OTHER)
        await bridge_in_state(device, "running", "Other")
        assert (await usb.act(served_edid), usb.board.seen.hotplug_falls) == (OTHER, 2)
        await comes_true(usb, lambda board: board.eeprom[8:128] == OTHER[8:])
        writes = usb.board.seen.eeprom_writes

        await device.unplug()
        await bridge_in_state(device, "waiting")
        assert not await usb.act(lambda board: any(map(board.acknowledges, (0x30, 0x37, 0x50))))
        assert not usb.board.hotplug_is_high
        await device.plug()
        await bridge_in_state(device, "running")
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_50
        assert (usb.board.hotplug_is_high, usb.board.seen.eeprom_writes) == (True, writes)


@pytest.mark.parametrize("oversize", ["refuse", "cut"])
async def test_an_edid_of_more_than_1024_bytes(usb, oversize, monkeypatch):
    async def get_edid(_):
        """Only a user's firmware or board can have so long an EDID."""
        return make_edid(extensions=8)

    monkeypatch.setattr(LocalDevice, "get_edid", get_edid)
    async with bridged_device(usb.config | {"oversize": oversize}) as device:
        if oversize == "refuse":
            await bridge_in_state(device, "failed", 'carries 1024. Set oversize = "cut"')
            assert await usb.act(served_edid) is None
        else:
            await bridge_in_state(device, "running", "1024 bytes of EDID, cut from 1152")
            served = await usb.act(served_edid)
            assert (len(served), served[126], edid.faults(served)) == (1024, 7, [])


def test_the_computer_does_not_notice_the_daemon_stop_die_or_start(usb, tmp_path):
    (tmp_path / "edid.bin").write_bytes(EDID)
    config = f"""
        [devices.desk]
        edid = "{tmp_path}/edid.bin"
        bridges = [{{ kind = "arduino", port = "{usb.port}" }}]
    """

    def look(condition):
        with usb.held() as board:
            return condition(board)

    with running_daemon(config=config):
        wait_until(lambda: usb.board.hotplug_is_high and usb.board.eeprom[8:128] == EDID[8:])
        before = usb.board.seen.hotplug_falls, usb.board.seen.eeprom_writes
    wait_until(lambda: not look(has_ddcci))
    assert not usb.attributes()[2] & termios.HUPCL, "the next opening would reset the board"

    with running_daemon(config=config) as daemon:
        wait_until(lambda: look(has_ddcci))
        daemon.process.kill()
    wait_until(lambda: not look(has_ddcci))

    # The same holds for a bridge in a process of its own, whose daemon goes away.
    with (
        running_daemon("--edid", tmp_path / "edid.bin") as daemon,
        running_bridge(daemon, "monitor", "arduino", f"port={usb.port}") as bridge,
    ):
        wait_until(lambda: look(has_ddcci))
        daemon.process.terminate()
        wait_until(lambda: "failed" in bridge.log() and not look(has_ddcci))
    assert (look(served_edid), usb.board.hotplug_is_high) == (EDID, True)
    assert (usb.board.seen.hotplug_falls, usb.board.seen.eeprom_writes) == before


async def test_it_recovers_from_a_reset_and_from_being_pulled_out(usb, monkeypatch):
    monkeypatch.setattr(supervisor, "LAST_RETRY_SECONDS", 0.25)
    async with bridged_device(usb.config, edid=EDID) as device:
        await bridge_in_state(device, "running")
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_50
        await device.set_vcp("brightness", 37)
        await usb.act(lambda board: board.reset())
        await comes_true(usb, has_ddcci)
        # This request has the number and the bytes of the last one.
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_37
        assert await counter_reaches(device, "requests", 1) <= 2
        assert await counter_reaches(device, "board_resets", 1) == 1

        await asyncio.to_thread(usb.pull_out)
        await bridge_in_state(device, "failed", "Plug the board in")
        await device.set_edid(OTHER)
        usb.plug_in()
        await bridge_in_state(device, "running", "Other")
        assert await usb.act(served_edid) == OTHER


async def test_a_reply_to_a_request_from_before_a_reset_is_dropped(usb, monkeypatch):
    pass_on, replies, may_return = Relay.pass_on, [], asyncio.Event()

    async def held_up(self, frame):
        replies.append(reply := await pass_on(self, frame))
        await may_return.wait()
        return reply

    async def has_replied():
        return replies

    monkeypatch.setattr(Relay, "pass_on", held_up)
    async with bridged_device(usb.config, edid=EDID) as device:
        await bridge_in_state(device, "running")
        await usb.transfer(Write(0x37, GET_BRIGHTNESS))
        await eventually(has_replied)
        await asyncio.sleep(0.2)  # for the board to repeat the request
        await usb.act(lambda board: board.reset())
        await comes_true(usb, has_ddcci)
        may_return.set()
        await device.set_vcp("brightness", 37)
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_37
        assert replies == [BRIGHTNESS_IS_50, BRIGHTNESS_IS_37]


async def test_it_works_through_noise_and_carries_each_request_out_once(usb, monkeypatch):
    noise, requests, transfer = random.Random(1), [], LocalDevice.transfer

    def spoil(data):
        choices = ([], [noise.randrange(256)], [0x7E])
        return bytes(
            each
            for byte in data
            for each in (noise.choice(choices) if noise.random() < 0.01 else [byte])
        )

    async def note(self, messages, **options):
        requests.extend(each.data for each in messages if isinstance(each, Write) and each.data)
        return await transfer(self, messages, **options)

    monkeypatch.setattr(LocalDevice, "transfer", note)
    usb.to_board = usb.from_board = spoil
    async with bridged_device(usb.config, edid=random_edid(2)) as device:
        await bridge_in_state(device, "running")
        assert await usb.act(served_edid) == random_edid(2)
        expected = []
        for value in range(15):
            expected += [ddcci.encode_request(bytes([3, 0x10, 0, value])), GET_BRIGHTNESS]
            await usb.transfer(Write(0x37, expected[-2]))
            assert ddcci.decode_reply(await ask(usb, GET_BRIGHTNESS))[-1] == value
        assert requests == expected
        await counter_reaches(device, "damaged_frames", 1)


async def test_an_edid_that_arrives_wrong_in_sound_frames_is_not_shown(usb):
    reader = FrameReader()
    usb.to_board = lambda data: b"".join(
        encode_frame(each.replace(b"tube", b"tuba")) for each in reader.feed(data)
    )
    async with bridged_device(usb.config, edid=EDID) as device:
        await bridge_in_state(device, "failed", "keeps losing the EDID")
        assert await usb.act(served_edid) is None


async def test_a_users_firmware_may_take_up_0x37_late(usb, monkeypatch):
    real_transfer, real_info, listens = LocalDevice.transfer, LocalDevice.info, []

    async def info(self):
        return replace(await real_info(self), reference_firmware=False)

    async def transfer(self, messages, **options):
        if not listens:
            raise TransferError(Failure.ADDRESS_NAK, 0, 0x37)
        return await real_transfer(self, messages, **options)

    monkeypatch.setattr(edid_source, "POLL_SECONDS", 0.01)
    monkeypatch.setattr(LocalDevice, "info", info)
    monkeypatch.setattr(LocalDevice, "transfer", transfer)
    async with bridged_device(usb.config) as device:
        await bridge_in_state(device, "running")
        assert not await usb.act(has_ddcci)
        listens.append(True)
        await comes_true(usb, has_ddcci)
        assert await ask(usb, GET_BRIGHTNESS) == BRIGHTNESS_IS_50
        assert usb.board.seen.hotplug_falls == 1


async def test_it_asks_the_adapter_for_low_latency(usb, monkeypatch):
    asked = []
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, is_on: asked.append(is_on))
    async with bridged_device(usb.config) as device:
        await bridge_in_state(device, "running")
    assert asked == [True]
