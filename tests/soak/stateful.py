"""Drives a real daemon with a seeded mix of calls, and checks it against a model after each step.

The model is what a client can know: for each setting, the values that it may have by now. A call
that is refused, or abandoned while it waits, adds none. docs/internals/fuzzing.md lists the rules.
"""

import asyncio
import random
import signal
import time
from collections import Counter
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field

import flyback
from flyback import BoardSpec, Clock, EventKind, PausedError, Point, PointKind, Read, Write
from flyback_daemon.state import record
from flyback_daemon.state.changes import rebuild_board
from flyback_ddc import host
from support.daemon import PATIENCE, running_daemon, socket_folder
from support.edids import make_edid
from support.monitors import request

BRIGHTNESS, CONTRAST = 0x10, 0x12
"""The daemon sets the first, and hosts set the second."""
VALUES = {
    "brightness": range(101),
    "video": ("640x480@60", "800x600@60", "1024x768@60"),
    "edid": tuple(make_edid(b"Number %d" % number) for number in range(8)),
}
CONFIG = """
    devices.witness = { video = "%s" }
    devices.fixed = { clock = "manual" }
"""
# The NT68F62's register of the byte last received, so a watchpoint here stops in mid-transfer.
CH0RXDAT = 0x23
# Well inside the target's timeout, so that whatever waits for the target is sure to wait still.
TARGET_TIMEOUT, SURELY_HELD = 10, 6
# A call that is not held up must end sooner than a target's timeout, or that would hide a wait.
BOUND = 8 * PATIENCE / 30
WEIGHTS = {
    "change": 150,
    "wrong_change": 40,
    "abandoned_change": 30,
    "read": 200,
    "read_edid": 250,
    "host_set": 100,
    "abandoned_host": 20,
    "half_conversation": 1,
    "pause": 30,
    "breakpoint": 15,
    "step": 15,
    "resume": 90,
    "lost_session": 8,
    "reset": 10,
    "save": 5,
    "restore": 10,
    "link": 8,
    "remove": 6,
    "slow_target": 8,
    "reload": 3,
    "status": 10,
}


class ViolationError(AssertionError):
    pass


def require(condition, complaint):
    if not condition:
        raise ViolationError(complaint)


async def bounded(call, what):
    try:
        async with asyncio.timeout(BOUND):
            return await call
    except TimeoutError:
        raise ViolationError(f"{what} did not end within {BOUND:g} s") from None


@dataclass
class Monitor:
    """What is known of one device. A setting that is not in `may_be` could be anything."""

    device: flyback.aio.Device
    may_be: dict = field(default_factory=dict)
    contrast: int | None = None
    may_be_paused: bool = False
    hosts: list = field(default_factory=list)
    """Transfers that may be waiting for the debugger."""
    snapshot: tuple | None = None
    has_panel: bool = False

    @property
    def name(self):
        return self.device.name

    async def read(self, setting):
        if setting == "brightness":
            return (await self.device.get_vcp(BRIGHTNESS)).value
        return await self.device.get_edid() if setting == "edid" else await self._video()

    async def _video(self):
        return (await self.device.info()).video

    def write(self, setting, value):
        if setting == "brightness":
            return self.device.set_vcp(BRIGHTNESS, value)
        return self.device.set_edid(value) if setting == "edid" else self.device.set_video(value)


class SlowTarget:
    """A target that answers nothing until it is let go."""

    def __init__(self):
        self.is_asked, self.let_go = asyncio.Event(), asyncio.Event()

    async def transfer(self, messages):
        self.is_asked.set()
        await self.let_go.wait()
        return [bytes(each.length) for each in messages if isinstance(each, Read)]


