"""Exposure over time, after netting and collateral, whatever becomes of the two parties."""

import math

import numpy as np

from app.engine.names.scaled import scaled_barrier
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import kernel
from app.engine.numerics.elements import ORDER
from app.engine.numerics.lanes import padded
from app.engine.paths import work
from app.engine.paths.adjustment import Estimate
from app.engine.paths.holdings import Portfolio
from app.engine.paths.motion import DISTANCE, GONE, STATE_ROWS, TWINS, advance, restart, shock_factors, slopes_of
from app.engine.paths.tables import EARLIEST, SPACE_NODES, Tables, moment, on_default, place
from app.engine.paths.timeline import Timeline

# Paths are counted in twins.
_BLOCK, _FEWEST_PATHS, _MOST_VALUES = 128, 256, 2_000_000
# A small set gets this much counted work, even if that is more paths than were asked for.
_LEAST_SECONDS = 0.03
# The share of the work allowed that the profile may take.
_SHARE = 0.2


def exposure(
    portfolio: Portfolio,
    timeline: Timeline,
    tables: Tables,
    horizons: Floats,
    confidence: float,
    relative_error: float,
    seed: int,
    allowance: work.Allowance,
) -> Estimate:
    """(3, horizons), undiscounted: the expected positive and negative exposure, and a quantile of the first."""
    margin, parties = portfolio.margin, len(portfolio.parties)
    calls = np.maximum(horizons - margin.period, 0)
    marks = np.unique(np.concatenate((calls, horizons)))
    times = np.union1d(timeline.times[timeline.times < horizons[-1]], marks)
    steps = timeline.times.searchsorted(times[:-1], side="right") - 1
    barriers, references = timeline.barriers[:, parties:], len(portfolio.references)
    motion = (
        shock_factors(portfolio.correlations[parties:, parties:]),
        slopes_of(timeline.times, barriers),
        barriers[0].copy(),
    )
    marked = np.where(np.isin(times, marks), marks.searchsorted(times), -1)
    # A straight line is right on average over its step. At one time, the tables need the true barrier's distance.
    late = np.maximum(marks, EARLIEST)
    true = np.array([scaled_barrier(law, late) * np.sqrt(late) for law in portfolio.references])
    shifts = (true - [np.interp(marks, timeline.times, line) for line in barriers.T]).T.copy()
    summed = (*_sum_tables(tables, references, marks, times), shifts)

    cost = work.moving(references, len(times)) + work.summing(references, len(marks))
    most = min(_SHARE * allowance.left / cost, _MOST_VALUES / len(horizons))
    wanted = max(min(max(0.25 / relative_error**2, _LEAST_SECONDS / cost), most), _FEWEST_PATHS)
    allowance.spend(wanted * cost)
    random, blocks = np.random.Generator(np.random.SFC64((seed, 1))), []
    at_horizon, at_call = marks.searchsorted(horizons), marks.searchsorted(calls)
    discount, at_calls = portfolio.curve.discounts(horizons), portfolio.curve.discounts(calls)
    for block in range(math.ceil(wanted / _BLOCK)):
        gains, values = _paths(random, *motion, times, steps, marked, *summed, _BLOCK)
        value = values[..., at_call]
        posted = np.maximum(value - margin.threshold * at_calls, 0) - np.maximum(
            -value - margin.own_threshold * at_calls, 0
        )
        blocks.append((gains[..., at_horizon] - gains[..., at_call] + (value - posted)) / discount)
        if block and allowance.overdue(0.8):
            break

    claims = np.concatenate(blocks)
    blocks.clear()
    rows = []
    for sign, initial in ((1, margin.held), (-1, margin.posted)):
        exposed = np.maximum(sign * claims - initial, 0).mean(axis=1)
        rows.append((exposed.mean(axis=0), exposed.std(axis=0) / math.sqrt(len(exposed))))
    claims = claims.reshape(count := TWINS * len(claims), -1)
    claims.sort(axis=0)
    # The quantile's rank has a binomial deviation.
    ranks = count * confidence + math.sqrt(count * confidence * (1 - confidence)) * np.array((-1, 0, 1))
    below, quantile, above = np.maximum(claims[np.clip(ranks.astype(np.intp), 0, count - 1)] - margin.held, 0)
    return Estimate(*np.array((*rows, (quantile, (above - below) / 2))).swapaxes(0, 1))


@kernel
def _sum_tables(tables: Tables, references: int, marks: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """By reference: its tables' values at each mark's nodes; the premium unpaid then; and a default's in each step."""
    nodal, unpaid = np.zeros((len(marks), references, SPACE_NODES)), np.zeros((len(marks), references))
    settled, in_time = np.zeros((len(times), references)), np.empty((1, 4))
    for table in tables.tables:
        for m in range(len(marks)):
            unpaid[m, table.reference] += table.premium * on_default(table, tables.pieces, marks[m])[2]
            row = moment(table, tables.cells, marks[m], in_time, 0)
            for node in range(SPACE_NODES if row >= 0 else 0):
                paid, lost = (table.paid_today, table.lost_today) if marks[m] <= EARLIEST else (0.0, 0.0)
                for i in range(4 if marks[m] > EARLIEST else 0):
                    paid += in_time[0, i] * tables.values[row + i, node, 0]
                    lost += in_time[0, i] * tables.values[row + i, node, 1]
                nodal[m, table.reference, node] += table.protection * paid + table.premium * lost
        for k in range(1, len(times)):
            paid, lost, _ = on_default(table, tables.pieces, (times[k - 1] + times[k]) / 2)
            settled[k, table.reference] += table.protection * paid + table.premium * lost
    return nodal, unpaid, settled


@kernel
def _paths(
    random: np.random.Generator,
    factors: Floats,
    slopes: Floats,
    first: Floats,
    times: Floats,
    steps: Ints,
    marked: Ints,
    nodal: Floats,
    unpaid: Floats,
    settled: Floats,
    shifts: Floats,
    count: int,
) -> Floats:
    """(2, paths, twins, marks), in today's money: the value plus the flows so far, less a constant; and the value."""
    results, state = np.zeros((2, count, TWINS, len(nodal))), padded(1, STATE_ROWS, len(first))[0]
    basis, flows = np.empty((1, ORDER + 1)), np.empty(TWINS)
    for p in range(count):
        restart(first, state)
        flows[:] = 0.0
        for k in range(len(times)):
            if k:
                advance(random, factors, slopes, steps[k - 1], (times[k - 1], times[k]), math.nan, state)
            mark, scale = marked[k], 1 / math.sqrt(times[k] + 1e-300)
            for twin in range(TWINS):
                alive = owed = 0.0
                for j in range(len(first)):
                    gone = state[GONE + twin, j]
                    if gone < math.inf:
                        flows[twin] += settled[k, j] if gone > times[k - 1] else 0.0
                    elif mark >= 0:
                        node, total = place((state[DISTANCE + twin, j] + shifts[mark, j]) * scale, basis, 0), 0.0
                        for i in range(ORDER + 1):
                            total += basis[0, i] * nodal[mark, j, node + i]
                        alive, owed = alive + total, owed + unpaid[mark, j]
                if mark >= 0:
                    results[0, p, twin, mark], results[1, p, twin, mark] = flows[twin] + alive, alive - owed
    return results
