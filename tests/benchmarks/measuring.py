"""What the benchmarks share."""

import resource
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def missed(self):
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)

    def __str__(self):
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        remarks = [f"{word} {bound:g}" for word, bound in bounds if bound is not None]
        remarks += filter(None, ["MISSED" * self.missed, self.note])
        value = f"{self.value:.3g}" if abs(self.value) < 1000 else f"{self.value:.0f}"
        return f"{self.name:<46}{value:>7} {self.unit:<16}{'; '.join(remarks)}".rstrip()


def cpu_seconds(work):
    """Of this process and the children that `work` waits for; and what `work` returns."""

    def used():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = used()
    result = work()
    return used() - start, result


def best_rates(*works, rounds=5):
    """Each work returns a count. They take turns, so that a busy spell slows all of them."""
    best = [0] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            seconds, count = cpu_seconds(work)
            best[index] = max(best[index], count / seconds)
    return best


def process_cpu_seconds(pid):
    """By its CPU clock, as clock_getcpuclockid makes it, which counts threads that have ended."""
    return time.clock_gettime(~pid << 3 | 2)


def resident_bytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize()


def share_of_a_core(pid, seconds):
    start, used = time.monotonic(), process_cpu_seconds(pid)
    time.sleep(seconds)
    return (process_cpu_seconds(pid) - used) / (time.monotonic() - start)
