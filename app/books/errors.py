"""Why a book, or a part of one, cannot be used."""

from collections.abc import Sequence
from enum import StrEnum, auto

from app.books.model import TableReading


class Fault(StrEnum):
    """The kinds of fault. Programs tell them apart by these, since messages change."""

    BAD_FILE = auto()
    TOO_LARGE = auto()
    BAD_OPTION = auto()
    MISSING_OPTION = auto()
    MISSING_TABLE = auto()
    BAD_HEADINGS = auto()
    BAD_VALUE = auto()
    STRICT = auto()


class BookError(ValueError):
    """`place` is a file, with its sheet, row and column if they are known, or an option."""

    def __init__(self, place: str, message: str, code: Fault = Fault.BAD_VALUE) -> None:
        super().__init__(place, message, code)
        self.place, self.message, self.code = place, message, code
        #: If it stops a book: the tables as far as they were understood.
        self.tables: list[TableReading] = []
        #: The faults of other tables, found at the same time.
        self.others: list[BookError] = []

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class UnreadableError(ValueError):
    """A value that cannot be read. Whoever knows its place makes a BookError of it."""


class Faults:
    """Gathers what cannot be read, so that one message gives it all. Use it as a context manager, again and again."""

    def __init__(self) -> None:
        self.found: list[BookError] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, BookError):
            self.found.append(error.with_traceback(None))
        return isinstance(error, BookError)

    def error(self, most: int = 5) -> BookError | None:
        if not self.found:
            return None
        first, *others = self.found[:most]
        more = [f"And {len(self.found) - most:,} more"] * (len(self.found) > most)
        return BookError(first.place, ". ".join([first.message, *map(str, others), *more]))

    def message(self, most: int = 5) -> str | None:
        return str(self.error(most)) if self.found else None


def quoted(text: object) -> str:
    """A user's text inside a message, cut short."""
    text = str(text)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}…"'


def listed(items: Sequence[str], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
