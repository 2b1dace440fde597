import compileall
import io
import json
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import dsmc
from dsmc.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """Many tests start a process. Where Python is told to keep no bytecode, each would compile dsmc anew."""
    compileall.compile_dir(Path(dsmc.__file__).parent, quiet=1)


@pytest.fixture(params=[{}, {"parts": 0}], ids=["bitmasks", "diagrams"], scope="session")
def limits(request):
    """Runs a test on both representations: with no room to list parts, every model is a BDD."""
    return request.param


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(capsys, monkeypatch, folder):
    """Runs the command line in an empty folder. `stdin` is what `-` reads."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return Run(stop.value.code, *capsys.readouterr())

    return run
