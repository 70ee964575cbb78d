"""The barrier b(t) at which b + B first reaches 0 with a given density g, from Fortet's equation:

    φ(b(t); t) = ∫₀ᵗ g(s)·φ(b(t) − b(s); t − s) ds,        φ(·; v) the normal density of variance v.

After a jump in the hazard rate at t₀, b is a power series in σ = √(t − t₀). So b is a chain of polynomials in σ,
each found by Newton's method at Radau points, and each as long as its last Legendre coefficient allows. A panel
is a row: its origin t₀, its ends in σ, and b at its nodes. The chain never looks ahead, so a name's barrier is
the same whatever the trade.

After a steep fall in the hazard rate the two sides cancel to within the rounding of the integral. There the
equation starts afresh: the survivors' density takes the place of the mass at 0, and of all that went before.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.market.hazard import HazardCurve
from app.engine.names.survivors import diffused, empty_elements
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel, kernel, summing_kernel
from app.engine.numerics.dense import barycentric_weights, polynomial, product_basis, solve_in_place
from app.engine.numerics.special import exp

_ORIGIN, _LOW, _HIGH, _VALUES = range(4)
_DEGREE = 6
_RADAU = np.sort(legendre.legroots([0] * (_DEGREE - 1) + [1, -1]))
_NODES = np.concatenate(([0.0], (_RADAU[:-1] + 1) / 2, [1.0]))
_BARYCENTRIC = barycentric_weights(_NODES)
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _DEGREE))[-2:].copy()
_GAUSS = 8
_GAUSS_POINTS, _GAUSS_WEIGHTS = (np.array(legendre.leggauss(_GAUSS)) + np.array([[1], [0]])) / 2
# The rows of a rule over earlier times s: the origin less s, b(s), and g(s)·ds.
_AGO, _THEN, _MASS = range(3)

#: A hazard rate of 0 would send the barrier to infinity.
LEAST_HAZARD = 1e-9
_STEEP_FALL = 0.03
# Roughly, the probability of default that one panel may misplace.
_TOLERANCE = 3e-7
# The barrier is not followed past this integral of the hazard rate: nobody is left.
_DOOMED = 20.0
_FIRST_SIGMA, _LEAST_SIGMA, _MOST_GROWTH = 1e-4, 1e-9, 4.0
_MAX_PANELS, _MAX_TRIES, _MAX_NEWTON_STEPS, _MAX_GRADES = 1200, 4000, 40, 40


class _Start(NamedTuple):
    """Where the equation last started: the time, b, and the survivors' density."""

    time: float
    barrier: float
    survivors: Floats


@inlined_kernel
def _value(panel: Floats, sigma: float) -> float:
    return polynomial(_NODES, _BARYCENTRIC, panel, _VALUES, (sigma - panel[_LOW]) * (1 / (panel[_HIGH] - panel[_LOW])))


@kernel
def _barrier_at(panels: Floats, t: Floats) -> Floats:
    """Past the last panel, b/√t stays as it is."""
    values, k = np.empty(len(t)), 0
    for i in range(len(t)):
        while k > 0 and t[i] < panels[k, _ORIGIN] + panels[k, _LOW] ** 2:
            k -= 1
        while k < len(panels) - 1 and t[i] > panels[k, _ORIGIN] + panels[k, _HIGH] ** 2:
            k += 1
        within = min(t[i], panels[k, _ORIGIN] + panels[k, _HIGH] ** 2)
        values[i] = _value(panels[k], math.sqrt(max(within - panels[k, _ORIGIN], 0.0)))
        if within < t[i]:
            values[i] *= math.sqrt(t[i] / within)
    return values


@in_place_kernel
def _history(panels: Floats, densities: Floats, origin: float, sigma: float, sources: Floats) -> int:
    """Fill `sources` with a rule for the earlier panels. Returns its number of points.

    Its intervals shrink towards the time origin + σ², the nearest at which it will be used.
    """
    count = 0
    for k in range(len(panels)):
        panel, high = panels[k], panels[k, _HIGH]
        gap = origin - panel[_ORIGIN]
        for grade in range(_MAX_GRADES):
            reach = high * high - 3 * (gap + sigma * sigma - high * high)
            low = max(math.sqrt(max(reach, 0.0)), panel[_LOW]) if grade < _MAX_GRADES - 1 else panel[_LOW]
            for j in range(_GAUSS):
                at = low + (high - low) * _GAUSS_POINTS[j]
                density = densities[k, 0] * math.exp(-densities[k, 1] * at * at)
                sources[_AGO, count + j], sources[_THEN, count + j] = gap - at * at, _value(panel, at)
                sources[_MASS, count + j] = density * 2 * at * (high - low) * _GAUSS_WEIGHTS[j]
            count += _GAUSS
            if low <= panel[_LOW] or count + _GAUSS * (len(panels) - k + 1) > sources.shape[1]:
                break
            high = low
    return count


