"""The daemon as a process."""

import signal
import subprocess
import sys

import pytest

from flyback import DaemonUnavailableError, connect
from support.daemon import PATIENCE, flyback, running_daemon, wait_until
from support.edids import make_edid
from support.roms import ONLY_FEEDS_THE_WATCHDOG


def test_it_logs_what_it_read_back_and_what_to_try(folder):
    (folder / "short.bin").write_bytes(make_edid(extensions=1)[:128])
    (folder / "rom.bin").write_bytes(ONLY_FEEDS_THE_WATCHDOG.firmware)
    config = f"""
        devices.desk.edid = "{folder}/short.bin"
        devices.mute = {{ firmware = "{folder}/rom.bin", load_address = 0x8000 }}
    """
    with running_daemon(config=config) as daemon:
        wait_until(lambda: "ddcutil detect" in daemon.log)
        assert "desk: ABC Test tube, from 128 bytes" in daemon.log
        assert "extension" in daemon.log
        assert "mute: no EDID answers" in daemon.log
        assert f"try: FLYBACK_TARGET={daemon.target} " in daemon.log
        assert "vcp set desk brightness" in daemon.log


def test_it_suggests_no_setting_to_firmware_that_does_not_answer(folder):
    (folder / "rom.bin").write_bytes(ONLY_FEEDS_THE_WATCHDOG.firmware)
    config = f'devices.mute = {{ firmware = "{folder}/rom.bin", load_address = 0x8000 }}'
    with running_daemon(config=config) as daemon:
        wait_until(lambda: "ddcutil detect" in daemon.log)
        assert "status mute" in daemon.log
        assert "vcp set" not in daemon.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly_while_it_is_busy_and_watched(folder, number):
    with (
        running_daemon(config="devices.a.clock = 'max'", target=f"unix:{folder}/sock") as daemon,
        connect(daemon.target) as client,
    ):
        events = client.events()
        daemon.process.send_signal(number)
        assert daemon.process.wait(PATIENCE) == 0
        with pytest.raises(DaemonUnavailableError):
            next(events)
        assert daemon.log.splitlines()[-1].endswith("stopping")
    assert list(folder.iterdir()) == []


def test_a_second_daemon_exits_1_but_a_killed_one_blocks_nobody(folder):
    target = f"unix:{folder}/sock"
    with running_daemon(target=target) as first:
        second = flyback("serve", "--listen", target)
        assert second.returncode == 1
        assert "already in use" in second.stderr
        assert "Traceback" not in second.stderr
        assert first.is_ready()
        first.process.kill()
    assert (folder / "sock").is_socket()
    with running_daemon(target=target) as third:
        assert third.is_ready()


@pytest.mark.parametrize(
    ("setup", "package"), [("", "uvloop"), ("sys.modules['uvloop'] = None", "asyncio")]
)
def test_the_loop_is_uvloop_where_there_is_one(setup, package):
    pytest.importorskip(package)
    script = f"""
import asyncio, sys
{setup}
from flyback_daemon.system.loop import run
async def main():
    print(type(asyncio.get_running_loop()).__module__)
run(main())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).startswith(package)
