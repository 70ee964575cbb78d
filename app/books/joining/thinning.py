"""The points that best stand for a discount curve which has more than a request may hold."""

from collections.abc import Sequence

import numpy as np

from app.books import limits


def key_points(points: Sequence[tuple[float, float]], most: int = limits.MAX_RATE_POINTS) -> tuple[list[int], float]:
    """Of (years, discount factor) pairs at distinct times: the indices to keep, and the largest relative error left.

    The last two are kept, since their forward rate is extended. Then the point that is missed most is added, until
    there are `most` or none is missed. The curve is log-linear, so no factor between the points is further off.
    """
    order = np.argsort([years for years, _ in points])
    years, factors = np.array([(0.0, 1.0), *(points[index] for index in order)]).T
    logs, kept = np.log(factors), np.zeros(len(years), dtype=bool)
    kept[0] = kept[-2:] = True
    while True:
        misses = np.abs(np.interp(years, years[kept], logs[kept]) - logs) * ~kept
        if kept[1:].sum() >= most or misses.max() < 1e-14:
            return sorted(order[kept[1:]].tolist()), float(np.expm1(misses.max()))
        kept[misses.argmax()] = True
