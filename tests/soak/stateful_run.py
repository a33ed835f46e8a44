"""The long run of the stateful test: half of the steps with stored state, and half without."""

from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import cycle, islice

from benchmarks.measuring import Figure
from soak.run import growth, take_sample
from soak.stateful import WEIGHTS, live

# One long life shows any leak. Short ones then try SIGTERM after each kind of step in turn.
_STEPS_PER_SHORT_LIFE = 20
_SHORT_LIVES_SHARE = 0.042
_SAMPLES = 100


def stateful_figures(steps, seed):
    """Return the figures of a run. A violation is raised."""
    with ProcessPoolExecutor(2) as pool:
        halves = [pool.submit(_half, steps // 2, seed, is_stored) for is_stored in (False, True)]
        return [figure for half in halves for figure in half.result()]


def _half(steps, seed, is_stored):
    label = "with stored state" if is_stored else "with no stored state"
    short_lives = round(steps * _SHORT_LIVES_SHARE / _STEPS_PER_SHORT_LIFE)
    long = steps - short_lives * _STEPS_PER_SHORT_LIFE
    tally, samples = Counter(), defaultdict(list)

    def sample(number, pid):
        if number % max(long // _SAMPLES, 1) == 0:
            take_sample(pid, samples)
            held = ", ".join(f"{values[-1]:.4g} {name}" for name, values in samples.items())
            print(f"{label}: step {number}; {held}", flush=True)

    live(f"{seed} {is_stored}", long, is_stored, tally, sample)
    for life, last_step in enumerate(islice(cycle(WEIGHTS), short_lives)):
        life_seed = f"{seed} {is_stored} {life}"
        live(life_seed, _STEPS_PER_SHORT_LIFE - 1, is_stored, tally, last_step=last_step)
    note = ", ".join(f"{count} {what}" for what, count in tally.most_common())
    figures = [growth(name, values) for name, values in samples.items()]
    return [
        Figure(f"steps {label}", steps, "steps", note=note),
        Figure("  stopped by SIGTERM", 1 + short_lives, "daemons"),
        *(replace(each, name=f"  {each.name}") for each in figures),
    ]
