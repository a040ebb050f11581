"""Installed away from the checkout, the package has its catalogue and its data."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.editor.running import running_editor
from tests.printed import Page
from tests.support import ROOT


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_an_installed_copy_draws_the_abacus_and_starts_the_editor(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"

    def call(*command, cwd=source, **options):
        return subprocess.run(
            command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True, **options
        ).stdout

    for folder in ("nomogram", "charts"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    if route == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation")
        (target,) = (source / "dist").iterdir()
    else:
        call("git", "init", "-q")
        call("git", "add", ".")
        call(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "commit",
            "-qm",
            "Copy",
        )
        target = f"git+{source.as_uri()}"
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    call(sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, target)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert call(
        sys.executable, "-c", "import nomogram; print(nomogram.__file__)", **outside
    ).startswith(str(site))
    for suffix in ("pdf", "html"):
        call(
            sys.executable,
            site / "bin" / "nomogram",
            "draw",
            "lang-1915",
            "--format",
            suffix,
            "--lang",
            "es",
            **outside,
        )
    assert len(Page(tmp_path / "lang-1915.pdf").scales) == 6
    with running_editor(site / "bin" / "nomogram", **outside) as editor:
        assert editor.status("/static/pictures/flamant.png") == 200
        text = editor.call("start", chart="flamant")["text"]
        assert editor.call("draw", text=text)["kind"] == "parallel scales"
