"""What a name says of an index: that it is one, its family, and whether it is only a tranche or an option on it."""

import re

from app.books.files.cells import plain

#: Each family's size, and its name with nothing but the letters.
_FAMILIES = {
    "CDX IG": (125, r"(cdx(na|northamerican?)?|na)(ig|investmentgrade)"),
    "CDX HY": (100, r"(cdx(na|northamerican?)?|na)(hy|highyield)"),
    "iTraxx Europe": (125, r"(itraxx|itrx)(europe|eur|eu|main)+|itxeb"),
    "iTraxx Crossover": (75, r"(itraxx|itrx)(europe|eur|eu)?(crossover|xover|xo)|xover|itxex"),
}
_BEFORE, _AFTER = r"(markit|dj|dowjones)?", r"(series|version|index|cdsi?|gen|corp|usd|eur|june?|dec(ember)?|[sv])*"
_TENOR_OR_DATE = re.compile(r"[0-9] ?(years?|yrs?|y)(?![a-z])|[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}-[0-9]{2}-[0-9]{4}")
_INDEX = re.compile(
    r"(?<![a-z])((markit|dj|[lm])?cdx(?![a-z])|cdx(na|ig|hy|em)|(markit|dj)?i[- ]?traxx|itrx|itx[a-z]{2}[0-9]"
    r"|(cdsi|cmbx|x-?over)(?![a-z])|na[ ._-](ig|hy)(?![a-z])|abx[ ._-]he(?![a-z]))"
)
# A desk's shorthand, like IG47, which a firm's ticker may be too.
_SHORTHAND = re.compile(
    r"(ig|hy|em|xo|main|crossover|s[ne]r?fin|senfin|subfin)[ ._-]*(s|series )?[1-9][0-9](?![0-9y])|.*\bindex$"
)
_PART = re.compile(
    r"(?<![a-z])(tranched?|equity|mezz(anine)?|(swa|o)ption|payer|receiver|call|put|straddle|strike)s?(?![a-z])"
    r"|(?<![0-9])([03679]|1[025]|2[025]|3[05])(%? ?(-|to) ?|% ?/ ?)([3679]|1[025]|2[025]|3[05]|100)(?![0-9])"
)
_LATER_VERSION = re.compile(r"(?<![a-z])v(ersion)?[ .]?([2-9]|[1-9][0-9])(?![0-9])")


def _undated(name: str) -> str:
    return _TENOR_OR_DATE.sub(" ", plain(name))


def is_index_name(name: str) -> bool:
    return bool(_INDEX.search(plain(name)))


def may_be_index_name(name: str) -> bool:
    return bool(_SHORTHAND.match(plain(name)))


def is_tranche_or_option(name: str) -> bool:
    """Of an index's name. A tranche is known by the losses that it covers, like 3-7%."""
    return bool(_PART.search(_undated(name)))


def is_later_version(name: str) -> bool:
    return bool(_LATER_VERSION.search(plain(name)))


def family(name: str) -> tuple[str, int] | None:
    """With its size. A sub-index, like CDX.NA.HY.BB, is of none."""
    letters = re.sub("[^a-z]", "", _undated(name))[:80]
    for title, (size, pattern) in _FAMILIES.items():
        if re.fullmatch(f"{_BEFORE}({pattern}){_AFTER}", letters):
            return title, size
    return None
