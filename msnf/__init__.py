"""Multicommodity network flow with substitution. docs/python.md shows how to use it."""

from importlib import import_module
from typing import TYPE_CHECKING

from msnf.version import __version__ as __version__

if TYPE_CHECKING:
    from msnf.answers import Answer, explain
    from msnf.api import write
    from msnf.errors import InputError
    from msnf.formats import read
    from msnf.formats.frames import from_frames, to_frames
    from msnf.formats.graphs import from_networkx
    from msnf.network import Network
    from msnf.solution import Claim, Flow, Solution
    from msnf.solvers import solve
    from msnf.studies import analyze, generate, records, run
    from msnf.whatif import Comparison, compare

__all__ = [
    "Answer",
    "Claim",
    "Comparison",
    "Flow",
    "InputError",
    "Network",
    "Solution",
    "analyze",
    "compare",
    "explain",
    "from_frames",
    "from_networkx",
    "generate",
    "read",
    "records",
    "run",
    "solve",
    "to_frames",
    "write",
]

# Loaded on first use, so that `msnf --help` does not wait for NumPy.
_NAMES_IN = {
    "msnf.answers": ("Answer", "explain"),
    "msnf.api": ("write",),
    "msnf.errors": ("InputError",),
    "msnf.formats": ("read",),
    "msnf.formats.frames": ("from_frames", "to_frames"),
    "msnf.formats.graphs": ("from_networkx",),
    "msnf.network": ("Network",),
    "msnf.solution": ("Claim", "Flow", "Solution"),
    "msnf.solvers": ("solve",),
    "msnf.studies": ("analyze", "generate", "records", "run"),
    "msnf.whatif": ("Comparison", "compare"),
}
_HOMES = {name: home for home, names in _NAMES_IN.items() for name in names}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'msnf' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
