"""The worker pool, and the serial queues through which jobs reach it."""

import asyncio
import math
import threading
import time
from functools import partial
from queue import SimpleQueue

import pytest

from flyback_daemon.workers.pool import IdleWorkers, WorkerPool
from flyback_daemon.workers.serial_queue import SerialQueue
from flyback_ddc.errors import DaemonUnavailableError, InputError, NotFoundError
from support.daemon import PATIENCE, wait_until


@pytest.fixture
def pool(request):
    pool = WorkerPool(getattr(request, "param", 1))
    yield pool
    pool.close()


def block(pool, queue=None):
    """Occupy a worker until the event is set, or for longer than any test waits."""
    started, release = threading.Event(), threading.Event()
    pool.submit(queue or SerialQueue(pool), lambda: (started.set(), release.wait(2 * PATIENCE)), 0)
    assert started.wait(PATIENCE)
    return release


async def queued(coroutine):
    task = asyncio.create_task(coroutine)
    await asyncio.sleep(0)
    return task


async def test_work_runs_off_the_loop_and_its_error_comes_back(pool):
    def fail():
        raise InputError("no")

    queue = SerialQueue(pool)
    assert await queue.run(threading.get_ident) != threading.get_ident()
    with pytest.raises(InputError, match="no"):
        await queue.run(fail)


@pytest.mark.parametrize("pool", [4], indirect=True)
async def test_a_queue_runs_its_jobs_one_at_a_time_and_in_order(pool):
    queue, steps = SerialQueue(pool), []

    def job(number):
        steps.append(number)
        time.sleep(0.001)
        steps.append(number)

    await asyncio.gather(*(queue.run(lambda n=n: job(n)) for n in range(30)))
    assert steps == sorted(2 * list(range(30)))


@pytest.mark.parametrize("pool", [2], indirect=True)
async def test_jobs_that_wait_for_a_busy_queue_occupy_no_worker(pool):
    busy = SerialQueue(pool)
    release = block(pool, busy)
    waiting = await queued(busy.run(lambda: "late"))
    assert await SerialQueue(pool).run(lambda: "free") == "free"
    assert not waiting.done()
    release.set()
    assert await waiting == "late"


async def test_a_request_overtakes_fresh_background_work_but_not_stale(pool, monkeypatch):
    monkeypatch.setattr("flyback_daemon.workers.serial_queue._HEAD_START_SECONDS", 100)
    release, order = block(pool), []
    fresh = await queued(SerialQueue(pool).run(lambda: order.append("fresh"), urgent=False))
    pool.submit(SerialQueue(pool), lambda: order.append("stale"), time.monotonic() - 200)
    request = await queued(SerialQueue(pool).run(lambda: order.append("request")))
    release.set()
    await asyncio.gather(fresh, request)
    assert order == ["stale", "request", "fresh"]


def test_queues_that_always_have_work_share_one_worker(pool):
    runs = []
    release = block(pool)
    for name in "abc":
        SerialQueue(pool).repeat(lambda name=name: runs.append(name) or 0)
    release.set()
    wait_until(lambda: len(runs) >= 30)
    assert "".join(runs[:30]) == "abc" * 10


@pytest.mark.parametrize("pool", [2], indirect=True)
def test_a_worker_that_takes_a_job_wakes_another_for_the_next_tick(pool):
    ticked = threading.Event()
    wait_until(lambda: len(pool._idle._wake_times) == 2)
    # This wakes neither, so only the worker that is about to be held up learns of the tick.
    pool.submit(object(), ticked.set, time.monotonic() + 0.01, wake=False)
    release = block(pool)
    assert ticked.wait(PATIENCE)
    release.set()


async def test_a_cancelled_job_never_runs(pool):
    queue, ran = SerialQueue(pool), []
    release = block(pool)
    task = await queued(queue.run(lambda: ran.append(True)))
    task.cancel()
    await asyncio.wait([task])
    release.set()
    assert await queue.run(lambda: ran) == []


async def test_a_closed_queue_refuses_what_was_queued(pool):
    queue = SerialQueue(pool)
    release = block(pool)
    task = await queued(queue.run(lambda: None))
    queue.close(lambda: NotFoundError("gone"))
    release.set()
    with pytest.raises(NotFoundError):
        await task


