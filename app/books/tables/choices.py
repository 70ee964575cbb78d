"""What the user says of the tables: each heading's role, and values for roles that have no column."""

import re
from collections.abc import Iterable, Iterator, Sequence

from app.books import limits
from app.books.errors import BookError, Fault, listed, quoted
from app.books.files.cells import Sheet, column_letters, name_key
from app.books.model import BookWarning, Choice
from app.books.tables.description import IGNORE, Kind, Role
from app.books.tables.headings import parse_heading

#: As a heading, all those of a file or a sheet.
EVERY = "*"
_FOLDERS = re.compile(r"^[^:]*[/\\](?=[^/\\:]+\.\w+:)")


def _key(text: str) -> str:
    return ":".join(part.strip() for part in name_key(text).split(":"))


def _scopes(sheet: Sheet) -> list[str]:
    """What may stand before a heading, from the most exact."""
    files = dict.fromkeys((sheet.file, re.split(r"[/\\]", sheet.file)[-1]))
    sheets = [sheet.source, *(f"{file}:{sheet.title}" for file in files), sheet.title] if sheet.title else []
    return [_key(f"{scope}:") for scope in (*sheets, *files)] + [""]


def role_key(text: str) -> str:
    return parse_heading(text).key


def column_name(sheet: Sheet, title: str) -> str:
    """What names that column alone."""
    return ":".join(filter(None, (sheet.file, sheet.title, title)))


def by_letter(index: int) -> str:
    return f"column {column_letters(index)}"


def role_named(kind: Kind, text: str) -> Role | None:
    key = role_key(text)
    return next((role for role in kind.roles if role_key(role.name) == key), None) if key else None


class Choices:
    """`columns` holds groups of choices, the first of which overrules the others."""

    def __init__(
        self, kinds: Sequence[Kind], columns: Sequence[Sequence[Choice]] = (), values: Sequence[Choice] = ()
    ) -> None:
        self._kinds = kinds
        self._all = [choice for group in columns for choice in group]
        if len(self._all) > limits.MAX_CHOICES:
            raise BookError("column", f"may be given {limits.MAX_CHOICES:,} times at most", Fault.TOO_LARGE)
        self._columns = [self._by_key(group) for group in columns if group]
        self._values = self._by_key(values)
        self._heeded: set[Choice] = set()
        self._set: dict[tuple[str, str], list[tuple[Role, Choice]]] = {}
        self._scopes: dict[str, list[str]] = {}
        for choice in self._all:
            if role_key(choice.right) != IGNORE and not parse_heading(choice.right).tenor:
                self._check_role(choice, choice.right, [role for kind in kinds for role in kind.roles])
        for choice in values:
            settable = [role for kind in kinds for role in kind.roles if role.settable]
            self._check_role(choice, choice.left.rpartition(":")[2], settable)

    @staticmethod
    def _by_key(choices: Iterable[Choice]) -> dict[str, Choice]:
        found: dict[str, Choice] = {}
        for choice in choices:
            other = found.setdefault(_key(choice.left), choice)
            if name_key(other.right) != name_key(choice.right):
                message = f"{quoted(choice.left)} is given as both {quoted(other.right)} and {quoted(choice.right)}"
                raise BookError(choice.place, message, Fault.BAD_OPTION)
        # A file is known by its bare name, unless two share one.
        return {_FOLDERS.sub("", key): choice for key, choice in found.items()} | found

    def _check_role(self, choice: Choice, text: str, roles: list[Role]) -> None:
        if not any(self.role(kind, text, by_heading=True) in roles for kind in self._kinds):
            names = listed(list(dict.fromkeys(role.name for role in roles)), 100)
            raise BookError(choice.place, f"{quoted(text)} is none of the roles: {names}", Fault.BAD_OPTION)

    @staticmethod
    def role(kind: Kind, text: str, *, by_heading: bool) -> Role | None:
        """A role may also be named by one of its headings."""
        spelling = kind.spellings.get(role_key(text)) if by_heading else None
        return role_named(kind, text) or (spelling.role if spelling else None)

    def _scopes_of(self, sheet: Sheet) -> list[str]:
        if sheet.source not in self._scopes:
            self._scopes[sheet.source] = _scopes(sheet)
        return self._scopes[sheet.source]

    def of_column(self, sheet: Sheet, *titles: str) -> list[tuple[Choice, bool]]:
        """The choices for a column, the one that holds first, each with whether it names the file or the sheet."""
        keys = [_key(title) for title in titles if title] if self._columns else []
        return [
            (group[scope + key], bool(scope))
            for group in self._columns
            for scope in self._scopes_of(sheet)
            for key in keys
            if scope + key in group
        ]

    def ignores(self, sheet: Sheet) -> bool:
        return any(role_key(choice.right) == IGNORE for choice, scoped in self.of_column(sheet, EVERY)[:1] if scoped)

    def values(self, kind: Kind, sheet: Sheet) -> list[tuple[Role, Choice]]:
        """For each role that is set, the most exact choice."""
        if (kind.name, sheet.source) not in self._set:
            first = {role.name: (role, choice) for role, choice in reversed(list(self._all_values(kind, sheet)))}
            self._set[kind.name, sheet.source] = list(first.values())
        return self._set[kind.name, sheet.source]

    def _all_values(self, kind: Kind, sheet: Sheet) -> Iterator[tuple[Role, Choice]]:
        for scope in self._scopes_of(sheet) if self._values else ():
            for key, choice in self._values.items():
                text = key.rpartition(":")[2]
                is_name = any(role_named(other, text) for other in self._kinds) if key == scope + text else None
                if is_name is not None and (role := self.role(kind, text, by_heading=not is_name)) and role.settable:
                    yield role, choice

    def heed(self, choices: Iterable[Choice]) -> None:
        self._heeded.update(choices)

    def warnings(self) -> Iterator[BookWarning]:
        for choice in self._all:
            if choice not in self._heeded and role_key(choice.right) != IGNORE:
                message = f"no table has a column {quoted(choice.left)} that can be the {choice.right}"
                yield BookWarning("unused_choice", f"{flag(choice.place)}: {message}")
        for choice in dict.fromkeys(self._values.values()):
            if choice not in self._heeded:
                message = f"{choice.left}={choice.right} is not used, since no table lacks that column"
                yield BookWarning("unused_choice", f"{flag(choice.place)}: {message}")


def flag(place: str) -> str:
    return f"--{place}" if place in ("column", "set") else place
