"""Claims the pins, starts the bit loop, and keeps it supplied from a device."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, AsyncExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import NoReturn

from flyback_bridges import system
from flyback_bridges.bridge import BridgeError, Report
from flyback_bridges.edid_source import follow_edid
from flyback_bridges.gpio import _gpiochip, _native, _thread
from flyback_bridges.gpio._hotplug import HotPlug, hotplug_pin
from flyback_bridges.gpio._native import Loop
from flyback_bridges.gpio._registers import Registers, Soc, find_soc
from flyback_bridges.gpio._settings import Settings
from flyback_bridges.gpio._stretching import Stretching
from flyback_bridges.wire_end.monitor import Monitor
from flyback_bridges.wire_end.relay import Relay
from flyback_bridges.wire_end.tally import Tally
from flyback_ddc.device import Device

LIMITS = (_native.STANDARD_PERIOD, _native.STANDARD_TIMEOUT)
_COUNTING_SECONDS = 0.2
_COUNTER_BITS = 32
# The loop is polled, since waking us would cost it a system call and the bus an edge.
_POLL_SECONDS = 0.004


async def run(settings: Settings, device: Device, report: Report) -> None:
    async with AsyncExitStack() as stack:
        soc, registers, loop = stack.enter_context(_opened(settings))
        _claim_pins(settings, soc, registers, loop, report.warn)
        cpu = _claim_cpu(settings.cpu, registers)
        hotplug = stack.enter_context(_hotplug(settings, soc))
        tally = Tally(report, loop.counters(), _COUNTER_BITS)
        stack.callback(lambda: tally.update(loop.counters()))
        stretching = Stretching(settings, registers, loop, report)
        stretching.update()
        stack.callback(report.advise, "")
        for warning in await stack.enter_async_context(
            _thread.running(loop, cpu, settings.priority)
        ):
            report.warn(warning)
        stack.callback(hotplug.lower)  # before the monitor falls silent

        relay = Relay("gpio", device, report)
        monitor = Monitor(_Pins(loop, hotplug), relay)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_relay_requests(loop, relay))
            tasks.create_task(_keep_counting(loop, tally, stretching))
            await follow_edid(device, report, monitor.present, check=monitor.look_for_ddcci)


def release(settings: Settings) -> None:
    """Let go of the pins, unless a running bridge, a peripheral or a driver has one of them."""
    with _opened(settings) as (soc, registers, loop):
        are_free = all(registers.claim("pin", pin) for pin in settings.pins.values())
        has_owner = _peripheral_pins(settings, loop) or _owners(settings, soc, lambda _: None)
        if are_free and not has_owner:
            loop.release()
            with _hotplug(settings, soc):
                pass  # taking the pin has lowered it


@contextmanager
def _opened(settings: Settings) -> Iterator[tuple[Soc, Registers, Loop]]:
    soc = find_soc(Path(settings.device_tree))
    with Registers(soc, Path(settings.gpiomem or soc.gpiomem)) as registers:
        yield (
            soc,
            registers,
            Loop(registers.memory, soc.layout, settings.scl, settings.sda, *LIMITS),
        )


def _hotplug(settings: Settings, soc: Soc) -> AbstractContextManager[HotPlug]:
    if settings.hotplug is None:
        return nullcontext(HotPlug(None))
    return hotplug_pin(settings.hotplug, settings.gpiochip, soc.chip_label)


def _peripheral_pins(settings: Settings, loop: Loop) -> list[str]:
    mask = loop.peripheral_pins()
    return [key for key, pin in settings.pins.items() if mask >> pin & 1]


def _owners(settings: Settings, soc: Soc, warn: Callable[[str], None]) -> dict[int, str]:
    """The registers do not show who drives a pin as plain GPIO, as SPI does its chip selects."""
    try:
        chip = settings.gpiochip or _gpiochip.find_chip(soc.chip_label)
        return _gpiochip.owners((settings.sda, settings.scl), chip)
    except BridgeError as error:
        warn(f"it is not known whether a driver has sda or scl: {error}")
        return {}


def _claim_pins(
    settings: Settings, soc: Soc, registers: Registers, loop: Loop, warn: Callable[[str], None]
) -> None:
    for key, pin in settings.pins.items():
        if not registers.claim("pin", pin):
            raise BridgeError(f"another gpio bridge has GPIO {pin}. Stop it, or change {key}.")
    for key in _peripheral_pins(settings, loop):
        raise BridgeError(
            f"GPIO {settings.pins[key]} belongs to a peripheral, such as I²C, SPI or a UART. "
            f"Turn that off in /boot/firmware/config.txt, or change {key}."
        )
    for pin, owner in _owners(settings, soc, warn).items():
        key = "sda" if pin == settings.sda else "scl"
        raise BridgeError(
            f"GPIO {pin} is in use by {owner!r}. Stop that program or turn that driver off in "
            f"/boot/firmware/config.txt, or change {key}."
        )
    if not registers.may_switch_sda(settings.sda):
        raise BridgeError(
            f"another gpio bridge has its SDA in the same register as GPIO {settings.sda}. "
            "Take each sda from a different one of GPIO 0 to 9, 10 to 19 and 20 to 27."
        )


def _claim_cpu(chosen: int | None, registers: Registers) -> int:
    for cpu in _thread.candidate_cpus(system.ROOT, chosen):
        if registers.claim("cpu", cpu):
            return cpu
    raise BridgeError(
        "no core is free for the loop, and each gpio bridge needs one of its own. "
        "Stop another, or name a free core with the key cpu."
    )


class _Pins:
    """The loop and the hot-plug pin, as a `WireEnd`."""

    def __init__(self, loop: Loop, hotplug: HotPlug) -> None:
        self._loop = loop
        self._hotplug = hotplug
        self._edid = b""

    async def present(self, edid: bytes, has_ddcci: bool) -> None:
        self._hotplug.lower()
        self._edid = edid
        self._loop.present(edid, has_ddcci)
        if edid:
            await self._hotplug.rise()

    async def offer_ddcci(self) -> None:
        self._loop.present(self._edid, True)


async def _relay_requests(loop: Loop, relay: Relay) -> NoReturn:
    while True:
        if request := loop.take_request():
            number, frame = request
            if reply := await relay.pass_on(frame):
                loop.reply(number, reply)
        else:
            await asyncio.sleep(_POLL_SECONDS)


async def _keep_counting(loop: Loop, tally: Tally, stretching: Stretching) -> NoReturn:
    while True:
        tally.update(loop.counters())
        stretching.update()
        await asyncio.sleep(_COUNTING_SECONDS)
