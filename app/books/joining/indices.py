"""Which references are indices, and what each is made of. An index is never priced as one firm."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from app.books import limits
from app.books.errors import BookError, listed, quoted
from app.books.files.cells import name_key
from app.books.joining.names import Names
from app.books.model import BookWarning, Curve, Index
from app.books.tables.lists import Member
from app.books.tables.quotes import Quoted
from app.books.tables.trades import TradeRow
from app.books.values import index_names

#: High yield is quoted by price, and its spread has never been as low as these.
_HIGH_YIELD_PRICES = (70, 125)


class Indices:
    def __init__(self, names: Names, members: Iterable[Member], rows: Iterable[TradeRow]) -> None:
        self._names = names
        self._members: dict[str, list[Member]] = defaultdict(list)
        for member in members:
            self._members[name_key(member.index_name)].append(member)
        #: The references that a trade calls an index, and the first factor that a trade gives each.
        self._said: set[str] = set()
        self._factors: dict[str, float] = {}
        for row in rows:
            self._said |= {name_key(row.trade.reference)} if row.is_index else set()
            if row.factor is not None:
                self._factors.setdefault(name_key(row.trade.reference), row.factor)
        self._known: dict[Quoted, bool] = {}
        self._faults: dict[Quoted, str | None] = {}

    def is_index(self, entry: Quoted) -> bool:
        if entry not in self._known:
            keys = [name_key(name) for name in entry.names]
            is_named = any(key in self._said or key in self._members or index_names.is_index_name(key) for key in keys)
            self._known[entry] = is_named or entry.says_index or _has_names(entry)
        return self._known[entry]

    def may_be_index(self, entry: Quoted) -> bool:
        """Of one that is priced as a firm. A 1 under Names says that it is one."""
        return any(map(index_names.may_be_index_name, entry.names)) and entry.fact("names") is None

    def settle(self, entry: Quoted, place: str) -> None:
        """Gives an index's curve its make-up. Raises BookError at `place` if that is not known."""
        if entry not in self._faults:
            try:
                self._faults[entry], entry.curve.index = None, self._index(entry)
                # Indices are quoted at few tenors.
                entry.curve.left_out = []
            except BookError as error:
                self._faults[entry] = str(error)
        if fault := self._faults[entry]:
            raise BookError(place, f"{quoted(entry.curve.name)} is an index, and cannot be priced: {fault}")

    def _index(self, entry: Quoted) -> Index:
        curve, keys = entry.curve, [name_key(name) for name in entry.names]
        if curve.defaulted:
            raise BookError(entry.place("defaulted"), "an index does not default; give its Factor")
        if any(map(index_names.is_tranche_or_option, keys)):
            raise BookError(
                curve.place, "its name is that of a tranche or an option, and only whole indices are priced"
            )
        # Rows of two series would be merged into one curve.
        entry.fact("series")
        size, factor = entry.fact("names"), entry.fact("factor")
        if size is not None and (size % 1 or not 1 <= size <= limits.MAX_INDEX_NAMES):
            message = f"must be a whole number from 1 to {limits.MAX_INDEX_NAMES:,}; found {size:g}"
            raise BookError(entry.place("names"), message)
        if factor is None:
            factor = next((self._factors[key] for key in keys if key in self._factors), None)
        if factor is not None and not 0 < factor <= 1:
            raise BookError(
                entry.place("factor"), f"the factor must be above 0 and at most 1, like 0.98; found {factor:g}"
            )
        kin, usual_size = next(filter(None, map(index_names.family, keys)), ("", 0))
        size = int(size or usual_size)
        curve.warnings += _doubts(entry, kin, factor)
        members = [member for key in dict.fromkeys(keys) for member in self._members.get(key, ())]
        if members:
            constituents = self._constituents(curve, members, has_factor=factor is not None)
            if size and len(constituents) not in (size, round(size * (factor or 1))):
                message = (
                    f"{curve.name} is priced on the {len(constituents)} names that are listed, though it has {size}"
                )
                curve.warnings.append(BookWarning("guess", f"{members[0].place}: {message}"))
            return Index(constituents=constituents, factor=factor or 1.0)
        if not size:
            fix = "give it under Names in the quotes, or list its constituents in a table headed Index, Name"
            raise BookError(entry.place("names"), f"its size is not known; {fix}")
        return Index(size=size, factor=factor or 1.0)

    def _constituents(self, index: Curve, members: list[Member], *, has_factor: bool) -> tuple[str, ...]:
        if len(members) > limits.MAX_INDEX_NAMES:
            raise BookError(members[-1].place, f"an index has at most {limits.MAX_INDEX_NAMES:,} names")
        found: dict[str, Member] = {}
        for member in members:
            if member.error:
                raise member.error
            entry = self._names.usable(member.name, member.place)
            if self.is_index(entry):
                raise BookError(member.place, f"{quoted(member.name)} is an index itself")
            if entry.curve.defaulted and not has_factor:
                raise BookError(
                    member.place, f"{quoted(member.name)} has defaulted; give the index's Factor without it"
                )
            if entry.curve.defaulted:
                message = (
                    f"{member.name} has defaulted, and is left out of {index.name} with any payment still due on it"
                )
                index.warnings.append(BookWarning("guess", f"{member.place}: {message}"))
            elif (first := found.setdefault(entry.curve.name, member)) is not member:
                raise BookError(member.place, f"{quoted(member.name)} is also in {first.place}")
        if not found:
            raise BookError(members[0].place, "all its names have defaulted")
        return tuple(self._names.curve(member.name, member.place).name for member in found.values())

    def warnings(self) -> Iterator[BookWarning]:
        """Under a misspelt name, constituents would leave their index to its family's size."""
        strays = [members[0] for members in self._members.values() if not self._names.knows(members[0].index_name)]
        if strays:
            names = listed([quoted(member.index_name) for member in strays])
            yield BookWarning(
                "unused_rows",
                f"{strays[0].place}: the constituents of {names} are not used, since the quotes have no such index",
            )


def _has_names(entry: Quoted) -> bool:
    try:
        return bool((entry.fact("names") or 1) != 1)
    except BookError:
        return True


def _doubts(entry: Quoted, kin: str, factor: float | None) -> Iterator[BookWarning]:
    curve = entry.curve
    if factor is None and any(map(index_names.is_later_version, [*entry.names, f"v{entry.fact('version')}"])):
        message = f"{curve.name} is a version after a default, but has no Factor, which is taken as 1"
        yield BookWarning("guess", f"{curve.place}: {message}")
    low, high = _HIGH_YIELD_PRICES
    if (
        kin == "CDX HY"
        and curve.points
        and all(len(p.values) == 2 and low < p.values["spread_bp"] < high for p in curve.points)
    ):
        message = f"the quotes of {curve.name} look like prices, but are read as spreads; give Coupon and Price columns"
        yield BookWarning("guess", f"{curve.place}: {message}")
