import json
import os
import signal
import subprocess
import sys

import pytest
from PIL import Image

from flyback import BoardSpec, Clock, Read, Write, connect
from support.buses import BUS, PATH
from support.daemon import FLYBACK, PATIENCE, flyback, running_daemon
from support.edids import make_edid
from support.needs import tool


def trace(*args):
    return flyback("trace", "monitor", "--bus", BUS, *args, env={"PATH": PATH})


def sigrok(path, decoders, *output):
    stack = f"i2c:scl=SCL:sda=SDA{decoders}"
    return subprocess.check_output([tool("sigrok-cli"), "-i", path, "-P", stack, *output])


def test_sigrok_reads_the_same_edid_back_across_seconds_of_idle(tmp_path):
    tool("i2ctransfer")
    edid, vcd = make_edid(b"Sigrok's own"), tmp_path / "bus.vcd"
    (tmp_path / "edid.bin").write_bytes(edid)
    script = f"sleep 2; i2ctransfer -y {BUS} w1@0x50 0 r128; exit 3"
    result = trace("--edid", tmp_path / "edid.bin", "--vcd", vcd, "--", "sh", "-c", script)
    assert result.returncode == 3, result.stderr
    assert "r128@0x50  EDID block 0  [checksum ok]" in result.stdout
    assert sigrok(vcd, "", "-B", "i2c=data-read") == edid
    fields = sigrok(vcd, ",i2cfilter:address=0x50,edid", "-A", "edid").decode()
    for expected in ("ABC", "Product 0x1234", "Sigrok's own", f"Checksum: {edid[127]} (OK)"):
        assert expected in fields


def test_monitorcontrols_bad_checksum_is_pointed_out():
    program = f"""if True:
        from monitorcontrol import Monitor
        from monitorcontrol.vcp.vcp_linux import LinuxVCP
        with Monitor(LinuxVCP({BUS})) as monitor:
            monitor.get_luminance()
            monitor.get_vcp_capabilities()
    """
    result = trace("--chip", "nt68f62", "--json", "--", sys.executable, "-c", program)
    assert result.returncode == 0, result.stderr
    traffic = list(map(json.loads, result.stdout.splitlines()))
    get, capabilities, *_ = (each for each in traffic if each["kind"] == "request")
    assert (get["checksum_ok"], get["mistakes"]) == (True, [])
    assert capabilities["data"] == "5183f3000021"
    text = "the checksum is 21, and should be 4f: the address byte 6e was left out of it"
    assert {"kind": "bad-checksum", "text": text} in capabilities["mistakes"]
    assert "brightness (10) is 50 of 100" in [each["text"] for each in traffic]


def test_a_skipped_sleep_counts_as_a_pause_on_a_manual_clock():
    program = f"""if True:
        import fcntl, os, time
        bus = os.open("/dev/i2c-{BUS}", os.O_RDWR)
        fcntl.ioctl(bus, 0x0703, 0x37)
        os.write(bus, bytes.fromhex("51820110ac")); time.sleep(0.045); os.read(bus, 11)
    """
    with running_daemon("--clock", "manual") as daemon:
        options = ("--target", daemon.target, "--skip-sleeps", "--json")
        result = trace(*options, "--", sys.executable, "-c", program)
    _, reply = map(json.loads, result.stdout.splitlines())
    assert (reply["pause"], reply["mistakes"]) == (pytest.approx(0.045, abs=0.001), [])


@pytest.mark.parametrize("ending", ["interrupt", "daemon"])
def test_however_it_ends_the_recording_is_kept(tmp_path, ending):
    vcd = tmp_path / "bus.vcd"
    with running_daemon("--clock", "manual") as daemon, connect(daemon.target) as client:
        command = [FLYBACK, "trace", "monitor", "--vcd", vcd, "--pin", "brightness"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        env = os.environ | {"FLYBACK_TARGET": daemon.target}
        with subprocess.Popen(command, env=env, **pipes) as process:
            try:
                assert "tracing monitor" in process.stderr.readline()
                client.device("monitor").transfer([Write(0x30, b"\1")])
                assert "EDID segment 1" in process.stdout.readline()
                assert "mistake:  segment 1 was not sent" in process.stdout.readline()
                (process if ending == "interrupt" else daemon.process).send_signal(signal.SIGINT)
                assert process.wait(PATIENCE) == (ending == "daemon")
                assert "Traceback" not in process.stderr.read()
            finally:
                process.kill()
    assert vcd.read_text().count("$var wire 1") == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nobody", "unknown device"),
        ("crt --pin P10", "Add --vcd"),
        ("crt --vcd x.vcd --pin brightnes", "did you mean 'brightness'"),
        ("crt --vcd x.vcd --timescale 3ns", "a timescale is"),
        ("crt --vcd - --json", "both go to stdout"),
        ("crt --chip wt6018", "Add -- COMMAND"),
        ("crt --skip-sleeps", "Add -- COMMAND"),
    ],
)
def test_wrong_use(cli, monitor, tmp_path, arguments, message):
    assert message in cli.refusal("trace", *arguments.split())
    assert not list(tmp_path.iterdir())


def test_the_blocking_clients_trace(monitor):
    with monitor.trace() as trace:
        monitor.transfer([Write(0x50, b"\0"), Read(0x50, 128)])
        assert [each.text for each in trace.finish()] == ["EDID offset 0", "EDID block 0"]


@pytest.mark.parametrize(
    ("chip", "writes"), [("nt68f62", ["FREECON 0x38"]), ("wt6018", ["0x16 0x24"])]
)
def test_a_screenshot_after_the_writes_that_the_manual_gives(
    cli, monitor, empty_daemon, chip, writes
):
    with connect(empty_daemon.target) as client:
        client.add_device("tube", BoardSpec(chip=chip), clock=Clock.MANUAL)
    assert "no test pattern" in cli.refusal("screenshot", "tube", "-o", "x.png", status=1)
    cli("debug", "tube", *(word for each in writes for word in ("-c", f"write {each}")))
    cli("screenshot", "tube", "-o", "x.png")
    with Image.open("x.png") as image:
        assert image.getextrema() == (0, 255)
