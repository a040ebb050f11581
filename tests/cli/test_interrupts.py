"""However a book is stopped, the command ends, and leaves no process and no file."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="it looks for workers in /proc, and they are started only on two cores or more",
)
PATIENCE_S = 30


def running_in(group):
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = path.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                members.append(path.parent.name)
    return members


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE_S
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def book(tmp_path):
    """A command that draws a long book, in a process group of its own, with its workers started."""
    each = "k=" + ",".join(f"{n / 100}" for n in range(1, 61))
    process = subprocess.Popen(
        [sys.executable, "-m", "nomogram", "draw", "colebrook-white", "--each", each],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on that it ignores interrupts.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        try:
            wait_until(lambda: len(running_in(process.pid)) > 2)
            time.sleep(0.5)  # until they are at work
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("name", "pause"),
    [("SIGINT", 0), ("SIGINT", 0.05), ("SIGTERM", 0)],
    ids=["timeout -s INT", "Ctrl-C twice", "timeout"],
)
@pytest.mark.slow
def test_a_second_signal_does_not_break_into_the_ending(book, tmp_path, name, pause):
    book.send_signal(signal.Signals[name])
    time.sleep(pause)
    os.killpg(book.pid, signal.Signals[name])
    assert book.wait(PATIENCE_S) == 130
    assert running_in(book.pid) == []
    assert book.stderr.read() == "Interrupted.\n"
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_workers_end_with_a_parent_that_is_killed(book):
    book.kill()
    wait_until(lambda: running_in(book.pid) == [])


DROPPED = """
import signal, time
from nomogram.cli import interrupts

class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

with interrupts.handled():
    Finaliser()
    time.sleep(20)
"""


@pytest.mark.slow
def test_an_interrupt_that_python_drops_still_ends_the_command():
    ended = subprocess.run([sys.executable, "-c", DROPPED], cwd=ROOT, capture_output=True)
    assert b"Exception ignored" in ended.stderr
    assert ended.returncode == 130
