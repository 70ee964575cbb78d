"""Files as sheets. What a file is comes from its content, never from its name."""

from collections.abc import Sequence

from app.books import limits
from app.books.errors import BookError
from app.books.model import File
from app.books.reading.cells import CellBudget, Sheet, tidy
from app.books.reading.delimited import read_delimited
from app.books.reading.encodings import accented_words, decode_code_page, decode_unicode
from app.books.reading.workbook import OTHER_FORMAT, read_workbook

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOT_TABLES = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_NOT_TABLES |= dict.fromkeys((b"<?xml", b"<html", b"<!DOCTYPE", b"<table"), "HTML or XML")


def check_sizes(sizes: Sequence[int]) -> None:
    if not 1 <= len(sizes) <= limits.MAX_FILES:
        raise BookError("files", f"a book is 1 to {limits.MAX_FILES} files; found {len(sizes)}")
    if sum(sizes) > limits.MAX_BYTES:
        raise BookError("files", f"come to more than {limits.MAX_BYTES >> 20} MiB; remove what is not needed")


def read_files(files: Sequence[File]) -> list[list[Sheet]]:
    """Each file's sheets."""
    check_sizes([len(file.content) for file in files])
    budget = CellBudget()
    named = [File(tidy(name)[-limits.MAX_TEXT :] or "a file with no name", content) for name, content in files]
    found = [_read_if_plain(file, budget) for file in named]
    known_words: set[str] = set()
    if None in found:
        for sheet in (sheet for sheets in found for sheet in sheets or ()):
            known_words.update(*(accented_words(" ".join(map(str, row.cells))) for row in sheet.rows))

    def in_code_page(file: File) -> list[Sheet]:
        text, encoding = decode_code_page(file.content, file.name, known_words)
        return [read_delimited(text, source=file.name, encoding=encoding, budget=budget)]

    return [in_code_page(file) if sheets is None else sheets for file, sheets in zip(named, found, strict=True)]


def _read_if_plain(file: File, budget: CellBudget) -> list[Sheet] | None:
    """None for text in a code page, which waits for the other files."""
    source, content = file
    if not content.strip():
        raise BookError(source, "is empty")
    if content.startswith(_ZIP):
        return read_workbook(content, source=source, budget=budget)
    if content.startswith(_OLD_OFFICE):
        raise BookError(source, OTHER_FORMAT)
    for start, kind in _NOT_TABLES.items():
        if content.startswith(start):
            raise BookError(source, f"is {kind}; save the table as CSV or .xlsx")
    if decoded := decode_unicode(content, source):
        return [read_delimited(decoded[0], source=source, encoding=decoded[1], budget=budget)]
    return None
