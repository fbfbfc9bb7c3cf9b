"""The name that a mistyped one was meant to be."""

from collections.abc import Sequence
from functools import cached_property

from msnf.errors import quoted

_MOST_OFFERED = 3


class Speller:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def hint(self, name: str) -> str:
        """A sentence to append, or nothing."""
        near = self.nearest(name)
        return f" Did you mean {' or '.join(map(quoted, near))}?" if near else ""

    def nearest(self, name: str) -> list[str]:
        """The other names that are the fewest slips away: one, or two in a long name."""
        from rapidfuzz import process  # Only a network with a fault pays for the import.
        from rapidfuzz.distance import OSA

        most = 1 if len(name) < 6 else 2
        found = process.extract(
            _as_seen(name),
            self._seen,
            scorer=OSA.distance,
            score_cutoff=most,
            limit=_MOST_OFFERED + 1,
        )
        slips = {self._names[at]: count for _, count, at in found if self._names[at] != name}
        return [other for other in slips if slips[other] == min(slips.values())][:_MOST_OFFERED]

    @cached_property
    def _seen(self) -> list[str]:
        return [_as_seen(name) for name in self._names]


def _as_seen(name: str) -> str:
    return name[:200].lower().replace("0", "o").replace("1", "l")
