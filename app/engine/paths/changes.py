"""What each move does to the loss in one group, on the paths of the price.

A name's survival is a jump in the loss, so moving it along its path would give a very noisy difference. But a change
δ(t) in its barrier is a drift in its innovation y, of precision P. So its distances are held, its tables are changed,
and the path is weighted by the likelihood ratio exp(∫δ′dy − ½P∫δ′²dt). Two things cut the noise. The weight multiplies
only the loss less the loss without that name, which does not depend on y. And each path is paired with its mirror,
on which y alone is reversed.

The defaulter's time has an exact ratio of densities. Its likelihood ratio adds what its path does to the others.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Record, Records
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.numerics.lanes import WIDTH, load, plus, store, zeros
from app.engine.numerics.special import exp
from app.engine.paths.barriers import fit_lines
from app.engine.paths.bumps import Bumps
from app.engine.paths.census import CLAIM, GONE, VALUE, Window, add_pair, count, price_survivors, worth
from app.engine.paths.factors import Blends
from app.engine.paths.losses import (
    LEGS,
    PREMIUM,
    PROTECTION,
    Claims,
    Names,
    Room,
    Terms,
    follow,
    loss_of,
    settle,
    terms_at,
)
from app.engine.paths.motion import blend, move
from app.engine.paths.tables import moment, value_at
from app.engine.paths.timeline import LANES, PATHS, TWINS, Frame, Timeline, insert_row

# The rows of `Scratch.pairs`: one name's claim and value on its path and on the mirror, and a bump's change in each.
_DRAWN, _MIRRORED, _DRAWN_CHANGE, _MIRRORED_CHANGE = range(0, 8, 2)


class Given(NamedTuple):
    innovations: Blends
    precisions: Floats
    #: (groups, the defaulter's bumps): its density of default after each, over that before.
    ratios: Floats
    #: (groups, credits): what the move in rates adds to a name's unpaid premium.
    unpaid: Floats
    #: The defaulter's loss.
    loss: float


class Scratch(NamedTuple):
    #: The group's times without the margin call.
    times: Floats
    #: (times, bumps): δ, and the fall in δ′ at each time. And ½∫δ′²dt.
    lines: Floats
    bends: Floats
    energies: Floats
    #: One name's y for each twin; its ∫δ′dy for one bump; and the census of its mirror.
    innovation: Floats
    scores: Floats
    census: Floats
    #: For each of one credit's bumps, the change in its net prices.
    prices: Floats
    pairs: Floats
    #: Each lane's part in a sum.
    parts: Floats

    @classmethod
    def empty(cls, room: Room, bumps: Bumps) -> "Scratch":
        times, count = len(room.frame.times), len(bumps.bumps)
        return cls(
            times=np.zeros(times - 1),
            lines=np.zeros((times, count)),
            bends=np.zeros((times, count)),
            energies=np.zeros(count),
            innovation=np.zeros_like(room.motion.distances),
            scores=np.zeros((1, LANES)),
            census=np.zeros_like(room.census),
            prices=np.zeros((np.diff(bumps.starts).max(), len(room.census))),
            pairs=np.zeros((8, LANES)),
            parts=np.zeros((1, LANES)),
        )


@in_place_kernel
def _find_drifts(timeline: Timeline, barriers: Floats, frame: Frame, window: Window, scratch: Scratch) -> None:
    times, lines, bends, energies, row = frame.times, scratch.lines, scratch.bends, scratch.energies, window.call_row
    for k in range(len(scratch.times)):
        scratch.times[k] = window.end * timeline.times[k]
    fit_lines(barriers, scratch.times, len(scratch.times), lines, bends)
    for b in range(len(energies)):
        lines[0, b] = bends[0, b] = energies[b] = 0.0
    insert_row(lines, row, (times[row] - times[row - 1]) / (times[row + 1] - times[row - 1]))
    for k in range(len(times) - 1):
        duration = times[k + 1] - times[k]
        inverse = 1 / duration if duration > 1e-12 * window.end else 0.0
        for b in range(len(energies)):
            slope = (lines[k + 1, b] - lines[k, b]) * inverse
            bends[k, b] -= slope
            bends[k + 1, b] = slope
            energies[b] += slope * slope * duration / 2


@inlined_kernel
def _score(bends: Floats, bump: int, innovation: Floats, scores: Floats) -> None:
    a, b, c, d = zeros(), zeros(), zeros(), zeros()
    for k in range(len(bends)):
        bend, at = bends[k, bump], k * PATHS
        a, b = plus(a, bend, load(innovation, 0, at)), plus(b, bend, load(innovation, 0, at + WIDTH))
        c, d = plus(c, bend, load(innovation, 1, at)), plus(d, bend, load(innovation, 1, at + WIDTH))
    for lane, total in ((0, a), (WIDTH, b), (2 * WIDTH, c), (3 * WIDTH, d)):
        store(scores, 0, lane, total)


@inlined_kernel
def _total(parts: Floats, weights: Floats) -> float:
    total = 0.0
    for lane in range(LANES):
        total += parts[0, lane] * weights[lane]
    return total


@in_place_kernel
def _mirror(names: Names, given: Given, credit: int, name: int, window: Window, room: Room, innovation: Floats) -> None:
    """Fill the last row of the fates with the name's, were its innovation reversed."""
    motion, factor, row = room.motion, -2 / given.precisions[name], len(room.fates.gone) - 1
    move(names.motions, name, credit, room.frame, motion)
    for twin in range(TWINS):
        for i in range(0, innovation.shape[1], WIDTH):
            store(motion.distances, twin, i, plus(load(motion.distances, twin, i), factor, load(innovation, twin, i)))
    follow(names.defaulter, name, names.motions.led[name], window, room.frame, motion, room.corner, room.fates, row)


