"""Keeps each device's record in a file of the state directory, replaced whole or not at all."""

import asyncio
import fcntl
import itertools
import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from flyback_daemon.config import check_device_name
from flyback_daemon.state.record import MAX_RECORD_BYTES, Record, decode, encode
from flyback_ddc.device import Health
from flyback_ddc.errors import InputError, StorageError
from flyback_ddc.formats.checksummed_json import DamagedError
from flyback_proto.files import prefix_errors

_DISK_THREADS = 4
_SUFFIX = ".state.json"
_UNFINISHED = ".new"

_ResultT = TypeVar("_ResultT")
_log = logging.getLogger(__name__)


class Store:
    """The records, by device name. Calls for one name must not overlap.

    With no state directory they are kept in memory only, where a reload of the config needs them.
    """

    def __init__(self) -> None:
        self.records: dict[str, Record] = {}
        """The records that are not blank."""
        self._directory: StateDirectory | None = None
        # It has its own threads, so that a slow disk holds up neither a board nor a bridge.
        self._threads = ThreadPoolExecutor(_DISK_THREADS, "flyback-disk")
        self._deferred: set[str] = set()
        self._last_problem = ""
        self._last_write_failed = False

    @property
    def is_on_disk(self) -> bool:
        return self._directory is not None

    def file_of(self, name: str) -> Path | None:
        return self._directory.file_of(name) if self._directory else None

    def health(self) -> Health | None:
        """How writing goes, or None with no state directory."""
        if not self._directory:
            return None
        if self._deferred:
            return Health(is_working=False, detail=self._describe_unsaved())
        if self._last_write_failed:
            return Health(is_working=False, detail=f"a change was refused: {self._last_problem}")
        return Health(is_working=True, detail=str(self._directory.path))

    def check_all_saved(self) -> None:
        if self._deferred:
            raise StorageError(self._describe_unsaved())

    def _describe_unsaved(self) -> str:
        names = ", ".join(sorted(self._deferred))
        return f"the latest state of {names} has not been stored: {self._last_problem}"

    async def open(self, path: Path) -> None:
        self._directory = await self._in_thread(StateDirectory, path)
        self.records = await self._in_thread(self._directory.read_all)

    async def close(self) -> None:
        for name in list(self._deferred):
            await self.save_or_defer(name, self.records.get(name, Record()))
        await asyncio.to_thread(self._threads.shutdown)
        if self._directory:
            self._directory.close()
        self._directory = None

    async def _in_thread(self, work: Callable[..., _ResultT], *arguments: Any) -> _ResultT:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work, *arguments)

    async def set_aside(self, name: str, problem: str) -> None:
        del self.records[name]
        if self._directory:
            await self._in_thread(self._directory.set_aside, name, problem)

    async def save(self, name: str, record: Record) -> None:
        """Save a change that is still to be made. After StorageError, the old record stands."""
        try:
            await self._write(name, record)
        except OSError:
            problem = self._last_problem
            if name not in self._deferred:
                # The file may be in place, with only the last sync failed.
                with suppress(OSError):
                    await self._write(name, self.records.get(name, Record()), again=True)
            self._last_write_failed = True
            raise StorageError(
                f"nothing was changed, since the change cannot be stored: {problem}"
            ) from None
        self._remember(name, record)

    async def save_or_defer(self, name: str, record: Record) -> None:
        """Save what has already happened. If it cannot be written, the next call tries again."""
        try:
            await self._write(name, record)
        except OSError:
            if name not in self._deferred:
                _log.error("%s: its state is not being stored: %s", name, self._last_problem)
            self._deferred.add(name)
        self._remember(name, record)

    def is_deferred(self, name: str) -> bool:
        """Whether the device's latest record could not be written."""
        return name in self._deferred

    async def _write(self, name: str, record: Record, again: bool = False) -> None:
        is_there = self.records.get(name) == (None if record.is_blank else record)
        if self._directory and (again or name in self._deferred or not is_there):
            try:
                await self._in_thread(self._directory.write, name, record)
            except OSError as error:
                self._last_problem = self._describe(error)
                raise
            self._last_write_failed = False
            if name in self._deferred:
                self._deferred.remove(name)
                _log.info("%s: its state is being stored again", name)

    def _remember(self, name: str, record: Record) -> None:
        if record.is_blank:
            self.records.pop(name, None)
        else:
            self.records[name] = record

    def _describe(self, error: OSError) -> str:
        assert self._directory
        return f"{self._directory.path}: {error.strerror}. Make room there, or make it writable."


