"""The program: set the process up, and only then import the commands."""

import atexit
import gc
import io
import os
import signal
import sys


def main() -> None:
    # The matrices are tiny: more threads only cost time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes many small objects and few cycles, so collect seldom.
    gc.set_threshold(200_000)
    # Once a large block has been freed, glibc keeps numpy's memory and stops mapping it afresh.
    bytes(30_000_000)
    # Unwind on termination too, so that no partial file stays behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected, Python would write the system's code page, which may lack Σ or λ.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    atexit.register(gc.freeze)  # the last collections would only delay the exit

    from nomogram.cli import commands

    commands(prog_name="nomogram")


if __name__ == "__main__":
    main()
