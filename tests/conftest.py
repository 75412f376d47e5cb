import os
import re
import sys

import pytest
from hypothesis import HealthCheck, settings

from microsim.cli.app import main

# Tests run side by side, and idle threads of linear algebra would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process. Gives its status, its output and its errors."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["microsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        output, errors = capsys.readouterr()
        # Whether this process has yet to compile depends on the tests that came before.
        return ending.value.code, output, re.sub(r"Compiling (the engine|part).*\n", "", errors)

    return call
