"""What commands print: data on stdout, and errors and warnings on stderr."""

import json
import logging
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import zip_longest

from flyback_daemon.system.logs import priority_prefix
from flyback_ddc.formats.text import printable


def print_message(message: str, level: int = logging.INFO) -> None:
    """Print one line on stderr, after the program's name. The journal is told its level too."""
    print(f"{priority_prefix(level)}flyback: {printable(message)}", file=sys.stderr)


def print_error(message: str) -> None:
    print_message(message, logging.ERROR)


def print_warning(message: str) -> None:
    print_message(message, logging.WARNING)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on stderr."""
    for warning in warnings:
        print_warning(f"warning: {warning}")


def print_json(data: object) -> None:
    """Print one line of JSON. A dataclass becomes an object, and bytes become hex digits."""
    print(json.dumps(data, default=lambda x: x.hex() if isinstance(x, bytes) else asdict(x)))


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. They are never wrapped or cut, so grep and awk can read them."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*cells, fillvalue="")]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def hex_lines(data: bytes) -> list[str]:
    """Format bytes as lines of 16 hex pairs."""
    return [data[start : start + 16].hex(" ") for start in range(0, len(data), 16)]
