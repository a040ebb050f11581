"""Each job runs in a process of its own, so that a newer one can put an end to it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.spec.files import CATALOGUE

_PACKAGE = Path(__file__).parent.parent


class OvertakenError(Exception):
    """A newer job took this one's lane."""


class Workers:
    """At most one job runs in each lane. A job takes the folder, and reads only inside it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.running: dict[str, BaseProcess] = {}
        self.lock = threading.Lock()
        can_fork = "forkserver" in multiprocessing.get_all_start_methods()
        self.context: Any = multiprocessing.get_context("forkserver" if can_fork else "spawn")
        os.environ["PYTHONSAFEPATH"] = "1"  # or a worker would import from the user's folder
        if can_fork:
            from multiprocessing import forkserver

            self.context.set_forkserver_preload(["nomogram.editor.warm"])
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which it inherits
            forkserver.ensure_running()
            signal.signal(signal.SIGINT, handler)

    def run(self, lane: str, job: Callable[..., Any], *arguments: Any) -> Any:
        ours, theirs = self.context.Pipe(duplex=False)
        worker = self.context.Process(
            target=_work, args=(theirs, job, self.folder, arguments), daemon=True
        )
        with self.lock:
            if earlier := self.running.get(lane):
                earlier.kill()
            worker.start()
            self.running[lane] = worker
        theirs.close()
        try:
            with ours:
                result = ours.recv()
        except (EOFError, OSError):
            result = NomogramError("the drawing stopped unexpectedly; the terminal may say why")
        with self.lock:
            if self.running.get(lane) is not worker:
                raise OvertakenError
            del self.running[lane]
        if isinstance(result, NomogramError):
            raise result
        return result

    def stop(self) -> None:
        with self.lock:
            for worker in multiprocessing.active_children():
                worker.kill()
                worker.join()


def _work(reply: Connection, job: Callable[..., Any], folder: Path, arguments: tuple) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its workers
    typed.confine_to(folder, CATALOGUE, _PACKAGE)
    try:
        reply.send(job(folder, *arguments))
    except NomogramError as error:
        reply.send(NomogramError(str(error)))
