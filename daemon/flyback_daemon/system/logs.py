"""The log on stderr: plain lines, with priorities for the journal, and never a flood."""

import logging
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from flyback_ddc.formats.text import printable

WARNINGS_A_MINUTE = 200

# As in syslog(3).
_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_DEBUG = 7


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_LineFormatter())
    handler.addFilter(_is_worth_logging)
    handler.addFilter(Throttle())
    logging.basicConfig(level=logging.INFO, handlers=[handler])


def priority_prefix(level: int) -> str:
    """What a line on stderr must begin with to have that log level. Only the journal needs any."""
    return f"<{_PRIORITIES.get(level, _DEBUG)}>" if _stderr_is_the_journal() else ""


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """False for the traceback that gRPC logs if a client hangs up just before its reply."""
    error = record.exc_info[1] if record.exc_info else None
    return type(error).__name__ != "ExecuteBatchError"


def _stderr_is_the_journal() -> bool:
    """Whether stderr is the journal. JOURNAL_STREAM alone may just have been inherited."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, AttributeError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


class _LineFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        lines = [record.getMessage()]
        if record.exc_info:
            lines += self.formatException(record.exc_info).splitlines()
        prefix = priority_prefix(record.levelno)
        return "\n".join(prefix + printable(line) for line in lines)


@dataclass(slots=True)
class _Minute:
    ends: float
    count: int = 0


class Throttle(logging.Filter):
    """Limits the warnings of each line of code, by the wall clock, so none drowns the others."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._wall = wall
        self._minutes: dict[tuple[str, int], _Minute] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        source, now = (record.pathname, record.lineno), self._wall()
        minute = self._minutes.get(source)
        if minute is None or now >= minute.ends:
            minute = self._minutes[source] = _Minute(now + 60)
        minute.count += 1
        if minute.count == WARNINGS_A_MINUTE:
            record.msg = f"{record.getMessage()} (no more of this kind are logged this minute)"
            record.args = None
        return minute.count <= WARNINGS_A_MINUTE
