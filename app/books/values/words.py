"""Closed vocabularies: a cell that changes a price says one of a known list of things, or is not read."""

import re
from collections.abc import Mapping
from functools import lru_cache

from app.books.errors import UnreadableError, quoted
from app.books.files.cells import Cell, plain

_BREAK = re.compile(r"[\s._/(),+&:-]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NUMBER = re.compile(r"(-?[0-9]+)(?:[.,]0*)?")
_PLURAL = re.compile(r"(?<=[a-z]{3})s(?![a-z])", re.IGNORECASE)
_LONGEST_PHRASE, _MOST_SHOWN = 6, 8
# Beside other words these mean too many things: "CSA no 1", "Bond hedge", "Quarter ended".
_ONLY_ALONE = {"yes", "no", "true", "false", "none", "bond", "ended", "gross"}


def phrases(text: str) -> list[str]:
    return [phrase.strip() for phrase in text.split(",") if phrase.strip()]


def words_of(cell: Cell) -> list[str]:
    if number := _NUMBER.fullmatch(plain(cell)):
        return [number[1]]
    return [word for word in _BREAK.split(plain(_CAMEL.sub(" ", str(cell)))) if word]


class Vocabulary:
    """Case, spaces and punctuation do not count. A cell may join phrases, like "Single-name CDS", if all are known.

    They must then have one meaning, except that `general` gives way to another. `refused` holds phrases that are
    known but cannot be priced, by the reason. `grave` is a meaning that is never passed over as a chance word.
    """

    def __init__(
        self,
        noun: str,
        meanings: Mapping[str, str],
        *,
        refused: Mapping[str, str] | None = None,
        general: str = "",
        grave: str = "",
    ) -> None:
        self.noun, self._general, self._grave = noun, general, grave
        self.meanings = {meaning: phrases(text) for meaning, text in meanings.items()}
        self.refused = {reason: phrases(text) for reason, text in (refused or {}).items()}
        self._known = {
            "".join(words_of(phrase)): meaning
            for meaning, listed in (self.meanings | self.refused).items()
            for phrase in listed
        }
        self._found = lru_cache(maxsize=1024)(self._find)

    def _find(self, cell: Cell) -> frozenset[str | None]:
        """The meanings of its phrases, the longest first; None for a word that is in no phrase."""
        words = words_of(cell)
        if whole := self._known.get("".join(words)):
            return frozenset([whole])
        found: set[str | None] = set() if words else {None}
        while words:
            keys = {"".join(words[:count]): count for count in range(min(len(words), _LONGEST_PHRASE), 0, -1)}
            key = next((key for key in keys if len(key) > 1 and key not in _ONLY_ALONE and key in self._known), "")
            found.add(self._known.get(key))
            words = words[keys.get(key, 1) :]
        return frozenset(found - {self._general} or found)

    def meaning(self, cell: Cell) -> str | None:
        found = self._found(cell)
        return next((meaning for meaning in found if meaning in self.meanings), None) if len(found) == 1 else None

    def mentions(self, text: str) -> set[str | None]:
        """The meanings of the phrases in a title, which may put them in the plural. A sheet named T2 says nothing."""
        return {*self._found(text), *self._found(_PLURAL.sub("", text))} if len(text) > 2 else set()

    def is_foreign(self, cell: Cell) -> bool:
        """Whether the cell may well be about something else."""
        return not self.meaning(cell) and self._found(cell).isdisjoint([*self.refused, self._grave])

    def read(self, cell: Cell, unit: str = "") -> tuple[str, str]:
        if meaning := self.meaning(cell):
            return meaning, ""
        if reason := next((reason for reason in self.refused if reason in self._found(cell)), None):
            raise UnreadableError(f"says {quoted(cell)}, but {reason}")
        lists = [
            f"{', '.join(listed[:_MOST_SHOWN])}{' and others' * (len(listed) > _MOST_SHOWN)} for {meaning}"
            for meaning, listed in self.meanings.items()
        ]
        found = f"{quoted(cell)} is not {self.noun}" if cell else "is empty"
        raise UnreadableError(f"{found}; write {'; or '.join(lists)}")
