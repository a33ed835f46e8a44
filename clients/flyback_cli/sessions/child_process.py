"""Runs a user's command as if a shell had: with our terminal, our signals and its own status."""

import asyncio
import os
import shutil
import signal
from collections.abc import Mapping, Sequence
from contextlib import suppress

from flyback_cli.display.terminal import print_error

_CANNOT_RUN = 126
_NOT_FOUND = 127
_KILLED_BY = 128
_SI_KERNEL = 0x80

_FROM_THE_KEYBOARD = {signal.SIGINT, signal.SIGQUIT}
_FORWARDED = _FROM_THE_KEYBOARD | {signal.SIGHUP, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2}
_AWAITED = _FORWARDED | {signal.SIGCHLD}
_IGNORED_BY_PYTHON = {signal.SIGPIPE, signal.SIGXFSZ}


class ChildProcess:
    """A user's command, to which this process forwards the signals that it gets.

    Create it before any thread starts, because it blocks those signals and threads inherit that.
    """

    def __init__(self, command: Sequence[str]) -> None:
        self._command = command
        # If SIGCHLD were ignored, the child's exit status would be lost.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        self._mask = signal.pthread_sigmask(signal.SIG_BLOCK, _AWAITED)

    async def run(self, environment: Mapping[str, str]) -> int:
        """Run the command, and return its exit status as a shell would report it."""
        return await asyncio.to_thread(self._run, environment)

    def _run(self, environment: Mapping[str, str]) -> int:
        for early in signal.sigpending() & _FORWARDED:
            if signal.getsignal(early) != signal.SIG_IGN:
                return _KILLED_BY + int(early)
        program = self._command[0]
        try:
            pid = os.posix_spawnp(
                program,
                list(self._command),
                environment,
                setsigmask=self._mask,
                setsigdef=_IGNORED_BY_PYTHON,
            )
        except (FileNotFoundError, ValueError):  # ValueError: the name is empty
            # Debian keeps i2c-tools there, off an ordinary user's PATH.
            found = shutil.which(program, path="/usr/sbin:/sbin")
            remedy = f"Write {found}." if found else "Install it, or give its path."
            print_error(f"{program}: command not found. {remedy}")
            return _NOT_FOUND
        except OSError as error:
            print_error(f"cannot run {program}: {error.strerror}. Is it an executable program?")
            return _CANNOT_RUN
        return _forward_signals_until_exit(pid)


def _forward_signals_until_exit(pid: int) -> int:
    while True:
        received = signal.sigwaitinfo(_AWAITED)
        if received.si_signo == signal.SIGCHLD:
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                code = os.waitstatus_to_exitcode(status)
                return code if code >= 0 else _KILLED_BY - code
        # The terminal sends Ctrl-C to the child too, which must not get it twice.
        elif received.si_signo not in _FROM_THE_KEYBOARD or received.si_code != _SI_KERNEL:
            with suppress(PermissionError):  # it has become another user
                os.kill(pid, received.si_signo)
