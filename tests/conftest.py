import shlex

import numpy as np
import pytest
from click.testing import CliRunner

from nomogram.cli import commands


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, status=0):
        result = CliRunner().invoke(commands, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def allow_nan():
    """For tests that call the stages directly: `Chart` does this for its users."""
    with np.errstate(all="ignore"):
        yield
