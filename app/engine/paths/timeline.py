"""The times at which the names are drawn, and the order in which they are.

The times follow no trade and no quote, so that nearly the same request meets nearly the same paths. Finer steps
halve these, and keep the random numbers of every name but the defaulter.
"""

import math
from bisect import bisect, insort
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.names.curve_law import CurveLaw
from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.compiled import in_place_kernel
from app.engine.numerics.lanes import WIDTH
from app.engine.paths.barriers import fit_lines
from app.engine.paths.holdings import Portfolio

#: Multiplies the number of steps, by a power of 2. Raising it shows their bias.
REFINEMENT = 1.0
#: The pairs of twins in a group. A name's paths are one row of numbers: this many for each time in turn.
PATHS = 2 * WIDTH
TWINS = 2
LANES = TWINS * PATHS

# Shares of the time to a default. They crowd at the start, where a barrier is curved, and before the default.
_TO_DEFAULT = (
    *(0, 2**-11, 2**-9, 2**-7, 2**-6, 2**-5, 0.06, 0.11, 0.18, 0.26, 0.35, 0.44, 0.53, 0.62, 0.7, 0.78, 0.85, 0.9),
    *(0.94, 0.97, 1 - 2**-6, 1 - 2**-7, 1 - 2**-9, 1),
)
# With no default, times are in years: powers of 2 at first, and then even steps in √t.
_EARLY_YEARS, _ROOT_STEP = (*(4.0**power for power in range(-15, -3)), 2**-7, 2**-6, 2**-5, 2**-4), 0.1
# The steps are halved once for each of these that is passed: by the ratio of a name's hazard rates across a knot,
# by the correlation of two names that are drawn side by side, or by that of a name with the defaulter.
_SHARP_JUMPS, _CLOSE_PAIRS, _CLOSE_TO_DEFAULTER = (8, 30, 120), (0.86, 0.91, 0.935), (0.83, 0.94, 0.975)
_LEAST_HAZARD = 3e-4
#: Past this correlation of such names, the bias may be more than is stated.
CLOSEST_PAIR = 0.96
# The first places in a stream are the terminal value's and the margin call's; those of horizons come after all steps.
_CALL, _FIRST_MARK = 1, 10_000

#: A Brownian motion at the time `row`, from its values at two other times and the normal numbers at `place`.
BRIDGE = np.dtype(
    [
        *((name, np.intp) for name in ("row", "left", "right", "place")),
        *((name, float) for name in ("of_left", "of_right", "deviation")),
    ]
)


class Timeline(NamedTuple):
    #: From 0.
    times: Floats
    #: In the order of drawing.
    bridges: Records


class Frame(NamedTuple):
    """The times of one group of paths."""

    times: Floats
    bridges: Records
    #: For each time and path: its place in a stream; and 2 over the length of the step that starts there.
    places: Ints
    haste: Floats
    #: (times, credits), and room of that size.
    lines: Floats
    bows: Floats

    @classmethod
    def empty(cls, times: int, credits: int) -> "Frame":
        rows, lines = (np.zeros(times * PATHS, np.intp), np.zeros(times * PATHS)), np.zeros((2, times, credits))
        return cls(np.zeros(times), np.zeros(times - 1, BRIDGE), *rows, lines[0], lines[1])


def closest_pair(portfolio: Portfolio, defaulter: int | None) -> tuple[float, int, int]:
    """The highest correlation of two names that matter, and their credits. With no defaulter, of references."""
    credits = np.repeat(np.arange(len(portfolio.credits)), np.diff(portfolio.first_names))
    drawn = credits >= portfolio.parties if defaulter is None else credits != defaulter
    drawn &= np.array(portfolio.material)[credits]
    matrix = np.triu(portfolio.correlations.matrix * np.outer(drawn, drawn), 1)
    first, second = np.unravel_index(matrix.argmax(), matrix.shape)
    return float(matrix[first, second]), int(credits[first]), int(credits[second])


def _halvings(portfolio: Portfolio, defaulter: int | None) -> int:
    sharpest, likeness, end = 1.0, 0.0, portfolio.material_maturity
    if defaulter is not None:
        led = portfolio.correlations.matrix[defaulter] * np.repeat(portfolio.material, np.diff(portfolio.first_names))
        likeness = np.delete(led, defaulter).max(initial=0.0)
    for credit, material in zip(portfolio.credits, portfolio.material, strict=True):
        if material and isinstance(law := credit.law, CurveLaw):
            rates = [rate + _LEAST_HAZARD for rate in law.curve.rates[: bisect(law.knots, end) + 1]]
            sharpest = max([sharpest, *(max(a / b, b / a) for a, b in pairwise(rates))])
    needed = max(bisect(_SHARP_JUMPS, sharpest), bisect(_CLOSE_PAIRS, closest_pair(portfolio, defaulter)[0]))
    return max(needed, bisect(_CLOSE_TO_DEFAULTER, likeness)) + round(math.log2(REFINEMENT))


