"""The names' paths in one group, and the step in which each path defaults."""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.numerics.lanes import WIDTH, filled, load, plus, store, zeros
from app.engine.paths.factors import Blends
from app.engine.paths.streams import Key, Keys, branch, quantile, uniform
from app.engine.paths.timeline import PATHS, TWINS, Frame

#: What a name's key in a group branches into, for other uses than its motion.
SURVIVAL, _SHUFFLE, CORNER, DEFAULT = range(-2, -6, -1)
#: The rows of `Motion.leader`: the defaulter's motion as the streams would have it, and as it is given its default.
FREE, GIVEN = range(2)
# A crossing less likely than e^(−this) is left out.
_UNLIKELY = 24.0


class Motion(NamedTuple):
    """Room for one group's paths. Rows run over the times and, within each, the paths."""

    #: Each stream's key in this group, and its Brownian motions.
    keys: Keys
    streams: Floats
    leader: Floats
    #: For each twin of one name: its distances, and its chance of surviving each step.
    distances: Floats
    chances: Floats
    strata: Ints

    @classmethod
    def empty(cls, streams: int, times: int) -> "Motion":
        rows = (np.zeros((count, times * PATHS)) for count in (streams, 2, TWINS, TWINS))
        motions, leader, distances, chances = rows
        return cls(np.zeros(streams, np.uint64), motions, leader, distances, chances, np.zeros(PATHS, np.intp))


@inlined_kernel
def _stratify(key: Key, strata: Ints, streams: Floats, stream: int, start: int) -> None:
    """Spread the uniform numbers of one time so that, with their twins', one falls in each of equal strata."""
    for p in range(PATHS):
        other = int(uniform(key, p) * (p + 1))
        strata[p], strata[other] = strata[other], p
    for p in range(PATHS):
        twice = 2 * streams[stream, start + p]
        lower = (strata[p] + twice - int(twice)) / (TWINS * PATHS)
        streams[stream, start + p] = lower if twice < 1 else 1 - lower


@in_place_kernel
def draw_streams(keys: Keys, group: int, frame: Frame, motion: Motion) -> None:
    """Independent Brownian motions. The values that are drawn first are stratified."""
    streams, places = motion.streams, frame.places
    for stream in range(len(keys)):
        key = motion.keys[stream] = branch(keys[stream], group)
        for i in range(len(places)):
            streams[stream, i] = uniform(key, places[i])
        _stratify(branch(key, _SHUFFLE), motion.strata, streams, stream, frame.bridges[0].row * PATHS)
        for i in range(len(places)):
            streams[stream, i] = quantile(streams[stream, i])
        for p in range(0, PATHS, WIDTH):
            store(streams, stream, p, zeros())
        for bridge in frame.bridges:
            for p in range(0, PATHS, WIDTH):
                total = plus(zeros(), bridge.deviation, load(streams, stream, bridge.row * PATHS + p))
                total = plus(total, bridge.of_left, load(streams, stream, bridge.left * PATHS + p))
                total = plus(total, bridge.of_right, load(streams, stream, bridge.right * PATHS + p))
                store(streams, stream, bridge.row * PATHS + p, total)


@in_place_kernel
def blend(blends: Blends, row: int, motion: Motion, out: Floats) -> None:
    """Each twin's blend of the streams, given the defaulter's path: B + ρ·(GIVEN − FREE), with both of B and FREE
    reversed for the second twin."""
    streams, leader, led = motion.streams, motion.leader, blends.led[row]
    for i in range(0, streams.shape[1], PATHS):
        low, high = plus(zeros(), -led, load(leader, FREE, i)), plus(zeros(), -led, load(leader, FREE, i + WIDTH))
        for k in range(blends.starts[row], blends.starts[row + 1]):
            column, weight = blends.columns[k], blends.weights[k]
            low, high = (
                plus(low, weight, load(streams, column, i)),
                plus(high, weight, load(streams, column, i + WIDTH)),
            )
        for at, free in ((i, low), (i + WIDTH, high)):
            given = plus(zeros(), led, load(leader, GIVEN, at))
            store(out, 0, at, plus(given, 1.0, free))
            store(out, 1, at, plus(given, -1.0, free))


@in_place_kernel
def move(blends: Blends, name: int, credit: int, frame: Frame, motion: Motion) -> None:
    """Fill `distances` with a name's."""
    distances = motion.distances
    blend(blends, name, motion, distances)
    for k in range(len(frame.times)):
        line = filled(frame.lines[k, credit])
        for twin in range(TWINS):
            for at in range(k * PATHS, (k + 1) * PATHS, WIDTH):
                store(distances, twin, at, plus(line, 1.0, load(distances, twin, at)))


@inlined_kernel
def surviving(exponent: float) -> float:
    """1 − e^(−exponent), within 1e-8: the chance that a bridge stays above 0, for 2·before·after/duration."""
    x = min(exponent, _UNLIKELY) / 32
    decay = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))))
    for _ in range(5):
        decay *= decay
    return 1 - decay


@in_place_kernel
def find_chances(frame: Frame, motion: Motion) -> None:
    distances, chances, haste = motion.distances, motion.chances, frame.haste
    for twin in range(TWINS):
        for i in range(len(haste) - PATHS):
            chances[twin, i] = surviving(max(distances[twin, i], 0.0) * max(distances[twin, i + PATHS], 0.0) * haste[i])


@in_place_kernel
def find_defaults(name: int, motion: Motion, gone: Ints, row: int) -> None:
    """gone[row]: the step in which each path defaults; or the number of steps, if it does not.

    One uniform number serves a whole path, so a small change in its chances seldom changes its fate.
    """
    chances, key = motion.chances, branch(motion.keys[name], SURVIVAL)
    steps = chances.shape[1] // PATHS - 1
    for twin in range(TWINS):
        for i in range((steps - 1) * PATHS):
            chances[twin, i + PATHS] *= chances[twin, i]
        for p in range(PATHS):
            needed, step = abs(twin - uniform(key, p)), steps
            while step and chances[twin, (step - 1) * PATHS + p] <= needed:
                step -= 1
            gone[row, twin * PATHS + p] = step
