"""Steps in time, within which points are placed evenly in the root of the time since an origin."""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints

# Times that differ by less than this share are one edge.
_SAME = 1e-11


def distinct(times: Floats) -> Floats:
    """In order, keeping the last of any that differ only by rounding."""
    times = np.sort(times)
    kept: Floats = times[np.append(np.diff(times) > _SAME * times[1:], True)]
    return kept


class Steps(NamedTuple):
    edges: Floats
    #: For each step, a time at or before its start.
    origins: Floats

    @classmethod
    def through(cls, edges: Floats, knots: Floats) -> "Steps":
        """Each step's origin is the last of the rising `knots` before it, or 0."""
        origins = np.append(0.0, knots)[knots.searchsorted(edges[:-1] * (1 + _SAME), side="right")]
        return cls(edges, np.minimum(origins, edges[:-1]))

    def roots(self, x: Floats) -> Floats:
        """(steps, points): σ = √(t − origin), at shares x of each step."""
        low, high = np.sqrt(self.edges[:-1] - self.origins), np.sqrt(self.edges[1:] - self.origins)
        return low[:, None] + (high - low)[:, None] * x

    def at(self, x: Floats) -> Floats:
        return self.origins[:, None] + self.roots(x) ** 2

    def pace(self, x: Floats) -> Floats:
        """dt/dx."""
        return 2 * self.roots(x) * np.diff(self.roots(np.arange(2.0)))

    def shares(self, step: Ints, t: Floats) -> Floats:
        """The inverse of `at`, for a row of times in each given step."""
        low, high = self.roots(np.arange(2.0))[step].T[:, :, None]
        shares: Floats = (np.sqrt(np.maximum(t - self.origins[step, None], 0)) - low) / (high - low)
        return shares

    def cut(self, times: Floats, parts: int = 1) -> tuple["Steps", Ints]:
        """The steps cut at these times too, and then into equal parts; and the step that each came from."""
        edges = distinct(np.concatenate((self.edges, times[(self.edges[0] < times) & (times < self.edges[-1])])))
        parent = self.edges[1:-1].searchsorted((edges[:-1] + edges[1:]) / 2)
        steps = Steps(edges, np.minimum(self.origins[parent], edges[:-1]))
        if parts > 1:
            starts = steps.at(np.arange(parts) / parts)
            starts[:, 0] = edges[:-1]
            steps, parent = Steps(np.append(starts, edges[-1]), steps.origins.repeat(parts)), parent.repeat(parts)
        return steps, parent