class Machine:
    """One daemon's life. Each `do_` method is a step, and `WEIGHTS` says how often it is taken."""

    def __init__(self, daemon, client, state_dir, seed, tally):
        self.daemon, self.client, self.state_dir, self.tally = daemon, client, state_dir, tally
        self.chance = random.Random(seed)
        self.monitors = {"fixed": Monitor(client.device("fixed"))}
        self.contrasts_heard = {"fixed": set(), "added": set()}
        self.reloads = 0

    async def follow(self, events):
        async for event in events:
            if event.kind is EventKind.VCP_SET and event.code == CONTRAST:
                self.contrasts_heard[event.device].add(event.value)

    async def take_random_step(self, weights):
        [name] = self.chance.choices(list(weights), list(weights.values()))
        await self.take_step(name if "added" in self.monitors else "add")

    async def take_step(self, name):
        monitor = self.chance.choice(list(self.monitors.values()))
        self.tally[name] += 1
        try:
            await getattr(self, f"do_{name}")(monitor)
            await self.check_others()
        except Exception as error:
            error.add_note(f"in the step {name!r}, on {monitor.name!r}")
            raise

    # The checks

    async def check_others(self):
        listed = await bounded(self.client.devices(), "the list")
        panels = [f"{each.name}-panel" for each in self.monitors.values() if each.has_panel]
        names = sorted(each.name for each in listed)
        require(names == sorted(["witness", *self.monitors, *panels]), f"the list has {names}")
        for info in listed:
            if monitor := self.monitors.get(info.name):
                require(monitor.may_be_paused or not info.paused, f"{info.name} is paused")
                self.observe(monitor, "video", info.video, settles=False)
        await bounded(self.client.device("witness").info(), "a call to another device")

    def observe(self, monitor, setting, value, settles=True):
        allowed = monitor.may_be.get(setting, {value})
        require(value in allowed, f"the {setting} of {monitor.name} is {value}, not in {allowed}")
        if settles:
            monitor.may_be[setting] = {value}

    async def check(self, monitor, setting):
        value = await bounded(monitor.read(setting), f"reading the {setting}")
        # A command that a breakpoint has interrupted goes on when the device does.
        is_open = setting == "brightness" and monitor.may_be_paused
        self.observe(monitor, setting, value, settles=not is_open)

    def check_stored(self, monitor, setting):
        if self.state_dir and setting in monitor.may_be:
            path = self.state_dir / f"{monitor.name}.state.json"
            changes = (
                record.decode(path.read_bytes()).changes if path.exists() else record.Changes()
            )
            board = rebuild_board(BoardSpec(), changes)
            if setting == "brightness":
                board.boot()
                stored = host.get_vcp(board, BRIGHTNESS).value
            else:
                stored = getattr(board, setting)
            require(stored in monitor.may_be[setting], f"the stored {setting} is {stored}")
            self.tally["(found on the disk)"] += 1

    async def check_contrast(self, monitor):
        """Whatever a host has set, whether it waited for the outcome or not, was an event."""
        await bounded(monitor.device.advance(0.2), "an advance")
        value = (await bounded(monitor.device.get_vcp(CONTRAST), "reading the contrast")).value
        heard = self.contrasts_heard[monitor.name]
        if monitor.contrast not in (None, value):
            await self.wait_for(lambda: value in heard, f"the event for the contrast of {value}")
        monitor.contrast = value
        heard.clear()

    async def wait_for(self, condition, what):
        async def poll():
            while not condition():  # noqa: ASYNC110
                await asyncio.sleep(0.005)

        await bounded(poll(), what)

    async def abandon(self, call):
        """Start a call, and give it up once it has had time to arrive."""
        task = asyncio.ensure_future(call)
        await self.round_trips(self.chance.randrange(3))
        task.cancel()
        with suppress(asyncio.CancelledError, flyback.DeviceError, flyback.TransferError):
            await task
        await self.round_trips(3)

    async def round_trips(self, count):
        for _ in range(count):
            await bounded(self.client.status(), "the daemon's status")

    # Changes

    def pick_change(self):
        setting = self.chance.choice(list(VALUES))
        return setting, self.chance.choice(VALUES[setting])

    async def do_change(self, monitor):
        setting, value = self.pick_change()
        was_paused = monitor.may_be_paused and (await monitor.device.info()).paused
        try:
            await bounded(monitor.write(setting, value), f"setting the {setting}")
        except PausedError:
            require(monitor.may_be_paused, "a device that runs raised PausedError")
            self.tally["(refused as paused)"] += 1
            if setting == "brightness" and not was_paused and setting in monitor.may_be:
                monitor.may_be[setting].add(value)  # A breakpoint may have interrupted it.
            await self.check(monitor, setting)
        else:
            monitor.may_be[setting] = {value}
            self.check_stored(monitor, setting)

    async def do_wrong_change(self, monitor):
        setting, value = self.chance.choice([("brightness", 101), ("video", "?"), ("edid", b"?")])
        with suppress(flyback.InputError, PausedError):
            await bounded(monitor.write(setting, value), f"setting a wrong {setting}")
            raise ViolationError(f"a wrong {setting} was taken")
        await self.check(monitor, setting)

    async def do_abandoned_change(self, monitor):
        setting, value = self.pick_change()
        await self.abandon(monitor.write(setting, value))
        if setting in monitor.may_be:
            monitor.may_be[setting].add(value)
        await self.check(monitor, setting)

    async def do_read(self, monitor):
        await self.check(monitor, self.chance.choice(list(VALUES)))

    async def do_status(self, monitor):
        status = await bounded(monitor.device.status(), "the status")
        [brightness] = [each.value for each in status.vcp if each.code == BRIGHTNESS]
        self.observe(monitor, "brightness", brightness, settles=False)

    async def do_reset(self, monitor):
        try:
            await bounded(monitor.device.reset(), "a reset")
        except PausedError:
            require(monitor.may_be_paused, "a device that runs raised PausedError")
        else:
            # The firmware may not have saved them yet.
            monitor.may_be.pop("brightness", None)
            monitor.contrast = None
            await self.do_resume(monitor)

    async def do_save(self, monitor):
        await self.do_resume(monitor)
        known = {each: {await bounded(monitor.read(each), "a read")} for each in VALUES}
        monitor.snapshot = await bounded(monitor.device.save_snapshot(), "a snapshot"), known

    async def do_restore(self, monitor):
        if monitor.snapshot:
            data, known = monitor.snapshot
            await bounded(self.client.restore_snapshot(monitor.name, data), "a restore")
            monitor.may_be = {setting: set(values) for setting, values in known.items()}
            monitor.contrast = None
            self.check_stored(monitor, self.chance.choice(list(VALUES)))

    # Hosts

    def set_contrast(self, monitor):
        command = Write(0x37, request([0x03, CONTRAST, 0, self.chance.randrange(101)]))
        return monitor.device.transfer([command], host=self.chance.choice("ab"))

    async def as_a_host(self, monitor, transfer):
        if not monitor.may_be_paused:
            return await bounded(transfer, "a transfer")
        monitor.hosts.append(asyncio.ensure_future(transfer))
        self.tally["(hosts that met the debugger)"] += 1
        return None

    async def do_read_edid(self, monitor):
        messages = [Write(0x50, b"\0"), Read(0x50, 128)]
        if reads := await self.as_a_host(monitor, monitor.device.transfer(messages, host="c")):
            self.observe(monitor, "edid", reads[0])

    async def do_host_set(self, monitor):
        await self.as_a_host(monitor, self.set_contrast(monitor))
        if not monitor.may_be_paused:
            await self.check_contrast(monitor)

    async def do_abandoned_host(self, monitor):
        await self.abandon(self.set_contrast(monitor))
        if not monitor.may_be_paused:
            await self.check_contrast(monitor)

    async def do_half_conversation(self, monitor):
        """A host asks and never reads, so the others wait until its turn runs out."""
        question = Write(0x37, request([0x01, BRIGHTNESS]))
        await self.as_a_host(monitor, monitor.device.transfer([question], host="gone"))

    async def end_hosts(self, monitor):
        """A restore, a breakpoint or a removal may have spoilt a transfer, but it must end."""
        hosts, monitor.hosts = monitor.hosts, []
        for transfer in hosts:
            with suppress(flyback.DeviceError, flyback.TransferError, flyback.NotFoundError):
                await bounded(transfer, "a transfer that had waited for the debugger")

    # The debugger

    async def do_pause(self, monitor):
        monitor.may_be_paused = True
        await bounded(monitor.device.debugger.pause(), "a pause")

    async def do_breakpoint(self, monitor):
        monitor.may_be_paused = True
        points = [Point(CH0RXDAT, PointKind.READ)]
        await bounded(monitor.device.debugger.set_points(points), "setting a watchpoint")

    async def do_step(self, monitor):
        monitor.may_be_paused = True
        await bounded(monitor.device.debugger.step(self.chance.choice([1, 300])), "a step")

    async def do_resume(self, monitor):
        await bounded(monitor.device.debugger.detach(), "detaching")
        await self.note_resumed(monitor)

    async def note_resumed(self, monitor):
        if monitor.may_be_paused:
            await self.end_hosts(monitor)
            monitor.may_be_paused = False
            await self.check_contrast(monitor)

    async def do_lost_session(self, monitor):
        async with AsyncExitStack() as stack:
            other = await stack.enter_async_context(flyback.aio.connect(self.daemon.target))
            session = other.device(monitor.name).debugger.session()
            await bounded(stack.enter_async_context(session), "a debugger's session")
            await self.do_pause(monitor)
            await other.close()

            async def is_let_go():
                while (await monitor.device.debugger.state()).attached:  # noqa: ASYNC110
                    await asyncio.sleep(0.005)

            await bounded(is_let_go(), "the pause of a debugger that has gone")
        await self.note_resumed(monitor)

    # The set of devices

    async def do_add(self, _):
        clock = self.chance.choice([Clock.MANUAL, Clock.REALTIME])
        device = await bounded(self.client.add_device("added", clock=clock), "adding a device")
        self.monitors["added"] = Monitor(device)
        require(not self.state_dir or self.is_stored("added"), "an added device was not stored")

    async def do_remove(self, _):
        monitor = self.monitors.pop("added")
        await bounded(self.client.remove_device("added"), "removing a device")
        require(not self.state_dir or not self.is_stored("added"), "a removed device is stored")
        await self.end_hosts(monitor)
        if monitor.has_panel:
            await self.do_link(monitor)

    def is_stored(self, name):
        return (self.state_dir / f"{name}.state.json").exists()

    async def do_link(self, monitor):
        """Add or remove a front panel on the monitor's bus."""
        name, monitor.has_panel = f"{monitor.name}-panel", not monitor.has_panel
        if monitor.has_panel:
            board = BoardSpec(chip="m43c505")
            await bounded(self.client.add_device(name, board, link=monitor.name), "linking")
        else:
            await bounded(self.client.remove_device(name), "removing a linked device")

    async def do_reload(self, _):
        self.reloads += 1
        video = VALUES["video"][self.reloads % len(VALUES["video"])]
        self.daemon.log_file.with_name("flyback.toml").write_text(CONFIG % video)
        with self.daemon.log_file.open() as log:
            log.seek(0, 2)
            self.daemon.process.send_signal(signal.SIGHUP)
            await self.wait_for(lambda: "reloaded: restarted witness" in log.read(), "a reload")

    async def do_slow_target(self, monitor):
        """A target holds the monitor up, and meanwhile something happens that it must not."""
        await self.do_resume(monitor)
        setting, value = self.pick_change()
        await self.check(monitor, setting)
        async with AsyncExitStack() as stack:
            target = await self.hold_up(monitor, stack)
            began = time.monotonic()
            await self.abandon(monitor.write(setting, value))
            await self.check_others()
            meanwhile = self.chance.choice([self.do_reload, self.do_remove, None, None, None])
            if meanwhile:
                await meanwhile(monitor)
            if time.monotonic() - began > SURELY_HELD:
                monitor.may_be[setting].add(value)
            target.let_go.set()
            await self.end_hosts(monitor)
        if monitor.name in self.monitors:
            await self.check(monitor, setting)

    async def hold_up(self, monitor, stack):
        target = SlowTarget()
        stack.enter_context(suppress(flyback.NotFoundError, flyback.DaemonUnavailableError))
        attaching = monitor.device.attach_target("ddc", [0x54], target, timeout=TARGET_TIMEOUT)
        await bounded(stack.enter_async_context(attaching), "attaching a target")
        monitor.hosts.append(asyncio.ensure_future(monitor.device.transfer([Read(0x54, 1)])))
        await bounded(target.is_asked.wait(), "a transfer to a target")
        return target

    # The end of the daemon's life

    async def stop(self, *waiting):
        """Send SIGTERM, in whatever state the steps have left the devices."""
        self.daemon.process.terminate()
        await self.wait_for(lambda: self.daemon.process.poll() is not None, "the stop")
        hosts = [call for each in self.monitors.values() for call in each.hosts]
        calls = asyncio.gather(*waiting, *hosts, return_exceptions=True)
        await bounded(calls, "a call to a daemon that has stopped")
        for monitor in self.monitors.values():
            for setting in VALUES:
                self.check_stored(monitor, setting)

    async def stop_after(self, name):
        if "added" not in self.monitors:
            await self.do_add(None)
        await self.take_step(name)
        await self.stop()

    async def stop_while_held_up(self):
        """Stop with one device paused under a host, and another held up by a target."""
        if "added" not in self.monitors:
            await self.do_add(None)
        first, second = self.chance.sample(list(self.monitors.values()), 2)
        await self.do_resume(second)
        await self.do_pause(first)
        await self.do_host_set(first)
        async with AsyncExitStack() as stack:
            await self.hold_up(second, stack)
            resets = [asyncio.ensure_future(each.device.reset()) for each in (first, second)]
            for monitor in (first, second):
                monitor.may_be.pop("brightness", None)
            await self.round_trips(2)
            await self.stop(*resets)


