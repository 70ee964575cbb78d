"""Files as sheets. What a file is comes from its content, never from its name."""

from collections.abc import Callable, Sequence

from app.books import limits
from app.books.errors import BookError, Fault
from app.books.files.archive import OTHER_FORMAT
from app.books.files.cells import Budget, Sheet, bad_file, tidy, too_large
from app.books.files.delimited import read_delimited
from app.books.files.encodings import accented_words, decode_code_page, decode_unicode
from app.books.files.workbook import read_workbook
from app.books.model import File

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOT_TABLES = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_NOT_TABLES |= dict.fromkeys((b"<?xml", b"<html", b"<!DOCTYPE", b"<table"), "HTML or XML")


def check_sizes(sizes: Sequence[int]) -> None:
    if not 1 <= len(sizes) <= limits.MAX_FILES:
        raise BookError("files", f"a book is 1 to {limits.MAX_FILES} files; found {len(sizes)}", Fault.TOO_LARGE)
    if sum(sizes) > limits.MAX_BYTES:
        raise too_large("files", f"come to more than {limits.MAX_BYTES >> 20} MiB")


def read_files(files: Sequence[File], is_heading: Callable[[str], bool]) -> list[Sheet]:
    """Known headings show which separator a text has."""
    check_sizes([len(file.content) for file in files])
    budget = Budget()

    def as_text(name: str, text: str, encoding: str) -> list[Sheet]:
        return [read_delimited(text, source=name, encoding=encoding, budget=budget, is_heading=is_heading)]

    named = [File(tidy(name)[-limits.MAX_TEXT :] or "a file with no name", content) for name, content in files]
    found: dict[int, list[Sheet]] = {}
    for index, (name, content) in enumerate(named):
        _check_format(name, content)
        if content.startswith(_ZIP):
            found[index] = read_workbook(content, source=name, budget=budget)
        elif decoded := decode_unicode(content, name):
            found[index] = as_text(name, *decoded)
    # Text in a code page waits for the other files, whose names help to choose the page.
    if waiting := [index for index in range(len(named)) if index not in found]:
        cells = (cell for sheets in found.values() for sheet in sheets for row in sheet.rows for cell in row.cells)
        known_words = accented_words(cell for cell in cells if isinstance(cell, str))
        for index in waiting:
            name, content = named[index]
            found[index] = as_text(name, *decode_code_page(content, name, known_words))
    return [sheet for index in sorted(found) for sheet in found[index]]


def _check_format(name: str, content: bytes) -> None:
    if not content.strip():
        raise bad_file(name, "is empty")
    if content.startswith(_OLD_OFFICE):
        raise bad_file(name, OTHER_FORMAT)
    for start, kind in _NOT_TABLES.items():
        if content.startswith(start):
            raise bad_file(name, f"is {kind}; save the table as CSV or .xlsx")
