"""Exposure at given times, summed over the grid."""

import math

import numpy as np

from app.engine.grid import weights
from app.engine.grid.cds_legs import Stakes
from app.engine.grid.outlook import FINE, Outlook
from app.engine.grid.passage import AT_END, Pair, steps_ending, steps_for
from app.engine.grid.refinement import MESHES, WORK, Level, Solution, space_of
from app.engine.names.curve_law import CurveLaw
from app.engine.names.pair import Law, Position, Profile
from app.engine.names.remaining import STAGES
from app.engine.numerics.arrays import Floats

# Outside these scaled barriers a default is too rare for the mesh. A tilt brings the barrier to the nearer of the next.
_RESOLVED, _TILTED = (-1.5, 3.9), (0.0, 2.0)
# An exposure given default is a value over a small probability, so it is allowed this many times a price's error.
# Its estimate is less sure too, and is doubled.
_ALLOWANCE, _DOUBT = 10.0, 2.0
_AIM = _ALLOWANCE / _DOUBT


def profile(position: Position[Law], times: Floats, confidence: float) -> Profile:
    """At rising times before maturity."""
    pair, contract, counterparty = Pair(position.laws, position.correlation), position.contract, position.laws[1]
    steps = steps_for([pair], np.append(times, contract.end), pointwise=True)
    ending, discount = steps_ending(steps, times), contract.on_default(times, contract.pieces_at(times)).protection
    scaled = counterparty.barrier(times) / np.sqrt(times)
    # A default that cannot happen, or at zero correlation, tells nothing.
    telling = np.full(len(times), position.correlation != 0)
    if isinstance(counterparty, CurveLaw):
        telling &= counterparty.default_density(times) > 0
    rare = telling & ((scaled < _RESOLVED[0]) | (scaled > _RESOLVED[1]))
    shifts = np.where(rare, np.clip(scaled, *_TILTED) - scaled, 0)

    outlook = Outlook(position, steps, times, MESHES[FINE][-1] + max(float((position.correlation * shifts).max()), 0))
    exposure = np.array([outlook.exposure(k) for k in range(len(times))])
    alone = {mesh: outlook.masses(mesh, ending) for mesh in (FINE - 1, FINE)}
    rough, expected = (
        (outlook.on(space_of(mesh).mesh, exposure) * masses).sum(axis=1) for mesh, masses in alone.items()
    )
    quantiles = [outlook.quantile(k, masses, 1 - confidence) for k, masses in enumerate(alone[FINE])]

    usual, solution, stakes = (
        (telling & ~rare).nonzero()[0],
        Solution(pair, steps, _first_level(pair, 4)),
        dict[int, tuple[Stakes, Floats]](),
    )

    def answers(mesh: int, laws: Floats) -> Floats:
        """The exposure at defaults up to each time; then that given each usual default, undiscounted."""
        if mesh not in stakes:
            stakes[mesh] = (made := Stakes(position, steps, mesh)), made.exposed(position.spread)[0]
        (cells, payoffs), law = stakes[mesh], laws[..., 1, :, :, :]
        so_far = (cells.integral.masses(law) * payoffs).sum(axis=-1).cumsum(axis=-1)
        given = (law[..., ending[usual], AT_END, :] * outlook.on(space_of(mesh).mesh, exposure[usual])).sum(axis=-1)
        rows = STAGES * (steps_ending(cells.left.cells, times) + 1) - 1
        return np.concatenate((so_far[..., rows], given / discount[usual]), axis=-1)[..., None]

    floor = weights.floor(pair, steps, contract, position.spread)
    allowed = position.tolerance * np.append(np.ones(len(times)), np.full(len(usual), _AIM))
    while solution.refine(answers, allowed, floor):
        pass
    found = answers(solution.level.mesh, solution.extrapolated()[0])[:, 0]
    given, given_errors = expected.copy(), [*solution.errors[len(times) :].tolist(), 0.0]
    given[usual] = found[len(times) :] * discount[usual]
    for k in rare.nonzero()[0].tolist():
        tilt = shifts[k] / math.sqrt(times[k])
        tilted = Pair(position.laws, position.correlation, (position.correlation * tilt, tilt))
        payoffs = outlook.exposure(k, tilted.tilt[0]) / discount[k]
        value, error = _given_rare_default(
            tilted, times[k : k + 1], outlook, payoffs, position.tolerance, WORK / rare.sum()
        )
        given[k] = value * discount[k]
        given_errors.append(error + floor)
    error = max(float(solution.errors[: len(times)].max()), float((np.abs(expected - rough) / discount).max()) + floor)
    cumulative = np.maximum.accumulate(np.maximum(found[: len(times)], 0))
    return Profile(expected, given, np.array(quantiles), cumulative, error, _DOUBT * max(given_errors), _ALLOWANCE)


def _first_level(pair: Pair, parts: int) -> Level:
    """The law at one time converges later than its integrals do, so the coarsest levels cannot judge it."""
    return Level(max(Level.first(pair.correlation).mesh, 2), parts)


def _given_rare_default(
    tilted: Pair, time: Floats, outlook: Outlook, exposure: Floats, tolerance: float, work: float
) -> tuple[float, float]:
    """Given where a Brownian motion ends, its drift changes nothing. So a tilt keeps the conditional law."""
    solution = Solution(tilted, steps_for([tilted], time, pointwise=True), _first_level(tilted, 2), work)

    def answers(mesh: int, laws: Floats) -> Floats:
        values: Floats = laws[..., 1, -1, AT_END, :] @ outlook.on(space_of(mesh).mesh, exposure)
        return values[..., None, None]

    while solution.refine(answers, tolerance * _AIM):
        pass
    return answers(solution.level.mesh, solution.extrapolated()[0]).item(), solution.errors.item()
