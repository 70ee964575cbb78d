"""Exposure over time, after netting and collateral, whatever becomes of the two parties."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.names.scaled import scaled_barrier
from app.engine.numerics import elements
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel, kernel
from app.engine.numerics.elements import ORDER
from app.engine.numerics.lanes import WIDTH, load, store
from app.engine.paths import work
from app.engine.paths.barriers import fit_lines
from app.engine.paths.estimates import Estimate
from app.engine.paths.factors import Blends
from app.engine.paths.holdings import Portfolio
from app.engine.paths.motion import Motion, draw_streams, find_chances, find_defaults, move
from app.engine.paths.sampler import Model
from app.engine.paths.streams import Keys
from app.engine.paths.tables import CUTS, LOST, NODES, PAID, Tables, moment, on_default, value_at
from app.engine.paths.timeline import LANES, PATHS, Frame, finish, to_marks

# Paths are counted in twins, and the clock is looked at between blocks of groups.
_BLOCK, _FEWEST_PATHS, _MOST_VALUES = 16, 256, 2_000_000
# A small set gets this many paths, or more if they are asked for.
_USUAL_PATHS, _SMALL_SET = 8192, 0.01
# The share of the work allowed that the profile may take.
_SHARE = 0.2
# The profile's groups are numbered apart from those of defaults.
_FIRST_GROUP = 2**40
#: A quantile means little with fewer paths than this on either side of it.
LEAST_TAIL = 20
# From an element's values at its nodes to the coefficients of its polynomial in x − ½, the highest first.
_TO_POWERS = np.linalg.inv(np.vander(elements.NODES - 0.5))


class Profile(NamedTuple):
    """Undiscounted, at each horizon."""

    positive: Estimate
    negative: Estimate
    quantile: Estimate
    #: Twins included.
    paths: int


class _Marks(NamedTuple):
    """The times at which the set is valued: the horizons, and their last margin calls."""

    rows: Ints
    #: (credits, marks, elements, powers): the net value of a name's tables, if it is alive.
    values: NDArray[np.float32]
    #: (credits, marks): the net premium still unpaid, and the true barrier less the line.
    unpaid: Floats
    shifts: Floats
    #: (credits, steps): what a default in each step settles for.
    settled: Floats


def exposure(
    model: Model, horizons: Floats, confidence: float, relative_error: float, allowance: work.Allowance
) -> Profile:
    portfolio, margin = model.portfolio, model.portfolio.margin
    calls = np.maximum(horizons - margin.period, 0)
    times = np.unique(np.concatenate((calls, horizons)))
    frame, motions = _frame(model, times), model.factors.motions(None)
    marks = _mark(model.tables, _barriers_at(portfolio, times), frame, frame.times.searchsorted(times))
    first, motion = np.array(portfolio.first_names), Motion.empty(len(model.factors.keys), len(frame.times))

    cost = work.moving(len(motion.keys), len(motions.weights), len(frame.times)) + work.summing(first[-1], len(times))
    wanted = max(0.25 / relative_error**2, min(_SMALL_SET / cost, _USUAL_PATHS))
    wanted = max(wanted, min(LEAST_TAIL / min(confidence, 1 - confidence), 10 * wanted))
    wanted = max(min(wanted, _SHARE * allowance.left / cost, _MOST_VALUES / len(horizons)), _FEWEST_PATHS)
    allowance.require(_FEWEST_PATHS * cost)
    allowance.spend(wanted * cost)
    at_horizon, at_call = times.searchsorted(horizons), times.searchsorted(calls)
    discount, at_calls = portfolio.curve.discounts(horizons), portfolio.curve.discounts(calls)
    owed = (calls[:, None] < portfolio.due) @ portfolio.held[len(portfolio.positions) :, 0]
    blocks = []
    for block in range(math.ceil(wanted / (_BLOCK * PATHS))):
        groups = _FIRST_GROUP + block * _BLOCK
        found = _paths(model.factors.keys, groups, motions, first, portfolio.parties, marks, frame, motion)
        gains, values = (rows.swapaxes(1, 2) for rows in found)
        value = values[..., at_call] + owed
        uncovered = value - margin.collateral(value, at_calls)
        blocks.append((gains[..., at_horizon] - gains[..., at_call] + uncovered) / discount)
        if block and allowance.overdue(0.8):
            break

    claims = np.concatenate(blocks)
    blocks.clear()
    positive, negative = _mean(claims - margin.held), _mean(-claims - margin.posted)
    claims = claims.reshape(count := LANES * len(claims), -1)
    claims.sort(axis=0)
    # The quantile's rank has a binomial deviation.
    ranks = count * confidence + max(math.sqrt(count * confidence * (1 - confidence)), 1) * np.array((-1, 0, 1))
    below, quantile, above = np.maximum(claims[np.clip(ranks.astype(np.intp), 0, count - 1)] - margin.held, 0)
    return Profile(positive, negative, Estimate(quantile, (above - below) / 2), count)


def _mean(claims: Floats) -> Estimate:
    """Of the positive part of (groups, lanes, horizons). Only groups are independent."""
    exposed = np.maximum(claims, 0).mean(axis=1)
    return Estimate(exposed.mean(axis=0), exposed.std(axis=0, ddof=1) / math.sqrt(len(exposed)))


def _frame(model: Model, marks: Floats) -> Frame:
    timeline = to_marks(model.portfolio, marks)
    frame = Frame.empty(len(timeline.times), len(model.portfolio.credits))._replace(**timeline._asdict())
    finish(frame)
    # The last step may end past the barriers' samples, and past the last mark, so that its line is of no account.
    fit_lines(model.barriers, frame.times, int(frame.times.searchsorted(marks[-1])) + 1, frame.lines, frame.bows)
    return frame


def _barriers_at(portfolio: Portfolio, t: Floats) -> Floats:
    """(credits, times). Within days of a knot, the samples that serve for the lines are too coarse for a value."""
    late = np.maximum(t, 1e-12)
    return np.array([scaled_barrier(credit.law, late) * np.sqrt(late) for credit in portfolio.credits])


@kernel
def _mark(tables: Tables, barriers: Floats, frame: Frame, rows: Ints) -> _Marks:
    credits, times, surfaces = len(tables.starts) - 1, frame.times, tables.surfaces
    values, nodal = np.zeros((credits, len(rows), len(CUTS) - 1, ORDER + 1), np.float32), np.empty(NODES)
    unpaid, shifts = np.zeros((credits, len(rows))), np.zeros((credits, len(rows)))
    settled = np.zeros((credits, len(times)))
    for m in range(len(rows)):
        t = times[rows[m]]
        for credit in range(credits):
            shifts[credit, m], nodal[:] = barriers[credit, m] - frame.lines[rows[m], credit], 0.0
            for index in range(tables.starts[credit], tables.starts[credit + 1]):
                terms, (row, weights) = tables.terms[index], moment(surfaces.spans[index], surfaces.cells, t)
                unpaid[credit, m] += terms.premium * on_default(terms, tables.pieces, t)[2]
                for node in range(NODES):
                    nodal[node] += terms.protection * value_at(surfaces.values, row + PAID, 2, weights, node)
                    nodal[node] += terms.premium * value_at(surfaces.values, row + LOST, 2, weights, node)
            for element in range(len(CUTS) - 1):
                for power in range(ORDER + 1):
                    total = 0.0
                    for k in range(ORDER + 1):
                        total += _TO_POWERS[power, k] * nodal[ORDER * element + k]
                    values[credit, m, element, power] = total
    for credit in range(credits):
        for index in range(tables.starts[credit], tables.starts[credit + 1]):
            terms = tables.terms[index]
            for step in range(len(times) - 1):
                paid, lost, _ = on_default(terms, tables.pieces, (times[step] + times[step + 1]) / 2)
                settled[credit, step] += terms.protection * paid + terms.premium * lost
    return _Marks(rows, values, unpaid, shifts, settled)


@inlined_kernel
def _polynomial(values: NDArray[np.float32], credit: int, mark: int, u: float) -> float:
    """Every element's is found, and one kept: unlike looking one up, that can be done for many paths at once."""
    found = 0.0
    for element in range(len(CUTS) - 1):
        x, total = (u - CUTS[element]) * (1 / (CUTS[element + 1] - CUTS[element])) - 0.5, 0.0
        for power in range(ORDER + 1):
            total = total * x + values[credit, mark, element, power]
        found = total if u >= CUTS[element] else found
    return found