def to_default(portfolio: Portfolio, defaulter: int) -> Timeline:
    """For a default at time 1, whose value is drawn first."""
    order = [(1.0, 0), *((share, _CALL + k) for k, share in enumerate(_TO_DEFAULT[1:-1], 1))]
    return _timeline(_halved(order, _halvings(portfolio, defaulter)))


def to_marks(portfolio: Portfolio, marks: Floats) -> Timeline:
    """Through each of these rising times, in years."""
    later = (0.25 + _ROOT_STEP * np.arange(1, 2 + math.ceil(math.sqrt(marks[-1]) / _ROOT_STEP))) ** 2
    times = [*_EARLY_YEARS, *later.tolist()]
    first, end = max(bisect(times, marks[marks > 0][0] / 256) - 1, 0), bisect(times, marks[-1]) + 1
    order = [(times[k], _CALL + 1 + k) for k in range(first, min(end, len(times)))]
    order = _halved(order, _halvings(portfolio, None))
    known = {0.0, *(t for t, _ in order)}
    return _timeline(order + [(t, _FIRST_MARK + k) for k, t in enumerate(marks.tolist()) if t not in known])


def _halved(order: list[tuple[float, int]], halvings: int) -> list[tuple[float, int]]:
    """Each step gains its middle, but the first. No timeline has 128 times to start with."""
    for level in range(halvings):
        steps = pairwise(sorted(order))
        order = order + [((start + end) / 2, place + (128 << level)) for (start, _), (end, place) in steps]
    return order


def _timeline(order: list[tuple[float, int]]) -> Timeline:
    """From each time with its place in a stream."""
    times, drawn, bridges = sorted((0.0, *(t for t, _ in order))), [0], []
    for t, place in order:
        row = bisect(times, t) - 1
        at = bisect(drawn, row)
        left, right = drawn[at - 1], drawn[min(at, len(drawn) - 1)]
        share = (t - times[left]) / (times[right] - times[left]) if right > row else 0.0
        bridges.append((row, left, right, place, 1 - share, share, math.sqrt((t - times[left]) * (1 - share))))
        insort(drawn, row)
    return Timeline(np.array(times), np.array(bridges, BRIDGE))


@in_place_kernel
def finish(frame: Frame) -> None:
    """Spell out what follows from the times and the bridges."""
    for bridge in frame.bridges:
        haste = 2 / max(frame.times[bridge.row] - frame.times[bridge.row - 1], 1e-60)
        for p in range(PATHS):
            frame.places[bridge.row * PATHS + p] = bridge.place * PATHS + p
            frame.haste[(bridge.row - 1) * PATHS + p] = haste


@in_place_kernel
def insert_row(rows: Floats, row: int, share: float) -> None:
    """Make room by moving the later rows down, and put the new one this share of the way between its neighbours."""
    for k in range(len(rows) - 1, row, -1):
        for j in range(rows.shape[1]):
            rows[k, j] = rows[k - 1, j]
    for j in range(rows.shape[1]):
        rows[row, j] = rows[row - 1, j] + share * (rows[row + 1, j] - rows[row - 1, j])


@in_place_kernel
def stretch(timeline: Timeline, samples: Floats, end: float, frame: Frame) -> None:
    """Fill the frame's times and lines for a default at `end`. The last row is left for the margin call."""
    for k in range(len(timeline.times)):
        frame.times[k] = end * timeline.times[k]
    fit_lines(samples, frame.times, len(timeline.times), frame.lines, frame.bows)


@in_place_kernel
def insert_call(timeline: Timeline, call: float, frame: Frame) -> tuple[int, float]:
    """Add the last margin call's time, even if it is there already. Returns its row, and its share of that step."""
    times, count, row = frame.times, len(timeline.times), 1
    while row < count - 1 and times[row] <= call:
        row += 1
    root, share = math.sqrt(times[count - 1]), (call - times[row - 1]) / (times[row] - times[row - 1])
    for k in range(count - 1):
        given, made = timeline.bridges[k], frame.bridges[k]
        made.row, made.left = given.row + (given.row >= row), given.left + (given.left >= row)
        made.right, made.place = given.right + (given.right >= row), given.place
        made.of_left, made.of_right, made.deviation = given.of_left, given.of_right, root * given.deviation
    made = frame.bridges[count - 1]
    made.row, made.left, made.right, made.place = row, row - 1, row + 1, _CALL
    made.of_left, made.of_right, made.deviation = 1 - share, share, math.sqrt((call - times[row - 1]) * (1 - share))
    for k in range(count, row, -1):
        times[k] = times[k - 1]
    times[row] = call
    insert_row(frame.lines, row, share)
    finish(frame)
    return row, share
