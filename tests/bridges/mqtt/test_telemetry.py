import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from flyback import BoardSpec, Clock, Read, Write
from flyback_bridges.mqtt.settings import Settings
from flyback_daemon.config import Config, DeviceConfig
from flyback_daemon.daemon import Daemon
from flyback_daemon.devices.device import LocalDevice
from flyback_ddc import ddcci
from flyback_ddc.host import edid_block_messages
from support.daemon import wait_until
from support.firmware import assemble_6502
from support.roms import STARVES_THE_WATCHDOG

SET_BRIGHTNESS_37 = Write(0x37, bytes.fromhex("51 84 03 10 00 25 8d"))


def test_the_state_is_retained_and_has_every_field_of_the_status(lab, desk):
    state = json.loads(lab.broker.retained()[f"{desk.root}/state"])
    assert (state["chip"], state["monitor"]) == ("nt68f62", "FBK Flyback")
    assert (state["plugged"], state["power"]) == (True, "on")
    # DMT has 48.363 kHz and 60.004 Hz for 1024x768@60.
    assert state["sync"]["horizontal_hz"] == pytest.approx(48_363, abs=50)
    assert state["sync"]["vertical_hz"] == pytest.approx(60, abs=0.1)
    assert (state["vcp"]["10"], state["vcp"]["d6"]) == (50, 1)
    assert state["pwm"]["DAC0/ADC2"] == pytest.approx(0.5, abs=0.01)
    status = json.loads(lab.daemon.flyback("status", desk.name, "--json").stdout)
    assert state.keys() == status.keys()


def test_what_a_host_does_is_published_as_events_and_reaches_the_state(lab, desk):
    desk.transfer(edid_block_messages(0))
    desk.transfer([SET_BRIGHTNESS_37])
    state = lab.state(desk, lambda state: state["vcp"]["10"] == 37)
    assert state["pwm"]["DAC0/ADC2"] == pytest.approx(0.37, abs=0.01)
    assert state["transfers"] == 2
    desk.set_video("standby")
    lab.state(desk, lambda state: state["power"] == "standby")
    events = lab.sub.until_count(f"{desk.root}/event", 4)
    assert [each["kind"] for each in events] == ["created", "edid-read", "vcp-set", "video-changed"]
    assert [events[2][key] for key in ("code", "name", "value")] == [0x10, "brightness", 37]
    assert events[3]["detail"] == "standby"
    assert f"{desk.root}/event" not in lab.broker.retained()


def test_time_counters_and_a_value_set_again_publish_no_state(lab):
    desk = lab.add(clock=Clock.REALTIME)
    for _ in range(3):
        desk.transfer(edid_block_messages(0))
        desk.set_vcp("brightness", 50)
        desk.press("menu")
        desk.advance(2)
    lab.flush(desk)
    assert len(lab.sub.payloads(f"{desk.root}/state")) == 2
    lab.client.remove_device(desk.name)


def test_a_users_firmware_shows_through_its_pins(lab):
    program = """
            lda #$55        ; feed the watchdog
            sta $20
            lda #64         ; DACH0
            sta $30
            lda #$FE        ; P20 low
            sta $03
            sta $02         ; and an output
            jmp reset
    """
    desk = lab.add(BoardSpec(firmware=assemble_6502(program)))
    assert lab.state(desk)["pins"]["P20"] == 1
    desk.advance(0.01)
    state = lab.state(desk, lambda state: state["pins"]["P20"] == 0)
    assert state["pwm"]["DAC0/ADC2"] == pytest.approx(0.25, abs=0.01)
    assert (state["vcp"], state["monitor"], state["reference_firmware"]) == ({}, None, False)


def test_a_flood_of_resets_is_published_at_a_limited_rate(lab):
    desk = lab.add(STARVES_THE_WATCHDOG, Clock.MAX)
    topic = f"{desk.root}/event"
    wait_until(lambda: any(each["kind"] == "missed" for each in lab.sub.documents(topic)))
    lab.client.remove_device(desk.name)
    first = lab.sub.documents(topic)[1]
    assert (first["kind"], first["detail"]) == ("reset", "watchdog")
    assert lab.sub.documents(f"{desk.root}/state")[-1]["resets"][-1]["cause"] == "watchdog"


def test_a_device_that_is_removed_and_made_again_at_once_is_the_new_one(lab, desk):
    for video in ("off", "800x600@60"):
        lab.client.remove_device(desk.name)
        lab.client.add_device(desk.name, BoardSpec(video=video), clock=Clock.MANUAL)
    lab.state(desk, lambda state: state["video"] == "800x600@60")
    lab.flush(desk)
    assert len([topic for topic in lab.broker.retained() if f"{desk.name}/" in topic]) == 2


def test_a_thousand_exchanges_beside_telemetry_and_commands_get_their_own_replies(lab, desk):
    maxima = {0x10: 100, 0x12: 100, 0x60: 0x12, 0xD6: 5}

    def exchanges():
        for number in range(1000):
            code = list(maxima)[number % len(maxima)]
            desk.transfer([Write(0x37, ddcci.encode_request(bytes([1, code])))], host="ddcutil")
            desk.advance(0.04)
            [frame] = desk.transfer([Read(0x37, 11)], host="ddcutil")
            assert ddcci.decode_reply(frame)[:6] == bytes([2, 0, code, 0, 0, maxima[code]])

    with ThreadPoolExecutor() as pool:
        host = pool.submit(exchanges)
        commands = 0
        while not host.done():
            commands += 1
            lab.broker.publish(f"{desk.root}/vcp/12/set", commands % 100)
            lab.state(desk, lambda state, last=commands % 100: state["vcp"]["12"] == last)
        host.result()
    assert commands > 10
    assert not lab.errors(desk)


async def test_a_device_that_does_not_answer_holds_up_no_others_first_state(broker, monkeypatch):
    real_status = LocalDevice.status

    async def status(device):
        return await (asyncio.Future() if device.name == "held" else real_status(device))

    monkeypatch.setattr(LocalDevice, "status", status)
    devices = {"held": DeviceConfig(), "free": DeviceConfig()}
    config = Config(listen=(), devices=devices, mqtt=Settings(url=broker.url, node="lab"))
    broker.start()
    sub = broker.subscribe("flyback/lab/free/state")
    async with Daemon(config):
        await asyncio.to_thread(sub.until, "flyback/lab/free/state")
