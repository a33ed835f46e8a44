"""With a stand-in for a real monitor on bus 3, clients find only the emulated one.

The stand-in is a file in a /dev and a /sys of the test's own, in a private mount namespace.
"""

import ctypes
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from support.buses import PATH
from support.daemon import FLYBACK, PATIENCE
from support.needs import tool

IN_OPEN = 0x20
DEVICES = ("null", "zero", "random", "urandom")
ENTER = f"""
    for name in {" ".join(DEVICES)}; do mount --bind /dev/$name "$0/dev/$name"; done
    mount --rbind "$0/dev" /dev
    mount --bind "$0/sys" /sys
    exec "$@"
"""
REAL_FILES = {
    "dev/i2c-3": "",
    "sys/bus/i2c/devices/i2c-3/name": "Real\n",
    "sys/class/i2c-dev/i2c-3/name": "Real\n",
    "sys/class/drm/card0-DP-1/status": "connected\n",
    "sys/class/backlight/panel/brightness": "5\n",
    "sys/class/backlight/panel/max_brightness": "10\n",
}


def unshared(*command):
    return [tool("unshare"), "--map-root-user", "--mount", "--ipc", *command]


class RealDesktop:
    def __init__(self, root, watcher):
        self.root = root
        self.watcher = watcher

    def run(self, *command):
        return subprocess.run(
            unshared("sh", "-ec", ENTER, self.root, *command),
            env=os.environ | {"PATH": PATH, "HOME": str(self.root), "LC_ALL": "C.UTF-8"},
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
        )

    def output_under_exec(self, *command, umockdev=True):
        """`flyback exec` looks for umockdev on its PATH."""
        flyback = ["env", f"PATH={PATH if umockdev else '/nowhere'}", FLYBACK, "exec"]
        options = ["--chip", "nt68f62", "--skip-sleeps"]
        result = self.run(*flyback, *options, "--", tool("env"), f"PATH={PATH}", *command)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def was_touched(self):
        """Whether any of the real monitor's files has been opened since the last call."""
        with suppress(BlockingIOError):
            return bool(os.read(self.watcher, 1 << 16))
        return False


@pytest.fixture
def real(tmp_path):
    probe = unshared(tool("mount"), "--bind", tmp_path, tmp_path)
    if subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("this kernel gives no user a mount namespace")
    for name, text in (REAL_FILES | {f"dev/{name}": "" for name in DEVICES}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "sys/class/backlight/panel/subsystem").symlink_to("..")
    libc = ctypes.CDLL(None)
    desktop = RealDesktop(tmp_path, libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC))
    for name in REAL_FILES:
        assert libc.inotify_add_watch(desktop.watcher, bytes(tmp_path / name), IN_OPEN) > 0
    yield desktop
    os.close(desktop.watcher)


@pytest.fixture(params=[True, False], ids=["umockdev", "alone"])
def umockdev(request):
    if request.param:
        tool("umockdev-wrapper")
    return request.param


def test_screen_brightness_control(real, umockdev):
    tool("ddcutil")
    program = """if True:
        import screen_brightness_control as control
        print([(each["name"], each["i2c_bus"]) for each in control.list_monitors_info()])
        control.set_brightness(37)
        print(control.get_brightness())
    """
    output = real.output_under_exec(sys.executable, "-c", program, umockdev=umockdev)
    assert output.endswith("Flyback', '/dev/i2c-4')]\n[37]\n")
    assert output.count("/dev/i2c-") == 1
    assert not real.was_touched()


def test_ddccontrol(real, umockdev):
    script = f"{tool('ddccontrol')} -p -r 0x10 -w 37; flyback vcp get monitor 10 --json"
    output = real.output_under_exec("sh", "-ec", script, umockdev=umockdev)
    assert output.count(" - Device: dev:") == output.count(" - Device: dev:/dev/i2c-4\n") == 1
    assert '"value": 37' in output
    assert not real.was_touched()


NODE = """
    const fs = require("fs");
    (async () => {
        for (const name of fs.readdirSync("/dev").filter((each) => each.startsWith("i2c-"))) {
            const path = `/dev/${name}`, fd = fs.openSync(path, "r+");
            const found = [fs.statSync(path), fs.fstatSync(fd), await fs.promises.lstat(path)];
            console.log(fs.realpathSync(path), fs.realpathSync.native(path));
            console.log(...found.map((each) => each.isCharacterDevice() && each.rdev >> 8));
        }
        for (const name of fs.readdirSync("/sys/class/drm").filter((each) => each.includes("-"))) {
            console.log(name, fs.readFileSync(`/sys/class/drm/${name}/status`, "utf8").trim());
        }
    })();
"""


def test_node(real, umockdev):
    output = real.output_under_exec(tool("node"), "-e", NODE, umockdev=umockdev)
    assert output == "/dev/i2c-4 /dev/i2c-4\n89 89 89\ncard0-Virtual-4 connected\n"
    assert not real.was_touched()


def test_without_exec_the_same_clients_touch_the_stand_in(real):
    for command in (
        [sys.executable, "-c", "import screen_brightness_control as c; c.list_monitors()"],
        ["env", "DDCCONTROL_NO_DAEMON=1", tool("ddccontrol"), "-p"],
        [tool("node"), "-e", NODE],
    ):
        assert not real.was_touched()
        real.run(*command)
        assert real.was_touched(), command


def test_every_listing_has_only_our_bus(real, umockdev):
    script = f"""
        echo /dev/i2c-*
        find /dev -name 'i2c-*' -type c
        realpath /dev/../dev//i2c-4
        cd /dev; echo /dev/$(ls | grep i2c-); test -c i2c-4
        echo /dev/$({tool("i2cdetect")} -l | cut -f1)
        echo /dev/$(ls /sys/bus/i2c/devices /sys/class/backlight | grep 'i2c-\\|panel')
    """
    lines = real.output_under_exec("sh", "-ec", script, umockdev=umockdev).splitlines()
    assert lines == ["/dev/i2c-4"] * 6
    assert not real.was_touched()


def test_a_real_bus_still_opens_by_its_number(real):
    real.output_under_exec("cat", "/dev/i2c-3")
    assert real.was_touched()
