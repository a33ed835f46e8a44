"""The service under real systemd, from `make install` to `make uninstall`, in this order."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from support import needs
from support.access import make_credentials
from support.edids import make_edid

CONFIG = Path("/etc/flyback/flyback.toml")
DROP_INS = Path("/etc/systemd/system/flyback.service.d")
WHEELS = needs.REPOSITORY / "build/kernel/service/wheels"
VHCI = Path("/sys/devices/platform/vhci_hcd.0")
PATIENCE = 300


@pytest.fixture(autouse=True)
def only_in_the_guest():
    if not Path("/run/overlay").exists() or not Path("/run/bin/end-guest").exists():
        pytest.exit("These tests install a service, so they run in a guest. Use: make test-kernel")
    yield
    print(journal())  # pytest shows it if the test fails.


def attempt(*command, **options):
    return subprocess.run(command, capture_output=True, check=False, **options)


def run(*command, **options):
    result = attempt(*command, **options)
    assert result.returncode == 0, (result.stdout + result.stderr).decode()
    return result.stdout


def make(*arguments):
    run("make", "-C", needs.REPOSITORY, f"WHEELS={WHEELS}", *arguments)


def shown(name):
    return run("systemctl", "show", "--value", "-p", name, "flyback").decode().strip()


def journal(*options):
    return attempt("journalctl", "-u", "flyback", "-o", "cat", *options).stdout.decode()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.5)


def add_drop_in(text):
    DROP_INS.mkdir(exist_ok=True)
    (DROP_INS / "test.conf").write_text(f"[Service]\n{text}\n")
    run("systemctl", "daemon-reload")


def edid_of(device, **user):
    return run("flyback", "edid", "get", device, "-o", "-", **user)


def bus_of(device):
    for serial in Path("/sys/bus/usb/devices").glob("*/serial"):
        if serial.read_text().strip() == device:
            return next((each.name[4:] for each in serial.parent.glob("*:1.0/i2c-*")), None)
    return None


def shows_an_edid(bus):
    read = attempt("i2ctransfer", "-y", bus or "", "w1@0x50", "0", "r2")
    return read.stdout.split() == [b"0x00", b"0xff"]


def test_one_command_installs_it_and_it_becomes_ready():
    make("install")
    assert [shown(each) for each in ("SubState", "UnitFileState")] == ["running", "enabled"]
    assert shown("StatusText") == "Serving"
    assert not run("systemd-analyze", "verify", "--recursive-errors=no", "flyback.service")
    status = Path(f"/proc/{shown('MainPID')}/status").read_text()
    assert "Seccomp:\t2" in status
    assert "Uid:\t0" not in status


def test_it_serves_an_edid_to_its_group_alone():
    nobody = {"user": "nobody", "group": "nogroup", "cwd": "/"}
    assert edid_of("monitor", **nobody, extra_groups=["flyback"])[:8] == make_edid()[:8]
    refused = attempt("flyback", "devices", **nobody, extra_groups=[])
    assert refused.returncode == 1
    assert b"no permission" in refused.stderr
    assert b"join the group flyback" in refused.stderr


def test_it_reloads_and_a_bad_config_fails_the_reload():
    pid = shown("MainPID")
    CONFIG.with_name("desk.bin").write_bytes(make_edid(extensions=1)[:128])
    CONFIG.write_text(good := '[devices.monitor]\n[devices.desk]\nedid = "desk.bin"\n')
    run("systemctl", "reload", "flyback")
    wait_until(lambda: "reloaded: added desk" in journal())
    warnings = journal("-p", "warning")
    assert ("desk: " in warnings, "reloaded" in warnings) == (True, False)
    CONFIG.write_text("[devices.desk]\nedit = 1\n")
    assert attempt("systemctl", "reload", "flyback").returncode != 0
    wait_until(lambda: "unknown key 'edit'" in journal("-p", "warning"))
    assert edid_of("desk") == make_edid(extensions=1)[:128]
    assert shown("MainPID") == pid
    CONFIG.write_text(good)


def test_it_is_restarted_after_a_freeze_with_its_state():
    run("flyback", "vcp", "set", "desk", "brightness", "37")
    fed, pid = shown("WatchdogTimestampMonotonic"), shown("MainPID")
    wait_until(lambda: shown("WatchdogTimestampMonotonic") != fed)
    assert shown("NRestarts") == "0"
    os.kill(int(pid), signal.SIGSTOP)
    wait_until(lambda: shown("NRestarts") == "1" and shown("SubState") == "running")
    assert "Watchdog timeout" in journal()
    assert json.loads(run("flyback", "vcp", "get", "desk", "10", "--json"))["value"] == 37


def test_secrets_that_only_root_can_read_arrive_as_credentials(tmp_path):
    files = {"tls-cert": "daemon.pem", "tls-key": "daemon.key", "token": "token"}
    make_credentials(tmp_path).chmod(0o700)
    add_drop_in("\n".join(f"LoadCredential={key}:{tmp_path / files[key]}" for key in files))
    before = CONFIG.read_text()
    # The guest has no network. This address passes the check only if the token is found.
    CONFIG.write_text(f'server.listen = ["0.0.0.0:7337"]\n{before}')
    run("systemctl", "restart", "flyback")
    wait_until(lambda: "0.0.0.0:7337 (TLS, with the token)" in journal())
    reloads = journal().count("reloaded:")
    run("systemctl", "reload", "flyback")
    wait_until(lambda: journal().count("reloaded:") > reloads)
    CONFIG.write_text(before)


def test_a_bridge_reaches_its_hardware_only_with_the_drop_ins():
    def bridge():
        return json.loads(run("flyback", "status", "wired", "--json"))["bridges"][0]

    run("insmod", "/run/modules/i2c-stub.ko", "chip_addr=0x50")
    [adapter] = [
        each.parent
        for each in Path("/sys/bus/i2c/devices").glob("*/name")
        if "stub" in each.read_text()
    ]
    wait_until(lambda: Path("/dev", adapter.name).group() == "i2c")
    wired = f'kind = "i2c-dev", bus = {adapter.name.removeprefix("i2c-")}, addresses = 0x50'
    CONFIG.write_text(f"devices.wired.bridges = [{{ {wired} }}]")
    add_drop_in("")
    run("systemctl", "restart", "flyback")
    wait_until(lambda: bridge()["state"] == "failed")

    # What the gpio and slave-eeprom bridges do, whose hardware the guest lacks.
    add_drop_in(
        "ExecStartPre=/usr/bin/chrt --fifo 49 /usr/bin/taskset -c 0 /bin/true\n"
        f"ExecStartPre=/bin/sh -c 'echo dummy 0x51 >{adapter}/new_device'"
    )
    make("install", "DROP_INS=hardware slave-eeprom")
    assert list(adapter.glob("*-0051"))
    wait_until(lambda: bridge()["state"] == "running")


def test_a_usbip_bus_from_the_drop_in_and_one_from_the_unit_that_outlasts_a_restart():
    guide = (needs.REPOSITORY / "docs/guides/kernel-bus.md").read_text().splitlines()
    [rule] = [line for line in guide if line.startswith("SUBSYSTEM==")]
    Path("/etc/udev/rules.d/70-flyback.rules").write_text(f"{rule}\n")
    run("udevadm", "control", "--reload")
    for name in ("usb-common", "usbcore", "usbip-core", "vhci-hcd", "i2c-tiny-usb"):
        run("insmod", f"/run/modules/{name}.ko")
    CONFIG.write_text('devices.inner.bridges = [{ kind = "usbip" }]\ndevices.outer = {}\n')
    add_drop_in("")
    for name in ("hardware", "slave-eeprom"):
        (DROP_INS / f"{name}.conf").unlink(missing_ok=True)
    run("systemctl", "daemon-reload")
    run("systemctl", "restart", "flyback")
    wait_until(lambda: "DROP_INS=usbip" in journal())

    make("install", "DROP_INS=usbip")
    run("systemctl", "enable", "--now", "flyback-usbip@outer")
    wait_until(lambda: shows_an_edid(bus_of("inner")) and shows_an_edid(bus_of("outer")))
    bus = bus_of("outer")
    wait_until(lambda: Path("/dev/flyback/outer").resolve().name == f"i2c-{bus}")
    with Path("/dev/flyback/outer").open("rb"):
        run("systemctl", "restart", "flyback")
        wait_until(lambda: shows_an_edid(bus))


def test_root_gets_the_attach_file_back_when_the_last_unit_that_needs_it_stops():
    def owner_after(*command):
        run("systemctl", *command)
        wait_until(lambda: not run("systemctl", "list-jobs", "--no-legend", "flyback*"))
        return (VHCI / "attach").owner()

    assert owner_after("stop", "flyback-usbip@outer") == "flyback"
    assert owner_after("start", "flyback-usbip@outer") == "flyback"
    assert owner_after("stop", "flyback") == "flyback"
    assert owner_after("restart", "flyback-usbip@outer") == "flyback"
    assert owner_after("stop", "flyback-usbip@outer") == "root"
    assert owner_after("start", "flyback") == "flyback"
    assert owner_after("stop", "flyback") == "root"
    assert owner_after("start", "flyback", "flyback-usbip@outer") == "flyback"
    wait_until(lambda: shows_an_edid(bus_of("inner")) and shows_an_edid(bus_of("outer")))


def test_one_command_removes_it_and_keeps_the_config_and_the_state():
    (DROP_INS / "test.conf").unlink()
    pid = shown("MainPID")
    make("uninstall")
    assert not Path("/proc", pid).exists()
    assert shown("LoadState") == "not-found"
    folders = ("/etc/systemd/system", "/etc/sysusers.d", "/usr/local/bin", "/usr/local/lib", "/run")
    assert not [each for folder in folders for each in Path(folder).glob("flyback*")]
    assert not list(Path("/etc/systemd/system").glob("*/flyback*"))
    assert (VHCI / "attach").owner() == "root"
    assert CONFIG.exists()
    assert Path("/var/lib/flyback/desk.state.json").exists()
