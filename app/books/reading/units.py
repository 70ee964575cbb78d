"""The words for units and currencies, in a cell, a heading or a number format."""

_SPELLINGS = {
    "bp": "bp bps",
    "%": "% pct percent percentage",
    "points": "pt pts points",
    "decimal": "decimal decimals fraction",
    "k": "k thousand thousands 000 000s",
    "m": "m mm mn mio mln million millions",
    "bn": "bn billion billions",
    "years": "y yr yrs year years",
    "months": "month months",
    "days": "d day days",
    "business days": "bd",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_CODES = "usd eur gbp jpy chf cad aud nzd sek nok dkk hkd sgd cny cnh krw inr brl mxn zar pln czk huf"
CURRENCIES = {code: code.upper() for code in _CODES.split()} | {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥"}
# A sign that several currencies share agrees with each of them.
_SHARED_SIGNS = {"$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "BRL"}, "¥": {"JPY", "CNY", "CNH"}}


def distinct_currencies(found: list[str]) -> list[str]:
    """In order, less blanks, and less a sign that stands for one of the others."""
    given = dict.fromkeys(filter(None, found))
    return [currency for currency in given if _SHARED_SIGNS.get(currency, set()).isdisjoint(given)]
