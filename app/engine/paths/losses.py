"""The loss on each path of a group in which one party defaults, all at the same time.

The defaulter is drawn first, given that time; then the others, given its path.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints, Record, Records
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel, kernel, summing_kernel
from app.engine.numerics.lanes import WIDTH, load, plus, store, zeros
from app.engine.paths.census import CLAIM, GONE, VALUE, Fates, Window, add_pair, count, price_table, record, worth
from app.engine.paths.corner import Corner, find_near, follow_corner
from app.engine.paths.defaulter import between, draw_path
from app.engine.paths.factors import Blends
from app.engine.paths.holdings import Margin
from app.engine.paths.motion import DEFAULT, FREE, GIVEN, Motion, draw_streams, find_chances, move
from app.engine.paths.streams import Keys, branch
from app.engine.paths.tables import LOST, PAID, Tables
from app.engine.paths.timeline import LANES, PATHS, Frame, Timeline, insert_call, insert_row, stretch

#: What is given: the group's number; the default's time and density; the discount factors to it and to the last
#: margin call. And what is found, as means over the paths, each times its weight: 1; today's value of the loss before
#: recovery; the square of the claim less collateral; and whether there is such a claim.
GROUP = np.dtype(
    [
        ("number", np.intp),
        *((name, float) for name in ("time", "density", "discount", "discount_at_call")),
        *((name, float) for name in ("weight", "loss", "square", "claimed")),
    ]
)
HOLDING = np.dtype([("position", np.intp), ("notional", float), ("premium", float)])
#: A position's rows in `Room.legs`: a claim and a value for its protection, and for minus its annuity.
PROTECTION, PREMIUM, LEGS = 0, 2, 4
#: The columns of a trade's results.
ALLOCATED, INCREMENTAL = range(2)


class Names(NamedTuple):
    """How the names move, given that the party `defaulter` defaults."""

    defaulter: int
    parties: int
    #: Where each credit's names start.
    first: Ints
    timeline: Timeline
    barriers: Floats
    intercepts: Floats
    keys: Keys
    motions: Blends
    #: The largest correlation, of either sign, between the defaulter and another name.
    likeness: float


class Claims(NamedTuple):
    """What is held, as the other party sees it."""

    sign: float
    margin: Margin
    tables: Tables
    #: Each payment's time and net value today. Their positions are the last.
    due: Floats
    payments: Floats


class Room(NamedTuple):
    """For the work on one group."""

    frame: Frame
    motion: Motion
    corner: Corner
    fates: Fates
    census: Floats
    #: A table's two rows of prices, and each credit's net row.
    prices: Floats
    net_prices: Floats
    #: Rows for the lanes: the set's claim and value; some room; and those of each position, if they are wanted.
    total: Floats
    spare: Floats
    legs: Floats
    #: Each lane's weight over their number; and that where the other party survives, or else 0.
    weights: Floats
    counted: Floats

    @classmethod
    def empty(cls, names: Names, positions: int) -> "Room":
        times, credits = len(names.timeline.times) + 1, len(names.first) - 1
        return cls(
            Frame.empty(times, credits),
            Motion.empty(len(names.keys), times),
            Corner.empty(times),
            Fates.empty(names.first[-1]),
            census=np.zeros((GONE + times, LANES)),
            prices=np.zeros((2, GONE + times + WIDTH)),
            net_prices=np.zeros((credits, GONE + times + WIDTH)),
            total=np.zeros((2, LANES)),
            spare=np.zeros((LEGS, LANES)),
            legs=np.zeros((LEGS * positions, LANES)),
            weights=np.zeros(LANES),
            counted=np.zeros(LANES),
        )


class Terms(NamedTuple):
    """The collateral terms in one group, in today's money."""

    sign: float
    threshold: float
    own_threshold: float
    held: float


