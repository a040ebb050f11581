"""Ctrl-C and termination: unwind once, so that no partial file stays, and leave no process."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

STATUS = 130
# Python drops an interrupt that falls within a finaliser or a fork, so the end has a deadline.
_TIME_TO_UNWIND_S = 2.0


@contextmanager
def handled() -> Iterator[None]:
    is_interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal is_interrupted
        if is_interrupted:
            return  # a repeat would break into the unwinding, and `timeout` always sends two
        is_interrupted = True
        # A pool's own thread can raise when its workers die after their jobs were cancelled.
        threading.excepthook = lambda _: None
        deadline = threading.Timer(_TIME_TO_UNWIND_S, _leave)
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is for a background job
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        # Python's own exit would wait for the workers, and for ever if one dies while it writes.
        if is_interrupted and _stop_workers():
            _leave()


def _stop_workers() -> bool:
    """Whether there were any."""
    import multiprocessing

    workers = multiprocessing.active_children()
    for worker in workers:
        worker.kill()
        worker.join()
    return bool(workers)


def _leave() -> NoReturn:
    _stop_workers()
    os._exit(STATUS)
