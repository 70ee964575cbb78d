"""Exposure at given times, summed over the grid."""

import math

import numpy as np

from app.engine.grid import weights
from app.engine.grid.cds_legs import Stakes
from app.engine.grid.outlook import FINE, Outlook
from app.engine.grid.passage import AT_END, Pair, snapped, steps_ending, steps_for
from app.engine.grid.refinement import MESHES, WORK, Level, Solution
from app.engine.names.curve_law import CurveLaw
from app.engine.names.pair import Law, Position, Profile
from app.engine.names.remaining import STAGES
from app.engine.names.scaled import MOST_STEPS
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.steps import Steps

# Outside these scaled barriers a default is too rare for the mesh. A tilt brings the barrier to the nearer of the next.
_RESOLVED, _TILTED = (-1.5, 3.9), (0.0, 2.0)
# An exposure given default is a value over a small probability, so it is allowed this many times a price's error.
# Its estimate is less sure too, and is tripled.
_ALLOWANCE, _DOUBT = 10.0, 3.0
_MOST_TILTED_STEPS = 100
_AIM = _ALLOWANCE / _DOUBT
# The widest step between a knot and the next time that is asked for, as a share of the root of the time between.
_AFTER_KNOT = 0.34


def profile(position: Position[Law], times: Floats, confidence: float) -> Profile:
    """At rising times before maturity."""
    pair, contract = Pair(position.laws, position.correlation), position.contract
    times = snapped(position.laws, times)
    steps = _steps(pair, np.append(times, contract.end))
    discount = contract.on_default(times, contract.pieces_at(times)).protection
    usual, shifts = _kinds_of_default(position, times)
    outlook = Outlook(position, steps, times, MESHES[FINE][-1] + max(float((position.correlation * shifts).max()), 0))
    floor = weights.floor(pair, steps, contract, position.spread)

    alone, roughly = outlook.masses(1 - confidence)
    expected, doubt = outlook.expected(alone, roughly)
    quantiles = np.array([outlook.quantile(k, masses, 1 - confidence) for k, masses in enumerate(alone)])

    solution = Solution(pair, steps, _first_level(pair))
    answers = _AtDefaults(position, steps, times, outlook, usual, discount)
    while solution.refine(answers, position.tolerance * np.repeat((1, _AIM), (len(times), len(usual))), floor):
        pass
    cumulative, given_usual = np.split(answers(solution.level.mesh, solution.extrapolated()[0])[:, 0], [len(times)])
    given, given_errors = expected.copy(), np.zeros(len(times))
    given[usual], given_errors[usual] = given_usual * discount[usual], solution.errors[len(times) :]
    for k in (rare := shifts.nonzero()[0].tolist()):
        tilt = float(shifts[k]) / math.sqrt(times[k])
        tilted = pair._replace(tilt=(position.correlation * tilt, tilt))
        goal = position.tolerance * _AIM * discount[k]
        given[k], error = _given_rare_default(tilted, outlook, k, times[k : k + 1], goal, WORK / len(rare))
        given_errors[k] = error / discount[k] + floor

    error = max(float(solution.errors[: len(times)].max()), float((doubt / discount).max()) + floor)
    cumulative = np.maximum.accumulate(np.maximum(cumulative, 0))
    return Profile(expected, given, quantiles, cumulative, error, _DOUBT * float(given_errors.max()), _ALLOWANCE)


def expected_exposure(position: Position[Law], time: float) -> tuple[float, float]:
    """Today's value of the exposure at one time before maturity, and its error. The counterparty plays no part."""
    pair, contract = Pair(position.laws, 0.0), position.contract
    times = snapped(position.laws, np.array([time]))
    steps = _steps(pair, np.append(times, contract.end))
    outlook = Outlook(position, steps, times, MESHES[FINE][-1])
    expected, error = outlook.expected(*outlook.masses(0.5))
    return expected.item(), error.item() + weights.floor(pair, steps, contract, position.spread)


def _steps(pair: Pair, ends: Floats, most: int = MOST_STEPS) -> Steps:
    """A layer grows from the barrier after each knot, and the law soon afterwards is only as good as its steps."""
    steps = steps_for([pair], ends, pointwise=True, most=most)
    next_end = ends[ends[:-1].searchsorted(steps.edges[:-1], side="right")]
    widest = np.where(steps.origins > 0, _AFTER_KNOT * np.sqrt(next_end - steps.origins), math.inf)
    return steps.cut(np.empty(0), 1, widest)[0]


def _kinds_of_default(position: Position[Law], times: Floats) -> tuple[Ints, Floats]:
    """The times at which the counterparty's default is usual; and where it is rare, how far to tilt its barrier.

    A default that cannot happen, or at zero correlation, is neither: it tells nothing.
    """
    counterparty, telling = position.laws[1], np.full(len(times), position.correlation != 0)
    if isinstance(counterparty, CurveLaw):
        telling &= counterparty.default_density(times) > 0
    scaled = counterparty.barrier(times) / np.sqrt(times)
    rare = telling & ((scaled < _RESOLVED[0]) | (scaled > _RESOLVED[1]))
    return (telling & ~rare).nonzero()[0], np.where(rare, np.clip(scaled, *_TILTED) - scaled, 0)


class _AtDefaults:
    """The exposure at defaults up to each time; then that given each usual default, undiscounted."""

    def __init__(
        self, position: Position[Law], steps: Steps, times: Floats, outlook: Outlook, usual: Ints, discount: Floats
    ) -> None:
        self._position, self._steps, self._times = position, steps, times
        self._outlook, self._usual, self._discount = outlook, usual, discount
        self._ending = steps_ending(steps, times)[usual]
        self._by_mesh: dict[int, tuple[Stakes, Floats, Floats]] = {}

    def __call__(self, mesh: int, laws: Floats) -> Floats:
        if mesh not in self._by_mesh:
            stakes = Stakes(self._position, self._steps, mesh)
            given = (self._outlook.exposures(mesh) / self._discount[:, None])[self._usual]
            self._by_mesh[mesh] = stakes, stakes.exposed(self._position.spread)[0], given
        (stakes, payoffs, given), law = self._by_mesh[mesh], laws[..., 1, :, :, :]
        so_far = (stakes.integral.masses(law) * payoffs).sum(axis=-1).cumsum(axis=-1)
        rows = STAGES * (steps_ending(stakes.left.cells, self._times) + 1) - 1
        at_times = (law[..., self._ending, AT_END, :] * given).sum(axis=-1)
        return np.concatenate((so_far[..., rows], at_times), axis=-1)[..., None]


def _first_level(pair: Pair) -> Level:
    """The law at one time converges later than its integrals do, so the coarsest meshes cannot judge it."""
    mesh, parts = Level.first(pair.correlation)
    return Level(max(mesh, 2), parts)


def _given_rare_default(
    tilted: Pair, outlook: Outlook, k: int, time: Floats, goal: float, work: float
) -> tuple[float, float]:
    """Given where a Brownian motion ends, its drift changes nothing. So a tilt keeps the conditional law."""
    steps = _steps(tilted, time, _MOST_TILTED_STEPS)
    solution = Solution(tilted, steps, _first_level(tilted).within(2 * work, steps, 3), work)

    def answers(mesh: int, laws: Floats) -> Floats:
        values: Floats = laws[..., 1, -1, AT_END, :] @ outlook.tilted_exposure(k, mesh, tilted.tilt[0])
        return values[..., None, None]

    while solution.refine(answers, goal):
        pass
    return answers(solution.level.mesh, solution.extrapolated()[0]).item(), solution.errors.item() * (
        1 if solution.level.mesh > 1 else _DOUBT
    )
