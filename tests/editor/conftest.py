import pytest

from tests.editor.running import running_editor


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    inside = tmp_path_factory.mktemp("editor") / "inside"
    inside.mkdir()
    return inside


@pytest.fixture(scope="module")
def editor(folder):
    with running_editor(cwd=folder) as started:
        yield started
