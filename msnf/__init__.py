"""Multicommodity network flow with substitution. docs/python.md shows how to use it."""

from importlib import import_module
from typing import TYPE_CHECKING

from msnf.version import __version__ as __version__

if TYPE_CHECKING:
    from msnf.answers import Answer, explain
    from msnf.api import write
    from msnf.errors import InputError
    from msnf.formats import read
    from msnf.formats.frames import from_frames, from_networkx
    from msnf.network import Network
    from msnf.solution import Solution
    from msnf.solvers import solve

__all__ = [
    "Answer",
    "InputError",
    "Network",
    "Solution",
    "explain",
    "from_frames",
    "from_networkx",
    "read",
    "solve",
    "write",
]

# Loaded on first use, so that `msnf --help` does not wait for NumPy.
_HOMES = {
    "Answer": "msnf.answers",
    "InputError": "msnf.errors",
    "Network": "msnf.network",
    "Solution": "msnf.solution",
    "explain": "msnf.answers",
    "from_frames": "msnf.formats.frames",
    "from_networkx": "msnf.formats.frames",
    "read": "msnf.formats",
    "solve": "msnf.solvers",
    "write": "msnf.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'msnf' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