async def test_closing_fails_the_jobs_that_have_not_begun(pool):
    queue = SerialQueue(pool)
    release = block(pool, queue)
    task = await queued(queue.run(lambda: None))
    closing = await queued(asyncio.to_thread(pool.close))
    wait_until(lambda: pool.closed)
    release.set()
    await closing
    with pytest.raises(DaemonUnavailableError):
        await task


@pytest.mark.parametrize("pool", [2], indirect=True)
async def test_holding_keys_skips_a_busy_one_and_keeps_back_the_jobs_of_the_others(pool):
    busy, free, ran = SerialQueue(pool), SerialQueue(pool), []
    release = block(pool, busy)
    with pool.holding([busy, free]) as held:
        waiting = await queued(free.run(lambda: ran.append("free")))
        await SerialQueue(pool).run(lambda: ran.append("another"))
        assert (held, ran) == ({free}, ["another"])
    await waiting
    assert pool.is_running(busy)
    release.set()


@pytest.mark.parametrize("order", [("timed", "idle"), ("idle", "timed")])
def test_the_idle_worker_that_waits_for_a_tick_is_woken_last(order):
    lock, woken, due = threading.Lock(), SimpleQueue(), time.monotonic() + 3600
    idle, about_to_sleep = IdleWorkers(lock), threading.Semaphore(0)

    def sleep(name):
        with lock:
            about_to_sleep.release()
            idle.sleep(due if name == "timed" else math.inf)
        woken.put(name)

    for name in order:
        threading.Thread(target=sleep, args=[name], daemon=True).start()
        about_to_sleep.acquire()
    for name in ("idle", "timed"):
        with lock:
            assert idle.will_wake_by(due)
            assert not idle.will_wake_by(due - 1)
            idle.wake_one()
        assert woken.get(timeout=PATIENCE) == name


def test_a_worker_that_wakes_by_itself_is_no_longer_counted_on():
    lock = threading.Lock()
    idle = IdleWorkers(lock)
    with lock:
        idle.sleep(time.monotonic() - 1)
        assert not idle.will_wake_by(time.monotonic())


def test_a_surplus_worker_leaves_at_once_and_another_runs_the_job_that_it_waited_for(pool):
    def workers():
        return sum(each.is_alive() for each in pool._threads)

    for _ in range(10):
        ran = threading.Event()
        with pool.extra_worker():
            wait_until(lambda: len(pool._idle._wake_times) == 2)
        wait_until(lambda: workers() == 1)
        with pool.extra_worker():
            pool.submit(object(), ran.set, time.monotonic() + 0.02)
            time.sleep(0.005)
        assert ran.wait(PATIENCE)
        wait_until(lambda: workers() == 1)


async def test_work_that_nobody_waits_for_keeps_its_place_among_requests(pool):
    queue, order = SerialQueue(pool), []
    release = block(pool)
    first = await queued(queue.run(lambda: order.append(1)))
    queue.run_soon(lambda: order.append(2))
    last = await queued(queue.run(lambda: order.append(3)))
    release.set()
    await asyncio.gather(first, last)
    assert order == [1, 2, 3]


async def test_repeated_work_that_raises_is_a_failure_but_a_closed_queue_is_not(pool, caplog):
    broken, closed = SerialQueue(pool), SerialQueue(pool)
    release = block(pool)
    broken.repeat(lambda: 1 / 0)
    closed.repeat(lambda: 0)
    closed.close(lambda: NotFoundError("gone"))
    release.set()
    await SerialQueue(pool).run(lambda: None, urgent=False)
    assert (broken.has_failed, closed.has_failed) == (True, False)
    assert caplog.text.count("clock has stopped") == 1


async def test_each_long_job_gives_its_extra_worker_back(pool, monkeypatch):
    monkeypatch.setattr("flyback_daemon.workers.pool.MAX_LONG_JOBS", 1)

    def spin(until):
        deadline = time.monotonic() + PATIENCE
        while not until.is_set() and time.monotonic() < deadline:
            pass
        return until.is_set()

    for _ in range(3):
        short_job_ran = threading.Event()
        long_job = await queued(SerialQueue(pool).run(partial(spin, short_job_ran)))
        await SerialQueue(pool).run(short_job_ran.set)
        assert await long_job
        wait_until(lambda: sum(each.is_alive() for each in pool._threads) == 1)
