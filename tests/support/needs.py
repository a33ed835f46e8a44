"""Outside tools and data that a test may depend on."""

import os
import shutil
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]
DATA = Path(os.environ.get("FLYBACK_TEST_DATA", REPOSITORY.parent / "shared" / "data"))


def missing(reason):
    """Skip the test, or in CI fail it, since there it would never run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(name):
    """The path of a program. Without it the test is skipped, or in CI fails."""
    # Debian keeps i2c-tools in sbin, which is not on an ordinary user's PATH.
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    if path is None:
        missing(f"{name} is not installed")
    return path


def installed_file(path, package):
    """A file of a Debian package. Without it the test is skipped, or in CI fails."""
    if not path.exists():
        missing(f"{package} is not installed")
    return path


def data_files(folder, pattern):
    """Other people's test data, read in place. Without it the test is skipped."""
    files = sorted((DATA / folder).glob(pattern))
    if not files:
        pytest.skip(f"no {folder} data; FLYBACK_TEST_DATA names the folder that holds it")
    return files
