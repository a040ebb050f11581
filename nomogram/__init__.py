"""Printable alignment charts from an equation and its ranges.

The names below are the whole public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nomogram.answers import Solution
    from nomogram.chart import Chart
    from nomogram.errors import NomogramError
    from nomogram.loading import load, together, verify
    from nomogram.sampling.functions import from_function
    from nomogram.sampling.models import from_model
    from nomogram.spec.model import Spec

__all__ = [
    "Chart",
    "NomogramError",
    "Solution",
    "Spec",
    "from_function",
    "from_model",
    "load",
    "together",
    "verify",
]

_HOMES = {
    "Chart": "chart",
    "NomogramError": "errors",
    "Solution": "answers",
    "Spec": "spec.model",
    "from_function": "sampling.functions",
    "from_model": "sampling.models",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'nomogram' has no attribute {name!r}")
    return getattr(import_module(f"nomogram.{_HOMES.get(name, 'loading')}"), name)
