"""Multicommodity network flow with substitution."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from msnf.errors import InputError
    from msnf.formats import read
    from msnf.network import Network
    from msnf.solution import Solution
    from msnf.solvers import solve

__version__ = "0.1.0"
__all__ = ["InputError", "Network", "Solution", "read", "solve"]

# Loaded on first use, so that `msnf --help` does not wait for NumPy.
_HOMES = {
    "InputError": "msnf.errors",
    "Network": "msnf.network",
    "Solution": "msnf.solution",
    "read": "msnf.formats",
    "solve": "msnf.solvers",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'msnf' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
