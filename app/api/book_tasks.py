"""What the book's routes run in a worker. Uploads are parsed, and results written, here alone."""

import logging
import pickle
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from pydantic import Field
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field as FormField
from python_multipart.multipart import File as FormFile
from python_multipart.multipart import FormParser, parse_options_header

from app import __version__
from app.api import json_codec
from app.api.fields import Model
from app.api.problems import FieldError, ProblemError, invalid
from app.api.tasks import Answer, failure
from app.api.validation import validate
from app.books import limits, options
from app.books.errors import BookError, quoted
from app.books.files.cells import tidy
from app.books.joining.book import read_book
from app.books.joining.look import look_at
from app.books.model import Book, File
from app.books.pricing.assembly import assemble, nothing_priced
from app.books.pricing.plan import make_plan
from app.books.pricing.sending import Answers, Plan
from app.books.tables.paste import read_paste
from app.books.writing.formats import FORMATS, as_both

T = TypeVar("T")

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: The media type of each value of the field `format`.
MEDIA_TYPES = {"json": "application/json", "xlsx": WORKBOOK_TYPE, "csv": "text/csv", "both": "application/json"}
_FIELDS = (*options.OPTIONS, "format")

# It logs what it finds in a bad upload, which is the caller's text.
logging.getLogger("python_multipart").setLevel(logging.CRITICAL)


class Upload(NamedTuple):
    """The book stays pickled, so that the event loop only passes it on."""

    book: bytes
    plan: Plan
    format: str


def _guarded(work: Callable[[], T]) -> T | Answer:
    try:
        return work()
    except BookError as error:
        faults = [FieldError(fault.place or "files", fault.message) for fault in (error, *error.others)]
        return failure(ProblemError("invalid_request", faults))
    except Exception as error:
        return failure(error)


def _parse_form(content_type: str, body: bytes) -> tuple[list[File], dict[str, list[str]]]:
    files: list[File] = []
    fields: dict[str, list[str]] = {}
    ended = []

    def on_field(field: FormField) -> None:
        name = tidy((field.field_name or b"")[:100].decode(errors="replace")).replace("-", "_")
        if name not in _FIELDS:
            raise invalid("body", f"{quoted(name)} is no file, and none of the fields {', '.join(_FIELDS)}")
        repeats = name in options.OPTIONS and options.OPTIONS[name].repeats
        if len(given := fields.setdefault(name, [])) >= (limits.MAX_CHOICES if repeats else 1):
            raise invalid(name, "is given too often" if repeats else "is given twice")
        given.append((field.value or b"")[: 16 * limits.MAX_TEXT].decode(errors="replace"))

    def on_file(file: FormFile) -> None:
        file.file_object.seek(0)
        files.append(File((file.file_name or b"").decode(errors="replace"), file.file_object.read()))
        if len(files) > limits.MAX_FILES:
            raise invalid("files", f"a book is 1 to {limits.MAX_FILES} files")

    boundary = parse_options_header(content_type)[1].get(b"boundary")
    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            lambda: ended.append(True),
            boundary,
            config={"MAX_MEMORY_FILE_SIZE": len(body) + 1},
        )
        parser.write(body)
    except FormParserError:
        ended.clear()
    # A body that stops short would lose its last file unseen.
    if not ended:
        raise invalid("body", "is not whole multipart/form-data; send it as curl -F does")
    return files, fields


def read_upload(content_type: str, body: bytes, accept: str) -> Upload | Answer:
    def work() -> Upload:
        files, fields = _parse_form(content_type, body)
        kind = "".join(fields.get("format", ())).strip().lower() or (
            "xlsx" if accept.startswith(WORKBOOK_TYPE) else "json"
        )
        if kind not in MEDIA_TYPES:
            raise invalid("format", f"must be one of {', '.join(MEDIA_TYPES)}")
        book = read_book(files, options.read_options(fields))
        return Upload(pickle.dumps(book), make_plan(book), kind)

    return _guarded(work)


def look_at_upload(content_type: str, body: bytes) -> Answer:
    def work() -> Answer:
        files, fields = _parse_form(content_type, body)
        return Answer(200, json_codec.encode(look_at(files, fields)))

    return _guarded(work)


def replan(pickled: bytes, answers: Answers) -> Answer:
    """The calls that are still to be made, pickled."""
    return _guarded(lambda: Answer(200, pickle.dumps(make_plan(pickle.loads(pickled), answers))))


def write_results(pickled: bytes, answers: Answers, kind: str) -> Answer:
    def work() -> Answer:
        book: Book = pickle.loads(pickled)
        results = assemble(book, answers, engine_version=__version__)
        if nothing_priced(results):
            commonest = Counter(trade.error or "" for trade in results.trades).most_common(20)
            raise ProblemError("invalid_request", [FieldError("files", message) for message, _ in commonest])
        return Answer(200, FORMATS.get(kind, as_both)(book, results))

    return _guarded(work)


class PasteRequest(Model):
    """One name's quotes, as copied from a spreadsheet or typed."""

    text: str = Field(description=f"The table, of up to {limits.MAX_PASTE:,} characters.")


@dataclass(frozen=True)
class PastedQuote:
    """A point of `credit_curve`."""

    spread_bp: float
    """The par spread or the running coupon, in basis points."""
    tenor: str | None = None
    """Its length, like 5Y."""
    maturity_date: str | None = None
    """Its last day, as year-month-day, where the table gives that instead."""
    points_upfront: float | None = None
    """Clean upfront, in percent of notional."""
    quoted_spread_bp: float | None = None
    """The spread that stands for the upfront, in basis points."""


@dataclass(frozen=True)
class PastedCurve:
    """What a paste holds."""

    credit_curve: tuple[PastedQuote, ...]
    """The quotes, in the order of the text."""
    lines: tuple[int, ...]
    """The line of each, from 1."""
    label: str | None
    """The name, if the text gives it."""
    recovery_rate: float | None
    """A decimal, if the text gives it."""
    reading: str
    """What was read and what was left out, in words."""


def read_quotes(body: bytes) -> Answer:
    def work() -> Answer:
        try:
            paste = read_paste(validate(PasteRequest, json_codec.decode(body)).text)
        except BookError as error:
            raise invalid("text", str(error)) from None
        curve = paste.curve
        quotes = tuple(PastedQuote(**point.values) for point in curve.points)
        lines = tuple(point.row for point in curve.points)
        found = PastedCurve(quotes, lines, curve.name or None, curve.recovery_rate, paste.reading)
        return Answer(200, json_codec.encode(found))

    return _guarded(work)
