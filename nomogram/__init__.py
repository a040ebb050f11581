"""Printable alignment charts from an equation and its ranges.

The names below are the whole public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nomogram.answers import Solution
    from nomogram.chart import Chart, load, together, verify
    from nomogram.errors import NomogramError
    from nomogram.spec.model import Spec

__all__ = ["Chart", "NomogramError", "Solution", "Spec", "load", "together", "verify"]

_HOMES = {"NomogramError": "errors", "Spec": "spec.model"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'nomogram' has no attribute {name!r}")
    return getattr(import_module(f"nomogram.{_HOMES.get(name, 'chart')}"), name)
