"""The correlation of every two names of a netting set, and the common factors behind most of them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.engine.errors import InputError, field_name
from app.engine.numerics.arrays import Ints
from app.engine.paths.factors import eigenvalues_above
from app.engine.paths.holdings import Correlations
from app.engine.products.netting.roster import Roster, shown
from app.engine.products.netting.terms import NettingSet

# Below this eigenvalue, some name is a blend of the others to within rounding.
LEAST_EIGENVALUE = 1e-9


class SetCorrelations:
    """Over all the names of the roster, in its order. Raises InputError."""

    def __init__(self, netting_set: NettingSet, roster: Roster) -> None:
        self._set, self._roster = netting_set, roster
        self._first = np.cumsum([0, *(entry.size for entry in roster.entries)])
        self._sectors = self._sector_of_each()
        self._matrix = np.full((self._first[-1],) * 2, float(netting_set.correlation))
        for sector in self._sector_labels(self._sectors):
            self._matrix[np.ix_(*[self._sectors == sector] * 2)] = netting_set.sector_correlation
        self._apply_exceptions()
        np.fill_diagonal(self._matrix, 1)
        if not eigenvalues_above(self._matrix, LEAST_EIGENVALUE):
            raise self._impossible(np.linalg.eigvalsh(self._matrix)[0])

    def among(self, places: Sequence[int], change: float = 0.0) -> Correlations:
        """For the names of these entries, with `change` added to every pair."""
        names = self._names(places)
        matrix, sectors = self._matrix[np.ix_(names, names)] + change * (1 - np.eye(len(names))), self._sectors[names]
        common = max(self._set.correlation + change, 0)
        within = max((self._set.sector_correlation or 0) + change - common, 0)
        labels = self._sector_labels(sectors)
        loadings = [np.full(len(names), math.sqrt(common)), *((sectors == each) * math.sqrt(within) for each in labels)]
        return Correlations(matrix, ("", *labels), np.array(loadings).T)

    def _names(self, places: Sequence[int]) -> Ints:
        return np.concatenate([np.arange(self._first[place], self._first[place + 1]) for place in places])

    def _sector_labels(self, sectors: NDArray[np.object_]) -> list[str]:
        return [] if self._set.sector_correlation is None else sorted(set(sectors.tolist()) - {None})

    def _sector_of_each(self) -> NDArray[np.object_]:
        """A constituent with no sector of its own takes its index's."""
        entries, lenders = self._roster.entries, dict[int, int]()
        for place, index in enumerate(entries):
            for member in index.members if index.sector and self._set.sector_correlation is not None else ():
                if not entries[member].sector and entries[lenders.setdefault(member, place)].sector != index.sector:
                    other = field_name(entries[lenders[member]].path)
                    message = f"differs from that of {other}, which also holds {shown(entries[member].label)}"
                    raise InputError((*index.path, "sector"), f"{message}; give that reference a sector of its own")
        sectors = np.array([entries[lenders.get(place, place)].sector for place in range(len(entries))], object)
        return sectors.repeat(np.diff(self._first))

    def _apply_exceptions(self) -> None:
        """An entry for two names comes before one for a name and an index, and that before one for two indices."""
        entries, pairs = self._roster.entries, self._pairs()
        source, rank = np.full(self._matrix.shape, -1), np.full(self._matrix.shape, -1, np.int8)
        names = [self._names(entry.members) for entry in entries] if pairs else []
        for k, (first, second) in enumerate(pairs):
            value = self._set.correlations[k].correlation
            level = (entries[first].role != "index") + (entries[second].role != "index")
            if level == 2:
                i, j = self._first[first], self._first[second]
                self._matrix[i, j] = self._matrix[j, i] = value
                rank[i, j] = rank[j, i] = level
                continue
            for rows, columns in ((names[first], names[second]), (names[second], names[first])):
                block, apart = np.ix_(rows, columns), rows[:, None] != columns
                if (clash := apart & (rank[block] == level) & (self._matrix[block] != value)).any():
                    message = f"holds a pair of names that correlations[{source[block][clash][0]}] gives another value"
                    raise InputError(("correlations", k, "names"), message)
                taken = rank[block] <= level
                for table, new in ((self._matrix, value), (source, k), (rank, level)):
                    table[block] = np.where(taken, new, table[block])

    def _pairs(self) -> list[tuple[int, int]]:
        places, seen, pairs, spanned = self._roster.places, dict[frozenset[str], int](), [], 0
        for k, pair in enumerate(self._set.correlations):
            path = ("correlations", k, "names")
            for side, label in enumerate(pair.names):
                if label not in places:
                    raise InputError((*path, side), f"{shown(label)} is no name's label")
            first, second = (self._roster.entries[places[label]] for label in pair.names)
            if first is second and first.role != "index":
                raise InputError(path, "must be the labels of two different names")
            if (earlier := seen.setdefault(frozenset(pair.names), k)) != k:
                raise InputError(path, f"repeats the pair of correlations[{earlier}]; give each once")
            spanned += max(first.size, len(first.members)) * max(second.size, len(second.members))
            if spanned > 10 * self._matrix.size + 1000:
                raise InputError(("correlations",), "name the same pairs over and over, through indices that overlap")
            pairs.append((places[pair.names[0]], places[pair.names[1]]))
        return pairs

    def _impossible(self, least: float) -> InputError:
        message = f"gives a correlation matrix that is not positive definite (its least eigenvalue is {least:.3g}): "
        if self._set.correlations:
            return InputError(("correlations",), message + "no names can move so. Bring them nearer to `correlation`")
        if self._sector_labels(self._sectors) and self._set.correlation > -1 / (len(self._matrix) - 1):
            return InputError(
                ("sector_correlation",), message + "no names can move so. Bring it nearer to `correlation`"
            )
        lowest = -1 / (len(self._matrix) - 1)
        return InputError(("correlation",), message + f"for {len(self._matrix)} names it must be above {lowest:.4g}")
