import signal
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts background jobs with SIGINT ignored, and Python then leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def sample():
    return Path(__file__).parents[2] / "samples" / "gzip.lackey.xz"


@pytest.fixture(scope="session")
def textbook():
    return [7, 0, 1, 2, 0, 3, 0, 4, 2, 3, 0, 3, 2, 1, 2, 0, 1, 7, 0, 1]


@pytest.fixture(scope="session")
def command():
    """Runs the command that the package installs."""

    def run(*arguments, check=True):
        program = Path(sys.executable).with_name("cachecurve")
        return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=check)

    return run
