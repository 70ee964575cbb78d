"""Steps in time, within which points are placed evenly in the root of the time since an origin."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats, Ints

# Times that differ by less than this share are one edge.
_SAME = 1e-11


def distinct(times: Floats) -> Floats:
    """In order, keeping the last of any that differ only by rounding."""
    times = np.sort(times)
    kept: Floats = times[np.append(np.diff(times) > _SAME * times[1:], True)]
    return kept


class Steps:
    def __init__(self, edges: Floats, origins: Floats) -> None:
        """Each step has an origin, at or before its start."""
        self.edges, self.origins = edges, np.minimum(origins, edges[:-1])
        #: σ = √(t − origin) at each step's start, and its growth over the step.
        self.low = np.sqrt(edges[:-1] - self.origins)
        self.width = np.sqrt(edges[1:] - self.origins) - self.low

    @classmethod
    def through(cls, edges: Floats, knots: Floats) -> "Steps":
        """Each step's origin is the last of the rising `knots` before it, or 0."""
        return cls(edges, np.append(0.0, knots)[knots.searchsorted(edges[:-1] * (1 + _SAME), side="right")])

    def roots(self, x: Floats) -> Floats:
        """(steps, points): σ at shares x of each step."""
        roots: Floats = self.low[:, None] + self.width[:, None] * x
        return roots

    def at(self, x: Floats) -> Floats:
        return self.origins[:, None] + self.roots(x) ** 2

    def pace(self, x: Floats) -> Floats:
        """dt/dx."""
        pace: Floats = 2 * self.width[:, None] * self.roots(x)
        return pace

    def divided(self, parts: Ints) -> tuple["Steps", Ints]:
        """Each step in this many equal parts; and the step that each came from."""
        parent = np.arange(len(parts)).repeat(parts)
        share = (np.arange(len(parent)) - (parts.cumsum() - parts)[parent]) / parts[parent]
        starts = self.origins[parent] + (self.low[parent] + self.width[parent] * share) ** 2
        return Steps(
            np.append(np.where(share, starts, self.edges[parent]), self.edges[-1]), self.origins[parent]
        ), parent

    def cut(self, times: Floats, parts: int = 1, widest: Floats | float = math.inf) -> tuple["Steps", Ints]:
        """Cut at these times, then into equal parts no wider in σ than `widest`; and the step that each came from."""
        edges = distinct(np.concatenate((self.edges, times[(self.edges[0] < times) & (times < self.edges[-1])])))
        parent = self.edges[1:-1].searchsorted((edges[:-1] + edges[1:]) / 2)
        steps = Steps(edges, self.origins[parent])
        steps, source = steps.divided(
            np.maximum(np.ceil(steps.width / np.broadcast_to(widest, self.width.shape)[parent]), parts).astype(np.intp)
        )
        return steps, parent[source]
