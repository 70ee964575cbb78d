"""Steps in time, within which points are placed evenly in the root of the time since an origin."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import kernel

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

    def cut(self, times: Floats, parts: int = 1, widest: Floats | float = math.inf) -> tuple["Steps", Ints]:
        """Cut at these times, then into equal parts no wider in σ than `widest`; and the step that each came from."""
        edges, parent = _cut(self.edges, self.origins, np.sort(times), parts, np.full(len(self.origins), widest))
        return Steps(edges, self.origins[parent]), parent


@kernel
def _cut(edges: Floats, origins: Floats, times: Floats, parts: int, widest: Floats) -> tuple[Floats, Ints]:
    most = (len(origins) + len(times)) * (parts + 1)
    for step in range(len(origins)):
        most += int(
            (math.sqrt(edges[step + 1] - origins[step]) - math.sqrt(edges[step] - origins[step])) / widest[step]
        )
    cuts, parent, count, k = np.empty(most + 1), np.empty(most, np.intp), 0, 0
    for step in range(len(origins)):
        start, origin = edges[step], origins[step]
        while start < edges[step + 1]:
            while k < len(times) and times[k] <= start * (1 + _SAME):
                k += 1
            end = times[k] if k < len(times) and times[k] < edges[step + 1] * (1 - _SAME) else edges[step + 1]
            low, high = math.sqrt(start - origin), math.sqrt(end - origin)
            pieces = max(math.ceil((high - low) / widest[step]), parts)
            for piece in range(pieces):
                cuts[count], parent[count] = (
                    origin + (low + (high - low) * piece / pieces) ** 2 if piece else start,
                    step,
                )
                count += 1
            start = end
    cuts[count] = edges[-1]
    return cuts[: count + 1], parent[:count]
