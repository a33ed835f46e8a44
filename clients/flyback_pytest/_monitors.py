"""The monitors that the fixtures hand out, and the process that runs them."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import flyback
from flyback_daemon.config.board_files import locate_profile, read_board
from flyback_ddc.errors import unknown_name

_FILES = ("board", "edid", "firmware", "profile")
_TIMEOUT_SECONDS = 60


class Monitor(flyback.Device):
    """An emulated monitor for one test: a Device that programs can also reach as /dev/i2c-N."""

    def __init__(self, client: flyback.Client, name: str, bus: int, env: Mapping[str, str]) -> None:
        super().__init__(client, name)
        self.bus = bus
        """The number N of the /dev/i2c-N at which programs find it."""
        self.env = {**env, "FLYBACK_TARGET": client.target}
        """The environment variables to add for a program that you start yourself."""

    def run(self, *command: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        """Run a program that sees this monitor, as under `flyback exec`.

        The options are subprocess.run's. By default the output is captured, as text.
        """
        defaults: dict[str, Any] = {
            "stdout": None if options.get("capture_output") else subprocess.PIPE,
            "stderr": None if options.get("capture_output") else subprocess.PIPE,
            "text": True,
            "timeout": _TIMEOUT_SECONDS,
        }
        given = options.pop("env", None)
        env = {**(os.environ if given is None else given), **self.env}
        if len(command) == 1 and isinstance(command[0], list | tuple):
            command = tuple(command[0])
        return subprocess.run(list(map(str, command)), env=env, **defaults | options)


class MonitorFactory:
    """Starts one daemon for the test session, and makes monitors in it."""

    def __init__(self) -> None:
        # In a session of its own, so that Ctrl-C is pytest's alone to handle.
        self._server = subprocess.Popen(
            [sys.executable, "-P", "-m", "flyback_pytest._server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self._client = flyback.connect(self._read_reply()["target"])
        self._numbers = itertools.count(1)

    def close(self) -> None:
        """Stop the daemon."""
        self._client.close()
        try:
            self._server.communicate(timeout=_TIMEOUT_SECONDS)
        finally:
            self._server.kill()

    @contextmanager
    def monitor(
        self,
        folder: Path,
        /,
        *,
        clock: flyback.Clock | None = None,
        bus: int | None = None,
        skip_sleeps: bool = False,
        **board: Any,
    ) -> Iterator[Monitor]:
        """Make a monitor that lasts for the `with` block. Its files are looked for in `folder`."""
        # Anything else would end the daemon, and so fail every later test.
        if not isinstance(bus, int | None):
            raise flyback.InputError(f"bus must be a whole number, such as 7, not {bus!r}.")
        name = f"monitor-{next(self._numbers)}"
        with ExitStack() as stack:
            self._client.add_device(name, _read_spec(folder, board), clock=clock)
            stack.callback(self._remove, name)
            served = self._call("serve", name, bus, bool(skip_sleeps))
            stack.callback(self._call, "stop_serving", name)
            yield Monitor(self._client, name, served["bus"], served["env"])

    def _remove(self, name: str) -> None:
        with suppress(flyback.NotFoundError):  # The test has removed it.
            self._client.remove_device(name)

    def _call(self, *request: object) -> Any:
        print(json.dumps(request), file=self._server.stdin, flush=True)
        return self._read_reply()

    def _read_reply(self) -> Any:
        assert self._server.stdout
        if not (line := self._server.stdout.readline()):
            raise flyback.DaemonUnavailableError(
                "the tests' daemon has stopped. Run pytest with -s to see why."
            )
        answer = json.loads(line)
        if "error" in answer:
            raise flyback.FlybackError(answer["error"])
        return answer


def _read_spec(folder: Path, options: dict[str, Any]) -> flyback.BoardSpec:
    """Turn the marker's arguments into a BoardSpec. A file is given as bytes or as a path."""
    known = [field.name for field in fields(flyback.BoardSpec)]
    for key in options.keys() - known:
        raise flyback.InputError(
            unknown_name("argument", key, [*known, "clock", "bus", "skip_sleeps"])
        )
    with tempfile.TemporaryDirectory() as scratch:
        for key in _FILES:
            if isinstance(given := options.get(key), bytes | bytearray):
                options[key] = Path(scratch, key)
                options[key].write_bytes(given)
            elif key == "profile" and given is not None:
                options[key] = locate_profile(given, folder)
            elif given is not None:
                options[key] = folder / given
        return read_board(**options)
