import os
import shlex
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from nomogram.cli import commands

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    path = next(filter(None, found), None)
    if not path:
        stop = pytest.fail if os.environ.get("NOMOGRAM_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is not on the PATH, so the pages are not tested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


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