@in_place_kernel
def _price_bumps(bumps: Bumps, credit: int, unpaid: float, times: Floats, window: Window, prices: Floats) -> None:
    surfaces, span = bumps.surfaces, bumps.surfaces.spans[credit]
    for column in range(span.columns):
        owed = unpaid * bumps.bumps[bumps.starts[credit] + column].rated
        price_survivors(surfaces, span, column, owed, window, prices, column)
        for step in range(window.call_row, window.end_row):
            # A default is worth what a name at the barrier is.
            row, weights = moment(span, surfaces.cells, (times[step] + times[step + 1]) / 2)
            change = value_at(surfaces.values, row + column, span.columns, weights, 0)
            prices[column, GONE + step - window.call_row] = change - owed


@in_place_kernel
def _on_reference(
    bumps: Bumps,
    credit: int,
    name: int,
    precision: float,
    terms: Terms,
    window: Window,
    room: Room,
    scratch: Scratch,
    out: Floats,
) -> float:
    """Add each bump's change to `out`, and return the change if the name's trades were gone."""
    pairs, parts, scores, total, mirror = (
        scratch.pairs,
        scratch.parts,
        scratch.scores,
        room.total,
        len(room.fates.gone) - 1,
    )
    count(room.fates, name, name + 1, window, room.census)
    count(room.fates, mirror, mirror + 1, window, scratch.census)
    worth(room.net_prices, credit, room.census, window, pairs, _DRAWN)
    worth(room.net_prices, credit, scratch.census, window, pairs, _MIRRORED)
    for b in range(bumps.starts[credit], bumps.starts[credit + 1]):
        worth(scratch.prices, b - bumps.starts[credit], room.census, window, pairs, _DRAWN_CHANGE)
        worth(scratch.prices, b - bumps.starts[credit], scratch.census, window, pairs, _MIRRORED_CHANGE)
        _score(scratch.bends, b, scratch.innovation, scores)
        energy = precision * scratch.energies[b]
        for lane in range(pairs.shape[1]):
            claim = total[CLAIM, lane] - pairs[_DRAWN + CLAIM, lane]
            value = total[VALUE, lane] - pairs[_DRAWN + VALUE, lane]
            without, part = loss_of(terms, claim, value), 0.0
            for side in range(2):
                its_claim, its_value = claim + pairs[2 * side + CLAIM, lane], value + pairs[2 * side + VALUE, lane]
                before, row = loss_of(terms, its_claim, its_value), _DRAWN_CHANGE + 2 * side
                after = loss_of(terms, its_claim + pairs[row + CLAIM, lane], its_value + pairs[row + VALUE, lane])
                part += exp((1 - 2 * side) * scores[0, lane] - energy) * (after - without) - (before - without)
            parts[0, lane] = part / 2
        out[bumps.bumps[b].move] += _total(parts, room.counted)
    for lane in range(LANES):
        claim, value = total[CLAIM, lane], total[VALUE, lane]
        without = loss_of(terms, claim - pairs[_DRAWN + CLAIM, lane], value - pairs[_DRAWN + VALUE, lane])
        parts[0, lane] = without - loss_of(terms, claim, value)
    return _total(parts, room.counted)


@in_place_kernel
def _on_survivor(
    bumps: Bumps, party: int, precision: float, terms: Terms, window: Window, room: Room, scratch: Scratch, out: Floats
) -> None:
    """The other party's default takes the loss away."""
    gone, scores = room.fates.gone, scratch.scores
    for b in range(bumps.starts[party], bumps.starts[party + 1]):
        _score(scratch.bends, b, scratch.innovation, scores)
        energy = precision * scratch.energies[b]
        for lane in range(LANES):
            drawn = (gone[party, lane] < window.end_row) * (1 - exp(scores[0, lane] - energy))
            mirrored = (gone[len(gone) - 1, lane] < window.end_row) * (1 - exp(-scores[0, lane] - energy))
            loss = loss_of(terms, room.total[CLAIM, lane], room.total[VALUE, lane])
            scratch.parts[0, lane] = loss * (drawn + mirrored) / 2
        out[bumps.bumps[b].move] += _total(scratch.parts, room.weights)


