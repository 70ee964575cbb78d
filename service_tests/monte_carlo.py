"""Monte Carlo of two firm values against their barriers. It uses no formula of the joint law.

Each value follows dV/V = (rate − payout)·dt + volatility·dB, and its firm defaults on touching
barrier·e^(growth·t). Steps are exact in law, and a Brownian bridge finds whether and when a firm touched
its barrier within one. The only bias comes from steps in which both firms might, since their bridges are
drawn as if independent. Each path's step shrinks near a barrier to make those steps rare.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CLEARANCE = 4.5  # A step stays this many of its standard deviations short of the nearest barrier.
SHORTEST_STEP = 1e-8  # As a share of the horizon.
MAX_STEPS = 100_000
TINY = 1e-12  # The least distance of a live firm.


@dataclass(frozen=True)
class Firm:
    value: float
    barrier: float
    volatility: float
    payout: float = 0.0
    growth: float = 0.0


@dataclass(frozen=True, eq=False)
class Paths:
    """A distance is ln(value/barrier)/volatility. A firm keeps moving after the other's default."""

    default_time: Array  # (2, paths); inf where the firm outlives the horizon
    distance_at_other_default: Array  # (2, paths); nan unless the other firm defaults first
    distance_at: Array  # (len(observe), 2, paths); 0 once dead


def simulate(
    firms: tuple[Firm, Firm],
    correlation: float,
    rate: float,
    horizon: float,
    *,
    paths: int,
    seed: int,
    observe: Sequence[float] = (),
) -> Paths:
    """Simulate to `horizon`, recording distances at the times in `observe`, which may be in any order."""
    if horizon <= 0 or not all(0 <= time <= horizon for time in observe):
        raise ValueError("the horizon must be positive, and observation times between 0 and the horizon")
    if not all(firm.value > firm.barrier > 0 for firm in firms):
        raise ValueError("each firm must start above a positive barrier")
    world = _World(firms, correlation, rate, horizon, paths, seed)
    distance_at = np.empty((len(observe), 2, paths))
    for stop in sorted({*observe, horizon}):
        world.advance(stop)
        distance = world.distance(world.log_value, stop)
        distance_at[np.equal(observe, stop)] = np.where(np.isinf(world.default_time), distance, 0.0)
    return Paths(world.default_time, world.distance_at_other_default, distance_at)


class _World:
    """All paths, each on its own clock. A firm's parameters are columns, to broadcast over paths."""

    def __init__(
        self, firms: tuple[Firm, Firm], correlation: float, rate: float, horizon: float, paths: int, seed: int
    ) -> None:
        self.rng = np.random.default_rng(seed)
        self.correlation = correlation
        self.residual = math.sqrt(1 - correlation**2)
        self.shortest_step = SHORTEST_STEP * horizon
        self.volatility = np.array([[firm.volatility] for firm in firms])
        self.log_drift = np.array([[rate - firm.payout - firm.volatility**2 / 2] for firm in firms])
        self.log_barrier = np.log([[firm.barrier] for firm in firms])
        self.growth = np.array([[firm.growth] for firm in firms])
        self.approach = np.maximum((self.growth - self.log_drift) / self.volatility, 0.0)
        self.clock = np.zeros(paths)
        self.log_value = np.log([[firm.value] for firm in firms]).repeat(paths, axis=1)
        self.default_time = np.full((2, paths), np.inf)
        self.distance_at_other_default = np.full((2, paths), np.nan)

    def distance(self, log_value: Array, time: Array | float) -> Array:
        return (log_value - self.log_barrier - self.growth * time) / self.volatility

    def advance(self, stop: float) -> None:
        """Bring every path with a live firm to the time `stop`."""
        moving = np.arange(self.clock.size)
        for _ in range(MAX_STEPS):
            alive = np.isinf(self.default_time.take(moving, axis=1))
            unfinished = (self.clock[moving] < stop) & (alive[0] | alive[1])
            moving = moving[unfinished]
            if moving.size == 0:
                return
            self._step(moving, alive.compress(unfinished, axis=1), stop)
        raise RuntimeError(f"{moving.size} paths did not reach time {stop} in {MAX_STEPS} steps")

    def _step(self, moving: NDArray[np.intp], alive: NDArray[np.bool_], stop: float) -> None:
        """Take one step on each moving path, cut short at the first default in it."""
        clock, log_value = self.clock[moving], self.log_value.take(moving, axis=1)
        before = np.maximum(self.distance(log_value, clock), TINY)
        # The longest step for which approach·step + CLEARANCE·√step stays within each distance.
        root = 2 * before / (CLEARANCE + np.sqrt(CLEARANCE**2 + 4 * self.approach * before))
        safe = root.min(axis=0) ** 2
        # The bridge is exact for a lone survivor, whatever the step.
        step = np.where(alive[0] & alive[1], np.maximum(safe, self.shortest_step), np.inf)
        end = np.minimum(clock + step, stop)
        step = end - clock

        shock = self.rng.standard_normal(log_value.shape)
        shock[1] = self.correlation * shock[0] + self.residual * shock[1]
        log_value += self.log_drift * step + self.volatility * np.sqrt(step) * shock
        after = self.distance(log_value, end)

        # A bridge from a to b touches zero with probability e^(−2ab/step), and surely if b ≤ 0.
        touched = alive & (2 * before * after <= step * self.rng.standard_exponential(after.shape))
        hit = np.flatnonzero(touched[0] | touched[1])
        dead, elapsed, distance = self._first_touch(before[:, hit], after[:, hit], step[hit], touched[:, hit])
        # Time always moves on, so that two defaults never tie. Only the survivor's value matters from here.
        end[hit] = np.clip(clock[hit] + elapsed, np.nextafter(clock[hit], np.inf), stop)
        log_value[:, hit] = self.log_barrier + self.growth * end[hit] + self.volatility * distance
        self.default_time[dead, moving[hit]] = end[hit]
        other = 1 - dead
        self.distance_at_other_default[other, moving[hit]] = np.where(alive[other, hit], distance, np.nan)
        self.clock[moving] = end
        self.log_value[:, moving] = log_value

    def _first_touch(
        self, before: Array, after: Array, step: Array, touched: NDArray[np.bool_]
    ) -> tuple[NDArray[np.intp], Array, Array]:
        """Which firm touches first within a step, how long into it, and the other's distance then."""
        # For a bridge that touches zero, the time before over the time after is inverse Gaussian.
        odds = self.rng.wald(before / np.maximum(np.abs(after), TINY), before**2 / step)
        shares = np.where(touched, odds / (1 + odds), np.inf)
        dead, share = shares.argmin(axis=0), shares.min(axis=0)

        # The part of the other firm's move that is independent of the dead one's is a bridge of its own.
        path, other, move = np.arange(step.size), 1 - dead, after - before
        own = share * (move[other, path] - self.correlation * move[dead, path])
        own += self.residual * np.sqrt(share * (1 - share) * step) * self.rng.standard_normal(step.size)
        distance = before[other, path] - self.correlation * before[dead, path] + own
        return dead, share * step, np.maximum(distance, TINY)
