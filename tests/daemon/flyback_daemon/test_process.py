"""The daemon as a service: reloads, and what it tells systemd."""

import grp
import os
import platform
import pty
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from flyback import connect
from support.daemon import FLYBACK, PATIENCE, running_daemon, wait_until
from support.edids import make_edid

CONFIG = """
    devices.kept.clock = "manual"
    devices.changed = { clock = "manual", edid = "%s" }
    devices.dropped.clock = "manual"
"""


@pytest.fixture
def systemd(folder, monkeypatch):
    """Gives the lines of each notification."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{folder}")
        listener.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{folder}")
        yield lambda: listener.recv(4096).decode().splitlines()


def reload(daemon, config=None):
    """Return what it logs."""
    seen = len(daemon.log)
    if config is not None:
        daemon.log_file.with_name("flyback.toml").write_text(config)
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "reloaded" in daemon.log[seen:])
    return daemon.log[seen:]


def times(client):
    return {each.name: each.seconds for each in client.devices()}


def test_a_reload_applies_the_differences_and_leaves_the_rest_running(folder):
    (edid := folder / "edid.bin").write_bytes(make_edid(b"Old"))
    with running_daemon(config=CONFIG % edid) as daemon, connect(daemon.target) as client:
        client.add_device("extra", clock="manual")
        for name in ("kept", "changed", "extra"):
            client.device(name).advance(10)
        client.device("changed").set_vcp("brightness", 37)
        before = times(client)
        assert "reloaded: no device has changed" in reload(daemon)
        assert times(client) == before

        edid.write_bytes(make_edid(b"New"))
        log = reload(daemon, (CONFIG % edid).replace("dropped", "new"))
        assert "reloaded: added new; restarted changed; removed dropped" in log
        after = times(client)
        assert set(after) == {"kept", "extra", "changed", "new"}
        assert (after["kept"], after["extra"]) == (before["kept"], before["extra"])
        assert client.device("changed").get_edid() == make_edid(b"New")
        assert client.device("changed").get_vcp("brightness").value == 37


def test_a_bad_config_keeps_the_old_one_and_systemd_hears_of_each_step(systemd):
    good = 'devices.desk.clock = "manual"\n'
    with running_daemon(config=good) as daemon, connect(daemon.target) as client:
        assert systemd() == ["READY=1", "STATUS=Serving"]
        before = times(client)
        for config, complaint in {
            "": "the config is empty",
            "[devices": "not valid TOML",
            'devices.fine = {}\ndevices.bad.edid = "missing\\n.bin"': "devices.bad.edid: ",
        }.items():
            [line] = reload(daemon, config).splitlines()
            assert line.startswith("not reloaded, so the old config stays: ")
            assert complaint in line
            assert systemd() == ["RELOADING=1"]
            ready, status = systemd()
            assert (ready, complaint in status) == ("READY=1", True)
        log = reload(daemon, good + 'server.state_dir = "state"')
        assert "server.state_dir has changed, which takes effect only when" in log
        assert [systemd(), systemd()] == [["RELOADING=1"], ["READY=1", "STATUS=Serving"]]
        assert times(client) == before
        assert "try:" not in daemon.log
    assert systemd()[0] == "STOPPING=1"


def test_it_feeds_the_watchdog_and_outlives_a_reload_with_no_config(systemd, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "300000")
    with running_daemon("--clock", "max") as daemon:
        assert [systemd()[0] for _ in range(4)] == ["READY=1", *["WATCHDOG=1"] * 3]
        assert "no file to read again" in reload(daemon)
        assert daemon.is_ready()


def test_closing_its_terminal_stops_it(folder):
    terminal, stderr = pty.openpty()
    command = [FLYBACK, "serve", "--listen", f"unix:{folder}/sock"]
    with subprocess.Popen(command, stderr=stderr) as process:
        try:
            wait_until((folder / "sock").exists)
            os.close(terminal)
            os.close(stderr)
            process.send_signal(signal.SIGHUP)
            process.wait(PATIENCE)
        finally:
            process.kill()
    assert list(folder.iterdir()) == []


def test_a_group_can_be_let_in(folder):
    group = grp.getgrgid(1 if os.geteuid() == 0 else os.getegid())
    path = folder / "new" / "sock"
    with running_daemon("--socket-group", group.gr_name, target=f"unix:{path}"):
        found = [(each.stat().st_gid, each.stat().st_mode & 0o777) for each in (path.parent, path)]
    assert found == [(group.gr_gid, 0o750), (group.gr_gid, 0o660)]


@pytest.mark.parametrize("before", [[], ["--target", "unix:none"], ["--target=unix:none"]])
def test_sighup_during_the_start_waits_and_then_reloads(folder, before):
    os.mkfifo(config := folder / "flyback.toml")
    command = [FLYBACK, *before, "serve", "--listen", f"unix:{folder}/sock", "--config", config]
    with (folder / "log").open("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            with config.open("w") as pipe:  # This returns once the daemon is reading.
                process.send_signal(signal.SIGHUP)
                config.unlink()
                config.write_text("devices.second = {}")
                pipe.write("devices.first = {}")
            wait_until(lambda: process.poll() or "added second" in (folder / "log").read_text())
            assert process.poll() is None
        finally:
            process.kill()


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc", reason="only glibc has a heap for each thread"
)
def test_all_threads_share_one_heap():
    with running_daemon() as daemon:
        maps = Path(f"/proc/{daemon.process.pid}/maps").read_text().splitlines()
    # glibc reserves 64 MiB for each further heap, and leaves the unused part inaccessible.
    reserved = [line.split()[0].split("-") for line in maps if " ---p " in line]
    assert not [start for start, end in reserved if int(end, 16) - int(start, 16) > 32 << 20]
