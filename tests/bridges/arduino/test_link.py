"""Both ends of the serial link, against each other and against noise."""

import random
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flyback_bridges.arduino import _messages
from flyback_bridges.arduino._frames import MAX_MESSAGE_BYTES, FrameReader, encode_frame
from flyback_bridges.arduino._messages import Command, Kind, Status
from flyback_bridges.arduino.flashing import IMAGE
from flyback_ddc.host import edid_block_messages
from support import native
from support.arduino import BUILD, build_firmware, served_edid
from support.needs import missing, tool

octets = st.sampled_from(b"\x7e\x7d\x5e\x5d d\0") | st.integers(0, 255)
noise = st.lists(octets, max_size=200).map(bytes)
messages = st.lists(octets, min_size=1, max_size=MAX_MESSAGE_BYTES).map(bytes)
too_long = st.binary(min_size=MAX_MESSAGE_BYTES + 1, max_size=300)
streams = st.lists(noise | (messages | too_long).map(encode_frame), max_size=6).map(b"".join)


def test_the_crc_is_the_catalogues():
    assert encode_frame(b"123456789") == b"~123456789\x29\xb1~"


@given(noise, messages, st.integers(1, 50))
def test_a_frame_is_found_after_any_noise_and_in_any_pieces(before, message, step):
    stream, reader = before + encode_frame(message), FrameReader()
    found = [each for i in range(0, len(stream), step) for each in reader.feed(stream[i:][:step])]
    assert found[-1] == message
    assert found == FrameReader().feed(stream)


@given(messages)
def test_a_frame_holds_nothing_that_a_boot_loader_would_act_on(message):
    assert not set(encode_frame(message)) & set(b" d")


def test_a_frame_with_a_bit_flipped_or_a_byte_lost_is_dropped():
    frame = encode_frame(_messages.load(bytes(range(0x60, 0xA0)))[0].encode(7))
    for i in range(1, len(frame) - 1):
        for replacement in (b"", *(bytes([frame[i] ^ 1 << bit]) for bit in range(8))):
            assert FrameReader().feed(frame[:i] + replacement + frame[i + 1 :]) == []


@pytest.fixture(scope="module")
def firmwares_frames():
    return native.build("frames", **BUILD)


@settings(max_examples=40, deadline=None)
@given(streams)
def test_the_firmware_finds_the_same_frames(firmwares_frames, stream):
    done = subprocess.run([firmwares_frames], input=stream, capture_output=True, check=True)
    reader = FrameReader()
    assert FrameReader().feed(done.stdout) == reader.feed(stream)
    assert int(done.stderr) == reader.damaged_frames


def test_noise_disturbs_nothing(board, edid):
    board.skip(0.3)
    falls = board.seen.hotplug_falls
    board.send(random.Random(1).randbytes(4000))
    assert served_edid(board) == edid
    while board.unsent():
        board.pause(0.01)
    assert board.command(_messages.show(edid, True)).counters["damaged_frames"] > 0
    assert (served_edid(board), board.seen.hotplug_falls) == (edid, falls)


def test_nonsense_with_a_right_crc_never_has_a_wrong_edid_served(board, edid, tmp_path):
    rng = random.Random(2)
    for _ in range(100):
        body = rng.randbytes(rng.choice([0, 1, 2, 6, 39, 40, 66]))
        if rng.random() < 0.5:  # as an offset near the end
            body = rng.randrange(950, 1030).to_bytes(2, "little") + body[2:]
        board.tell(Command(rng.choice([*Kind, 0, 255]), body), rng.randrange(256))
        board.pause(0.006)
        if board.acknowledges(0x50):
            assert board.transfer(edid_block_messages(7)) == [edid[-128:]]
    board.pause(0.05)
    board.present(edid)
    assert served_edid(board) == edid

    build_firmware(tmp_path)
    symbols = subprocess.run(["avr-nm", tmp_path / "firmware.elf"], capture_output=True, text=True)
    [end] = [line for line in symbols.stdout.splitlines() if line.endswith(" _end")]
    assert board.seen.lowest_stack - int(end[4:8], 16) > 32, "the stack nears the variables"


def test_a_command_of_another_version_is_answered_and_not_obeyed(board, edid):
    board.send(encode_frame(bytes([2, Kind.WITHDRAW, 9])))
    assert not board.await_message(Status).has_obeyed
    assert served_edid(board) == edid


def test_an_echo_of_its_own_words_gets_no_answer(board):
    board.tell(_messages.HELLO)
    board.pause(0.005)
    echo = board.receive()
    board.send(echo)
    board.pause(0.01)
    assert (len(echo) > 20, board.receive()) == (True, b"")


def test_the_shipped_image_is_what_the_source_builds(tmp_path):
    built = build_firmware(tmp_path)
    version = subprocess.run([tool("avr-gcc"), "-dumpversion"], capture_output=True, text=True)
    if version.stdout.strip() != "5.4.0":
        missing("the image is built by Debian 12's avr-gcc 5.4.0")
    assert built == IMAGE.read_text(), "Run: make firmware"