@inlined_kernel
def terms_at(sign: float, margin: Margin, discount: float, discount_at_call: float) -> Terms:
    theirs, ours = margin.threshold * discount_at_call, margin.own_threshold * discount_at_call
    return Terms(sign, theirs, ours, margin.held * discount)


@inlined_kernel
def _collateral(terms: Terms, value: float) -> float:
    return max(terms.sign * value - terms.threshold, 0.0) - max(-terms.sign * value - terms.own_threshold, 0.0)


@inlined_kernel
def loss_of(terms: Terms, claim: float, value: float) -> float:
    return max(terms.sign * claim - _collateral(terms, value) - terms.held, 0.0)


@in_place_kernel
def _lead(
    names: Names, group: Record, period: float, frame: Frame, motion: Motion, corner: Corner, out: Floats
) -> Window:
    """Lay out the group's times, and draw the streams and the defaulter. `out` gets the paths' weights."""
    party, path, leader, motions = names.defaulter, corner.path, motion.leader, names.motions
    key, call = branch(branch(names.keys[party], group.number), DEFAULT), max(group.time - period, 0.0)
    stretch(names.timeline, names.barriers, group.time, frame)
    draw_path(key, frame, party, names.intercepts, group.density, path, corner.room, out)
    row, share = insert_call(names.timeline, call, frame)
    insert_row(path, row, share)
    elapsed, left = call - frame.times[row - 1], frame.times[row + 1] - call
    for p in range(PATHS if elapsed * left > 0 else 0):
        path[row, p] = between(key, 3 * p - 8 * PATHS, path[row - 1, p], path[row + 1, p], elapsed, left)
    find_near(frame, names.likeness, corner)

    draw_streams(names.keys, group.number, frame, motion)
    for k in range(len(frame.times)):
        for p in range(PATHS):
            leader[GIVEN, k * PATHS + p] = path[k, p] - frame.lines[k, party]
    for i in range(0, leader.shape[1], WIDTH):
        total = zeros()
        for k in range(motions.starts[party], motions.starts[party + 1]):
            total = plus(total, motions.weights[k], load(motion.streams, motions.columns[k], i))
        store(leader, FREE, i, total)
    return Window(call, group.time, row, len(frame.times) - 1)


@in_place_kernel
def _value_credit(
    tables: Tables,
    credit: int,
    times: Floats,
    window: Window,
    census: Floats,
    prices: Floats,
    net: Floats,
    legs: Floats,
    spare: Floats,
) -> None:
    """Fill the credit's net prices, and add to its positions' legs."""
    used = GONE + window.end_row - window.call_row
    for k in range(0, used, WIDTH):
        store(net, credit, k, zeros())
    for index in range(tables.starts[credit], tables.starts[credit + 1]):
        terms = tables.terms[index]
        price_table(tables, index, times, window, prices)
        protection, premium = terms.protection, terms.premium
        for k in range(0, used, WIDTH):
            total = plus(load(net, credit, k), protection, load(prices, PAID, k))
            store(net, credit, k, plus(total, premium, load(prices, LOST, k)))
        if len(legs):
            worth(prices, PAID, census, window, spare, PROTECTION)
            worth(prices, LOST, census, window, spare, PREMIUM)
            for k in range(terms.first_part, terms.end_part):
                part = tables.parts[k]
                add_pair(part.protection, spare, PROTECTION, legs, LEGS * part.position + PROTECTION)
                add_pair(part.premium, spare, PREMIUM, legs, LEGS * part.position + PREMIUM)


