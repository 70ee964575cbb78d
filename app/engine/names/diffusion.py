"""One name's distance from its barrier, in units of √t, on spectral elements.

With s = ln t and u = (b + B)/√t, the density solves p_s = ½p_uu + ((u/2 − μ)p)_u, where μ = √t·b′(t). It stays
about one unit wide, so one mesh serves all times. The unknowns are the nodes' masses, which move by
`settling + μ·advection`. Node 0 collects the defaults: its column is zero, and every column adds up to zero.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.elements import ORDER, WEIGHTS, Elements, derivative, stacked


class Diffusion(NamedTuple):
    mesh: Elements
    settling: Floats
    advection: Floats


@lru_cache(maxsize=64)
def diffusion(cuts: tuple[float, ...]) -> Diffusion:
    mesh = Elements.between(np.array(cuts, dtype=np.float64))
    lengths, slopes = np.diff(mesh.cuts)[:, None, None], derivative()
    index = ORDER * np.arange(len(lengths))[:, None, None] + np.arange(ORDER + 1)
    to_density = np.where(index > 0, 1 / mesh.weights[index], 0)
    advection = slopes.T * WEIGHTS * to_density
    stiffness = (slopes.T * WEIGHTS) @ slopes / lengths * to_density
    return Diffusion(mesh, stacked(-0.5 * (stiffness + advection * mesh.nodes[index])), stacked(advection))
