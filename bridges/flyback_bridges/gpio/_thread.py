"""The bit loop's thread: on a core of its own, at real-time priority, in locked memory."""

import asyncio
import atexit
import os
import threading
from collections.abc import AsyncIterator
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from flyback_bridges import system
from flyback_bridges.bridge import BridgeError
from flyback_bridges.gpio import _tuning
from flyback_bridges.gpio._native import Loop


@asynccontextmanager
async def running(loop: Loop, cpu: int, priority: int) -> AsyncIterator[list[str]]:
    """Yield what the thread had to do without. The lines are released when the block ends."""
    settled: Future[list[str]] = Future()
    settled.set_running_or_notify_cancel()

    def work() -> None:
        try:
            settled.set_result(_settle(loop, cpu, priority))
        except Exception as error:
            settled.set_exception(error)
        else:
            loop.run()

    def stop() -> None:
        loop.stop()
        thread.join()

    # As a daemon, since the interpreter would else wait for it before it calls `stop`.
    thread = threading.Thread(target=work, name="flyback-gpio", daemon=True)
    thread.start()
    atexit.register(stop)
    try:
        yield await asyncio.wrap_future(settled)
    finally:
        atexit.unregister(stop)
        stop()


def _settle(loop: Loop, cpu: int, priority: int) -> list[str]:
    warnings = []
    try:
        loop.lock_memory()
    except OSError:
        warnings.append(_tuning.NO_LOCKED_MEMORY)
    is_realtime = take_core(cpu, priority)
    if priority and not is_realtime:
        warnings.append(_tuning.NO_PRIORITY.format(priority))
    return warnings + _tuning.hindrances(system.ROOT, cpu, is_realtime)


def candidate_cpus(root: Path, chosen: int | None) -> list[int]:
    """The user's choice alone, or else the cores that the loop may have, the best first."""
    if chosen is None:
        return _tuning.cpus_by_preference(root)
    if chosen >= os.sysconf("SC_NPROCESSORS_CONF"):
        raise _no_such_cpu(chosen)
    return [chosen]


def take_core(cpu: int, priority: int) -> bool:
    """Move the calling thread alone to that core. Return whether it has real-time priority."""
    try:
        os.sched_setaffinity(0, {cpu})
    except OSError:
        raise _no_such_cpu(cpu) from None
    if priority:
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    return os.sched_getscheduler(0) == os.SCHED_FIFO


def _no_such_cpu(cpu: int) -> BridgeError:
    return BridgeError(f"CPU {cpu} is not there, or not for this process. Set cpu to another.")
