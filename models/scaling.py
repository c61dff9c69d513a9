"""A model in units that suit a MILP solver, and whether the solver can then be believed.

A solver's tolerances are absolute, about 1e-6 on rows and binaries and 1e-7 on costs. Where
coefficients span too much, its presolve and cuts remove true solutions without a sign.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from coldroute.models.matrix import Matrix

WIDEST_ROW = 1e5
"""The most that a row's coefficients may span: a binary's tolerance then opens it by a tenth."""
WIDEST_COSTS = 1e4
"""The most that one variable may cost, as a multiple of a bound that is believed."""
SCALED_COST = 8192.0
LEAST_SCALED_BOUND = 100.0
"""Below this, the solver's tolerance on costs is more than the gap that a proof allows."""
LONGEST_LEG = 1e6
"""In minutes. Times that are worked out from a longer leg have lost too many digits."""


@dataclass(frozen=True)
class ScaleHints:
    """What a model knows of its own numbers, and keeps as `scale_hints`."""

    units: dict[str, float] = field(default_factory=dict)
    """The usual size of some variables, by name."""
    shares: tuple[str, ...] = ()
    """Variables between 0 and 1 that are not branched on, so a tiny coefficient does no harm."""
    longest_leg: float = 0.0


class Scaling:
    """Powers of two, so that scaling loses no digit. A column is its `unit` times the solver's.

    `known_cost` is that of some solution. Without `rows`, only the costs are scaled.
    """

    def __init__(self, matrix: Matrix, known_cost: float = math.inf, *, rows: bool = True) -> None:
        self.matrix = matrix
        self._hints: ScaleHints = getattr(matrix.model, "scale_hints", ScaleHints())
        names = [variable.parent_component().name for variable in matrix.columns]
        units = self._hints.units if rows else {}
        self.units = _power_of_two(np.array([units.get(name, 1.0) for name in names]))
        self._least, self._most = self._extremes(np.isin(names, self._hints.shares))
        middle = np.sqrt(self._least * self._most)
        self.rows = 1 / _power_of_two(middle) if rows else np.ones(len(matrix.rows))
        self._dearest = float(np.abs(matrix.costs * self.units).max(initial=0.0))
        typical = known_cost if 0 < known_cost < math.inf else self._dearest
        # HiGHS takes a cost of 1e20 for infinity.
        typical = max(typical, self._dearest / 1e12)
        self.cost = 2.0 ** round(math.log2(SCALED_COST / typical)) if typical > 1e-200 else 1.0

    def doubt_of_rows(self) -> str | None:
        """Why nothing that a solver says of this model can be believed, if that is so."""
        if self._hints.longest_leg > LONGEST_LEG:
            return f"it has a leg of {self._hints.longest_leg:.0e} minutes"
        spans = self._most / self._least
        if not len(spans) or spans.max() <= WIDEST_ROW:
            return None
        row = self.matrix.rows[int(spans.argmax())]
        return f"the coefficients of its row {row.name} differ by a factor of {spans.max():.0e}"

    def doubt_of_bound(self, bound: float) -> str | None:
        """Why this bound is too fine for the solver to have told it apart, if it is."""
        if bound >= max(self._dearest / WIDEST_COSTS, LEAST_SCALED_BOUND / self.cost):
            return None
        return f"it has costs of up to {self._dearest:.0e}, beside a bound of {bound:.0e}"

    def _extremes(self, shares: NDArray) -> tuple[NDArray, NDArray]:
        """Each row's least and greatest coefficient, in size."""
        matrix = self.matrix
        sizes = np.abs(matrix.coefficients) * self.units[matrix.places]
        counted = np.where(shares[matrix.places] & (sizes > 0), np.maximum(sizes, 1), sizes)
        least, most = np.full(len(matrix.rows), np.inf), np.zeros(len(matrix.rows))
        np.minimum.at(least, matrix.row_of_entry, np.where(counted > 0, counted, np.inf))
        np.maximum.at(most, matrix.row_of_entry, counted)
        return np.where(most > 0, least, 1.0), np.where(most > 0, most, 1.0)


def _power_of_two(sizes: NDArray) -> NDArray:
    """The nearest one, but 1 for a size that a solver handles well as it is."""
    return np.where((sizes > 1 / 32) & (sizes < 1024), 1.0, 2.0 ** np.rint(np.log2(sizes)))
