"""What each move does to the loss in one group, on the paths of the price.

A name's survival is a jump in the loss, so moving it along its path would give a very noisy difference. Instead its
distances are held, its tables are changed, and its path is weighted by a likelihood ratio. Two things cut the noise.
The weight multiplies only the loss less the loss without that name, which does not depend on the name's own shocks.
And each path is paired with its mirror, on which those shocks alone are reversed.

The defaulter's time has an exact ratio of densities. Its likelihood ratio adds what its path does to the others.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Record, Records
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.numerics.lanes import WIDTH, load, plus, store
from app.engine.paths.bumps import Bumps
from app.engine.paths.census import CLAIM, GONE, VALUE, Fates, Window, add_pair, count, price_survivors, record, worth
from app.engine.paths.corner import follow_corner
from app.engine.paths.factors import Blends
from app.engine.paths.losses import (
    LEGS,
    PREMIUM,
    PROTECTION,
    Claims,
    Names,
    Room,
    Terms,
    loss_of,
    settle,
    terms_at,
)
from app.engine.paths.motion import blend, find_chances, move
from app.engine.paths.ratios import DRAWN, MIRRORED, STAGES, Ratios, find_drifts, split_survival, weigh
from app.engine.paths.tables import moment, value_at
from app.engine.paths.timeline import LANES, TWINS

# The rows of `Scratch.pairs`. For each side of one name, were it alive at the call: its claim and value, and a bump's
# change in them. And the set's without that name.
_ALIVE, _CHANGE, _REST, _PAIRS = 0, 4, 8, 10
# Where a whole path's S and Λ are.
_WHOLE = (STAGES - 1) * LANES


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
    ratios: Ratios
    #: For each side of one name, were it alive at the call: its fate, and its census.
    fates: Fates
    drawn: Floats
    mirrored: Floats
    #: For each of one credit's bumps, the change in its net prices.
    prices: Floats
    pairs: Floats
    #: Each lane's part in a sum.
    parts: Floats

    @classmethod
    def empty(cls, room: Room, bumps: Bumps) -> "Scratch":
        return cls(
            Ratios.empty(len(room.frame.times), len(bumps.bumps)),
            Fates.empty(2),
            drawn=np.zeros_like(room.census),
            mirrored=np.zeros_like(room.census),
            prices=np.zeros((np.diff(bumps.starts).max(), len(room.census))),
            pairs=np.zeros((_PAIRS, LANES)),
            parts=np.zeros((1, LANES)),
        )


@inlined_kernel
def _total(parts: Floats, weights: Floats) -> float:
    total = 0.0
    for lane in range(LANES):
        total += parts[0, lane] * weights[lane]
    return total


@in_place_kernel
def _both_sides(
    names: Names, credit: int, name: int, precision: float, window: Window, room: Room, found: Ratios, fates: Fates
) -> None:
    """Follow a name again, and then its mirror."""
    motion, distances = room.motion, room.motion.distances
    move(names.motions, name, credit, room.frame, motion)
    for side in range(2):
        for twin in range(TWINS if side == MIRRORED else 0):
            for i in range(0, distances.shape[1], WIDTH):
                store(
                    distances, twin, i, plus(load(distances, twin, i), -2 / precision, load(found.innovation, twin, i))
                )
        find_chances(room.frame, motion)
        follow_corner(names.defaulter, name, names.motions.led[name], room.frame, motion, room.corner)
        split_survival(motion, side, found)
        record(name, motion, window, fates, side)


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
    pairs, parts, found, total = scratch.pairs, scratch.parts, scratch.ratios, room.total
    count(room.fates, name, name + 1, window, room.census)
    worth(room.net_prices, credit, room.census, window, pairs, _REST)
    for lane in range(LANES):
        claim = pairs[_REST + CLAIM, lane] = total[CLAIM, lane] - pairs[_REST + CLAIM, lane]
        value = pairs[_REST + VALUE, lane] = total[VALUE, lane] - pairs[_REST + VALUE, lane]
        parts[0, lane] = loss_of(terms, claim, value) - loss_of(terms, total[CLAIM, lane], total[VALUE, lane])
    gone = _total(parts, room.counted)

    for side in range(2):
        census = scratch.mirrored if side else scratch.drawn
        count(scratch.fates, side, side + 1, window, census)
        worth(room.net_prices, credit, census, window, pairs, _ALIVE + 2 * side)
    for b in range(bumps.starts[credit], bumps.starts[credit + 1]):
        weigh(b, precision, found)
        for side in range(2):
            census = scratch.mirrored if side else scratch.drawn
            worth(scratch.prices, b - bumps.starts[credit], census, window, pairs, _CHANGE + 2 * side)
        for lane in range(pairs.shape[1]):
            without, part = loss_of(terms, pairs[_REST + CLAIM, lane], pairs[_REST + VALUE, lane]), 0.0
            for side in range(2):
                claim = pairs[_REST + CLAIM, lane] + pairs[_ALIVE + 2 * side + CLAIM, lane]
                value = pairs[_REST + VALUE, lane] + pairs[_ALIVE + 2 * side + VALUE, lane]
                part -= found.survival[side, _WHOLE + lane] * (loss_of(terms, claim, value) - without)
                claim += pairs[_CHANGE + 2 * side + CLAIM, lane]
                value += pairs[_CHANGE + 2 * side + VALUE, lane]
                part += found.moved[side, lane] * (loss_of(terms, claim, value) - without)
            parts[0, lane] = part / 2
        out[bumps.bumps[b].move] += _total(parts, room.counted)
    return gone


@in_place_kernel
def _on_survivor(
    bumps: Bumps, party: int, precision: float, terms: Terms, window: Window, room: Room, scratch: Scratch, out: Floats
) -> None:
    """The other party's default takes the loss away."""
    found = scratch.ratios
    for b in range(bumps.starts[party], bumps.starts[party + 1]):
        weigh(b, precision, found)
        for lane in range(LANES):
            part = 0.0
            for side in range(2):
                # Λ_0 − 1 has a mean of 0, and cancels the noise on the many paths that survive.
                change = found.moved[side, lane] - found.survival[side, _WHOLE + lane]
                part += (scratch.fates.gone[side, lane] == window.end_row) * change - (found.ratios[side, lane] - 1)
            scratch.parts[0, lane] = loss_of(terms, room.total[CLAIM, lane], room.total[VALUE, lane]) * part / 2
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
        weigh(b, given.precisions[party], scratch.ratios)
        bump, ratio, rest = bumps.bumps[b], ratios[b - bumps.starts[party]], 0.0
        for lane in range(LANES):
            loss = room.counted[lane] * loss_of(terms, room.total[CLAIM, lane], room.total[VALUE, lane])
            weight = scratch.ratios.ratios[DRAWN, _WHOLE + lane]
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
        find_drifts(names.timeline, bumps.barriers, room.frame.times, window, scratch.ratios)
        _on_amounts(bumps, claims, group, window, room, scratch, out)
        for credit in range(len(names.first) - 1):
            for b in range(bumps.starts[credit], bumps.starts[credit + 1]):
                strain = 2 * scratch.ratios.energies[STAGES - 1, b] * given.precisions[names.first[credit]]
                strains[g, credit] = max(strains[g, credit], strain)
            if credit >= names.parties:
                _price_bumps(bumps, credit, given.unpaid[g, credit], room.frame.times, window, scratch.prices)
            for name in range(names.first[credit], names.first[credit + 1] if credit != names.defaulter else 0):
                precision = given.precisions[name]
                blend(given.innovations, name, room.motion, scratch.ratios.innovation)
                _both_sides(names, credit, name, precision, window, room, scratch.ratios, scratch.fates)
                if credit < names.parties:
                    _on_survivor(bumps, credit, precision, terms, window, room, scratch, out)
                else:
                    gone = _on_reference(bumps, credit, name, precision, terms, window, room, scratch, out)
                    jumps[g, credit] += given.loss * gone
        for k in range(len(out)):
            out[k] *= given.loss
        usual = groups[g - 1].loss / max(groups[g - 1].weight, 1.0) if g else 0.0
        blend(given.innovations, names.defaulter, room.motion, scratch.ratios.innovation)
        _on_defaulter(bumps, names.defaulter, given, given.ratios[g], group, usual, terms, room, scratch, out)