@summing_kernel
def _from_history(sources: Floats, used: int, b: float, since: float) -> tuple[float, float]:
    """√2π times the integral over the earlier panels, `since` years after the origin; and its derivative in b."""
    total = slope = 0.0
    for j in range(used):
        rise, precision = b - sources[_THEN, j], 1 / max(sources[_AGO, j] + since, 1e-300)
        term = sources[_MASS, j] * exp(-0.5 * rise * rise * precision) * math.sqrt(precision)
        total += term
        slope -= term * rise * precision
    return total, slope


@in_place_kernel
def _from_panel(panel: Floats, node: int, density: Floats, slopes: Floats, basis: Floats) -> float:
    """The same over the panel itself, up to one node. `slopes` gets its derivatives in the panel's values."""
    width = panel[_HIGH] - panel[_LOW]
    sigma, b, span = panel[_LOW] + width * _NODES[node], panel[_VALUES + node], width * _NODES[node]
    total = own_slope = 0.0
    for k in range(_DEGREE + 1):
        slopes[k] = 0.0
    # σ' = σ − span·w² removes the pole at s = t. A fast barrier leaves only a spike there.
    pace = abs(b - panel[_VALUES + node - 1]) / (width * (_NODES[node] - _NODES[node - 1]))
    cut = min(0.6, 3.0 * math.sqrt(2 * sigma / span) / (pace + 1e-300))
    for start, end in ((0.0, cut), (cut, min(1.0, 3 * cut))):
        for j in range(_GAUSS):
            w = start + (end - start) * _GAUSS_POINTS[j]
            at, rise = sigma - span * w * w, 0.0
            product_basis(_NODES, _BARYCENTRIC, _NODES[node] * (1 - w * w), basis, 0)
            for k in range(_DEGREE + 1):
                rise += basis[0, k] * (b - panel[_VALUES + k])
            speed = rise / (span * w * w * (sigma + at))
            weight = density[0] * 4 * at * (end - start) * _GAUSS_WEIGHTS[j] * math.sqrt(span / (sigma + at))
            term = weight * math.exp(-density[1] * at * at - 0.5 * rise * speed)
            total += term
            own_slope -= term * speed
            for k in range(_DEGREE + 1):
                slopes[k] += term * speed * basis[0, k]
    slopes[node] += own_slope
    return total


@kernel
def _scale(panel: Floats) -> float:
    """The distance that matters within a panel: how far B spreads, and how far the barrier moves."""
    return math.sqrt(panel[_HIGH] ** 2 - panel[_LOW] ** 2) + 0.2 * float(abs(panel[-1] - panel[_VALUES]))


@kernel
def _tail(panel: Floats) -> float:
    """The last Legendre coefficient; or a share of the one before, since either may pass through zero."""
    second = last = 0.0
    for k in range(_DEGREE + 1):
        second += _LAST_COEFFICIENTS[0, k] * panel[_VALUES + k]
        last += _LAST_COEFFICIENTS[1, k] * panel[_VALUES + k]
    return max(abs(last), abs(second) / 20)


@kernel
def _collocate(panel: Floats, density: Floats, sources: Floats, used: int, start: _Start) -> bool:
    """Newton's method on the logarithm of both sides, from the values in `panel`. False if it fails."""
    jacobian, step = np.empty((_DEGREE, _DEGREE)), np.empty(_DEGREE)
    slopes, basis = np.empty(_DEGREE + 1), np.empty((1, _DEGREE + 1))
    scale = _scale(panel)
    for _ in range(_MAX_NEWTON_STEPS):
        for i in range(_DEGREE):
            b, since = panel[_VALUES + i + 1], (panel[_LOW] + (panel[_HIGH] - panel[_LOW]) * _NODES[i + 1]) ** 2
            free, free_slope = diffused(start.survivors, start.barrier - b, panel[_ORIGIN] - start.time + since)
            earlier, earlier_slope = _from_history(sources, used, b, since)
            total = earlier + _from_panel(panel, i + 1, density, slopes, basis)
            step[i] = math.log(free / total)
            for k in range(_DEGREE):
                jacobian[i, k] = slopes[k + 1] / total
            jacobian[i, i] += earlier_slope / total + free_slope / free
        solve_in_place(jacobian, step)
        size = 0.0
        for k in range(_DEGREE):
            size += abs(step[k]) / (_DEGREE * scale)
        if not size < 1e6:
            return False
        for k in range(_DEGREE):
            panel[_VALUES + k + 1] += step[k] * min(1.0, 1 / size)
        # What a step leaves is about its square.
        if size < 1e-5:
            return True
    return False


@kernel
def _first_slope(jump: float) -> float:
    """Roughly db/dσ = −c just after the hazard rate is multiplied by `jump`, where 1/jump = 1 − c·N(−c)/φ(c)."""
    return (1 - jump) / math.sqrt(jump + 0.57) if jump > 1 else math.sqrt(1.6 - 2 * math.log(jump)) - math.sqrt(1.6)


@kernel
def _guess(panel: Floats, start: float, slope: float, rate: float) -> None:
    for k in range(_DEGREE + 1):
        sigma = panel[_LOW] + (panel[_HIGH] - panel[_LOW]) * _NODES[k]
        if panel[_ORIGIN] + panel[_LOW] > 0:
            panel[_VALUES + k] = start + slope * (sigma - panel[_LOW])
        else:
            panel[_VALUES + k] = sigma * math.sqrt(-2 * math.log(rate * sigma * sigma + 1e-300) - 2)


