"""The loss on each path on which one party defaults.

The defaulter is drawn first and alone, with a drift that makes its default likely. Given the default's time a drift
changes nothing else, so a path's weight depends on that time only. Then its path is filled in at times that crowd
towards the default, where the others are likeliest to be near their barriers too, and the others are drawn given it.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.elements import ORDER
from app.engine.numerics.lanes import padded
from app.engine.paths.holdings import Margin
from app.engine.paths.motion import DISTANCE, GONE, STATE_ROWS, advance, between, first_passage
from app.engine.paths.tables import Tables, look_up, moment, on_default, place

_MOST_ATTEMPTS = 200
# Each extra time is this share of the way from the default that the last one was.
_CROWDING = 1 / 3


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
    #: The number of extra times before a default.
    depth: int
    #: Three rows: drifts, their probabilities, and the running sum of those.
    drifts: Floats


def drift_mixture(times: Floats, barrier: Floats) -> Floats:
    """Each drift aims at the barrier at one time. They are mixed so that the weights hardly depend on the time."""
    t, b = times[1:], barrier[1:]
    drifts = np.maximum(b / t, 0)
    gain = np.exp(np.outer(b, drifts) - np.outer(t, drifts**2) / 2)
    chances = np.gradient(np.log(t)) / gain.diagonal()
    for _ in range(3):
        chances /= gain @ chances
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
) -> bool:
    """Move the others to the default at `end`, and keep their distances at the last margin call.

    False if the other party defaults first.
    """
    for j in range(len(view.first)):
        state[DISTANCE, j], state[GONE, j], called[j] = view.first[j], math.inf, view.first[j]
    t, distance, extra = 0.0, path[0], view.depth
    gap = min(view.times[last + 1] - view.times[last], end * (1 - _CROWDING))
    for step in range(last + 1):
        stop, arrival = (end, 0.0) if step == last else (view.times[step + 1], path[step + 1])
        while t < stop:
            while extra and end - gap <= t:
                gap, extra = gap * _CROWDING, extra - 1
            until = min(stop, end - gap if extra else stop, call if call > t else stop)
            reached = arrival if until == stop else between(random, distance, arrival, until - t, stop - until)
            shock = reached - distance - view.slopes[step, 0] * (until - t)
            advance(random, view.factors, view.slopes, step, (t, until), shock, state)
            t, distance = until, reached
            for j in range(len(view.first) if t == call else 0):
                called[j] = state[DISTANCE, j]
        if view.parties == 2 and state[GONE, 1] < math.inf:
            return False
    return True


@kernel
def _value_tables(
    tables: Tables, parties: int, end: float, call: float, state: Floats, called: Floats, out: Floats
) -> None:
    """For each table: the protection and minus the annuity, in the claim at default; then at the last margin call."""
    in_space, in_time, nodes, reference = np.empty((2, ORDER + 1)), np.empty(4), (0, 0), -1
    at_end, at_call, cells, values, pieces = in_space[0], in_space[1], tables.cells, tables.values, tables.pieces
    for k in range(len(out)):
        table = tables.tables[k]
        name = parties + table.reference
        if table.reference != reference:
            reference = table.reference
            node = place(state[DISTANCE, name] / math.sqrt(end), at_end)
            nodes = node, place(called[name] / math.sqrt(call), at_call) if 0 < call < end else node
        if state[GONE, name] < call or call >= pieces[table.end_piece - 1].end:
            out[k, 0] = out[k, 1] = out[k, 2] = out[k, 3] = 0.0
            continue
        paid, lost = table.paid_today, table.lost_today
        if state[GONE, name] < end:
            paid, lost, _ = on_default(table, pieces, state[GONE, name])
        elif end > tables.start:
            paid, lost = look_up(values, moment(table, cells, end, in_time), in_time, nodes[0], at_end)
        unpaid = on_default(table, pieces, call)[2]
        out[k, 0], out[k, 1] = paid, lost - unpaid
        if call <= tables.start < end or state[GONE, name] < end <= tables.start:
            paid, lost = table.paid_today, table.lost_today
        elif tables.start < call < end:
            paid, lost = look_up(values, moment(table, cells, call, in_time), in_time, nodes[1], at_call)
        out[k, 2], out[k, 3] = paid, lost - unpaid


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
    """(2, paths): today's value of each path's loss before recovery, and of its claim less collateral.

    `defaults` has rows of step, time, weight, and the discount factors to the default and to the last margin call.
    `by_trade`, (trades or 0, 2, 3), gains the sums of w·x, w²·x and w²·x² for each trade's share and its increment.
    """
    results, legs = np.zeros((2, len(paths))), np.empty((len(tables.tables), 4))
    state, called = padded(1, STATE_ROWS, len(view.first))[0], np.empty(len(view.first))
    for p in range(len(paths)):
        end, weight, call = defaults[1, p], defaults[2, p], max(defaults[1, p] - margin.period, 0.0)
        if not _follow(random, view, paths[p], int(defaults[0, p]), end, call, state, called):
            continue
        _value_tables(tables, view.parties, end, call, state, called, legs)
        claim = value = 0.0
        for k in range(len(legs)):
            claim += sign * (tables.tables[k].protection * legs[k, 0] + tables.tables[k].premium * legs[k, 1])
            value += sign * (tables.tables[k].protection * legs[k, 2] + tables.tables[k].premium * legs[k, 3])
        held, theirs, ours = (
            margin.held * defaults[3, p],
            margin.threshold * defaults[4, p],
            margin.own_threshold * defaults[4, p],
        )
        posted = collateral(value, theirs, ours)
        results[0, p], results[1, p] = loss, exposed = max(claim - posted - held, 0.0), claim - posted
        # Collateral is shared out by value at the last call, and initial margin by what is left.
        covered, kept = posted / value if posted else 0.0, loss / exposed if loss else 0.0
        for i in range(len(by_trade)):
            trade = tables.trades[i]
            its_claim = sign * (trade.protection * legs[trade.table, 0] + trade.premium * legs[trade.table, 1])
            its_value = sign * (trade.protection * legs[trade.table, 2] + trade.premium * legs[trade.table, 3])
            without = max(claim - its_claim - collateral(value - its_value, theirs, ours) - held, 0.0)
            for k, x in enumerate((kept * (its_claim - covered * its_value), loss - without)):
                by_trade[i, k, 0] += weight * x
                by_trade[i, k, 1] += weight * weight * x
                by_trade[i, k, 2] += (weight * x) ** 2
    return results
