"""The book's routes in the OpenAPI schema."""

from typing import Any

from app.api.book_tasks import MEDIA_TYPES, WORKBOOK_TYPE, PastedCurve, PasteRequest
from app.books.results import BookResults

Json = dict[str, Any]

BOOK_PATH, PASTE_PATH = "/v1/book", "/v1/quotes/read"
PASTE_KINDS = (PasteRequest, PastedCurve)
KINDS = (BookResults, *PASTE_KINDS)

PASTE_HEADING = {
    "operationId": "read_quotes",
    "tags": ["Book"],
    "summary": "Read one name's quotes from pasted text",
    "description": "The text is read as a book's table of quotes is, except that it needs no name, recovery or "
    "headings. `credit_curve` is ready for the other routes.",
}
PASTE_EXAMPLES = {"A row from a spreadsheet": {"text": "Ticker\t1Y\t3Y\t5Y\tRecovery\nACME\t60\t135\t180\t40%"}}

_FILE = {"type": "string", "format": "binary"}
_FIELDS = {
    "date": "The valuation date, like 2026-04-15. If left out: the quotes' own date, or else today.",
    "rate": "A flat rate, continuously compounded, like 3% or 0.03. Without it, a table of rates is needed.",
    "correlation": "Between any two names, unless a trade gives its own with the counterparty; a decimal like 0.4.",
    "own": "The caller's own name among the quotes, for DVA.",
    "spread_unit": "The unit of spreads that show none: bp, percent or decimal.",
}


def book_operation(problems: Json) -> Json:
    properties: Json = {"files": {"type": "array", "items": _FILE, "description": "CSV, TSV or .xlsx, in any order."}}
    properties |= {name: {"type": "string", "description": text, "examples": [""]} for name, text in _FIELDS.items()}
    properties["risk"] = {"type": "boolean", "description": "Whether to add each trade's sensitivities."}
    properties["format"] = {
        "type": "string",
        "enum": list(MEDIA_TYPES),
        "description": "Of the answer: json if left out. `both` is JSON with the workbook inside it.",
    }
    upload = {"schema": {"type": "object", "properties": properties, "required": ["files"]}}
    content = {
        "application/json": {"schema": {"$ref": f"#/components/schemas/{BookResults.__name__}"}},
        WORKBOOK_TYPE: {"schema": _FILE},
        "text/csv": {"schema": {"type": "string"}},
    }
    return {
        "operationId": "price_book",
        "tags": ["Book"],
        "summary": "Price a book from spreadsheets",
        "description": "Takes tables of trades, quotes, rates and agreements, each known by its headings. A bad row "
        "fails alone, so check each `error`. If nothing can be priced the answer is 422, where `field` is an option, "
        "or a file with its sheet, row and column. It counts as a batch, and has a batch's time limit.",
        "requestBody": {"required": True, "content": {"multipart/form-data": upload}},
        "responses": {"200": {"description": BookResults.__doc__, "content": content}} | problems,
        "security": [{"ApiKey": []}, {}],
    }
