"""flyback doctor, on machines made of files."""

import errno
import gzip
import json
import os
import resource
import shutil
import sys

import pytest

from flyback_bridges import doctor, kinds, preload, system, v4l2
from flyback_bridges.gpio import _listening
from flyback_bridges.gpio._registers import Registers, find_soc
from support.gpio import COMPATIBLE, make_pi, write_files
from support.usbip import usbip_files

RELEASE = "proc/sys/kernel/osrelease"
ISOLATED = "sys/devices/system/cpu/isolated"
RT_RUNTIME = "proc/sys/kernel/sched_rt_runtime_us"
MODULES = "lib/modules/6.12.25+rpt/modules.dep"
CONFIG = "boot/config-6.12.25+rpt"
SLAVE_DRIVER = {"sys/bus/i2c/drivers/i2c-slave-eeprom/bind": ""}


def adapter(number, name):
    folder = f"sys/bus/i2c/devices/i2c-{number}"
    return {f"{folder}/name": f"{name}\n", f"{folder}/new_device": ""}


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Four cores, and an ordinary user with generous limits."""
    monkeypatch.setattr(system, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3})
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    write_files(tmp_path, {RELEASE: "6.12.25+rpt\n", RT_RUNTIME: "950000\n"})
    return tmp_path


@pytest.fixture
def examine(cli, root):
    """The verdict on a kind, and all that is said of it."""

    def examine(kind, files=None):
        write_files(root, files or {})
        before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
        [found] = [each for each in cli.json("doctor") if each["kind"] == kind]
        assert {path: path.read_bytes() for path in root.rglob("*") if path.is_file()} == before
        return found["verdict"], " ".join([found["found"], *found["problems"]])

    return examine


def test_every_kind_of_bridge_is_examined():
    assert set(kinds.KINDS) <= set(doctor.EXAMINATIONS)


@pytest.mark.parametrize(
    ("board", "found"),
    [
        ("pi2", "Raspberry Pi 2, /dev/gpiomem, CPU 2"),
        ("pi3", "Raspberry Pi 3 or Zero 2, /dev/gpiomem, CPU 2"),
        ("pi4", "Raspberry Pi 4, /dev/gpiomem, CPU 2"),
        ("pi5", "Raspberry Pi 5, /dev/gpiomem0, CPU 2"),
    ],
)
def test_a_pi_that_is_set_up(examine, root, board, found):
    pytest.importorskip("gpiod")
    make_pi(root, board)
    assert examine("gpio", {ISOLATED: "2\n"}) == ("ready", found)


def test_a_pi_that_is_not(examine, root, monkeypatch):
    make_pi(root, "pi4")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (0, 0))
    monkeypatch.setitem(sys.modules, "gpiod", None)
    verdict, text = examine("gpio", {RELEASE: "6.6.51+rpt-rpi-v8\n"})
    assert verdict == "limited"
    for remedy in ("isolcpus=3", "runtime_us=-1", "LimitRTPRIO=49", "LimitMEMLOCK", "pip install"):
        assert remedy in text

    privileged = "CapPrm:\t0000000000000000\nCapEff:\t0000000000804000\nCapBnd:\t0\n"
    _, text = examine("gpio", {RT_RUNTIME: "-1\n", "proc/self/status": privileged})
    assert "runtime_us" not in text
    assert "Limit" not in text


@pytest.mark.parametrize(
    ("kind", "files", "verdict", "text"),
    [
        ("gpio", {}, "unavailable", "needs a Raspberry Pi"),
        ("gpio", {"proc/device-tree/compatible": COMPATIBLE["rock"]}, "unavailable", "rk3588"),
        ("gpio", {"proc/device-tree/compatible": COMPATIBLE["pi5"]}, "unavailable", "gpiomem0"),
        ("slave-eeprom", {}, "unavailable", "CONFIG_I2C_SLAVE and CONFIG_I2C_SLAVE_EEPROM."),
        (
            "slave-eeprom",
            {CONFIG: "CONFIG_I2C_SLAVE=y\n# CONFIG_I2C_SLAVE_EEPROM is not set\n"},
            "unavailable",
            "built with CONFIG_I2C_SLAVE_EEPROM.",
        ),
        (
            "slave-eeprom",
            {MODULES: "kernel/drivers/i2c/i2c-slave-eeprom.ko.xz:\n"} | adapter(1, "imx"),
            "limited",
            "sudo modprobe i2c-slave-eeprom",
        ),
        (
            "slave-eeprom",
            SLAVE_DRIVER | adapter(1, "bcm2835 (i2c@7e804000)"),
            "unavailable",
            "gpio",
        ),
        ("slave-eeprom", SLAVE_DRIVER | adapter(10, "a") | adapter(2, "b"), "ready", "2, i2c-10"),
        ("usbip", {}, "unavailable", "built with CONFIG_USBIP_VHCI_HCD"),
        (
            "usbip",
            {MODULES: "a/vhci-hcd.ko:\na/i2c-tiny-usb.ko:\n", "sys/class/i2c-dev/x": ""},
            "unavailable",
            "sudo modprobe -a vhci-hcd i2c-tiny-usb",
        ),
        ("usbip", usbip_files(free_ports=0), "unavailable", "every port of vhci-hcd is in use"),
        ("usbip", usbip_files(free_ports=2), "ready", "2 of its ports free"),
        ("v4l2", {}, "unavailable", "dtoverlay=tc358743"),
        ("v4l2", {"dev/video0": ""}, "unavailable", "no video device takes an EDID"),
        ("i2c-dev", {"dev/i2c-1": "", "dev/i2c-dev": ""}, "ready", "i2c-1"),
        ("i2c-dev", {"sys/class/i2c-dev/x": ""}, "unavailable", "dtparam=i2c_arm=on"),
        ("i2c-dev", {MODULES: "kernel/drivers/i2c/i2c-dev.ko:\n"}, "unavailable", "modprobe"),
        ("i2c-dev", {"proc/config.gz": b"damaged"}, "unavailable", "CONFIG_I2C_CHARDEV"),
        (
            "i2c-dev",
            {"proc/config.gz": gzip.compress(b"CONFIG_I2C=y\nCONFIG_I2C_CHARDEV=m\n", mtime=0)},
            "unavailable",
            "not installed for Linux 6.12.25+rpt",
        ),
    ],
)
def test_what_is_missing(examine, kind, files, verdict, text):
    found, said = examine(kind, files)
    assert found == verdict
    assert text in said


def test_only_a_receiver_counts_for_v4l2(examine, monkeypatch):
    monkeypatch.setattr(v4l2, "takes_edid", lambda path: path.name == "v4l-subdev2")
    assert examine("v4l2", {"dev/video0": "", "dev/v4l-subdev2": ""}) == ("ready", "v4l-subdev2")


def test_permissions(examine, monkeypatch):
    """Root may open anything, so the refusals are played."""
    monkeypatch.setattr(os, "access", lambda path, _: str(path).endswith("i2c-0"))
    files = (
        {"dev/i2c-1": "", "dev/video0": "", "dev/ttyUSB0": ""} | SLAVE_DRIVER | adapter(1, "imx")
    )
    files |= usbip_files()
    for kind, text in (
        ("usbip", "only root may attach"),
        ("i2c-dev", "open i2c-1"),
        ("v4l2", "open video0"),
        ("arduino", "open ttyUSB0"),
        ("slave-eeprom", "sudo"),
    ):
        verdict, said = examine(kind, files)
        assert verdict == "unavailable"
        assert text in said
    assert examine("i2c-dev", {"dev/i2c-0": ""})[0] == "limited"


def test_an_arduinos_port_is_named_so_that_the_name_lasts(examine, root, monkeypatch):
    verdict, text = examine("arduino")
    assert (verdict, "Plug in a Nano" in text) == ("unavailable", True)
    ch340 = {
        "sys/bus/usb/devices/1-2/idVendor": "1a86\n",
        "sys/bus/usb/devices/1-2/idProduct": "7523\n",
    }
    assert "sudo apt remove brltty" in examine("arduino", ch340)[1]

    write_files(root, {"dev/ttyUSB0": "", "dev/ttyACM1": "", "dev/ttyS0": ""})
    (root / "dev/serial/by-id").mkdir(parents=True)
    (root / "dev/serial/by-id/usb-1a86").symlink_to("../../ttyUSB0")
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert examine("arduino") == ("ready", "/dev/serial/by-id/usb-1a86, /dev/ttyACM1")
    monkeypatch.setattr(shutil, "which", lambda _: None)
    verdict, text = examine("arduino")
    assert (verdict, "sudo apt install avrdude" in text) == ("limited", True)


def test_exec_is_limited_without_umockdev(examine, monkeypatch):
    monkeypatch.setattr(preload, "can_discover", lambda: False)
    verdict, text = examine("exec")
    assert verdict == "limited"
    assert "apt install umockdev" in text


def hear(monkeypatch, gaps):
    """Have every core show these gaps. Returns the list of the cores that were tried."""
    tried = []
    monkeypatch.setattr(_listening, "record_gaps", lambda cpu, _: tried.append(cpu) or gaps)
    return tried


def test_naming_gpio_listens_to_its_core(cli, root, monkeypatch):
    pytest.importorskip("gpiod")
    make_pi(root, "pi4")
    write_files(root, {ISOLATED: "1-2\n"})
    tried = hear(monkeypatch, [(tick * 4_000_000, 30_000) for tick in range(275)])
    assert cli.json("doctor")[0]["measured"] == ""
    [found] = cli.json("doctor", "gpio")
    assert found["verdict"] == "ready"
    assert "a 250 Hz timer tick of up to 30 µs, and 0 other" in found["measured"]
    assert "100% of EDID blocks right at the first try (0% with stretch" in found["measured"]
    assert "CPU 1 had" in cli("doctor", "gpio", "--cpu", "1")
    assert tried == [2, 1]


def test_a_core_that_is_often_interrupted_is_not_ready(cli, root, monkeypatch):
    make_pi(root, "pi4")
    write_files(root, {ISOLATED: "2\n"})
    hear(monkeypatch, [(count * 23_600_000, 20_000) for count in range(47)])
    [found] = cli.json("doctor", "gpio")
    assert found["verdict"] == "limited"
    assert "no timer tick" in found["measured"]
    assert "50% of EDID blocks" in found["measured"]  # a block takes half the time between two
    assert "use the arduino bridge" in found["problems"][-1]


def test_a_core_with_a_bridge_on_it_is_left_alone(cli, root, monkeypatch):
    gpiomem, tried = make_pi(root, "pi4"), hear(monkeypatch, [])
    with Registers(find_soc(root / "proc/device-tree"), gpiomem) as registers:
        registers.claim("cpu", 3)
        assert "a gpio bridge is running on it" in cli("doctor", "gpio")
    assert tried == []


def test_a_wrong_core(cli, root):
    make_pi(root, "pi4")
    [found] = json.loads(cli.attempt("doctor", "gpio", "--cpu", "9999", "--json").output)
    assert [each[:21] for each in found["problems"]] == ["CPU 9999 is not there"]
    assert "flyback doctor gpio --cpu N" in cli.refusal("doctor", "--cpu", "1")


def test_a_core_that_this_process_may_not_have_rules_gpio_out(cli, root, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    make_pi(root, "pi4")
    monkeypatch.setattr(os, "sched_setaffinity", refuse)
    [found] = json.loads(cli.attempt("doctor", "gpio", "--cpu", "0", "--json").output)
    assert found["verdict"] == "unavailable"
    assert "not for this process" in found["problems"][0]


def test_the_table_and_the_exit_status(cli, root, monkeypatch):
    hear(monkeypatch, [])
    make_pi(root, "pi4")
    first, second, *_ = cli("doctor").splitlines()
    assert first.split()[:5] == ["gpio", "limited", "Raspberry", "Pi", "4,"]
    assert second.index("CPU 3 is not isolated") == first.index("Raspberry")
    assert cli.attempt("doctor", "GPIO").status == 0
    assert cli.attempt("doctor", "gpio", "i2c_dev").status == 1
    assert "did you mean 'v4l2'" in cli.refusal("doctor", "v4l")
