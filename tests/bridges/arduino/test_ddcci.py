"""DDC/CI in the shipped firmware, with the test as the bridge."""

import pytest

from flyback_bridges.arduino import _messages
from flyback_bridges.arduino._messages import Request
from flyback_ddc.ddcci import NULL_MESSAGE
from flyback_ddc.i2c import Failure, Read, TransferError, Write
from support.arduino import (
    BRIGHTNESS_IS_37,
    BRIGHTNESS_IS_50,
    GET_BRIGHTNESS,
    SET_BRIGHTNESS_37,
    TIMINGS,
    TWO_MICROSECONDS,
    served_edid,
)


def ask(board, frame):
    board.messages()
    board.transfer([Write(0x37, frame)])
    return board.await_message(Request)


def read(board, length):
    return board.transfer([Read(0x37, length)])[0]


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_longest_request_and_reply_while_the_link_is_busy(board, edid, timing):
    board.set_timing(TIMINGS[timing])
    frame, reply = bytes(range(0x60, 0xA0)), bytes(range(0x60, 0x87))

    def transfer(*messages):
        for _ in range(8):
            board.tell(_messages.show(edid, True))
        board.pause(0.002)
        return board.transfer(messages)

    for _ in range(5):  # the queue wraps
        assert transfer(Write(0x37, frame), Read(0x37, 4)) == [NULL_MESSAGE + b"\xff"]
        request = board.await_message(Request)
        assert request.frame == frame
        board.pause(0.02)
        board.reply(request, reply)
        assert transfer(Read(0x37, 41)) == [reply + b"\xff\xff"]
        board.pause(0.02)
        board.messages()
    assert board.seen.slowest_sda <= TWO_MICROSECONDS
    assert board.seen.late_sda == 0


def test_a_longer_request_is_refused(board):
    with pytest.raises(TransferError) as raised:
        board.transfer([Write(0x37, bytes(65))])
    assert raised.value.failure is Failure.DATA_NAK
    board.pause(0.01)
    assert board.messages() == []


def test_a_reply_may_be_read_in_pieces_and_only_once(board):
    board.reply(ask(board, GET_BRIGHTNESS), BRIGHTNESS_IS_50)
    board.transfer([Write(0x37, b"\0")])  # a probe
    assert read(board, 2) + read(board, 9) == BRIGHTNESS_IS_50
    assert read(board, 2) + read(board, 1) == NULL_MESSAGE
    assert (read(board, 1), read(board, 3)) == (b"\x6e", NULL_MESSAGE)


def test_a_request_is_repeated_until_it_is_answered(board):
    request = ask(board, GET_BRIGHTNESS)
    board.reply(Request(request.number + 1, b""), BRIGHTNESS_IS_37)
    assert board.await_message(Request) == request
    board.reply(request, BRIGHTNESS_IS_50)
    board.reply(request, BRIGHTNESS_IS_37)
    board.skip(0.2)
    assert board.messages() == []
    assert read(board, 11) == BRIGHTNESS_IS_50


def test_a_host_that_never_pauses_gets_the_reply_to_its_first_try(board):
    request = ask(board, GET_BRIGHTNESS)
    for _ in range(3):
        assert read(board, 3) == NULL_MESSAGE
        board.transfer([Write(0x37, GET_BRIGHTNESS)])
    assert read(board, 3) == NULL_MESSAGE
    board.reply(request, BRIGHTNESS_IS_50)
    assert board.transfer([Write(0x37, GET_BRIGHTNESS), Read(0x37, 11)]) == [BRIGHTNESS_IS_50]


def test_an_old_reply_is_never_given_to_a_new_request(board):
    request = ask(board, GET_BRIGHTNESS)
    assert read(board, 3) == NULL_MESSAGE
    board.reply(request, BRIGHTNESS_IS_50)
    board.skip(0.6)
    request = ask(board, GET_BRIGHTNESS)
    assert read(board, 3) == NULL_MESSAGE
    board.transfer([Write(0x37, bytes.fromhex("51 82 01 12 ae"))])
    board.reply(request, BRIGHTNESS_IS_50)
    assert read(board, 3) == NULL_MESSAGE


def test_requests_keep_their_order_and_a_full_queue_refuses_more(board):
    sent = []
    while board.acknowledges(0x37):
        sent.append(SET_BRIGHTNESS_37[:-1] + bytes([len(sent)]))
        board.transfer([Write(0x37, sent[-1])])
    assert len(sent) == 24
    for frame in sent:
        request = board.await_message(Request)
        assert request.frame == frame
        board.reply(request, b"")
    assert board.acknowledges(0x37)


def test_a_bridge_that_falls_silent_takes_only_0x37_with_it(board, edid):
    ask(board, SET_BRIGHTNESS_37)
    board.skip(2)
    assert board.acknowledges(0x37)
    board.skip(0.6)
    assert not board.acknowledges(0x37)
    assert served_edid(board) == edid
    assert board.hotplug_is_high

    board.command(_messages.show(edid, True))
    board.skip(0.1)
    assert board.acknowledges(0x37)
    assert board.messages() == [], "a stale request must not be carried out"
