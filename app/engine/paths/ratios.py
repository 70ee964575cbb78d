"""The likelihood ratio of a name's path under a moved barrier.

A change δ(t) in a barrier is a drift in the name's innovation y, of precision P. So its distances can be held, and
the path weighted by Λ = exp(∫δ′dy − ½P∫δ′²dt).

Most of Λ's variance comes from early times, where a short quote moves the barrier most, and yet only the few paths
that default early depend on them. So the time to the margin call is cut into stages, from the last to the first.
Λ_s is the ratio for the path from the start of stage s on, which is Λ with δ made straight until then, and S_s is the
chance of surviving from then to the call. The chance of surviving all stages under the moved barrier has the mean of

    Λ_0·S_0 − Σ Λ_s·(S_(s−1) − S_s),

where stage 0 is the call itself. Only a path that may cross within a stage takes that stage's noise.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import in_place_kernel
from app.engine.numerics.lanes import WIDTH, filled, load, plus, store, zeros
from app.engine.numerics.special import exp
from app.engine.paths.barriers import fit_lines
from app.engine.paths.census import Window
from app.engine.paths.motion import Motion
from app.engine.paths.timeline import LANES, PATHS, TWINS, Timeline, insert_row

# Where each stage starts, as a share of the time to the call.
_STARTS = (1.0, 0.6, 0.2, 0.04, 0.0)
STAGES = len(_STARTS)
#: A path as it was drawn, and its mirror, on which y alone is reversed.
DRAWN, MIRRORED = range(2)


class Ratios(NamedTuple):
    #: The group's times without the margin call; and the row at which each stage starts.
    times: Floats
    rows: Ints
    #: (times, bumps): δ, and the fall in δ′ at each time.
    lines: Floats
    bends: Floats
    #: (stages, bumps), with δ straight until the stage starts: the fall in δ′ there, and ½∫δ′²dt.
    first_bends: Floats
    energies: Floats
    #: One name's y for each twin; and for each side, stage and lane, its S.
    innovation: Floats
    survival: Floats
    #: For one bump, and each side, stage and lane: Λ.
    ratios: Floats
    #: (sides, lanes): the moved chance of surviving to the call.
    moved: Floats

    @classmethod
    def empty(cls, times: int, bumps: int) -> "Ratios":
        return cls(
            times=np.zeros(times - 1),
            rows=np.zeros(STAGES, np.intp),
            lines=np.zeros((times, bumps)),
            bends=np.zeros((times, bumps)),
            first_bends=np.zeros((STAGES, bumps)),
            energies=np.zeros((STAGES, bumps)),
            innovation=np.zeros((TWINS, times * PATHS)),
            survival=np.zeros((2, STAGES * LANES)),
            ratios=np.zeros((2, STAGES * LANES)),
            moved=np.zeros((2, LANES)),
        )


@in_place_kernel
def find_drifts(timeline: Timeline, barriers: Floats, times: Floats, window: Window, found: Ratios) -> None:
    """For a group with these times, and each column of `barriers`."""
    lines, bends, energies, call, bumps = found.lines, found.bends, found.energies, window.call_row, barriers.shape[1]
    for k in range(len(found.times)):
        found.times[k] = window.end * timeline.times[k]
    fit_lines(barriers, found.times, len(found.times), lines, bends)
    for b in range(bumps):
        lines[0, b] = bends[0, b] = 0.0
    insert_row(lines, call, (times[call] - times[call - 1]) / (times[call + 1] - times[call - 1]))
    for stage in range(STAGES):
        row = call
        while stage and row and times[row - 1] >= _STARTS[stage] * window.call:
            row -= 1
        found.rows[stage], inverse = row, 1 / times[row] if times[row] else 0.0
        for b in range(bumps):
            found.first_bends[stage, b], energies[stage, b] = lines[row, b] * inverse, lines[row, b] ** 2 * inverse / 2
    for k in range(len(times) - 1):
        duration = times[k + 1] - times[k]
        inverse = 1 / duration if duration > 1e-12 * window.end else 0.0
        for b in range(bumps):
            bends[k + 1, b] = (lines[k + 1, b] - lines[k, b]) * inverse
            bends[k, b] -= bends[k + 1, b]
        for stage in range(STAGES):
            for b in range(bumps if k >= found.rows[stage] else 0):
                energies[stage, b] += bends[k + 1, b] ** 2 * duration / 2
                found.first_bends[stage, b] -= bends[k + 1, b] * (k == found.rows[stage])


@in_place_kernel
def split_survival(motion: Motion, side: int, found: Ratios) -> None:
    """Move a name's chances up to the margin call into its S, so that what is left is the window's alone."""
    chances, survival, call = motion.chances, found.survival, found.rows[0]
    for twin in range(TWINS):
        for p in range(PATHS):
            chance, row = 1.0 * (motion.distances[twin, call * PATHS + p] > 0), call
            for stage in range(STAGES):
                while row > found.rows[stage]:
                    row -= 1
                    chance, chances[twin, row * PATHS + p] = chance * chances[twin, row * PATHS + p], 1.0
                survival[side, stage * LANES + twin * PATHS + p] = chance


@in_place_kernel
def weigh(bump: int, precision: float, found: Ratios) -> None:
    """Fill `ratios` and `moved`."""
    y, ratios, survival = found.innovation, found.ratios, found.survival
    for twin in range(TWINS):
        for p in range(0, PATHS, WIDTH):
            later, row = zeros(), len(found.bends) - 1
            for stage in range(STAGES):
                while row > found.rows[stage]:
                    later, row = plus(later, found.bends[row, bump], load(y, twin, row * PATHS + p)), row - 1
                score = plus(later, found.first_bends[stage, bump], load(y, twin, row * PATHS + p))
                mean, at = filled(-precision * found.energies[stage, bump]), stage * LANES + twin * PATHS + p
                store(ratios, DRAWN, at, plus(mean, 1.0, score))
                store(ratios, MIRRORED, at, plus(mean, -1.0, score))
    for side in range(2):
        for i in range(ratios.shape[1]):
            ratios[side, i] = exp(ratios[side, i])
        for lane in range(found.moved.shape[1]):
            chance = ratios[side, lane] * survival[side, lane]
            for stage in range(1, STAGES):
                i = stage * LANES + lane
                chance -= ratios[side, i] * (survival[side, i - LANES] - survival[side, i])
            found.moved[side, lane] = chance
