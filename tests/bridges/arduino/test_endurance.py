"""Many reads beside a real daemon. `make test-arduino` runs 10,000 and prints the figures."""

import os
import statistics
import time
from itertools import cycle

from flyback_bridges.arduino._frames import FrameReader, encode_frame
from flyback_bridges.arduino._messages import Command, Kind
from flyback_ddc.host import edid_block_messages
from flyback_ddc.i2c import Read, Write
from support.arduino import (
    BRIGHTNESS_IS_50,
    GET_BRIGHTNESS,
    HZ,
    TIMINGS,
    TWO_MICROSECONDS,
    random_edid,
)
from support.daemon import PATIENCE, running_daemon, wait_until

READS = int(os.environ.get("FLYBACK_TEST_ARDUINO_READS", 80))
EDID = random_edid(8)
# The board takes these in and ignores them. They last for as long as it takes to read the EDID.
FILLER = encode_frame(Command(Kind.REPLY, bytes(64)).encode(0)) * 13
# Of the standard's 40 ms, this leaves 16 for an FTDI adapter and 16 for USB and the daemon.
BOARDS_SHARE = 0.008


class Stopwatch:
    """Times a Get VCP: the board and its UART in the simulation, and the daemon by the clock."""

    def __init__(self, usb):
        self._usb = usb
        self._kinds = set()
        usb.to_board, usb.from_board = self._watcher(), self._watcher()
        self.board_seconds, self.daemon_seconds = [], []

    def _watcher(self):
        reader = FrameReader()

        def watch(data):
            self._kinds |= {message[1] for message in reader.feed(data)}
            return data

        return watch

    def get_brightness(self, board):
        self._kinds.clear()
        board.transfer([Write(0x37, GET_BRIGHTNESS)])
        asked = board.seconds
        while Kind.REQUEST not in self._kinds:
            board.pause(0.0002)
            began = time.perf_counter()
            self._usb.carry()
        while Kind.REPLY not in self._kinds:
            assert self._usb.has_bytes_waiting(PATIENCE)
            self._usb.carry()
        self.daemon_seconds.append(time.perf_counter() - began)
        while board.unsent():
            board.pause(0.0002)
        board.pause(0.001)
        self.board_seconds.append(board.seconds - asked)
        return board.transfer([Read(0x37, 11)])[0]


def settle(usb, board):
    while usb.carry() or board.unsent():
        board.pause(0.004)


def test_no_byte_is_wrong_and_the_board_keeps_to_its_share_of_a_replys_time(usb, tmp_path):
    (tmp_path / "edid.bin").write_bytes(EDID)
    config = f"""
        [devices.desk]
        edid = "{tmp_path}/edid.bin"
        bridges = [{{ kind = "arduino", port = "{usb.port}" }}]
    """
    with running_daemon(config=config) as daemon:
        wait_until(lambda: usb.board.hotplug_is_high)
        with usb.held() as board:
            stopwatch, timings = Stopwatch(usb), cycle(TIMINGS.values())
            for _ in range(READS // 8):
                board.set_timing(next(timings))
                board.send(FILLER)
                for block in range(8):
                    assert board.transfer(edid_block_messages(block)) == [EDID[block * 128 :][:128]]
                board.pause(0.004)
                settle(usb, board)
                assert stopwatch.get_brightness(board) == BRIGHTNESS_IS_50
        assert "failed" not in daemon.log

    seen, spent = usb.board.seen, stopwatch.daemon_seconds
    totals = list(map(sum, zip(spent, stopwatch.board_seconds, strict=True)))
    print(
        f"\n{READS} blocks, all right. SDA settled within {seen.slowest_sda / HZ * 1e6:.2f} µs.\n"
        f"{len(spent)} Get VCPs. The board and its UART took at most "
        f"{max(stopwatch.board_seconds) * 1e3:.1f} ms, and the daemon "
        f"{statistics.median(spent) * 1e3:.1f} ms (median), {max(spent) * 1e3:.1f} ms at most.\n"
        f"{sum(each <= 0.040 for each in totals)} replies were ready within 40 ms, and "
        f"{sum(each <= 0.024 for each in totals)} with 16 ms to spare for an adapter."
    )
    assert (seen.slowest_sda <= TWO_MICROSECONDS, seen.late_sda) == (True, 0)
    assert statistics.median(stopwatch.board_seconds) < BOARDS_SHARE