@in_place_kernel
def _on_defaulter(
    bumps: Bumps,
    party: int,
    given: Given,
    ratios: Floats,
    group: Record,
    usual: float,
    terms: Terms,
    room: Room,
    scratch: Scratch,
    out: Floats,
) -> None:
    """Unlike the others', these changes are after recovery. `usual` is a loss that does not depend on these paths."""
    for b in range(bumps.starts[party], bumps.starts[party + 1]):
        _score(scratch.bends, b, scratch.innovation, scratch.scores)
        bump, ratio, rest = bumps.bumps[b], ratios[b - bumps.starts[party]], 0.0
        for lane in range(LANES):
            loss = room.counted[lane] * loss_of(terms, room.total[CLAIM, lane], room.total[VALUE, lane])
            weight = exp(scratch.scores[0, lane] - given.precisions[party] * scratch.energies[b])
            rest += (weight - ratio) * (loss - usual * room.weights[lane])
        out[bump.move] += (bump.loss * ratio - given.loss) * group.loss + bump.loss * rest


@in_place_kernel
def _on_amounts(
    bumps: Bumps, claims: Claims, group: Record, window: Window, room: Room, scratch: Scratch, out: Floats
) -> None:
    pairs, total, terms = (
        scratch.pairs,
        room.total,
        terms_at(claims.sign, claims.margin, group.discount, group.discount_at_call),
    )
    for shift in bumps.shifts:
        for lane in range(LANES):
            pairs[CLAIM, lane], pairs[VALUE, lane] = total[CLAIM, lane], total[VALUE, lane]
        for k in range(shift.first, shift.end):
            added = bumps.holdings[k]
            add_pair(added.notional, room.legs, LEGS * added.position + PROTECTION, pairs, 0)
            add_pair(added.premium, room.legs, LEGS * added.position + PREMIUM, pairs, 0)
        discount, at_call = math.exp(-shift.rate * window.end), math.exp(-shift.rate * window.call)
        moved = terms_at(claims.sign, claims.margin, group.discount * discount, group.discount_at_call * at_call)
        for lane in range(LANES):
            before = loss_of(terms, total[CLAIM, lane], total[VALUE, lane])
            scratch.parts[0, lane] = loss_of(moved, pairs[CLAIM, lane], pairs[VALUE, lane]) - before
        out[shift.move] += _total(scratch.parts, room.counted)


@in_place_kernel
def find_changes(
    names: Names,
    claims: Claims,
    bumps: Bumps,
    given: Given,
    groups: Records,
    room: Room,
    scratch: Scratch,
    changes: Floats,
    jumps: Floats,
    strains: Floats,
) -> None:
    """Fill in the groups' findings. After recovery, `changes` is (groups, moves), and `jumps` (groups, credits) is the
    change if a credit's trades were gone. `strains`, (groups, credits), is the largest variance of a score."""
    for g in range(len(groups)):
        group, out = groups[g], changes[g]
        window = settle(names, claims, group, room)
        terms = terms_at(claims.sign, claims.margin, group.discount, group.discount_at_call)
        _find_drifts(names.timeline, bumps.barriers, room.frame, window, scratch)
        _on_amounts(bumps, claims, group, window, room, scratch, out)
        for credit in range(len(names.first) - 1):
            for b in range(bumps.starts[credit], bumps.starts[credit + 1]):
                strain = 2 * scratch.energies[b] * given.precisions[names.first[credit]]
                strains[g, credit] = max(strains[g, credit], strain)
            if credit >= names.parties:
                _price_bumps(bumps, credit, given.unpaid[g, credit], room.frame.times, window, scratch.prices)
            for name in range(names.first[credit], names.first[credit + 1] if credit != names.defaulter else 0):
                precision = given.precisions[name]
                blend(given.innovations, name, room.motion, scratch.innovation)
                _mirror(names, given, credit, name, window, room, scratch.innovation)
                if credit < names.parties:
                    _on_survivor(bumps, credit, precision, terms, window, room, scratch, out)
                else:
                    gone = _on_reference(bumps, credit, name, precision, terms, window, room, scratch, out)
                    jumps[g, credit] += given.loss * gone
        for k in range(len(out)):
            out[k] *= given.loss
        usual = groups[g - 1].loss / max(groups[g - 1].weight, 1.0) if g else 0.0
        blend(given.innovations, names.defaulter, room.motion, scratch.innovation)
        _on_defaulter(bumps, names.defaulter, given, given.ratios[g], group, usual, terms, room, scratch, out)
