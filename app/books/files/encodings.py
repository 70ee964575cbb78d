"""Bytes as text. Only names can suffer from a wrong code page, so the book's other files help to choose one."""

import codecs
import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from charset_normalizer import from_bytes

from app.books.files.cells import bad_file

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
_SAMPLE_BYTES, _MOST_TEXTS = 2**17, 10_000
_WORD = re.compile(r"\w+")
# In Western text, what is not ASCII is a letter or two inside a word, or a common sign.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿŠšŽžŒœ€£¥§°ºª®©™–—‘’“”«»\xa0]")


def accented_words(texts: Iterable[str]) -> set[str]:
    accented = list(dict.fromkeys(text for text in texts if not text.isascii()))[:_MOST_TEXTS]
    return {word for text in accented for word in _WORD.findall(text.lower()) if not word.isascii()}


def decode_unicode(content: bytes, source: str) -> tuple[str, str] | None:
    """The text and its encoding; None if it is in some code page."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if not encoding and head[1::2].count(0) > len(head) / 4:
        encoding = "utf-16-le"
    elif not encoding and head[::2].count(0) > len(head) / 4:
        encoding = "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").removeprefix("\ufeff"), (encoding or "utf-8").upper()
    except UnicodeDecodeError as error:
        lenient = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
        damaged = lenient.count("\ufffd")
        if not encoding and sum(not character.isascii() for character in lenient) <= 2 * damaged + 1:
            return None
        line = content.count(b"\n", 0, error.start) + 1
        message = f"has a byte that is not valid {(encoding or 'utf-8').upper()}; retype the line, or save as UTF-8"
        raise bad_file(f"{source}, row {line}", message) from None


def decode_code_page(content: bytes, source: str, known_words: Collection[str]) -> tuple[str, str]:
    """By the code page that gives most of `known_words`; else the Western one if it fits; else the likeliest."""
    lines = [line for line in content[: 16 * _SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])[:_SAMPLE_BYTES]
    readings = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    matches = {page: sum(word in known_words for word in accented_words([text])) for page, text in readings.items()}
    page = max(matches, key=matches.__getitem__)
    if not matches[page] and _NOT_WESTERN.search(readings["cp1252"]):
        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else page
    with suppress(UnicodeDecodeError):
        return content.decode(page), page
    raise bad_file(source, "is not text in a known encoding; save it as CSV in UTF-8, or as .xlsx")
