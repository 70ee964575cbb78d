"""The book's routes in the OpenAPI schema."""

from typing import Any

from app.api.book_tasks import MEDIA_TYPES, WORKBOOK_TYPE, PastedCurve, PasteRequest
from app.books.joining.look import BookReading
from app.books.options import OPTIONS
from app.books.results import BookResults

Json = dict[str, Any]

BOOK_PATH, READ_PATH, PASTE_PATH = "/v1/book", "/v1/book/read", "/v1/quotes/read"
PASTE_KINDS = (PasteRequest, PastedCurve)
KINDS = (BookResults, BookReading, *PASTE_KINDS)

PASTE_HEADING = {
    "operationId": "read_quotes",
    "tags": ["Book"],
    "summary": "Read one name's quotes from pasted text",
    "description": "The text is read as a book's table of quotes is, except that it needs no name, recovery or "
    "headings. `credit_curve` is ready for the other routes.",
}
PASTE_EXAMPLES = {"A row from a spreadsheet": {"text": "Ticker\t1Y\t3Y\t5Y\tRecovery\nACME\t60\t135\t180\t40%"}}

_FILE = {"type": "string", "format": "binary"}


def _upload(**more: Json) -> Json:
    properties: Json = {"files": {"type": "array", "items": _FILE, "description": "CSV, TSV or .xlsx, in any order."}}
    for name, option in OPTIONS.items():
        text = (
            {"type": "array", "items": {"type": "string"}} if option.repeats else {"type": "string", "examples": [""]}
        )
        properties[name] = (text if option.value else {"type": "boolean"}) | {"description": option.about}
    schema = {"type": "object", "properties": properties | more, "required": ["files"]}
    return {"required": True, "content": {"multipart/form-data": {"schema": schema}}}


def _json(kind: type) -> Json:
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{kind.__name__}"}}}


def read_operation(problems: Json) -> Json:
    return {
        "operationId": "read_book",
        "tags": ["Book"],
        "summary": "See how a book's tables are read",
        "description": "Takes what `/v1/book` takes, and prices nothing. It answers 200 even for a book that would be "
        "refused, with each table's columns, so that their roles can be given in the field `column`.",
        "requestBody": _upload(),
        "responses": {"200": {"description": BookReading.__doc__, "content": _json(BookReading)}} | problems,
        "security": [{"ApiKey": []}, {}],
    }


def book_operation(problems: Json) -> Json:
    formats = {
        "type": "string",
        "enum": list(MEDIA_TYPES),
        "description": "Of the answer: json if left out. `both` is JSON with the workbook inside it.",
    }
    content = _json(BookResults) | {WORKBOOK_TYPE: {"schema": _FILE}, "text/csv": {"schema": {"type": "string"}}}
    return {
        "operationId": "price_book",
        "tags": ["Book"],
        "summary": "Price a book from spreadsheets",
        "description": "Takes tables of trades, quotes, rates, agreements and more, each known by its headings. "
        "A bad row "
        "fails alone, so check each `error`. If nothing can be priced the answer is 422, where `field` is an option, "
        "or a file with its sheet, row and column. It counts as a batch, and has a batch's time limit.",
        "requestBody": _upload(format=formats),
        "responses": {"200": {"description": BookResults.__doc__, "content": content}} | problems,
        "security": [{"ApiKey": []}, {}],
    }
