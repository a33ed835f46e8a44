"""The plugin as a project meets it: through its entry point, in a pytest of its own."""

import re

import pytest

from flyback_chips import quirky_monitors
from support.buses import PATH
from support.edids import make_edid
from support.needs import REPOSITORY, tool


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PATH", PATH)
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    quick = ("-p", "no:hypothesispytest", "-p", "no:xdist", "-p", "no:asyncio")
    return lambda: pytester.runpytest_subprocess("--strict-markers", *quick, timeout=100)


def test_the_manuals_examples_pass(pytester, run):
    tool("ddcutil")
    tool("umockdev-wrapper")
    page = (REPOSITORY / "docs/guides/testing.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples[0].splitlines()) < 10
    pytester.makepyfile(**{f"test_{number}": each for number, each in enumerate(examples)})
    (pytester.path / "desk.bin").write_bytes(make_edid(b"Desk"))
    run().assert_outcomes(passed=page.count("\ndef test_"))


def test_each_test_has_its_own_and_mistakes_are_plain(pytester, run):
    pytester.makepyfile("""
        import os, sys, pytest

        pytestmark = pytest.mark.flyback(chip="wt6018", video="800x600@60")

        def test_nothing_heavy_is_loaded_before_a_fixture():
            assert "flyback_pytest" in sys.modules
            assert not {"grpc", "flyback", "flyback_chips", "flyback_ddc"} & set(sys.modules)

        @pytest.mark.parametrize("turn", range(2))
        @pytest.mark.flyback(video="640x480@60", clock="manual")
        def test_own(flyback_monitor, turn):
            info = flyback_monitor.info()
            assert (info.chip, info.video, info.clock) == ("wt6018", "640x480@60", "manual")
            assert flyback_monitor.get_vcp("brightness").value == 50
            flyback_monitor.set_vcp("brightness", 1)
            assert "FLYBACK_I2C_DIR" not in os.environ

        @pytest.mark.flyback(bus="9")
        def test_a_mistake_spares_the_tests_after_it(flyback_monitor): ...

        @pytest.mark.parametrize(argnames="turn, flyback_quirk", argvalues=[(0, "chosen")])
        def test_chosen_quirk(turn, flyback_quirk):
            assert flyback_quirk == "chosen"

        def test_run(make_flyback_monitor):
            script = "test -e /dev/i2c-9 && echo $WORD; exit 3"
            result = make_flyback_monitor(bus=9).run(["sh", "-c", script], env={"WORD": "hello"})
            assert (result.returncode, result.stdout) == (3, "hello\\n")

        @pytest.mark.flyback(edit="x.bin")
        def test_misspelt(flyback_monitor): ...

        @pytest.mark.flyback(edid="missing.bin")
        def test_missing(flyback_monitor): ...
    """)
    result = run()
    result.assert_outcomes(passed=5, errors=3)
    result.stdout.fnmatch_lines(["flyback: bus must be a whole number*"])
    result.stdout.fnmatch_lines(["flyback: unknown argument 'edit'; did you mean 'edid'?*"])
    result.stdout.fnmatch_lines(["flyback: *missing.bin*"])


def test_the_guides_tests_run_across_the_quirky_monitors(pytester, run):
    tool("ddcutil")
    page = (REPOSITORY / "docs/guides/real-monitors.md").read_text()
    pytester.makepyfile("\n\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    run().assert_outcomes(passed=len(quirky_monitors()) + 2)
