"""A progress bar on a terminal, for work that turns out to take a while."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, Self

PATIENCE_S = 2.0
_WIDTH = 24
_BLOCK = "####"


class Progress:
    """Where the work cannot be counted, a block moves to and fro."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.done = self.total = 0
        self._stop = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        if self._painter.is_alive():
            self._painter.join()

    def watch(self, items: Iterable[Any], total: int) -> Iterator[Any]:
        self.done, self.total = 0, total
        for item in items:
            self.done += 1
            yield item

    def _paint(self) -> None:
        start = time.monotonic()
        line = ""
        while not self._stop.wait(0.2 if line else PATIENCE_S):
            seconds = time.monotonic() - start
            if self.total > 1:
                count = f" {self.done}/{self.total}"
                bar = "#" * (_WIDTH * self.done // self.total)
            else:
                count = ""
                travel = _WIDTH - len(_BLOCK)
                bar = " " * abs(int(5 * seconds) % (2 * travel) - travel) + _BLOCK
            line = f"{self.label} [{bar:<{_WIDTH}}]{count} {seconds:.0f} s"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
