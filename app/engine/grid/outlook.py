"""The value of a position at given times, as a function of its reference's distance."""

import math
from itertools import pairwise

import numpy as np

from app.engine.grid.march import march_alone
from app.engine.grid.passage import Pair, joined, schedule_of, steps_ending
from app.engine.grid.positive_part import positive_part
from app.engine.grid.refinement import MESHES, space_of
from app.engine.grid.start import masses_alone
from app.engine.names import line_remaining
from app.engine.names.diffusion import diffusion
from app.engine.names.line_law import Line
from app.engine.names.pair import Law, Position
from app.engine.names.remaining import STAGES, Points, layers, lost_at_default, widest_cells
from app.engine.names.scaled import capped
from app.engine.numerics.arrays import Floats
from app.engine.numerics.elements import interpolated
from app.engine.numerics.quantile import positive_quantile
from app.engine.numerics.steps import Steps

#: The mesh for one name alone, which it resolves far better than the tolerance asks.
FINE = 4
_WIDENING = 1.35
# The parts of a step in each run of one name alone, and how far extrapolation may move a probability.
_PARTS = (2, 4, 8, 16, 32, 64)
_OF_TAIL, _MOST_MOVED = 1e-6, 5e-8
_FIRST_POINTS = np.append(MESHES[FINE][:4], np.linspace(MESHES[FINE][4], MESHES[FINE][-1], 48))


class Outlook:
    """Values are today's. Each time is the edge of a step, and `reach` the furthest distance, in units of √t."""

    def __init__(self, position: Position[Law], steps: Steps, times: Floats, reach: float) -> None:
        self._position, self._steps, self._times, self._mesh = position, steps, times, space_of(FINE).mesh
        contract, self._reference = position.contract, position.laws[0]
        self._pieces, self._schedule = contract.pieces_at(times), np.empty((0, 0))
        self._scaled = self._reference.barrier(times) / np.sqrt(times)
        self._drawn_in = self._scaled - capped(self._scaled)
        if isinstance(self._reference, Line):
            self._left = line_remaining.remaining(contract, self._reference.drift)
            return
        top = MESHES[FINE][-1]
        wider = math.ceil(math.log(max(reach / top, 1)) / math.log(_WIDENING)) + 1
        space = diffusion(MESHES[FINE] + tuple(top * _WIDENING**k for k in range(1, wider + 1)))
        cells, _ = steps.cut(
            np.append(contract.pieces["end"], layers(steps, self._reference, contract, 5)),
            2,
            widest_cells(self._reference, steps, 0.06),
        )
        at = np.minimum(cells.edges.searchsorted(times * (1 - 1e-10)), len(cells.origins) - 1)
        later = Points.of(Steps(cells.edges[at[0] :], cells.origins[at[0] :]), contract)
        self._wide, self._legs = space.mesh, lost_at_default(self._reference, later, space)[STAGES * (at - at[0])]
        self._legs[:, 1] = contract.on_default(times, self._pieces).unpaid[:, None] - self._legs[:, 1]

    def _legs_at(self, k: int, u: Floats) -> Floats:
        """(2, points): the protection and the annuity, at distances u·√t from the capped barrier."""
        if isinstance(self._reference, Line):
            t = self._times[k : k + 1]
            y = np.maximum((u + self._drawn_in[k]) * np.sqrt(t), 0)
            legs: Floats = line_remaining.legs_at(self._left, self._pieces[k : k + 1], t, y[None])[0]
            return legs
        return interpolated(self._wide.cuts, self._legs[k], u)

    def _exposure(self, legs: Floats, mesh: int) -> Floats:
        position, elements = self._position, space_of(mesh).mesh
        legs[:, 0] *= position.losses[0]
        values: Floats = positive_part(legs, position.spread, position.sign, elements.cuts, elements.weights)[0]
        return values

    def exposures(self, mesh: int) -> Floats:
        """(times, nodes): max(V, 0), as values whose sum against the masses on a mesh is its expectation."""
        nodes = space_of(mesh).mesh.nodes
        return self._exposure(np.array([self._legs_at(k, nodes) for k in range(len(self._times))]), mesh)

    def tilted_exposure(self, k: int, mesh: int, tilt: float) -> Floats:
        """The same at times[k], for the masses of a Brownian motion with this drift."""
        tilted = self._scaled[k : k + 1] + tilt * math.sqrt(self._times[k])
        u = space_of(mesh).mesh.nodes + (tilted - capped(tilted) - self._drawn_in[k])
        values: Floats = self._exposure(self._legs_at(k, u)[None], mesh)[0]
        return values

    def masses(self, tail: float) -> tuple[Floats, Floats]:
        """(times, nodes): the reference's own masses on the fine mesh, and rougher ones on the mesh before.

        Three runs are extrapolated. Their steps are halved until that hardly moves a probability the size of `tail`.
        """
        goal = min(_OF_TAIL * min(tail, 1 - tail), _MOST_MOVED)
        runs = [self._run(FINE, parts) for parts in _PARTS[:2]]
        for parts in _PARTS[2:]:
            runs.append(self._run(FINE, parts))
            before, latest = (later + (later - earlier) / 3 for earlier, later in pairwise(runs[-3:]))
            correction = (latest - before) / 15
            if np.abs(correction.cumsum(axis=1)).max() < goal:
                break
        earlier, later = self._run(FINE - 1, parts // 4), self._run(FINE - 1, parts // 2)
        return latest + correction, later + (later - earlier) / 3

    def _run(self, mesh: int, parts: int) -> Floats:
        space, pair, start = space_of(mesh), Pair(self._position.laws, 0.0), self._steps.edges[:1]
        first = masses_alone(space.mesh.nodes, space.mesh.weights, float(pair.scaled_barriers(start)[0, 0]))
        if self._schedule.shape[1] < parts:
            self._schedule = schedule_of(pair, self._steps, max(parts, _PARTS[3]))
        history = march_alone(space.settling, space.advection, first, joined(self._schedule, parts))
        masses: Floats = history[parts * (steps_ending(self._steps, self._times) + 1) - 1]
        masses[:, 0] = 0
        return masses * self._reference.survival(start)

    def expected(self, masses: Floats, rougher: Floats) -> tuple[Floats, Floats]:
        """The expected exposure at each time, and its error, from those two."""
        expected = (self.exposures(FINE) * masses).sum(axis=1)
        return expected, np.abs(expected - (self.exposures(FINE - 1) * rougher).sum(axis=1))

    def quantile(self, k: int, masses: Floats, tail: float) -> float:
        """The value exceeded with probability `tail`, for masses on the fine mesh."""
        position = self._position

        def value(u: Floats) -> Floats:
            protection, annuity = self._legs_at(k, u)
            values: Floats = position.sign * (position.losses[0] * protection - position.spread * annuity)
            return values

        return positive_quantile(value, lambda u: self._mesh.mass_beyond(masses, u), _FIRST_POINTS, tail)
