"""A name's survival in a step in which it and the defaulter are both near their barriers.

Elsewhere, that the defaulter survives a step tells nothing of whether another name does. Here it does, so the step is
halved, and both are drawn in its middle, until one of them is clear or the step is too short to matter.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.paths.defaulter import ROOM_ROWS, between
from app.engine.paths.motion import CORNER, DEFAULT, Motion, surviving
from app.engine.paths.streams import Key, branch, normal
from app.engine.paths.timeline import PATHS, TWINS, Frame

_MOST_HALVINGS = 16
#: A part of a step: the defaulter's and the name's distances at its ends. The halves of node n are 2n and 2n + 1.
_SPAN = np.dtype([("node", np.intp), *((name, float) for name in ("led", "led_after", "own", "own_after", "length"))])


class Corner(NamedTuple):
    #: The defaulter's distances: (times, paths).
    path: Floats
    #: The places in a row at which a step starts with the defaulter near its barrier, up to a −1.
    near: Ints
    #: Room to draw the defaulter in, and to follow a step.
    room: Floats
    spans: Records

    @classmethod
    def empty(cls, times: int) -> "Corner":
        path, near = np.zeros((times, PATHS)), np.zeros(times * PATHS, np.intp)
        return cls(path, near, np.zeros((ROOM_ROWS, times * PATHS)), np.zeros(_MOST_HALVINGS + 2, _SPAN))


@inlined_kernel
def _clearance(correlation: float) -> float:
    """A name is clear if its chance of crossing is under e^(−this). With the halvings, it keeps the bias near 0.1%."""
    return 2 + 6 * abs(correlation)


@inlined_kernel
def _halvings(correlation: float) -> int:
    return int(1.9 + 4 * abs(correlation) + 10 * correlation**8)


@in_place_kernel
def find_near(frame: Frame, correlation: float, corner: Corner) -> None:
    """For names of up to this correlation with the defaulter."""
    count, clearance = 0, _clearance(correlation)
    for k in range(len(frame.times) - 1):
        for p in range(PATHS if frame.times[k + 1] > frame.times[k] else 0):
            corner.near[count] = k * PATHS + p
            count += corner.path[k, p] * corner.path[k + 1, p] * frame.haste[k * PATHS] < clearance
    corner.near[count] = -1


@in_place_kernel
def _followed(leader_key: Key, key: Key, correlation: float, sign: float, spans: Records) -> float:
    """The chance of surviving spans[0], given both names' distances at the ends of all its parts."""
    clearance, deepest, free = _clearance(correlation), 1 << _halvings(correlation), math.sqrt(1 - correlation**2)
    chance, top = 1.0, 0
    while top >= 0:
        span = spans[top]
        own, half = 2 * span.own * span.own_after / span.length, span.length / 2
        if own > clearance or span.led * span.led_after > clearance * half or span.node >= deepest:
            chance, top = chance * surviving(own), top - 1
            continue
        led = between(leader_key, 3 * span.node, span.led, span.led_after, half, half)
        middle = (span.own + span.own_after + correlation * (2 * led - span.led - span.led_after)) / 2
        middle += sign * free * math.sqrt(half / 2) * normal(key, span.node)
        if middle <= 0:
            return 0.0
        first, top = spans[top + 1], top + 1
        first.node, first.length, first.led, first.own = 2 * span.node, half, span.led, span.own
        first.led_after, first.own_after = led, middle
        span.node, span.length, span.led, span.own = 2 * span.node + 1, half, led, middle
    return chance


@in_place_kernel
def follow_corner(defaulter: int, name: int, correlation: float, frame: Frame, motion: Motion, corner: Corner) -> None:
    """Mend the name's `chances`."""
    clearance, distances, chances = _clearance(correlation), motion.distances, motion.chances
    clear, span = surviving(clearance), corner.spans[0]
    leader_key, key = branch(branch(motion.keys[defaulter], DEFAULT), CORNER), branch(motion.keys[name], CORNER)
    for i in corner.near:
        if i < 0 or not correlation:
            return
        for twin in range(TWINS):
            if 0 < chances[twin, i] < clear:
                k, p, place = i // PATHS, i % PATHS, frame.places[i + PATHS]
                span.node, span.length = 1, frame.times[k + 1] - frame.times[k]
                span.led, span.led_after = corner.path[k, p], corner.path[k + 1, p]
                span.own, span.own_after = distances[twin, i], distances[twin, i + PATHS]
                keys = branch(leader_key, place), branch(key, place)
                chances[twin, i] = _followed(keys[0], keys[1], correlation, 1.0 - 2 * twin, corner.spans)
