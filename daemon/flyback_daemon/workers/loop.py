"""Lets a worker hand something to the event loop."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")


def call_on_loop(
    loop: asyncio.AbstractEventLoop, callback: Callable[[*_Arguments], object], *args: *_Arguments
) -> None:
    """Have the loop call `callback` soon, unless it has closed, which a job may outlast."""
    with suppress(RuntimeError):
        loop.call_soon_threadsafe(callback, *args)
