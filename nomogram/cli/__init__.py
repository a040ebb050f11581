"""The command line. It only parses arguments and prints; heavy modules load inside each command."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress
from typing import Any

import click

from nomogram import typed
from nomogram.cli import catalogue, drawing, editing, interrupts, reading, studies
from nomogram.errors import NomogramError
from nomogram.version import VERSION


class _Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, typed.find_name(cmd_name, self.commands) or cmd_name)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = tuple(args)  # for an error that shows the line to type
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except NomogramError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except OSError as error:
            if isinstance(error, BrokenPipeError):  # click ends quietly on that
                raise
            # Send the unwritten output nowhere, or Python would try it again as it exits.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            click.echo(f"Error: {error.filename or 'the output'}: {error.strerror}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(interrupts.STATUS)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def commands() -> None:
    """Printable alignment charts from an equation and its ranges.

    CHART is a catalogue name (see `list`), the path of a spec (see `new`), or an equation with its
    ranges: "P = R*I^2" R=1..1000ohm I=0.01..10A. To start in a browser, use `edit`.
    Exit status: 0 done, 1 a chart is out of tolerance, 2 the input was refused.
    """


for _command in (
    drawing.draw,
    reading.read,
    reading.verify,
    reading.explain,
    catalogue.list_charts,
    catalogue.new,
    editing.edit,
    studies.table,
    studies.compare,
):
    commands.add_command(_command)


def main() -> None:
    # The matrices are tiny: more threads only cost time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes many small objects and few cycles, so collect seldom.
    gc.set_threshold(200_000)
    # Once a large block has been freed, glibc keeps numpy's memory and stops mapping it afresh.
    bytes(30_000_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected, Python would write the system's code page, which may lack Σ or λ.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    atexit.register(gc.freeze)  # the last collections would only delay the exit
    with interrupts.handled():
        commands(prog_name="nomogram")
