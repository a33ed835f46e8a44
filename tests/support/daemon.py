"""Runs the real `flyback` command, and a real daemon on a private socket."""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from flyback import DaemonUnavailableError, connect

FLYBACK = str(Path(sys.executable).with_name("flyback"))
PATIENCE = int(os.environ.get("FLYBACK_TEST_PATIENCE", 30))


def wait_until(condition):
    """Return the first true result of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


async def eventually(condition):
    """The same in a loop, for a coroutine function."""
    async with asyncio.timeout(PATIENCE):
        while not (result := await condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    return result


async def until(condition):
    """The same for a plain function."""

    async def check():
        return condition()

    await eventually(check)


@contextmanager
def socket_folder():
    """pytest's own folders have names too long for a socket."""
    with tempfile.TemporaryDirectory(prefix="flyback-") as folder:
        yield Path(folder)


def flyback(*args, target=None, env=None, **options):
    """Run the command to its end. With no `target` it finds no daemon, not even the user's."""
    with socket_folder() as folder:
        target = target or f"unix:{folder}/none.sock"
        defaults = {"capture_output": True, "text": True, "timeout": 2 * PATIENCE}
        return subprocess.run(
            [FLYBACK, *map(str, args)],
            env=os.environ | {"FLYBACK_TARGET": target} | (env or {}),
            **defaults | options,
        )


@dataclass
class RunningDaemon:
    target: str
    process: subprocess.Popen
    log_file: Path

    @property
    def log(self):
        return self.log_file.read_text()

    def flyback(self, *args, **options):
        return flyback(*args, target=self.target, **options)

    def is_ready(self):
        assert self.process.poll() is None, f"the daemon stopped:\n{self.log}"
        try:
            with connect(self.target) as client:
                return bool(client.chips())
        except DaemonUnavailableError:
            return False


@contextmanager
def running_daemon(*args, config=None, target=None, under=()):
    """`flyback serve ARGS`, once it answers.

    `config` is the text of a config file, and `under` a command that is to run it.
    """
    with socket_folder() as folder:
        target = target or f"unix:{folder}/flyback.sock"
        command = [*under, FLYBACK, "serve", "--listen", target, *map(str, args)]
        if config is not None:
            (folder / "flyback.toml").write_text(config)
            command += ["--config", str(folder / "flyback.toml")]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            daemon = RunningDaemon(target, process, folder / "log")
            wait_until(daemon.is_ready)
            yield daemon
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
