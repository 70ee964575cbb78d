"""The value of a position at given times, as a function of its reference's distance."""

import math

import numpy as np

from app.engine.grid.march import march_alone
from app.engine.grid.passage import Pair, joined, schedule_of
from app.engine.grid.positive_part import positive_part
from app.engine.grid.refinement import MESHES, space_of
from app.engine.grid.start import masses_alone
from app.engine.names import line_remaining
from app.engine.names.diffusion import diffusion
from app.engine.names.line_law import Line
from app.engine.names.pair import Law, Position
from app.engine.names.remaining import STAGES, Points, layers, lost_at_default, widest_cells
from app.engine.names.scaled import capped
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.elements import interpolated
from app.engine.numerics.quantile import positive_quantile
from app.engine.numerics.steps import Steps

#: The mesh for one name alone, which it resolves far better than the tolerance asks.
FINE = 4
_WIDENING = 1.35


class Outlook:
    """Values are today's. Each time is the edge of a step, and `reach` the furthest distance, in units of √t."""

    def __init__(self, position: Position[Law], steps: Steps, times: Floats, reach: float) -> None:
        self._position, self._steps, self._times, self._mesh = position, steps, times, space_of(FINE).mesh
        contract, self._reference = position.contract, position.laws[0]
        self._pieces = contract.pieces_at(times)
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
        rows = STAGES * np.minimum(cells.edges.searchsorted(times * (1 - 1e-10)), len(cells.origins) - 1)
        self._wide, self._legs = space.mesh, lost_at_default(self._reference, Points.of(cells, contract), space)[rows]
        self._legs[:, 1] = contract.on_default(times, self._pieces).unpaid[:, None] - self._legs[:, 1]

    def _legs_at(self, k: int, u: Floats, tilt: float = 0.0) -> Floats:
        """(1, 2, points): the protection and the annuity, at distances u·√t from the capped barrier."""
        t = self._times[k : k + 1]
        scaled = self._reference.barrier(t) / np.sqrt(t)
        tilted = scaled + tilt * np.sqrt(t)
        u = u + tilted - capped(tilted)
        if isinstance(self._reference, Line):
            legs = line_remaining.legs_at(self._left, self._pieces[k : k + 1], t, np.maximum(u * np.sqrt(t), 0)[None])
        else:
            legs = interpolated(self._wide.cuts, self._legs[k], u - scaled + capped(scaled))[None]
        legs[:, 0] *= self._position.losses[0]
        return legs

    def exposure(self, k: int, mesh: int, tilt: float = 0.0) -> Floats:
        """max(V, 0) at times[k], as values whose sum against the masses on a mesh is its expectation."""
        position, elements = self._position, space_of(mesh).mesh
        legs = self._legs_at(k, elements.nodes, tilt)
        values: Floats = positive_part(legs, position.spread, position.sign, elements.cuts, elements.weights)[0, 0]
        return values

    def masses(self, mesh: int, parts: int, ending: Ints) -> Floats:
        """(times, nodes): the reference's own masses, whatever becomes of the counterparty."""
        space, pair, start = space_of(mesh), Pair(self._position.laws, 0.0), self._steps.edges[:1]
        first = masses_alone(space.mesh.nodes, space.mesh.weights, float(pair.scaled_barriers(start)[0, 0]))
        first *= self._reference.survival(start)
        schedule = schedule_of(pair, self._steps, 2 * parts)
        runs = [
            march_alone(space.settling, space.advection, first, joined(schedule, count))[count * (ending + 1) - 1]
            for count in (parts, 2 * parts)
        ]
        masses: Floats = runs[1] + (runs[1] - runs[0]) / 3
        masses[:, 0] = 0
        return masses

    def quantile(self, k: int, masses: Floats, tail: float) -> float:
        """The value exceeded with probability `tail`, for masses on the fine mesh."""
        position = self._position

        def value(u: Floats) -> Floats:
            protection, annuity = self._legs_at(k, u)[0]
            values: Floats = position.sign * (protection - position.spread * annuity)
            return values

        start = np.append(self._mesh.cuts[:4], np.linspace(self._mesh.cuts[4], self._mesh.cuts[-1], 48))
        return positive_quantile(value, lambda u: self._mesh.mass_beyond(masses, u), start, tail)