class StateDirectory:
    """An open state directory, which is locked until `close` or until the process dies.

    Every call blocks, so the store makes them on its own threads.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._damaged: set[str] = set()
        try:
            _make_directory(path)
            self._descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise self._unusable(error) from None
        try:
            # The lock is on the directory itself, which works on a read-only disk too.
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.close()
            raise self._unusable(error) from None

    def close(self) -> None:
        os.close(self._descriptor)

    def _unusable(self, error: OSError) -> StorageError:
        is_taken = isinstance(error, BlockingIOError)
        reason = "another daemon is using it" if is_taken else error.strerror
        return StorageError(
            f"cannot keep state in {self.path}: {reason}. Choose another folder with --state-dir."
        )

    def file_of(self, name: str) -> Path:
        return self.path / f"{name}{_SUFFIX}"

    def read_all(self) -> dict[str, Record]:
        """Read every record, and set damaged files aside. A newer format raises before that."""
        records, damage = {}, {}
        for name in self._names():
            try:
                records[name] = self._read(name)
            except DamagedError as error:
                damage[name] = str(error)
        for name, reason in damage.items():
            self.set_aside(name, f"is damaged ({reason})")
        for unfinished in self.path.glob(f"*{_SUFFIX}{_UNFINISHED}"):
            with suppress(OSError):
                unfinished.unlink()
        return records

    def _names(self) -> list[str]:
        names = []
        for path in sorted(self.path.glob(f"*{_SUFFIX}")):
            with suppress(InputError):  # Not one of ours.
                check_device_name(name := path.name.removesuffix(_SUFFIX))
                names.append(name)
        return names

    def _read(self, name: str) -> Record:
        path = self.file_of(name)
        try:
            if not path.is_file():
                raise DamagedError("it is not a plain file")
            with path.open("rb") as file:
                data = file.read(MAX_RECORD_BYTES + 1)
        except OSError as error:
            raise StorageError(
                f"cannot read {path}: {error.strerror}. Make it readable, or move it away to "
                "start afresh."
            ) from None
        with prefix_errors(path):
            return decode(data)

    def set_aside(self, name: str, problem: str) -> None:
        """Rename a file that cannot be used, and log why."""
        self._damaged.add(name)
        try:
            outcome = f"It is kept as {self._move_damaged(name).name}"
        except OSError as error:
            outcome = f"It cannot be set aside yet ({error.strerror})"
        _log.error("%s: %s %s. %s, and not used.", name, self.file_of(name), problem, outcome)

    def _move_damaged(self, name: str) -> Path:
        path = self.file_of(name)
        numbered = (Path(f"{path}.damaged-{number}") for number in itertools.count(1))
        aside = next(each for each in numbered if not os.path.lexists(each))
        with suppress(FileNotFoundError):
            path.rename(aside)
        self._damaged.remove(name)
        return aside

    def write(self, name: str, record: Record) -> None:
        """Return once the record is on the disk, or raise OSError. A blank record needs no file."""
        if name in self._damaged:
            self._move_damaged(name)
        if record.is_blank:
            self.file_of(name).unlink(missing_ok=True)
        else:
            _replace(self.file_of(name), encode(record))
        os.fsync(self._descriptor)


def _make_directory(path: Path) -> None:
    """Make it and sync its parent, or a power cut could lose it with all that was saved in it."""
    if os.path.lexists(path):
        return
    _make_directory(path.parent)
    path.mkdir(mode=0o700, exist_ok=True)
    parent = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(parent)
    finally:
        os.close(parent)


def _replace(path: Path, data: bytes) -> None:
    unfinished = Path(f"{path}{_UNFINISHED}")
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW
    try:
        with os.fdopen(os.open(unfinished, flags, 0o600), "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()
        raise
