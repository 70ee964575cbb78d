"""The loss on each path on which one party defaults.

The defaulter is drawn first and alone, with a drift that makes its default likely. Given the default's time a drift
changes nothing else, so a path's weight depends on that time only. Then the others are drawn given its path,
in strides that shorten whenever it and another name are both near their barriers.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.elements import ORDER
from app.engine.numerics.lanes import padded
from app.engine.paths.holdings import Margin
from app.engine.paths.motion import DISTANCE, GONE, STATE_ROWS, TWINS, advance, between, first_passage, restart
from app.engine.paths.tables import Tables, look_up, moment, on_default, place

_MOST_ATTEMPTS = 200


class View(NamedTuple):
    """The names, from the defaulter on."""

    times: Floats
    #: The defaulter's barrier; every name's at time 0; and their slopes.
    barrier: Floats
    first: Floats
    slopes: Floats
    factors: Floats
    #: The number of names before the references.
    parties: int
    #: A name is near its barrier if its distance squared is under this many strides.
    clearance: float
    #: The shortest stride, as a share of the default time.
    shortest: float
    #: Three rows: drifts, their probabilities, and the running sum of those.
    drifts: Floats


def drift_mixture(times: Floats, barrier: Floats, wanted: Floats) -> Floats:
    """Each drift aims at the barrier at one time. The mixture makes default at each time likelier about as `wanted`."""
    t, b = times[1:], barrier[1:]
    drifts = np.maximum(b / t, 0)
    gain = np.exp(np.outer(b, drifts) - np.outer(t, drifts**2) / 2)
    chances = wanted[1:] * np.gradient(np.log(t)) / gain.diagonal()
    for _ in range(3):
        chances *= wanted[1:] / (gain @ chances)
    chances /= chances.sum()
    return np.array((drifts, chances, chances.cumsum()))


@kernel
def draw_defaults(random: np.random.Generator, view: View, count: int) -> tuple[Floats, Floats]:
    """Up to `count` defaults: rows of their step, time and weight; and their distances at the earlier times."""
    found, paths, made = np.empty((3, count)), np.empty((count, len(view.times))), 0
    drifts, times = view.drifts, view.times
    for _ in range(_MOST_ATTEMPTS * count):
        uniform, chosen = random.random(), 0
        while chosen < drifts.shape[1] - 1 and drifts[2, chosen] < uniform:
            chosen += 1
        step, t = first_passage(random, times, view.barrier, drifts[0, chosen], paths[made])
        if step >= 0:
            barrier, likelihood = view.barrier[step] + view.slopes[step, 0] * (t - times[step]), 0.0
            for k in range(drifts.shape[1]):
                likelihood += drifts[1, k] * math.exp(drifts[0, k] * (barrier - drifts[0, k] * t / 2))
            found[0, made], found[1, made], found[2, made] = step, t, 1 / likelihood
            made += 1
            if made == count:
                break
    return found[:, :made], paths[:made]


@inlined_kernel
def _stride(factors: Floats, state: Floats, distance: float, arrival: float, left: float, clearance: float) -> float:
    """How far to go at once, when the defaulter is `left` years from a known distance.

    A name's crossing is drawn as if the defaulter's survival told nothing of it. That is so unless both are near
    their barriers.
    """
    if 2 * distance * arrival > clearance * left:
        return math.inf
    nearest = math.inf
    for twin in range(TWINS):
        for j in range(1, len(factors)):
            dragged = state[DISTANCE + twin, j] + min(factors[0, j] * (arrival - distance), 0.0)
            nearest = min(nearest, dragged if state[GONE + twin, j] == math.inf else math.inf)
    return max(min(distance**2 / clearance, left / 2), max(nearest, 0.0) ** 2 / clearance)


@kernel
def _follow(
    random: np.random.Generator,
    view: View,
    path: Floats,
    last: int,
    end: float,
    call: float,
    state: Floats,
    called: Floats,
) -> None:
    """Move the others to the default at `end`, and keep their distances at the last margin call."""
    times, factors, slopes, t, distance = view.times, view.factors, view.slopes, 0.0, path[0]
    restart(view.first, state)
    for step in range(last + 1):
        stop, arrival = (end, 0.0) if step == last else (times[step + 1], path[step + 1])
        while t < stop:
            for twin in range(TWINS if t == call else 0):
                for j in range(len(factors)):
                    called[twin, j] = state[DISTANCE + twin, j]
            shortest = max(view.shortest * end, min(end - t, times[step + 1] - times[step]) / (2 * view.clearance))
            stride = max(_stride(factors, state, distance, arrival, stop - t, view.clearance), shortest)
            until = t + (stop - t) / math.ceil((stop - t) / stride) if stride < stop - t else stop
            until = min(until, call) if call > t else until
            reached = arrival if until == stop else between(random, distance, arrival, until - t, stop - until)
            advance(
                random, factors, slopes, step, (t, until), reached - distance - slopes[step, 0] * (until - t), state
            )
            t, distance = until, reached
        if view.parties == 2 and max(state[GONE, 1], state[GONE + 1, 1]) < math.inf:
            return


@kernel
def _value_tables(
    tables: Tables, parties: int, end: float, call: float, state: Floats, called: Floats, out: Floats
) -> None:
    """For each twin and table: the protection and minus the annuity, in the claim; then at the last margin call."""
    cells, values, pieces, reference = tables.cells, tables.values, tables.pieces, -1
    in_space, in_time, nodes = np.empty((2 * TWINS, ORDER + 1)), np.empty((2, 4)), np.empty(2 * TWINS, np.intp)
    for k in range(out.shape[1]):
        table = tables.tables[k]
        name, unpaid = parties + table.reference, on_default(table, pieces, call)[2]
        for twin in range(TWINS if table.reference != reference else 0):
            nodes[twin] = place(state[DISTANCE + twin, name] / math.sqrt(end), in_space, twin)
            if 0 < call < end:
                nodes[TWINS + twin] = place(called[twin, name] / math.sqrt(call), in_space, TWINS + twin)
        reference, row = table.reference, moment(table, cells, end, in_time, 0)
        called_row = moment(table, cells, call, in_time, 1) if call < end else row
        for twin in range(TWINS):
            gone = state[GONE + twin, name]
            if gone < call or called_row < 0:
                out[twin, k, 0] = out[twin, k, 1] = out[twin, k, 2] = out[twin, k, 3] = 0.0
                continue
            paid, lost = table.paid_today, table.lost_today
            if gone < end:
                paid, lost, _ = on_default(table, pieces, gone)
            elif end > tables.start:
                paid, lost = look_up(values, row, in_time, 0, nodes[twin], in_space, twin)
            out[twin, k, 0], out[twin, k, 1] = paid, lost - unpaid
            if call <= tables.start and call < end:
                paid, lost = table.paid_today, table.lost_today
            elif call < end:
                paid, lost = look_up(values, called_row, in_time, 1, nodes[TWINS + twin], in_space, TWINS + twin)
            out[twin, k, 2], out[twin, k, 3] = paid, lost - unpaid


@inlined_kernel
def collateral(value: float, threshold: float, own_threshold: float) -> float:
    return max(value - threshold, 0.0) - max(-value - own_threshold, 0.0)


@kernel
def losses_at(
    random: np.random.Generator,
    view: View,
    tables: Tables,
    margin: Margin,
    sign: float,
    defaults: Floats,
    paths: Floats,
    by_trade: Floats,
) -> Floats:
    """(2, paths): today's value of the loss before recovery, and of the squared claim less collateral; twins averaged.

    `defaults` has rows of step, time, weight, and the discount factors to the default and to the last margin call.
    `by_trade`, (trades or 0, 2, 3), gains the sums of w·x, w²·x and w²·x² for each trade's share and its increment.
    """
    results, legs = np.zeros((2, len(paths))), np.empty((TWINS, len(tables.tables), 4))
    state, called = padded(1, STATE_ROWS, len(view.first))[0], np.zeros((TWINS, len(view.first)))
    netted, trades, parts = tables.tables, tables.trades, np.zeros((len(by_trade), 2))
    for p in range(len(paths)):
        end, weight, call = defaults[1, p], defaults[2, p], max(defaults[1, p] - margin.period, 0.0)
        _follow(random, view, paths[p], int(defaults[0, p]), end, call, state, called)
        _value_tables(tables, view.parties, end, call, state, called, legs)
        theirs, ours = margin.threshold * defaults[4, p], margin.own_threshold * defaults[4, p]
        for twin in range(TWINS):
            if view.parties == 2 and state[GONE + twin, 1] < math.inf:
                continue
            claim, value, held = 0.0, 0.0, margin.held * defaults[3, p]
            for k in range(len(netted)):
                claim += sign * (netted[k].protection * legs[twin, k, 0] + netted[k].premium * legs[twin, k, 1])
                value += sign * (netted[k].protection * legs[twin, k, 2] + netted[k].premium * legs[twin, k, 3])
            posted = collateral(value, theirs, ours)
            loss = max(claim - posted - held, 0.0)
            results[0, p] += loss / TWINS
            results[1, p] += (claim - posted) ** 2 / TWINS
            # Collateral is shared out by value at the last call, and initial margin by what is left.
            covered, kept = posted / value if posted else 0.0, loss / (claim - posted) if loss else 0.0
            for i in range(len(by_trade)):
                k, protection, premium = trades[i].table, sign * trades[i].protection, sign * trades[i].premium
                its_claim = protection * legs[twin, k, 0] + premium * legs[twin, k, 1]
                its_value = protection * legs[twin, k, 2] + premium * legs[twin, k, 3]
                parts[i, 0] += kept * (its_claim - covered * its_value)
                parts[i, 1] += loss - max(claim - its_claim - collateral(value - its_value, theirs, ours) - held, 0.0)
        for i in range(len(by_trade)):
            for k in range(2):
                weighted, parts[i, k] = weight * parts[i, k] / TWINS, 0.0
                by_trade[i, k, 0] += weighted
                by_trade[i, k, 1] += weight * weighted
                by_trade[i, k, 2] += weighted * weighted
    return results
