"""An editor in a process of its own, on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

COMMAND = Path(sys.executable).with_name("nomogram")


class Editor:
    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().strip()
        self.parts = urlsplit(self.address)

    def answer(self, path, body=None, query=None, **headers):
        connection = HTTPConnection(self.parts.hostname, self.parts.port)
        connection.request(
            "GET" if body is None else "POST",
            f"{path}?{self.parts.query if query is None else query}",
            body,
            {"Content-Type": "application/json", **headers},
        )
        with connection.getresponse() as response:
            return response.status, response.read()

    def status(self, path, **options):
        return self.answer(path, **options)[0]

    def call(self, job, **body):
        return json.loads(self.answer(f"/api/{job}", json.dumps(body))[1])

    def interrupt(self):
        """As Ctrl-C does, to the whole group of processes."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGINT)


@contextmanager
def running_editor(command=COMMAND, *arguments, **options):
    with subprocess.Popen(
        [sys.executable, command, "edit", "--no-browser", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        editor = Editor(process)
        try:
            yield editor
        finally:
            editor.interrupt()
