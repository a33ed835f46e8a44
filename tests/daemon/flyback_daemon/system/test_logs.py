import logging
import os
import subprocess
import sys

import pytest

from flyback_daemon.system.logs import WARNINGS_A_MINUTE, Throttle
from support.daemon import flyback

SCRIPT = r"""
import logging
from grpc._cython.cygrpc import ExecuteBatchError
from flyback_daemon.system.logs import log_to_stderr
log_to_stderr()
logging.info("fine")
logging.warning("%s", "one\n<0>line\x1b[2J")
logging.error("a client has hung up", exc_info=ExecuteBatchError("on a reply"))
logging.error("bug", exc_info=ValueError("why"))
"""
LINES = ["fine", r"one\n<0>line\x1b[2J", "bug", "ValueError: why"]


@pytest.mark.parametrize(
    ("is_the_journal", "prefixes"), [(True, ["<6>", "<4>", "<3>", "<3>"]), (False, [""] * 4)]
)
def test_the_journal_gets_priorities_and_text_stays_text(tmp_path, is_the_journal, prefixes):
    with (tmp_path / "log").open("w") as log:
        stream = (tmp_path / "log" if is_the_journal else tmp_path).stat()
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        subprocess.run([sys.executable, "-c", SCRIPT], stderr=log, env=environment, check=True)
    assert (tmp_path / "log").read_text().splitlines() == list(map(str.__add__, prefixes, LINES))


def in_the_journal(folder, *command):
    with (folder / "log").open("w") as log:
        stream = os.fstat(log.fileno())
        journal = {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        flyback(*command, env=journal, capture_output=False, stderr=log)
    return (folder / "log").read_text()


@pytest.mark.parametrize("command", [("serve", "--config"), ("config", "check")])
def test_the_mistake_that_stops_a_start_or_a_reload_is_an_error_in_the_journal(tmp_path, command):
    (tmp_path / "bad.toml").write_text("[devices.desk]\nchip = 'z80'\n")
    lines = in_the_journal(tmp_path, *command, tmp_path / "bad.toml").splitlines()
    assert [line[:11] for line in lines if "z80" in line] == ["<3>flyback:"]


def test_a_program_that_exec_cannot_find_is_an_error_in_the_journal(tmp_path):
    log = in_the_journal(tmp_path, "exec", "--chip", "wt6018", "--", "no-such-program")
    assert "<3>flyback: no-such-program: command not found" in log


def test_a_flood_is_cut_off_for_a_minute_and_drowns_out_nothing_else():
    def record(line):
        return logging.LogRecord("", logging.WARNING, "file.py", line, "%s", ("100%",), None)

    now = 0
    throttle = Throttle(wall=lambda: now)
    passed = list(filter(throttle.filter, (record(1) for _ in range(10 * WARNINGS_A_MINUTE))))
    assert len(passed) == WARNINGS_A_MINUTE
    assert passed[-1].getMessage() == "100% (no more of this kind are logged this minute)"
    assert throttle.filter(record(2))
    now = 59
    assert not throttle.filter(record(1))
    now = 60
    assert throttle.filter(record(1))
