"""The time that a board's work takes, against the last release

The release is built from this repository's history. Each build runs in a process of its own, and
the two take turns on one core, so that a slow spell of the machine slows both.
"""

import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median

from benchmarks import bench_6502, bench_hc05, bench_marc4
from benchmarks.measuring import Figure
from support.firmware import assemble_6502
from support.hc05 import assemble_hc05
from support.m43c505 import Chip

RELEASE = "1e380e7"
REPOSITORY = Path(__file__).parents[2]
MONITORS = ("nt68f62", "wt6018", "mc68hc05bd3", "mc68hc05bd7")
# Where a process happens to load the core changes its speed by up to 15%, so many are averaged.
PROCESSES, TURNS = 25, 7
# This allows for the measure's own error.
MOST_RATIO = 1.03


def measure():
    with tempfile.TemporaryDirectory() as folder:
        release = _build_release(Path(folder))
        idle = {"spec": {"chip": "nt68f62"}, "work": "pause", "amount": 20}
        [ratio] = _ratios([(idle, idle)], release, release)
        yield Figure("a check: the release against itself", ratio, "x", 1 / MOST_RATIO, MOST_RATIO)
        short = idle | {"amount": 0.5}
        [ratio] = _ratios([(short | {"fast_paths": False}, short)], None, release)
        yield Figure("a check: with no fast paths", ratio, "x", at_least=MOST_RATIO)

        jobs = dict(_jobs())
        ratios = _ratios([(job, job) for job in jobs.values()], None, release)
        for (name, job), ratio in zip(jobs.items(), ratios, strict=True):
            # The release had tuning for a host's calls, which cost more clarity than it was worth.
            yield Figure(name, ratio, "x", at_most=MOST_RATIO if job["work"] == "pause" else None)


def _jobs():
    def busy(chip, firmware, **more):
        spec = {"chip": chip, "firmware": firmware, **more}
        return {"spec": spec, "work": "pause", "amount": 1}

    for path in sorted(bench_6502.PROGRAMS.glob("*.s")):
        source = bench_6502.FRAME.format(feed=bench_6502.FEEDS["nt68f62"], program=path.read_text())
        firmware = assemble_6502(f"start:\n{source}\n jmp start", bench_6502.ORIGIN)
        yield f"nt68f62: {path.stem}", busy("nt68f62", firmware, video="1024x768@60")
    for path in sorted(bench_hc05.PROGRAMS.glob("*.s")):
        source = bench_hc05.FRAME.format(rounds=255, program=path.read_text())
        firmware = assemble_hc05(source).intel_hex
        yield f"mc68hc05bd3: {path.stem}", busy("mc68hc05bd3", firmware, video="1024x768@60")
    for name, source in bench_marc4.PROGRAMS.items():
        job = busy("m43c505", Chip(source).board._spec.firmware, board=b"version = 1")
        yield f"m43c505: {name}", job | {"fast_paths": False}
    for chip in (*MONITORS, "m43c505"):
        yield f"{chip}: idle", {"spec": {"chip": chip}, "work": "pause", "amount": 20}
    for work in ("read_edid", "get_vcp"):
        for chip in MONITORS:
            yield f"{chip}: {work}", {"spec": {"chip": chip}, "work": work, "amount": 20}


def _build_release(folder):
    source, installed = folder / "source", folder / "installed"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", REPOSITORY, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", "--detach", RELEASE], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-deps", "--target", installed, source], check=True)
    return installed


def _ratios(pairs, first_build, second_build):
    """For each pair of jobs, the first's time on one build over the second's on the other."""
    rounds = []
    for _ in range(PROCESSES):
        with _timer(first_build) as first, _timer(second_build) as second:
            rounds.append([median(first(a) / second(b) for _ in range(TURNS)) for a, b in pairs])
    return [mean(each) for each in zip(*rounds, strict=True)]


@contextmanager
def _timer(installed):
    """Yields a function that times a job on the build in that folder, or with None on this one."""
    command, environment = [sys.executable, Path(__file__).with_name("board_timer.py")], None
    if installed:
        command.insert(1, "-S")  # Or the editable install would come before any folder.
        environment = os.environ | {"PYTHONPATH": f"{installed}:{sysconfig.get_path('purelib')}"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
        assert pickle.load(process.stdout).is_relative_to(installed or REPOSITORY)

        def seconds(job):
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)

        yield seconds
