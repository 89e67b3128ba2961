import gc
import json
import os

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from penpick.cli.app import app
from penpick.support import budget

# Workers and subprocesses inherit these. More threads would only compete for the same cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spares the collector from walking the libraries and the tests again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


class Command:
    """Runs the command in this process, in a folder of its own."""

    def __call__(self, *arguments, status=0, typed=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), typed, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stderr if status == 2 else result.stdout

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"), parse_constant=pytest.fail)

    def error(self, *arguments):
        return self(*arguments, status=2)


@pytest.fixture
def penpick_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()


@pytest.fixture
def few_trials(monkeypatch):
    """Rougher simulated figures. Not for a check whose margin grows with their standard error."""
    monkeypatch.setattr(budget, "VALUE", budget.VALUE._replace(most=100))
    monkeypatch.setattr(budget, "BENCHMARK", budget.BENCHMARK._replace(most=10_000))
