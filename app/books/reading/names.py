"""Finding each name's one curve among all the quotes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from app.books.errors import BookError, quoted
from app.books.model import Curve
from app.books.reading.cells import name_key
from app.books.reading.quotes import Quoted

# Each suggestion compares a name with every other.
_MOST_SUGGESTIONS, _MOST_CANDIDATES = 50, 5000


def _content(curve: Curve) -> object:
    return curve.error, curve.recovery_rate, sorted(str(point.values) for point in curve.points)


def several_curves(name: str, entries: Sequence[Quoted]) -> str | None:
    """The message, unless they are all the same curve."""
    first = _content(entries[0].curve)
    if all(_content(entry.curve) == first for entry in entries[1:]):
        return None
    each = [entry.curve.place + (f" ({' '.join(entry.qualifiers)})" if entry.qualifiers else "") for entry in entries]
    shown = "; ".join(each[:4]) + ("; and more" if len(each) > 4 else "")
    return f"{name} has {len(each)} different curves, which are never merged: {shown}. Keep one, or name them apart"


class Names:
    def __init__(self, entries: Iterable[Quoted]) -> None:
        self._entries: dict[str, list[Quoted]] = defaultdict(list)
        for entry in entries:
            for key in {name_key(name) for name in entry.names}:
                self._entries[key].append(entry)
        self._found: dict[str, Quoted | str] = {}
        self._suggestions = 0
        #: The curves asked for, by their labels.
        self.used: dict[str, Quoted] = {}

    def label(self, name: str) -> str:
        """One spelling for all that stand for one curve."""
        found = self._look_up(name)
        return name if isinstance(found, str) else found.curve.name

    def knows(self, name: str) -> bool:
        return name_key(name) in self._entries

    def spelling(self, name: str) -> str:
        """As `label`, for a name that need have no curve."""
        entries = self._entries.get(name_key(name))
        return entries[0].curve.name if entries and len(entries) == 1 else name

    def curve(self, name: str, place: str) -> Curve:
        """Raises BookError at `place` if the name has no usable curve."""
        found = self._look_up(name)
        if isinstance(found, str):
            raise BookError(place, found)
        if found.curve.error:
            raise BookError(place, f"the curve of {quoted(name)} cannot be used: {found.curve.error}")
        return found.curve

    def _look_up(self, name: str) -> Quoted | str:
        key = name_key(name)
        if key not in self._found:
            self._found[key] = self._resolve(name, key)
        return self._found[key]

    def _resolve(self, name: str, key: str) -> Quoted | str:
        if key not in self._entries:
            return f"{quoted(name)} is not among the quotes{self._nearest(key)}"
        entries = self._entries[key]
        if problem := several_curves(quoted(name), entries):
            return problem
        entry = entries[0]
        # Two tiers may share a name, and be told apart only by their tickers.
        if several_curves(name, self._entries[name_key(entry.curve.name)]):
            entry.curve.name = name
        return self.used.setdefault(entry.curve.name, entry)

    def _nearest(self, key: str) -> str:
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS or len(self._entries) > _MOST_CANDIDATES:
            return ""
        near = get_close_matches(key[:60], [other[:60] for other in self._entries], n=1, cutoff=0.75)
        return "".join(f"; the nearest is {quoted(self._entries[k][0].names[0])}" for k in near if k in self._entries)
