"""Keeps one running device's record up to date."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

from flyback_daemon.emulation.runner import BoardRunner, Request, ResultT
from flyback_daemon.state.changes import Baseline
from flyback_daemon.state.record import Changes, Record
from flyback_daemon.state.store import Store
from flyback_daemon.workers.loop import call_on_loop
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.errors import FlybackError

POLL_SECONDS = 1.0
# Firmware that keeps writing by itself, as an hour meter does, would wear out an SD card. After so
# many writes in a row with no input to cause them, only one poll in so many is made.
_WRITES_WITHOUT_INPUT = 10
_POLLS_PER_SLOW_POLL = 60


class _PollFlag:
    """Whether a poll may find anything. Any thread may `set` it, and that is cheap to repeat."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._is_set = True
        self._woken = asyncio.Event()

    def set(self) -> None:
        if not self._is_set:
            self._is_set = True
            call_on_loop(self._loop, self._woken.set)

    def clear(self) -> None:
        self._is_set = False

    async def wait(self) -> None:
        while not self._is_set:
            self._woken.clear()
            await self._woken.wait()


class StateSaver:
    """Saves a client's change before it is made, and polls for those of hosts and firmware.

    It polls only once the runner has said that something may have changed. Changes and polls come
    one at a time, and may wait for the bus or the board. The registry's calls must not, so they
    share only the lock on writing with them.
    """

    def __init__(
        self,
        store: Store,
        record: Record,
        baseline: Baseline,
        runner: BoardRunner,
        queue: SerialQueue,
    ) -> None:
        self.record = record
        self.is_on_disk = store.is_on_disk
        self._store = store
        self._baseline = baseline
        self._runner = runner
        self._queue = queue
        self._changing = asyncio.Lock()
        self._writing = asyncio.Lock()
        # What the file is to hold while a change has been tried, and is still to be made.
        self._expected: Changes | None = None
        self._is_closed = False
        self._needs_poll = _PollFlag()
        self._polling = asyncio.create_task(self._poll()) if self.is_on_disk else None
        if self.is_on_disk:
            runner.on_storable_change = self._needs_poll.set

    async def save_then_run(
        self, request: Request[object], run: Callable[[], Awaitable[ResultT]]
    ) -> ResultT:
        """Try the request on a fork, save what came of it, and only then `run` it on the device.

        If `run` fails or the caller gives up, the file is put back.
        """

        def dry_run(runner: BoardRunner) -> Changes:
            return self._baseline.changes_in(runner.dry_run(request))

        async with self._changing:
            expected = await self._queue.run(lambda: self._runner.serve(dry_run))
            self._expected = expected
            try:
                await self._write(self._store.save)
                result = await run()
            except BaseException:
                # Should the request have been carried out in part, the next poll finds that.
                self._expected = None
                self._needs_poll.set()
                await self._write(self._store.save_or_defer)
                raise
            self._expected, self.record = None, replace(self.record, changes=expected)
            # The device has run on meanwhile, and may have taken it differently.
            await self._save_present()
            return result

    async def set_record(self, record: Record) -> None:
        """Take the record of a new config, under which the device goes on as it is."""
        self.record = replace(record, changes=self.record.changes)
        await self._write(self._store.save_or_defer)

    async def save_removal(self, last: Record) -> None:
        """Save this record and nothing after it, or raise StorageError and go on as before."""
        async with self._writing:
            await self._store.save(self._runner.name, last)
            self._stop()

    async def close(self) -> None:
        """Save how the device ended. Nothing may be running its board any more."""
        async with self._writing:
            if not self._is_closed:
                self._stop()
                last = replace(self.record, changes=await asyncio.to_thread(self._present_changes))
                await self._store.save_or_defer(self._runner.name, last)

    def _stop(self) -> None:
        self._is_closed = True
        if self._polling:
            self._polling.cancel()

    async def _poll(self) -> None:
        last_input_at, writes_without_input, polls = None, 0, 0
        while True:
            if not writes_without_input:
                await self._needs_poll.wait()
            await asyncio.sleep(POLL_SECONDS)
            if last_input_at != self._runner.last_input_at:
                last_input_at, writes_without_input = self._runner.last_input_at, 0
            polls += 1
            if writes_without_input < _WRITES_WITHOUT_INPUT or polls >= _POLLS_PER_SLOW_POLL:
                async with self._changing:
                    self._needs_poll.clear()
                    before = self.record
                    await self._save_present()
                writes_without_input = writes_without_input + 1 if self.record != before else 0
                polls = 0

    async def _save_present(self) -> None:
        with suppress(FlybackError):  # The queue has closed, so `close` will save the rest.
            changes = await self._queue.run(self._present_changes)
            self.record = replace(self.record, changes=changes)
            await self._write(self._store.save_or_defer)

    async def _write(self, save: Callable[[str, Record], Awaitable[None]]) -> None:
        """Write the record as it is when the disk is free. Cancelling this does not stop that."""

        async def write() -> None:
            async with self._writing:
                if not self._is_closed:
                    changes = self._expected or self.record.changes
                    await save(self._runner.name, replace(self.record, changes=changes))
                    if self._store.is_deferred(self._runner.name):
                        self._needs_poll.set()  # The next poll tries again.

        await run_to_completion(write())

    def _present_changes(self) -> Changes:
        """This blocks, so it never runs on the event loop."""
        return self._baseline.changes_in(self._runner.board_once_saved())


async def run_to_completion(work: Awaitable[ResultT]) -> ResultT:
    """Finish the work even if the caller is cancelled, so that no change is left half made."""
    task = asyncio.ensure_future(work)
    # Retrieve any error, or asyncio would log it when the caller has gone.
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    return await asyncio.shield(task)