@kernel
def _restart(start: _Start, panels: Floats, densities: Floats, now: float, sources: Floats) -> _Start:
    """The survivors' density is the one at the last start, diffused, less all that has defaulted since."""
    last = panels[-1]
    b, duration = last[-1], last[_HIGH] ** 2 - last[_LOW] ** 2
    # The finest detail is the last panel's diffusion, or the layer in front of a fast barrier.
    shortest = duration / (math.sqrt(duration) + abs(b - last[_VALUES]))
    survivors = empty_elements(shortest, max(b, 0.0) + 6.5 * math.sqrt(now))
    used = _history(panels, densities, now, survivors[0, 2] / 12, sources)
    for element in survivors:
        for k in range(2, len(element)):
            x = element[k]
            free = diffused(start.survivors, start.barrier - b + x, now - start.time)[0]
            gone = _from_history(sources, used, b - x, 0.0)[0]
            element[k] = math.log(max(free - gone, 1e-9 * free, 1e-200) / (x * math.sqrt(2 * math.pi)))
    return _Start(now, b, survivors)


@kernel
def _solve(hazards: Floats, horizon: float) -> Floats:
    """The panels up to `horizon`, for a HazardCurve's table.

    They end sooner if the name is doomed, or if the work allowed runs out.
    """
    panels, densities = np.empty((_MAX_PANELS, _VALUES + _DEGREE + 1)), np.empty((_MAX_PANELS, 2))
    sources = np.empty((3, (_MAX_PANELS + 2 * _MAX_GRADES) * _GAUSS))
    start = _Start(0.0, 0.0, np.empty((0, 0)))
    first, count, tries, highest = 0, 0, 0, 0.0
    for segment in range(hazards.shape[1]):
        origin, rate, integral = hazards[0, segment], max(hazards[1, segment], LEAST_HAZARD), hazards[2, segment]
        length = hazards[0, segment + 1] - origin if segment + 1 < hazards.shape[1] else math.inf
        end = math.sqrt(min(length, max(_DOOMED - integral, 0.0) / rate))
        if rate < _STEEP_FALL * highest and end > 0 and origin < horizon:
            start = _restart(start, panels[first:count], densities[first:count], origin, sources)
            first, highest = count, 0.0
        highest = max(highest, rate)
        slope = _first_slope(rate / densities[count - 1, 1]) if count else 0.0
        low, width = 0.0, math.sqrt(origin) / max(-slope, 1.0) if count else _FIRST_SIGMA
        while low < end and origin + low * low < horizon:
            if count == _MAX_PANELS or tries == _MAX_TRIES or width < _LEAST_SIGMA:
                return panels[:count].copy()
            tries += 1
            high = end if low + 1.1 * width > end else low + min(width, (end - low) / 2)
            panel, density = panels[count], densities[count]
            panel[_ORIGIN], panel[_LOW], panel[_HIGH] = origin, low, high
            density[0], density[1] = rate * math.exp(-integral), rate
            _guess(panel, panels[count - 1, -1] if count else 0.0, slope, rate)
            used = _history(
                panels[first:count], densities[first:count], origin, low + (high - low) * _NODES[1], sources
            )
            excess = 1e4
            if _collocate(panel, density, sources, used, start):
                mass = density[0] * math.exp(-rate * low * low) * (high * high - low * low)
                excess = _tail(panel) / _scale(panel) * max(mass / _TOLERANCE, 3000.0) if count else 0.0
            width = (high - low) * min(max(0.9 * (excess + 1e-9) ** (-1 / _DEGREE), 0.25), _MOST_GROWTH)
            if excess <= 1:
                slope = (panel[-1] - panel[-2]) / ((high - low) * (1 - _NODES[-2]))
                count, low, width = count + 1, high, min(width, (_MOST_GROWTH - 1) * high)
    return panels[:count].copy()


class Barrier:
    """A curve's barrier, solved as far as it has been asked for. Solving further changes no earlier value."""

    def __init__(self, curve: HazardCurve) -> None:
        self._curve, self._solved = curve, (0.0, np.empty((0, 0)))

    def _panels(self, latest: float) -> Floats:
        horizon, panels = self._solved
        if latest > horizon:
            # A name that serves a second, longer trade will serve more.
            horizon = max(latest, 3 * horizon) * (1 + 1e-9)
            self._solved = horizon, panels = horizon, _solve(self._curve.table, horizon)
        return panels

    def at(self, t: Floats) -> Floats:
        return _barrier_at(self._panels(float(t.max())), t.flatten()).reshape(t.shape)

    def error(self, t: float) -> float:
        """The chance of surviving past the last panel, if that ends before t."""
        last = self._panels(t)[-1]
        reach = last[_ORIGIN] + last[_HIGH] ** 2
        return float(self._curve.survival(np.array([reach]))[0]) if reach < t * (1 - 1e-12) else 0.0
