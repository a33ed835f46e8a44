import pytest

from soak.stateful import WEIGHTS, live


@pytest.mark.parametrize("is_stored", [False, True])
def test_no_mix_of_calls_wedges_the_daemon_or_loses_a_change(is_stored):
    tally = live(seed=1 + is_stored, steps=400, is_stored=is_stored)
    assert len(tally.keys() & WEIGHTS.keys()) >= len(WEIGHTS) - 3
    assert tally["(hosts that met the debugger)"] > 0
    assert tally["(refused as paused)"] > 0
    assert (tally["(found on the disk)"] > 0) == is_stored


@pytest.mark.parametrize("last_step", ["abandoned_change", "breakpoint"])
def test_sigterm_works_in_the_state_that_some_steps_have_left(last_step):
    tally = live(seed=last_step, steps=20, is_stored=True, last_step=last_step)
    assert tally["(found on the disk)"] > 0
