"""The two names' masses, stepped forward by the scheme of Hundsdorfer and Verwer.

Each name moves as in `names.diffusion`, and the correlation adds ρ·D·P·Dᵀ, where D is the advection matrix. Row 0 of
the masses P collects the first name's defaults, by the second one's distance, and column 0 the second's.

With F(P) = A₁·P + P·A₂ᵀ + ρΔs·D·P·Dᵀ and S = (I − θA₂)⁻¹(I − θA₁)⁻¹, a step takes the guess d = S·F(P), and then
P + d + ½S·(F(2P + d) − 2d).

A step's coefficients are their averages over it, so the barriers are met exactly at its ends. The defaults that a
step collects are divided by those that the same scheme collects for that name alone. That share is far more accurate
than either, and the caller multiplies it by the curve's own density. Each name alone rides in the padding of P: the
first as one more column, which only A₁ moves, and the second as one more row.
"""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, kernel
from app.engine.numerics.elements import ORDER, UNITS, invert, multiply, solve
from app.engine.numerics.lanes import WIDTH, load, padded, plus, store, transpose, zeros

#: The columns of a schedule: a step's length in ln t, each name's ∫μ over it, each one's exact defaults, and θ.
LOG_STEP, ADVANCE, DEFAULTS, THETA = 0, 1, 3, 5


@kernel
def _add(out: Floats, a: float, x: Floats, b: float, y: Floats) -> None:
    """out = a·x + b·y."""
    # The rows lie one after the other, so they are read as one.
    for k in range(0, out.size, WIDTH):
        store(out, 0, k, plus(plus(zeros(), a, load(x, 0, k)), b, load(y, 0, k)))


@kernel
def _finish(masses: Floats, twice: Floats, change: Floats) -> None:
    """P + d + ½·change, where `twice` is 2P + d."""
    for k in range(0, masses.size, WIDTH):
        store(masses, 0, k, plus(plus(load(twice, 0, k), -1.0, load(masses, 0, k)), 0.5, load(change, 0, k)))


@in_place_kernel
def _change(
    moves: Floats, advection: Floats, x: Floats, kept: float, turned: Floats, spare: Floats, out: Floats
) -> None:
    """out = F(x) + kept·turnedᵀ. `moves` has A₁, A₂ and ρΔs·D."""
    transpose(x, out)
    multiply(moves[1], out, kept, turned)
    multiply(advection, x, 0.0, out)
    alone = len(advection) // WIDTH * ORDER + 1
    for k in range(0, len(x), WIDTH):
        store(turned, alone, k, plus(zeros(), kept, load(turned, alone, k)))
        store(out, alone, k, zeros())
    transpose(out, spare)
    multiply(moves[2], spare, 1.0, turned)
    transpose(turned, out)
    multiply(moves[0], x, 1.0, out)