@in_place_kernel
def settle(names: Names, claims: Claims, group: Record, room: Room) -> Window:
    """Draw a group's paths, value the set on each, and fill in the group's findings."""
    frame, motion, corner, fates, total, legs = room.frame, room.motion, room.corner, room.fates, room.total, room.legs
    window = _lead(names, group, claims.margin.period, frame, motion, corner, room.weights)
    owed = 0.0
    for row in range(len(legs)):
        for lane in range(0, LANES, WIDTH):
            store(legs, row, lane, zeros())
    for k in range(len(claims.due)):
        if claims.due[k] > window.call:
            owed, row = owed + claims.payments[k], len(legs) - LEGS * (len(claims.due) - k) + PROTECTION
            for lane in range(LANES if len(legs) else 0):
                legs[row + CLAIM, lane] = legs[row + VALUE, lane] = 1.0
    for lane in range(LANES):
        total[CLAIM, lane] = total[VALUE, lane] = owed
    for credit in range(len(names.first) - 1):
        first, end = names.first[credit], names.first[credit + 1]
        for name in range(first, end if credit != names.defaulter else 0):
            move(names.motions, name, credit, frame, motion)
            find_chances(frame, motion)
            follow_corner(names.defaulter, name, names.motions.led[name], frame, motion, corner)
            record(name, motion, window, fates, name)
        if credit >= names.parties:
            count(fates, first, end, window, room.census)
            _value_credit(
                claims.tables, credit, frame.times, window, room.census, room.prices, room.net_prices, legs, room.spare
            )
            worth(room.net_prices, credit, room.census, window, room.spare, 0)
            add_pair(1.0, room.spare, 0, total, 0)

    terms = terms_at(claims.sign, claims.margin, group.discount, group.discount_at_call)
    for p in range(PATHS):
        room.weights[p] = room.weights[PATHS + p] = room.weights[p] / LANES
    for lane in range(LANES):
        survives = names.parties == 1 or fates.gone[1 - names.defaulter, lane] == window.end_row
        weight = room.counted[lane] = room.weights[lane] * survives
        claim = terms.sign * total[CLAIM, lane] - _collateral(terms, total[VALUE, lane])
        group.weight += room.weights[lane]
        group.loss += weight * loss_of(terms, total[CLAIM, lane], total[VALUE, lane])
        group.square += weight * claim * claim
        group.claimed += weight * (claim != 0)
    return window


@summing_kernel
def _allocate(terms: Terms, holdings: Records, total: Floats, legs: Floats, counted: Floats, out: Floats) -> None:
    """out[trade]: its share of the group's loss, and what it adds to it.

    Collateral is shared out by value at the last call, and initial margin by what is left.
    """
    losses, covered, kept = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for lane in range(LANES):
        posted, losses[lane] = (
            _collateral(terms, total[VALUE, lane]),
            loss_of(terms, total[CLAIM, lane], total[VALUE, lane]),
        )
        covered[lane] = terms.sign * posted / total[VALUE, lane] if posted else 0.0
        kept[lane] = counted[lane] * terms.sign * losses[lane] / (losses[lane] + terms.held) if losses[lane] else 0.0
    for k in range(len(holdings)):
        row, notional, premium = LEGS * holdings[k].position, holdings[k].notional, holdings[k].premium
        allocated = added = 0.0
        for lane in range(len(counted)):
            claim = notional * legs[row + PROTECTION + CLAIM, lane] + premium * legs[row + PREMIUM + CLAIM, lane]
            value = notional * legs[row + PROTECTION + VALUE, lane] + premium * legs[row + PREMIUM + VALUE, lane]
            allocated += kept[lane] * (claim - covered[lane] * value)
            without = loss_of(terms, total[CLAIM, lane] - claim, total[VALUE, lane] - value)
            added += counted[lane] * (losses[lane] - without)
        out[k, ALLOCATED], out[k, INCREMENTAL] = allocated, added


@kernel
def find_losses(names: Names, claims: Claims, holdings: Records, groups: Records, room: Room) -> Floats:
    """Fill in the groups' findings. Returns (groups, holdings, 2); with no holdings, the room needs no legs."""
    by_trade = np.empty((len(groups), len(holdings), 2))
    for g in range(len(groups)):
        settle(names, claims, groups[g], room)
        terms = terms_at(claims.sign, claims.margin, groups[g].discount, groups[g].discount_at_call)
        _allocate(terms, holdings, room.total, room.legs, room.counted, by_trade[g])
    return by_trade
