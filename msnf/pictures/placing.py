"""Room for labels. One that would touch another, or leave the picture, gets none."""

from collections.abc import Iterable

import numpy as np

from msnf.arrays import Floats

_GAP = 1.5
_AROUND = np.array([(0, 1), (0, -1), (-1, 0), (1, 0), (-1, 1), (1, 1), (-1, -1), (1, -1)])


class Room:
    def __init__(self, width: float, height: float, ink: Floats) -> None:
        """`ink` has points along the lines, which a label had better not cover."""
        self._corner, self._ink = np.array([width, height]), ink
        self._taken = np.zeros((0, 4))

    def take(self, centre: Floats, size: Floats) -> None:
        self._taken = np.vstack([self._taken, np.append(centre - size / 2, centre + size / 2)])

    def beside(self, point: Floats, distance: float, size: Floats) -> Floats | None:
        """The centre of a label next to a marker."""
        centres = point + _AROUND * (size / 2 + distance + _GAP)
        centres[:2, 0] = np.clip(centres[:2, 0], size[0] / 2, self._corner[0] - size[0] / 2)
        covered = [(np.abs(self._ink - each) < size / 2).all(axis=1).sum() for each in centres]
        is_diagonal = np.abs(_AROUND).all(axis=1)
        return self.first_free(centres[np.argsort(covered + 3 * is_diagonal, kind="stable")], size)

    def first_free(self, centres: Iterable[Floats], size: Floats) -> Floats | None:
        for centre in centres:
            low, high = centre - size / 2, centre + size / 2
            clashes = (low - _GAP < self._taken[:, 2:]) & (high + _GAP > self._taken[:, :2])
            if (low >= 0).all() and (high <= self._corner).all() and not clashes.all(axis=1).any():
                self.take(centre, size)
                return centre
        return None