@in_place_kernel
def _implicit(theta: float, moves: Floats, inverted: Floats, x: Floats, turned: Floats, edges: Floats) -> None:
    """Apply (I − θA₂)⁻¹(I − θA₁)⁻¹ to the living, in place, and leave their transpose too.

    Those who default move to the two rows of `edges`.
    """
    for k in range(len(x)):
        edges[1, k], x[k, 0] = x[k, 0], 0.0
    solve(inverted[0], x)
    for k in range(len(x)):
        edges[0, k], x[0, k] = x[0, k], 0.0
    transpose(x, turned)
    solve(inverted[1], turned)
    # The first name's factor applies to the second's defaults as well, which makes the two sides alike.
    for e in range(moves.shape[1] // WIDTH):
        for i in range(ORDER + 1):
            total = 0.0
            for j in range(ORDER + 1):
                total += moves[0, WIDTH * e + i, j] * turned[0, ORDER * e + j]
            edges[1, ORDER * e + i] -= theta * total
    for k in range(len(x)):
        edges[1, k], turned[0, k] = edges[1, k] + turned[0, k], 0.0
    transpose(turned, x)
    # In the corner both default within the step, and each is first half of the time.
    edges[1, 0] /= 2
    edges[0, 0] = edges[1, 0]


@in_place_kernel
def _step_alone(moves: Floats, inverted: Floats, masses: Floats, guess: Floats, twice: Floats) -> None:
    """The same step for one name, whose masses are a column."""
    masses[0, 0] = 0.0
    multiply(moves, masses, 0.0, guess)
    solve(inverted, guess)
    _add(twice, 2.0, masses, 1.0, guess)
    multiply(moves, twice, -2.0, guess)
    solve(inverted, guess)
    _finish(masses, twice, guess)


@in_place_kernel
def _prepare(settling: Floats, advection: Floats, step: Floats, name: int, moves: Floats, inverted: Floats) -> None:
    """One name's matrix A over a step, and I − θA ready for solving."""
    log_step, advance, theta = step[LOG_STEP], step[ADVANCE + name], step[THETA]
    for row in range(len(settling)):
        entries = plus(plus(zeros(), log_step, load(settling, row, 0)), advance, load(advection, row, 0))
        store(moves, row, 0, entries)
        # A node that two elements share gets its 1 once.
        unit = load(UNITS, row % WIDTH, 0) if row % WIDTH or not row else zeros()
        store(inverted, row, 0, plus(unit, -theta, entries))
    invert(inverted)


@kernel
def march_alone(settling: Floats, advection: Floats, first: Floats, schedule: Floats) -> Floats:
    """(steps, nodes): the first name's masses after each step, with the step's defaults at node 0."""
    history, blocks = np.empty((len(schedule), len(first))), padded(2, len(settling), WIDTH)
    masses, work = padded(1, len(first), 1)[0], padded(2, len(first), 1)
    for k in range(len(first)):
        masses[k, 0] = first[k]
    for step in range(len(schedule)):
        _prepare(settling, advection, schedule[step], 0, blocks[0], blocks[1])
        _step_alone(blocks[0], blocks[1], masses, work[0], work[1])
        for k in range(len(first)):
            history[step, k] = masses[k, 0]
    return history


@kernel
def march(settling: Floats, advection: Floats, correlation: float, first: Floats, schedule: Floats) -> Floats:
    """(2, steps, nodes): given each name's default in each step, the other's masses."""
    n, shares = len(first), np.empty((2, len(schedule), len(first)))
    moves, inverted = padded(3, len(settling), WIDTH), padded(2, len(settling), WIDTH)
    squares = padded(5, n + 1, n + 1)
    masses, twice, change, turned, spare = squares[0], squares[1], squares[2], squares[3], squares[4]
    edges, resolved = np.empty((2, len(masses))), np.empty((2, len(schedule)), np.bool_)
    for i in range(n):
        for j in range(n):
            masses[i, j] = first[i, j]
            masses[i, n] += first[i, j]
            masses[n, j] += first[i, j]
    for step in range(len(schedule)):
        theta = schedule[step, THETA]
        for name in range(2):
            _prepare(settling, advection, schedule[step], name, moves[name], inverted[name])
        _add(moves[2], correlation * schedule[step, LOG_STEP], advection, 0.0, advection)
        _change(moves, advection, masses, 0.0, turned, spare, change)
        _implicit(theta, moves, inverted, change, turned, edges)
        _add(twice, 2.0, masses, 1.0, change)
        _change(moves, advection, twice, -2.0, turned, spare, change)
        _implicit(theta, moves, inverted, change, turned, edges)
        _finish(masses, twice, change)
        for name in range(2):
            size, total = 0.0, edges[name, n] / 2
            for k in range(n):
                size += abs(edges[name, k]) / 2
            # Where defaults are too rare or too sudden for the mesh, the two others keep the share bounded.
            bound = max(schedule[step, DEFAULTS + name] / 2, size / 1000, 1e-300)
            resolved[name, step] = total > bound
            for k in range(n):
                shares[name, step, k] = edges[name, k] * (0.5 / max(total, bound))
    # There the next share is a far better guess.
    for name in range(2):
        for step in range(len(schedule) - 2, -1, -1):
            for k in range(0 if resolved[name, step] else n):
                shares[name, step, k] = shares[name, step + 1, k]
    return shares