@in_place_kernel
def _add_name(
    marks: _Marks,
    credit: int,
    times: Floats,
    distances: Floats,
    gone: Ints,
    room: Floats,
    gains: Floats,
    values: Floats,
) -> None:
    for m in range(len(marks.rows)):
        row, shift, unpaid = marks.rows[m], marks.shifts[credit, m], marks.unpaid[credit, m]
        scale = 1 / math.sqrt(times[row] + 1e-100)
        for lane in range(0, LANES, WIDTH):
            store(room, 0, lane, load(distances, lane // PATHS, row * PATHS + lane % PATHS))
        for lane in range(room.shape[1]):
            u = min(max((room[0, lane] + shift) * scale, 0.0), CUTS[-1])
            room[0, lane] = _polynomial(marks.values, credit, m, u)
        for lane in range(gains.shape[1]):
            alive = 1.0 * (gone[0, lane] >= row)
            gains[m, lane] += alive * room[0, lane]
            values[m, lane] += alive * (room[0, lane] - unpaid)
    for lane in range(LANES):
        for m in range(len(marks.rows) if gone[0, lane] < marks.rows[-1] else 0):
            gains[m, lane] += marks.settled[credit, gone[0, lane]] * (gone[0, lane] < marks.rows[m])


@kernel
def _paths(
    keys: Keys, group: int, motions: Blends, first: Ints, parties: int, marks: _Marks, frame: Frame, motion: Motion
) -> tuple[Floats, Floats]:
    """(groups, marks, lanes), in today's money: the value plus the flows so far, less a constant; and the value."""
    gains, values = np.zeros((_BLOCK, len(marks.rows), LANES)), np.zeros((_BLOCK, len(marks.rows), LANES))
    gone, room = np.empty((1, LANES), np.intp), np.empty((1, LANES))
    for g in range(_BLOCK):
        draw_streams(keys, group + g, frame, motion)
        own_gains, own_values = gains[g], values[g]
        for credit in range(parties, len(first) - 1):
            for name in range(first[credit], first[credit + 1]):
                move(motions, name, credit, frame, motion)
                find_chances(frame, motion)
                find_defaults(name, motion, gone, 0)
                _add_name(marks, credit, frame.times, motion.distances, gone, room, own_gains, own_values)
    return gains, values
