"""The two names' masses, stepped forward by the scheme of Hundsdorfer and Verwer.

Each name moves as in `names.diffusion`, and the correlation adds ρ·D·P·Dᵀ, where D is the advection matrix. Row 0 of
the masses P collects the first name's defaults, by the second one's distance, and column 0 the second's.

A step's coefficients are their averages over it, so the barriers are met exactly at its ends. The defaults that a
step collects are divided by those that the same scheme collects for that name alone. That share is far more accurate
than either, and the caller multiplies it by the curve's own density.
"""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.numerics.elements import ORDER, invert, multiply, solve
from app.engine.numerics.lanes import WIDTH, load, padded, plus, store, transpose, zeros

#: The columns of a schedule: a step's length in ln t, each name's ∫μ over it, each one's exact defaults, and θ.
LOG_STEP, ADVANCE, DEFAULTS, THETA = 0, 1, 3, 5


@kernel
def _combine(out: Floats, x: Floats, b: float, y: Floats, c: float, z: Floats) -> None:
    """out = x + b·y + c·z."""
    for i in range(len(out)):
        for k in range(0, out.shape[1], WIDTH):
            store(out, i, k, plus(plus(load(x, i, k), b, load(y, i, k)), c, load(z, i, k)))


@kernel
def _change(moves: Floats, advection: Floats, mixed: float, x: Floats, out: Floats, a: Floats, b: Floats) -> None:
    """out = A₁·x + x·A₂ᵀ + mixed·D·x·Dᵀ."""
    multiply(advection, x, a)
    transpose(a, b)
    multiply(advection, b, out)
    transpose(x, a)
    multiply(moves[1], a, b)
    _combine(b, b, mixed, out, 0.0, b)
    transpose(b, out)
    multiply(moves[0], x, a)
    _combine(out, out, 1.0, a, 0.0, a)


@kernel
def _implicit(theta: float, moves: Floats, inverted: Floats, x: Floats, turned: Floats, edges: Floats) -> None:
    """Apply (I − θA₂)⁻¹(I − θA₁)⁻¹ to the living, in place. Those who default move to the two rows of `edges`."""
    for k in range(len(x)):
        edges[1, k], x[k, 0] = x[k, 0], 0.0
    solve(inverted[0], x)
    for k in range(len(x)):
        edges[0, k], x[0, k] = x[0, k], 0.0
    transpose(x, turned)
    solve(inverted[1], turned)
    # The first name's factor applies to the second's defaults as well, which makes the two sides alike.
    for e in range(len(moves[0]) // WIDTH):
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


@kernel
def _step_alone(moves: Floats, inverted: Floats, masses: Floats, work: Floats) -> float:
    """The same step for one name, whose masses are a column. Returns its defaults."""
    explicit, guess, rest = work[0], work[1], work[2]
    multiply(moves, masses, explicit)
    _combine(guess, explicit, 0.0, explicit, 0.0, explicit)
    solve(inverted, guess)
    multiply(moves, guess, rest)
    _combine(rest, explicit, 0.5, rest, -1.0, guess)
    solve(inverted, rest)
    _combine(masses, masses, 1.0, guess, 1.0, rest)
    return float(guess[0, 0] + rest[0, 0])


@kernel
def _prepare(settling: Floats, advection: Floats, step: Floats, name: int, moves: Floats, inverted: Floats) -> None:
    """One name's matrix A over a step, and I − θA ready for solving."""
    log_step, advance, theta = step[LOG_STEP], step[ADVANCE + name], step[THETA]
    for row in range(len(settling)):
        entries = plus(plus(zeros(), log_step, load(settling, row, 0)), advance, load(advection, row, 0))
        store(moves, row, 0, entries)
        store(inverted, row, 0, plus(zeros(), -theta, entries))
    for row in range(len(settling)):
        # A node that two elements share gets its 1 once.
        inverted[row, row % WIDTH] += 1.0 if row % WIDTH or not row else 0.0
    invert(inverted)


@kernel
def march_alone(settling: Floats, advection: Floats, first: Floats, schedule: Floats) -> Floats:
    """(steps, nodes): the first name's masses after each step, with the defaults so far at node 0."""
    history, blocks = np.empty((len(schedule), len(first))), padded(2, len(settling), WIDTH)
    masses, work = padded(1, len(first), 1)[0], padded(3, len(first), 1)
    for k in range(len(first)):
        masses[k, 0] = first[k]
    for step in range(len(schedule)):
        _prepare(settling, advection, schedule[step], 0, blocks[0], blocks[1])
        _step_alone(blocks[0], blocks[1], masses, work)
        for k in range(len(first)):
            history[step, k] = masses[k, 0]
    return history


@kernel
def march(settling: Floats, advection: Floats, correlation: float, first: Floats, schedule: Floats) -> Floats:
    """(2, steps, nodes): given each name's default in each step, the other's masses."""
    n, shares = len(first), np.empty((2, len(schedule), len(first)))
    moves, inverted = padded(2, len(settling), WIDTH), padded(2, len(settling), WIDTH)
    alone, columns, squares = padded(2, n, 1), padded(3, n, 1), padded(6, n, n)
    masses, explicit, guess, rest, a, b = squares[0], squares[1], squares[2], squares[3], squares[4], squares[5]
    edges = np.empty((2, len(masses)))
    for i in range(n):
        for j in range(n):
            masses[i, j] = first[i, j]
            alone[0, i, 0] += first[i, j]
            alone[1, j, 0] += first[i, j]
    for step in range(len(schedule)):
        mixed, theta = correlation * schedule[step, LOG_STEP], schedule[step, THETA]
        for name in range(2):
            _prepare(settling, advection, schedule[step], name, moves[name], inverted[name])
        _change(moves, advection, mixed, masses, explicit, a, b)
        _combine(guess, explicit, 0.0, explicit, 0.0, explicit)
        _implicit(theta, moves, inverted, guess, a, edges)
        _change(moves, advection, mixed, guess, rest, a, b)
        _combine(rest, explicit, 0.5, rest, -1.0, guess)
        _implicit(theta, moves, inverted, rest, a, edges)
        _combine(masses, masses, 1.0, guess, 1.0, rest)
        for name in range(2):
            # Where defaults are too rare for the mesh, the two others keep the share bounded.
            size = 0.0
            for k in range(n):
                size += abs(edges[name, k])
            total = _step_alone(moves[name], inverted[name], alone[name], columns)
            scale = 1 / max(total, schedule[step, DEFAULTS + name] / 2, size / 3, 1e-300)
            for k in range(n):
                shares[name, step, k] = edges[name, k] * scale
    return shares
