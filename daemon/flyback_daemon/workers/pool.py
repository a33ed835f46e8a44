"""The few threads that run every board, so that the event loop never does.

All jobs wait in one heap, in the order in which they are due. Each has a key, and two jobs with
the same key never run at the same time.
"""

import heapq
import itertools
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from flyback_ddc.errors import DaemonUnavailableError

MAX_LONG_JOBS = 64

# There are two at least, so that one long transfer does not hold up every other device.
_FEWEST_WORKERS, _MOST_WORKERS = 2, 8
# This is a worker's own CPU time, so that a busy machine alone brings no more threads.
_LONG_JOB_SECONDS = 0.008


def stopping_error() -> DaemonUnavailableError:
    return DaemonUnavailableError("the daemon is stopping. Start it again with `flyback serve`.")


class _Job(NamedTuple):
    due: float
    number: int
    key: object
    work: Callable[[], object]


class WorkerPool:
    """The worker threads and their jobs. By default there is a worker for each core."""

    def __init__(self, workers: int | None = None) -> None:
        count = workers or min(max(len(os.sched_getaffinity(0)), _FEWEST_WORKERS), _MOST_WORKERS)
        self.closed = False
        self._lock = threading.Lock()
        self._jobs: list[_Job] = []
        # For each key that has a job running, the jobs that came due meanwhile.
        self._blocked: dict[object, list[_Job]] = {}
        self._numbers = itertools.count()
        self._threads: list[threading.Thread] = []
        self._surplus_workers = 0
        self._idle = IdleWorkers(self._lock)
        self._long_jobs = _LongJobMonitor(count, self._add_worker, self._remove_worker)
        for _ in range(count):
            self._add_worker()

    def submit(
        self, key: object, work: Callable[[], object], due: float, wake: bool = True
    ) -> None:
        """Run `work`, which must not raise, once `time.monotonic()` has reached `due`.

        A job's last line need not `wake` a worker, since its own looks for the next job at once.
        """
        with self._lock:
            self.check_open()
            heapq.heappush(self._jobs, _Job(due, next(self._numbers), key, work))
            if wake:
                self._idle.wake_one()

    def is_running(self, key: object) -> bool:
        return key in self._blocked

    @contextmanager
    def holding(self, keys: Iterable[object]) -> Iterator[set[object]]:
        """Give those of the keys that have no job running, and hold back their jobs meanwhile."""
        with self._lock:
            held = {key for key in keys if key not in self._blocked}
            for key in held:
                self._blocked[key] = []
        try:
            yield held
        finally:
            self._unblock(*held)

    @contextmanager
    def extra_worker(self) -> Iterator[None]:
        """Add a worker for as long as some job may block, so that the other jobs go on."""
        self._add_worker()
        try:
            yield
        finally:
            self._remove_worker()

    def check_open(self) -> None:
        if self.closed:
            raise stopping_error()

    def close(self) -> None:
        """Refuse new jobs, run those that wait at once, and return when all have ended."""
        self._long_jobs.close()
        with self._lock:
            self.closed = True
            self._idle.wake_all()
        for thread in self._threads:
            thread.join()

    def _add_worker(self) -> None:
        thread = threading.Thread(target=self._work, name="flyback-worker", daemon=True)
        with self._lock:
            self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
            thread.start()

    def _remove_worker(self) -> None:
        with self._lock:
            self._surplus_workers += 1
            # One of them leaves, and the others take over what it was waiting for.
            self._idle.wake_all()

    def _work(self) -> None:
        while job := self._next_job():
            with self._long_jobs:
                job.work()
            self._unblock(job.key)
            del job  # An idle worker would keep a removed device's board alive.

    def _next_job(self) -> _Job | None:
        """Wait for a job that is due and not blocked. None means that this worker should end."""
        with self._lock:
            while self._jobs or not self.closed:
                if self._surplus_workers:
                    self._surplus_workers -= 1
                    break
                if not self._jobs:
                    self._idle.sleep()
                    continue
                if (due := self._jobs[0].due) > time.monotonic() and not self.closed:
                    self._idle.sleep(math.inf if self._idle.will_wake_by(due) else due)
                    continue
                job = heapq.heappop(self._jobs)
                if job.key not in self._blocked:
                    self._blocked[job.key] = []
                    if self._jobs and not self._idle.will_wake_by(self._jobs[0].due):
                        self._idle.wake_one()
                    return job
                self._blocked[job.key].append(job)
        return None

    def _unblock(self, *keys: object) -> None:
        with self._lock:
            for key in keys:
                for job in self._blocked.pop(key):
                    heapq.heappush(self._jobs, job)
                    self._idle.wake_one()


class IdleWorkers:
    """The workers that have no job. Call each method with `lock` held.

    A Condition would wake the worker that has slept longest. That is the one that waits for the
    next tick, which would then have to wake another to wait in its place.
    """

    def __init__(self, lock: threading.Lock) -> None:
        self._lock = lock
        # For each worker, the lock whose release wakes it, and when it will wake by itself.
        self._wake_times: dict[threading.Lock, float] = {}

    def will_wake_by(self, moment: float) -> bool:
        return min(self._wake_times.values(), default=math.inf) <= moment

    def sleep(self, until: float = math.inf) -> None:
        waker = threading.Lock()
        waker.acquire()
        self._wake_times[waker] = until
        self._lock.release()
        waker.acquire(timeout=-1 if until == math.inf else max(until - time.monotonic(), 0))
        self._lock.acquire()
        self._wake_times.pop(waker, None)

    def wake_one(self) -> None:
        """Wake the worker that would sleep longest."""
        if self._wake_times:
            waker = max(self._wake_times, key=self._wake_times.__getitem__)
            del self._wake_times[waker]
            waker.release()

    def wake_all(self) -> None:
        while self._wake_times:
            self.wake_one()


class _LongJobMonitor:
    """Keeps long jobs from holding up the others. A worker runs each job inside `with` this.

    A transfer or a key press cannot stop half way, and may take seconds. When every worker is
    busy, the pool gets one more for each long job, and the kernel shares out the cores.
    """

    def __init__(
        self, workers: int, add_worker: Callable[[], None], remove_worker: Callable[[], None]
    ) -> None:
        self._workers = workers
        self._add_worker = add_worker
        self._remove_worker = remove_worker
        self._lock = threading.Lock()
        self._all_busy = threading.Condition(self._lock)
        # For each thread whose job does not yet count as long, its CPU time when that began.
        self._began: dict[int, float] = {}
        self._long_jobs = 0
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="flyback-long-jobs", daemon=True)
        self._thread.start()

    def __enter__(self) -> None:
        with self._lock:
            self._began[threading.get_ident()] = time.thread_time()
            if len(self._began) >= self._workers:
                self._all_busy.notify()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            if self._began.pop(threading.get_ident(), None) is None:
                self._long_jobs -= 1
                self._remove_worker()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._all_busy.notify()
        self._thread.join()

    def _run(self) -> None:
        while True:
            with self._lock:
                self._all_busy.wait_for(lambda: self._closed or len(self._began) >= self._workers)
                if self._closed:
                    return
                self._add_workers_for_long_jobs()
            time.sleep(_LONG_JOB_SECONDS)

    def _add_workers_for_long_jobs(self) -> None:
        for thread, began in list(self._began.items()):
            used = time.clock_gettime(time.pthread_getcpuclockid(thread)) - began
            if used >= _LONG_JOB_SECONDS and self._long_jobs < MAX_LONG_JOBS:
                del self._began[thread]
                self._long_jobs += 1
                self._add_worker()
