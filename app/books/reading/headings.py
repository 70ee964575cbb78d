"""What a heading says: its words, its unit, and the role that those words have in each kind of table.

Users keep their tables, so a spelling that is here stays here.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from app.books.reading.cells import Cell, plain
from app.books.reading.dates import as_tenor
from app.books.reading.units import CURRENCIES, UNITS

_COUNTERPARTY = "counterparty cpty cp ctpy cparty counterpartyname cptyname | counterpartyid cptyid counterpartyticker"
_ENTITY = "referenceentity refentity referenceentityname referencename refname underlying"
_NETTING_SET = "nettingset nettingsetid nettingsetname nettinggroup nettingid"
_NETTING_SET += " | nettingagreement nettingagreementid masteragreement masteragreementid"
_NETS = "netting nets netted nettable nettingallowed nettingenforceable nettingapplies nettingflag nettingeligible"
_CURRENCY = "currency ccy crncy curr cur | notionalcurrency notionalccy tradecurrency tradeccy currencycode"
_CURRENCY += " dealcurrency dealccy"
_COUPON = "coupon cpn runningcoupon fixedcoupon fixedcpn couponrate fixedrate running runningspread standardcoupon"
_MATURITY = "maturity maturitydate matdate enddate expiry expirydate terminationdate scheduledterminationdate"
_MATURITY += " scheduledtermination"
_TENOR = "tenor tenors term | years months"
_AS_OF = "asof asofdate valuationdate quotedate curvedate cobdate businessdate"
_AS_OF += " closedate pricedate marketdate"

# For each role, its spellings without spaces or units. Of two columns, the one before a bar wins.
_SPELLINGS = {
    "trades": {
        "id": "id tradeid tradeno tradenumber traderef tradereference dealid dealno dealnumber dealref"
        " | trade deal positionid ticket ticketid contractid uti",
        "counterparty": f"{_COUNTERPARTY} | dealer",
        "reference": f"{_ENTITY} | reference entity issuer obligor credit referenceticker | ticker | name ref",
        "side": "side buysell bs buyorsell boughtsold buyerseller protection protectionside buysellprotection"
        " | direction | position",
        "notional": "currentnotional remainingnotional outstandingnotional"
        " | notional notionalamount notionalamt nominal nominalamount | amount principal size facevalue",
        "coupon": f"{_COUPON} | contractspread tradespread dealspread | spread premium",
        "maturity": f"{_MATURITY} | mat end",
        "tenor": _TENOR,
        "correlation": "correlation corr correl rho correlationwithcounterparty correlationwiththecounterparty"
        " counterpartycorrelation cptycorrelation cptycorr wrongwaycorrelation wwrcorrelation assetcorrelation",
        "netting set": _NETTING_SET,
        "netting": _NETS,
        "currency": _CURRENCY,
    },
    "quotes": {
        "name": f"name entityname {_ENTITY} | entity reference issuer obligor credit company shortname"
        " | counterparty curve curvename label",
        "ticker": "ticker symbol | redcode",
        "recovery": "recovery recoveryrate recoveryrates rr rec recrate recov | assumedrecovery | realrecovery",
        "tenor": f"{_TENOR} | {_MATURITY} maturities",
        "par spread": "parspread parspreads parspreadmid midparspread par",
        "spread": "spread spreads cdsspread midspread spreadmid mid | quote quotes cds",
        "quoted spread": "quotedspread conventionalspread convspread convspreadmid quoted conventional",
        "upfront": "upfront upfrontmid upfrontfee puf points",
        "coupon": _COUPON,
        "date": f"{_AS_OF} | date",
        "tier": "tier seniority rank | ranking subordination senioritylevel debttype debtclass",
        "clause": "docclause clause restructuring",
        "currency": _CURRENCY,
    },
    "rates": {
        "date": f"{_MATURITY} pillar pillardate | date",
        "tenor": f"{_TENOR} time",
        "discount factor": "discountfactor discountfactors df discount",
        "zero rate": "zerorate zerorates zero zeros zerocouponrate zeroyield spotrate | rate interestrate yield",
        "as of": _AS_OF,
        "currency": _CURRENCY,
    },
    "agreements": {
        "counterparty": f"{_COUNTERPARTY} | name dealer",
        "netting set": _NETTING_SET,
        "netting": _NETS,
        "collateralised": "collateralised collateralized margined hascsa csainplace csaflag | collateral | csa",
        "margin_period_days": "marginperiod marginperiodofrisk mpor mpr closeoutperiod cureperiod",
        "threshold": "threshold thresholdamount counterpartythreshold cptythreshold theirthreshold",
        "own_threshold": "ownthreshold ourthreshold mythreshold thresholdown",
        "minimum_transfer_amount": "minimumtransferamount minimumtransfer mintransferamount mintransfer mta",
        "initial_margin_held": "initialmarginheld initialmarginreceived imheld imreceived",
        "initial_margin_posted": "initialmarginposted initialmarginpaid imposted impaid",
        "currency": _CURRENCY,
    },
}
#: For each kind of table, each spelling's role and rank.
ROLES = {
    kind: {
        word: (role, rank)
        for role, spellings in roles.items()
        for rank, words in enumerate(spellings.split("|"))
        for word in words.split()
    }
    for kind, roles in _SPELLINGS.items()
}

_LONGEST = 80
_PHRASES = {r"basis ?points?": " bp ", r"per cent": " % ", r"(business|working) days": " bd ", "calendar": " "}
_PHRASES[r"(?<![a-z])dt\b"] = " date "
_WORDS = re.compile(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?s?|[%$€£¥]")
_GLUED_UNIT = re.compile(r"\b(spread|coupon)(bps?)\b")
_AROUND_TENOR = {"spread", "spreads", "par", "mid", "cds"}


class Heading(NamedTuple):
    #: The words run together, less the unit and the currency.
    key: str = ""
    unit: str = ""
    currency: str = ""
    #: For a column of a wide table of quotes.
    tenor: str = ""


def parse_heading(cell: Cell) -> Heading:
    return _parse(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else Heading()


@lru_cache(maxsize=4096)
def _parse(text: str) -> Heading:
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|USD|EUR|GBP)", " ", text))
    text = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    words = [word for word in _WORDS.findall(_GLUED_UNIT.sub(r"\1 \2", text)) if word != "in"]
    currency = next((CURRENCIES[word] for word in words if word in CURRENCIES), "")
    words = [word for word in words if word not in CURRENCIES]
    units = list(dict.fromkeys(UNITS[word] for word in words if word in UNITS))

    spread_units = [unit for unit in units if unit in ("bp", "%", "decimal")]
    rest = [word for word in words if UNITS.get(word) not in spread_units]
    if len(spread_units) < 2 and (tenor := as_tenor(" ".join(word for word in rest if word not in _AROUND_TENOR))):
        return Heading("".join(rest), "".join(spread_units), currency, tenor)
    if "points" in units and len(units) > 1:
        units.remove("points")
    if len(units) > 1:
        return Heading("".join(words))
    unit = "".join(units)
    return Heading("".join(word for word in words if word not in UNITS) or unit, unit, currency)


def spellings(kind: str, *roles: str) -> str:
    """A pattern for the keys of those roles."""
    return "|".join(word for word, (role, _) in ROLES[kind].items() if role in roles)


def is_heading(cell: Cell) -> bool:
    heading = parse_heading(cell)
    return bool(heading.tenor) or any(heading.key in roles for roles in ROLES.values())
