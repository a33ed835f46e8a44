"""What `flyback doctor` says of the bridge."""

import resource
from contextlib import suppress
from pathlib import Path

from flyback_bridges.bridge import BridgeError
from flyback_bridges.gpio import _listening, _thread, _tuning
from flyback_bridges.gpio._gpiochip import import_gpiod
from flyback_bridges.gpio._registers import Registers, find_soc
from flyback_bridges.gpio._settings import Settings
from flyback_bridges.system import read_setting

_CAP_IPC_LOCK = 14
_CAP_SYS_NICE = 23
_LOCKED_BYTES = 1 << 20  # ample, even in 16 KiB pages
_GOOD_SHARE = 0.9


def examine(root: Path, cpu: int | None = None) -> tuple[str, list[str]]:
    """The board, and what would hold the loop back on that core or else the default one."""
    soc = find_soc(root / "proc/device-tree")
    with Registers(soc, root / soc.gpiomem.lstrip("/")):
        cpu = choose_cpu(root) if cpu is None else cpu
    priority = Settings().priority
    problems = _tuning.hindrances(root, cpu, is_realtime=True)
    if not _may(root, resource.RLIMIT_RTPRIO, priority, _CAP_SYS_NICE):
        problems.append(_tuning.NO_PRIORITY.format(priority))
    if not _may(root, resource.RLIMIT_MEMLOCK, _LOCKED_BYTES, _CAP_IPC_LOCK):
        problems.append(_tuning.NO_LOCKED_MEMORY)
    try:
        import_gpiod()
    except BridgeError as error:
        problems.append(str(error))
    return f"{soc.board}, {soc.gpiomem}, CPU {cpu}", problems


def listen(root: Path, cpu: int) -> tuple[str, list[str]]:
    """Take the core for a second. Return what a host can expect, and a remedy if that is poor."""
    if _bridge_is_running_on(root, cpu):
        return f"CPU {cpu} was not tried, because a gpio bridge is running on it.", []
    # Below the loop's priority, so that this can never take the core from one.
    found = _listening.outlook(_listening.record_gaps(cpu, Settings().priority - 1))
    tick = (
        f"a {found.tick_hz} Hz timer tick of up to {found.longest_tick_us} µs"
        if found.tick_hz and found.longest_tick_us
        else "no timer tick that matters"
    )
    text = (
        f"In one second CPU {cpu} had {tick}, and {found.other_gaps} other interruptions. "
        f"A 100 kHz host should read {found.share:.0%} of EDID blocks right at the first try "
        f"({found.share_without_stretching:.0%} with stretch = false)."
    )
    remedy = (
        "too many reads would go wrong. Isolate the core and run with real-time priority; "
        "if that does not help, use the arduino bridge."
    )
    return text, [] if found.share >= _GOOD_SHARE else [remedy]


def choose_cpu(root: Path, chosen: int | None = None) -> int:
    """The core that a first bridge would take, given its key `cpu`."""
    for cpu in _thread.candidate_cpus(root, chosen):
        return cpu
    raise BridgeError("this process may use only one core, and the loop needs its own.")


def _bridge_is_running_on(root: Path, cpu: int) -> bool:
    with suppress(BridgeError):
        soc = find_soc(root / "proc/device-tree")
        with Registers(soc, root / soc.gpiomem.lstrip("/")) as registers:
            return registers.is_claimed("cpu", cpu)
    return False


def _may(root: Path, limit: int, amount: int, capability: int) -> bool:
    allowed, _ = resource.getrlimit(limit)
    effective = read_setting(root, "proc/self/status").partition("CapEff:")[2].split() or ["0"]
    is_privileged = bool(int(effective[0], 16) >> capability & 1)
    return is_privileged or allowed == resource.RLIM_INFINITY or allowed >= amount
