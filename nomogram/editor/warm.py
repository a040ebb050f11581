"""Imported once by the process from which workers are forked, so that each starts warm."""

import gc
from pathlib import Path

from nomogram.editor.jobs import drawn

drawn(
    Path(),
    'equations = ["z = x*y"]\nvariables = { x = { unit = "m", range = [1, 9] }, y = [1, 9] }',
)
gc.set_threshold(200_000)  # a worker makes many small objects, and soon ends
gc.freeze()
