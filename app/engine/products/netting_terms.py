"""A netting set as a caller gives it, and the checks on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine import limits
from app.engine.errors import InputError, Path, field_name
from app.engine.market.rates import Market
from app.engine.names.forms import Name
from app.engine.numerics.arrays import Floats
from app.engine.products.deals import Trade

# Below this eigenvalue, some name is a blend of the others to within rounding.
_LEAST_EIGENVALUE = 1e-9


@dataclass(frozen=True, kw_only=True)
class SetTrade:
    """A CDS on the reference that has this label."""

    id: str | int
    reference: str
    trade: Trade


@dataclass(frozen=True, kw_only=True)
class PairCorrelation:
    """The correlation of two names, by their labels."""

    names: tuple[str, str]
    correlation: float

    def __post_init__(self) -> None:
        limits.check_fields(self, "correlation")


@dataclass(frozen=True, kw_only=True)
class Collateral:
    """Amounts are in money. A threshold of None means that this party never posts."""

    margin_period_days: float
    threshold: float | None = 0.0
    own_threshold: float | None = 0.0
    minimum_transfer_amount: float = 0.0
    initial_margin_held: float = 0.0
    initial_margin_posted: float = 0.0

    def __post_init__(self) -> None:
        limits.check_fields(self, *vars(self))


@dataclass(frozen=True, kw_only=True)
class NettingSet:
    """Trades with one counterparty that close out together. Every name has a label of its own."""

    counterparty: Name
    references: Sequence[Name]
    trades: Sequence[SetTrade]
    correlation: float
    market: Market
    own: Name | None = None
    correlations: Sequence[PairCorrelation] = ()
    collateral: Collateral | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "correlation")
        for field, most in (("references", limits.MAX_REFERENCES), ("trades", limits.MAX_TRADES)):
            if not 1 <= len(getattr(self, field)) <= most:
                raise InputError((field,), f"must hold 1 to {most:,} entries")

    @property
    def parties(self) -> int:
        return 1 if self.own is None else 2

    def named(self) -> Iterator[tuple[Path, Name]]:
        """The counterparty, the caller if given, and the references."""
        yield ("counterparty",), self.counterparty
        if self.own is not None:
            yield ("own",), self.own
        yield from ((("references", index), name) for index, name in enumerate(self.references))


def _shown(label: object) -> str:
    text = str(label)
    return f'"{text[:40]}{"…" * (len(text) > 40)}"'


def positions_by_label(netting_set: NettingSet) -> dict[str, int]:
    """Each name's place in `named`. Raises InputError."""
    positions: dict[str, int] = {}
    paths = [path for path, _ in netting_set.named()]
    for position, (path, name) in enumerate(netting_set.named()):
        if not name.label:
            raise InputError((*path, "label"), "is required: trades and correlations find a name by its label")
        if (first := positions.setdefault(name.label, position)) != position:
            message = f"repeats the label of {field_name(paths[first])}, {_shown(name.label)}; give each name its own"
            if first < netting_set.parties <= position:
                message += ". Protection on either party cannot be priced"
            raise InputError((*path, "label"), message)
    return positions


def traded_positions(netting_set: NettingSet, positions: dict[str, int]) -> list[int]:
    """The place of each trade's reference. Raises InputError."""
    seen: dict[str | int, int] = {}
    for index, trade in enumerate(netting_set.trades):
        if (first := seen.setdefault(trade.id, index)) != index:
            raise InputError(("trades", index, "id"), f"repeats the id of trades[{first}], {_shown(trade.id)}")
        if trade.reference not in positions:
            raise InputError(("trades", index, "reference"), f"{_shown(trade.reference)} is no label in references")
        if positions[trade.reference] < netting_set.parties:
            message = (
                f"{_shown(trade.reference)} is a party to the set, and protection on either party is not supported"
            )
            raise InputError(("trades", index, "reference"), message)
    return [positions[trade.reference] for trade in netting_set.trades]


def correlation_matrix(netting_set: NettingSet, positions: dict[str, int]) -> Floats:
    """Raises InputError."""
    matrix, seen = (
        np.full((len(positions), len(positions)), float(netting_set.correlation)),
        dict[frozenset[str], int](),
    )
    np.fill_diagonal(matrix, 1)
    for index, pair in enumerate(netting_set.correlations):
        path = ("correlations", index, "names")
        for k, label in enumerate(pair.names):
            if label not in positions:
                raise InputError((*path, k), f"{_shown(label)} is no name's label")
        if len(set(pair.names)) != 2:
            raise InputError(path, "must be the labels of two different names")
        if (first := seen.setdefault(frozenset(pair.names), index)) != index:
            raise InputError(path, f"repeats the pair of correlations[{first}]; give each once")
        i, j = (positions[label] for label in pair.names)
        matrix[i, j] = matrix[j, i] = pair.correlation
    if (least := np.linalg.eigvalsh(matrix)[0]) < _LEAST_EIGENVALUE:
        message = f"gives a correlation matrix that is not positive definite (its least eigenvalue is {least:.3g}): "
        if netting_set.correlations:
            raise InputError(("correlations",), message + "no names can move so. Bring them nearer to `correlation`")
        raise InputError(
            ("correlation",), message + f"for {len(matrix)} names it must be above {-1 / (len(matrix) - 1):.4g}"
        )
    return matrix
