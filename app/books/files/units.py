"""The words for units and currencies, in a cell, a heading or a number format."""

from collections.abc import Iterable

from app.books.files.cells import plain

_SPELLINGS = {
    "bp": "bp bps",
    "%": "% pct percent percentage",
    "points": "pt pts points",
    "decimal": "decimal decimals fraction",
    "k": "k thousand thousands tsd 000 000s",
    "m": "m mm mn mio mln million millions",
    "bn": "bn billion billions",
    "years": "y yr yrs year years",
    "months": "month months",
    "days": "d day days",
    "business days": "bd",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
BUSINESS_DAYS = r"(business|bus\.?|working|trading)[ _-]?days?"

_CODES = "usd eur gbp jpy chf cad aud nzd sek nok dkk hkd sgd cny cnh krw inr brl mxn zar pln czk huf"
CURRENCIES = {code: code.upper() for code in _CODES.split()} | {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥"}
#: Signs that only a number format or a column of currencies shows.
SIGNS = {"kč": "CZK", "zł": "PLN", "ft": "HUF", "r$": "BRL", "₹": "INR", "₩": "KRW", "fr": "CHF", "sfr": "CHF"}
SIGNS |= {"us$": "USD", "hk$": "HKD", "a$": "AUD", "c$": "CAD", "kr": "kr", "￥": "¥"}
#: A sign that several currencies share agrees with each of them.
SHARED_SIGNS = {"$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "BRL"}, "¥": {"JPY", "CNY", "CNH"}}
SHARED_SIGNS["kr"] = {"SEK", "NOK", "DKK", "ISK"}
_NAMES = {"euro": "EUR", "euros": "EUR", "us dollar": "USD", "us dollars": "USD", "sterling": "GBP", "yen": "JPY"}


def as_currency(text: str) -> str:
    """The code, if the text is known; or else the text, which is then a currency unlike any other."""
    word = plain(text).removesuffix(".")
    return CURRENCIES.get(word) or SIGNS.get(word) or _NAMES.get(word) or word.upper()


def is_currency(text: str) -> bool:
    code = as_currency(text)
    return code in SHARED_SIGNS or (len(code) == 3 and code.isascii() and code.isalpha())


def distinct_currencies(found: Iterable[str]) -> list[str]:
    """In order, less blanks, and less a sign that stands for one of the others."""
    given = dict.fromkeys(filter(None, found))
    return [currency for currency in given if SHARED_SIGNS.get(currency, set()).isdisjoint(given)]
