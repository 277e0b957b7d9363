"""Lint, format and types. As tests, they share the cores and the summary with the rest."""

import pytest
from conftest import python

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("command", ["ruff check .", "ruff format --check .", "mypy"])
def test_the_source_passes(command):
    run = python("-m", *command.split())
    if run.returncode:
        pytest.fail(run.stdout + run.stderr, pytrace=False)
