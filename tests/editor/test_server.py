"""What the editor's server refuses, and what it leaves behind."""

import os
import threading
import time
from contextlib import suppress

import pytest

from nomogram.editor.edits import edited
from nomogram.spec.files import catalogue
from tests.editor.running import running_editor
from tests.support import ROOT

PRODUCT = 'equations = ["z = x*y"]\nvariables = { x = [1, 9], y = [1, 9] }\n'
SLOW = 'equations = ["z = sin(x*y) + cos(y*u) + x*u"]\nvariables = {x=[1,4], y=[1,4], u=[1,4]}'


@pytest.mark.slow
def test_it_answers_only_its_own_page(editor):
    assert editor.parts.hostname == "127.0.0.1"
    for path, body in (("/", None), ("/static/main.js", None), ("/api/choices", "{}")):
        assert editor.status(path, body=body) == 200
        for stranger in (
            {"query": ""},
            {"query": "token=wrong"},
            {"Host": f"example.org:{editor.parts.port}"},
            {"Origin": "http://example.org"},
            {"Origin": "null"},
        ):
            assert editor.status(path, body=body, **stranger) == 403


@pytest.mark.slow
def test_it_reads_and_writes_nothing_outside_its_folder(editor, folder):
    (folder.parent / "other.toml").write_text(PRODUCT)
    (folder.parent / "other.csv").write_text("x,y\n1,2\n2,4\n3,9\n4,16\n5,25\n")
    (folder / "link.toml").symlink_to(folder.parent / "other.toml")
    for name in ("../other.toml", str(folder.parent / "other.toml"), "link.toml"):
        assert "no file of the folder" in editor.call("start", file=name)["error"]
        assert "no file of the folder" in editor.call("save", name=name, text="", stamp="")["error"]
    assert "must end in" in editor.call("save", name="a.py", text="", stamp="")["error"]
    assert "outside" in editor.call("draw", text='table = "../other.csv"')["error"]
    assert (folder.parent / "other.toml").read_text() == PRODUCT


@pytest.mark.slow
def test_a_newer_edit_ends_a_slow_one(editor):
    answers = []
    slow = threading.Thread(target=lambda: answers.append(editor.call("draw", text=SLOW)))
    editor.call("draw", text=PRODUCT)
    slow.start()
    time.sleep(0.3)
    assert editor.call("draw", text=PRODUCT)["kind"] == "parallel scales"
    slow.join()
    assert answers == [{"isOvertaken": True}]


@pytest.mark.slow
def test_ctrl_c_leaves_no_process(tmp_path):
    def draw():
        with suppress(OSError, ValueError):
            editor.call("draw", text=SLOW)

    with running_editor(cwd=tmp_path) as editor:
        editor.call("draw", text=PRODUCT)
        threading.Thread(target=draw).start()
        time.sleep(0.3)
        os.kill(editor.process.pid, 2)
        # Each of its processes holds these pipes, so they close only when all have ended.
        _, errors = editor.process.communicate(timeout=20)
    assert "Traceback" not in errors


def test_an_edit_keeps_the_comments_and_all_else():
    text = "# mine\ntitle = 'A'  # short\n" + PRODUCT + "\n[sheet]\n# why\nlang = 'es'\n"
    assert edited(text, {"title": "B"}) == text.replace("'A'", "'B'")


def test_every_chart_of_the_catalogue_has_its_picture():
    pictures = (ROOT / "nomogram/editor/static/pictures").iterdir()
    assert {path.stem for path in pictures} == set(catalogue())