def live(seed, steps, is_stored, tally=None, on_step=lambda number, pid: None, last_step=None):
    """Start a daemon, take so many steps, and stop it. Return how often each was taken.

    With `last_step`, SIGTERM follows a step of that kind. Such a life is meant to be short, so it
    takes every kind of step equally often.
    """
    tally = Counter() if tally is None else tally
    weights = dict.fromkeys(WEIGHTS, 1) if last_step else WEIGHTS

    async def drive(daemon, state_dir):
        async with flyback.aio.connect(daemon.target) as client, client.events() as events:
            machine = Machine(daemon, client, state_dir, seed, tally)
            following = asyncio.create_task(machine.follow(events))
            try:
                for number in range(steps):
                    await machine.take_random_step(weights)
                    on_step(number, daemon.process.pid)
                await (machine.stop_after(last_step) if last_step else machine.stop_while_held_up())
                # Not in `stop`: a daemon that dies under `hold_up` never gets as far as that.
                status = daemon.process.poll()
                require(status == 0, f"the daemon's exit status is {status}")
            except Exception as error:
                error.add_note(f"seed {seed}, step {number}. The log ends:\n{daemon.log[-1500:]}")
                raise
            finally:
                following.cancel()
                await asyncio.gather(following, return_exceptions=True)

    with socket_folder() as folder:
        options = ("--state-dir", folder) if is_stored else ()
        with running_daemon(*options, config=CONFIG % VALUES["video"][0]) as daemon:
            asyncio.run(drive(daemon, folder if is_stored else None))
            log = daemon.log
    require("Traceback" not in log, log[log.find("Traceback") :][:4000])
    return tally
