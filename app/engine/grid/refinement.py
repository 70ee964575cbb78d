"""How finely the law is solved, and how its error is judged.

Every answer is a sum of the law's coefficients times weights. Its error in time is judged by the last correction
of the extrapolation, and its error in space by the same sum on the mesh before. Whichever is larger is refined.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.engine.grid import passage
from app.engine.grid.passage import Pair
from app.engine.market.contracts import Contract
from app.engine.names.diffusion import Diffusion, diffusion
from app.engine.numerics.arrays import Floats
from app.engine.numerics.steps import Steps

_TOLERANCE = 1e-6
# The density is not smooth at the corner, so each mesh has a first element a third as long as the last one's.
# All end at 12, so their differences cannot show that end's error. It is 5.5 deviations past the furthest barrier.
MESHES: tuple[tuple[float, ...], ...] = (
    (0, 0.8, 2.8, 6.2, 12),
    (0, 0.3, 1.2, 2.8, 5, 7.8, 12),
    (0, 0.1, 0.45, 1.2, 2.4, 3.9, 5.8, 8.3, 12),
    (0, 0.035, 0.15, 0.5, 1.1, 1.9, 2.9, 4.1, 5.5, 7.1, 9.2, 12),
    (0, 0.012, 0.05, 0.16, 0.4, 0.8, 1.3, 1.9, 2.6, 3.4, 4.3, 5.3, 6.4, 7.8, 9.6, 12),
    (0, 0.004, 0.015, 0.05, 0.13, 0.28, 0.52, 0.85, 1.3, 1.8, 2.4, 3, 3.7, 4.4, 5.2, 6, 6.9, 7.9, 9, 10.3, 12),
)
# The correlations from which each mesh after the second is the first to be tried.
_FINER_FROM = (0.75, 0.93)
_PROMISED_CORRELATION = 0.9
_FEWEST_PARTS, _MOST_PARTS = 2, 64
#: In nodes times steps: about three seconds' work.
WORK = 3.5e8
# The estimate aims below the tolerance by this share.
_GOAL = 0.98
_TIME_SAFETY, _SPACE_SAFETY = 0.8, 0.4


class Level(NamedTuple):
    mesh: int
    #: Of the coarsest of the three runs.
    parts: int

    @classmethod
    def first(cls, correlation: float) -> "Level":
        return cls(1 + sum(abs(correlation) > bound for bound in _FINER_FROM), _FEWEST_PARTS)

    def within(self, work: float, steps: Steps, runs: int) -> "Level":
        """This level or, if that many runs would take more work, the best below it that does not, or the lowest."""
        mesh, parts = self
        while len(space_of(mesh).mesh.nodes) ** 2 * parts * (2**runs - 1) * len(steps.origins) > work:
            if parts > _FEWEST_PARTS:
                parts //= 2
            elif mesh > 1:
                mesh -= 1
            else:
                break
        return Level(mesh, parts)


def doubt_in_change(correction: float, unmoved_error: float) -> float:
    """The error of a difference on one level: a small move changes the level's own error by a small share of it."""
    return abs(correction) + 0.05 * abs(unmoved_error)


def tolerance(contract: Contract) -> float:
    return _TOLERANCE


def space_of(mesh: int) -> Diffusion:
    return diffusion(MESHES[mesh])


#: For a mesh, and laws (..., 2, steps, 5, nodes) on it: some answers, (..., answers, terms). An answer's errors are
#: summed over its terms.
Answers = Callable[[int, Floats], Floats]


class Solution:
    """One pair's law, at a level that can be raised."""

    def __init__(self, pair: Pair, steps: Steps, level: Level | None = None, work: float = WORK) -> None:
        self.pair, self.steps, self.level = pair, steps, level or Level.first(pair.correlation)
        self._runs, self._work_left = passage.Runs(pair, steps), work
        self._extrapolated: dict[tuple[int, int, int], Floats] = {}
        #: Each answer's, as last judged.
        self.errors = np.zeros(1)

    def extrapolated(self, count: int = 3) -> Floats:
        """The law from the first `count` runs, and its last correction."""
        return self._extrapolated_on(self.level.mesh, count)

    def _extrapolated_on(self, mesh: int, count: int) -> Floats:
        if (key := (mesh, self.level.parts, count)) not in self._extrapolated:
            runs = [self._runs.run(space_of(mesh), self.level.parts << k) for k in reversed(range(count))]
            self._extrapolated[key] = passage.extrapolated(runs[::-1], self.pair.correlation)
        return self._extrapolated[key]

    def refine(self, answers: Answers, goal: Floats | float, floor: float = 0.0) -> bool:
        """Judge the answers' errors, on top of their `floor`. True if the level was raised."""
        mesh, parts = self.level
        # Fine meshes differ so little that the runs' own errors would hide it, unless those are extrapolated away.
        here, coarser = (self._extrapolated_on(k, 2 if mesh > 1 else 1)[0] for k in (mesh, mesh - 1))
        correction, here = answers(mesh, np.array((self.extrapolated()[1], here)))
        coarser = answers(mesh - 1, coarser)
        # Past the promised correlations the density is a ridge that the meshes hardly resolve.
        doubt = 1 + 70 * max(abs(self.pair.correlation) - _PROMISED_CORRELATION, 0)
        in_time = doubt * _TIME_SAFETY * np.abs(correction).sum(axis=-1)
        in_space = doubt * _SPACE_SAFETY * np.abs(here - coarser).sum(axis=-1)
        self.errors = in_time + in_space + floor
        excess = np.where(in_time + in_space > goal / 10, self.errors / goal, 0)
        if not excess.max() > _GOAL:
            return False
        worst = excess.argmax()
        choices = sorted(
            [(in_time[worst], Level(mesh, 2 * parts)), (in_space[worst], Level(mesh + 1, parts))], reverse=True
        )
        # If the larger error cannot be refined, the other may be its cause; on an unresolved ridge it is not.
        for error, level in choices:
            allowed = level.mesh < len(MESHES) and level.parts <= _MOST_PARTS
            if (
                allowed
                and (doubt == 1 or error > choices[0][0] / 10)
                and (cost := self._cost(level)) <= self._work_left
            ):
                self.level, self._work_left = level, self._work_left - cost
                return True
        return False

    def _cost(self, level: Level) -> int:
        runs = [(level.mesh - coarser, level.parts << k) for coarser in (0, 1) for k in range(3 - coarser)]
        return sum(self._runs.cost(space_of(mesh), parts) for mesh, parts in runs)
