"""A workbook's archive: its size, checked before anything is parsed, and its XML as a stream of events."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Collection
from xml.parsers import expat

from app.books import limits
from app.books.errors import BookError, Fault
from app.books.files.cells import Budget, bad_file, too_large, too_many_rows

OTHER_FORMAT = (
    "is not an .xlsx workbook, or has a password; save it as .xlsx or CSV (.xls, .xlsb and .ods are not read)"
)

Attributes = dict[str, str]

_MAX_PARTS, _CHUNK_BYTES = 10_000, 2**18
# Elements in all, and elements with no row or shared text ending among them.
_MAX_ELEMENTS, _MAX_RUN = 4 * limits.MAX_CELLS, 300_000
_MAX_DEPTH, _MAX_TAG_BYTES = 10_000, 2**21
_END_OF_RUN = re.compile(rb"</(?:\w+:)?(?:row|si)>")
_NEVER_PARSED = re.compile(r"xl/(calcChain\.xml|(pivotCache|externalLinks|media|printerSettings)/.*)")


def check_size(archive: zipfile.ZipFile, source: str, budget: Budget) -> None:
    """Counts marks in the unpacked stream, which is many times faster than parsing it."""
    parts = archive.infolist()
    if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
        raise too_large(source, f"unpacks to more than {limits.MAX_UNPACKED_BYTES >> 20} MiB")
    names = {part.filename for part in parts}
    if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
        raise bad_file(source, OTHER_FORMAT)
    elements = values = 0
    for part in (part for part in parts if not _NEVER_PARSED.fullmatch(part.filename)):
        rows = run = 0
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                opened = chunk.count(b"<") - chunk.count(b"</")
                run = opened + (0 if _END_OF_RUN.search(chunk) else run)
                elements += opened
                rows += chunk.count(b"</row>")
                values += chunk.count(b"<v>") + chunk.count(b"<is>")
                budget.check(values, source)
                if rows > limits.MAX_ROWS + 200:
                    raise too_many_rows(source)
                if run > _MAX_RUN or elements > _MAX_ELEMENTS:
                    message = "holds too many cells or styles; copy its values to a new workbook"
                    raise BookError(source, message, Fault.TOO_LARGE)


def _no_doctype(*_: object) -> None:
    raise expat.ExpatError("a workbook declares no entities")


def parse(
    archive: zipfile.ZipFile, part: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]
) -> None:
    """Calls `start` with each element's attributes, and `end` with its last text. No tree is built.

    Names come without their namespace, which is all that sets Strict OOXML apart.
    """
    pieces: list[str] = []
    depth = 0

    def opened(name: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        pieces.clear()
        start(name.rpartition(":")[2] if ":" in name else name, attributes)

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(name.rpartition(":")[2] if ":" in name else name, "".join(pieces))
        pieces.clear()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, _no_doctype
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            # Only the start of a long text is kept.
            del pieces[8:]
            if depth > _MAX_DEPTH or stream.tell() - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise expat.ExpatError("no spreadsheet writes this")
    parser.Parse(b"", True)


def elements(archive: zipfile.ZipFile, part: str, names: Collection[str]) -> list[tuple[str, Attributes]]:
    """Those of a small part that have one of these names, in order."""
    found: list[tuple[str, Attributes]] = []

    def start(name: str, attributes: Attributes) -> None:
        if name in names:
            found.append((name, {key.rpartition(":")[2]: value for key, value in attributes.items()}))
            if len(found) > _MAX_RUN:
                raise expat.ExpatError("no spreadsheet writes this")

    parse(archive, part, start, lambda name, text: None)
    return found


def related(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """By id, the kind and the name of each part that this one refers to. The archive itself is ""."""
    folder, name = posixpath.split(part)
    links = elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"), ["Relationship"])
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for _, link in links
    }
