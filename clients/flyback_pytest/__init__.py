"""A pytest plugin that gives a test its own monitor. docs/guides/testing.md shows its use.

pytest loads this wherever Flyback is installed, so the rest is imported only when it is used.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from flyback_pytest._monitors import Monitor as Monitor
    from flyback_pytest._monitors import MonitorFactory

__all__ = ["Monitor"]


def __getattr__(name: str) -> object:
    if name != "Monitor":
        raise AttributeError(name)
    from flyback_pytest._monitors import Monitor

    return Monitor


def pytest_configure(config: pytest.Config) -> None:
    """Register the `flyback` marker."""
    config.addinivalue_line(
        "markers",
        "flyback(chip=, edid=, profile=, skip_sleeps=, ...): what flyback_monitor is like",
    )


@pytest.fixture(scope="session")
def _flyback_monitor_factory() -> Iterator["MonitorFactory"]:
    from flyback_pytest._monitors import MonitorFactory

    with closing(MonitorFactory()) as factory:
        yield factory


@pytest.fixture
def make_flyback_monitor(
    _flyback_monitor_factory: "MonitorFactory", request: pytest.FixtureRequest
) -> Iterator[Callable[..., "Monitor"]]:
    """A function that makes a monitor for this test. It takes the `flyback` marker's arguments."""
    from flyback_ddc.errors import InputError

    with ExitStack() as stack:

        def make(**options: Any) -> "Monitor":
            try:
                return stack.enter_context(
                    _flyback_monitor_factory.monitor(request.path.parent, **options)
                )
            except InputError as error:
                message = f"flyback: {error}"
            pytest.fail(message, pytrace=False)

        yield make


@pytest.fixture
def flyback_monitor(
    make_flyback_monitor: Callable[..., "Monitor"], request: pytest.FixtureRequest
) -> "Monitor":
    """This test's own monitor: a flyback.Device whose `run` runs a program that can see it."""
    return make_flyback_monitor(**_marked_options(request))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """Run a test once for each ready quirky monitor, unless it names those that it wants."""
    if "flyback_quirk" in metafunc.fixturenames and "flyback_quirk" not in _parameters(metafunc):
        from flyback_chips import quirky_monitors

        metafunc.parametrize("flyback_quirk", list(quirky_monitors()))


def _parameters(metafunc: pytest.Metafunc) -> Iterator[str]:
    """Yield the names of the arguments that a test's own markers give values for."""
    for marker in metafunc.definition.iter_markers("parametrize"):
        names = marker.args[0] if marker.args else marker.kwargs.get("argnames", ())
        yield from map(str.strip, names.split(",")) if isinstance(names, str) else names


@pytest.fixture
def flyback_quirky_monitor(
    make_flyback_monitor: Callable[..., "Monitor"],
    request: pytest.FixtureRequest,
    flyback_quirk: str,
) -> "Monitor":
    """Each ready quirky monitor in turn. The argument `flyback_quirk` is its name."""
    return make_flyback_monitor(**_marked_options(request) | {"profile": flyback_quirk})


def _marked_options(request: pytest.FixtureRequest) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("flyback"):  # the nearest comes first, and wins
        if marker.args:
            pytest.fail('flyback: name the arguments, as in flyback(chip="wt6018").', pytrace=False)
        options = {**marker.kwargs, **options}
    return options
