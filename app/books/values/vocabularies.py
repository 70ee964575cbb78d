"""The words that cells may hold."""

from app.books.values.words import Vocabulary

_YES, _NO = "Yes, Y, True, 1", "No, N, False, 0"
_STANDARD = "every row is priced as a standard CDS"

ANSWERS = Vocabulary("yes or no", {"yes": f"{_YES}, X", "no": _NO})
DEFAULTS = Vocabulary(
    "yes or no",
    {
        "yes": f"{_YES}, X, Defaulted, Default, In default",
        "no": f"{_NO}, Not defaulted, No default, Performing, Live, Active, Alive",
    },
)

SIDES = Vocabulary(
    "a side",
    {
        "buyer": "Buy, B, Buyer, Buys, Bought, Buy protection, Bought protection, Protection buyer, Long protection, "
        "Pay fixed, Protection bought, Buyer of protection",
        "seller": "Sell, S, Seller, Sells, Sold, Sell protection, Sold protection, Protection seller, "
        "Short protection, Receive fixed, Protection sold, Seller of protection",
    },
    refused={"that may mean the protection or the credit; write Buy or Sell, of protection": "Long, Short"},
)

NETTING = Vocabulary(
    "yes or no",
    {
        "yes": f"{_YES}, Net, Nets, Netted, Nettable, Netting, Enforceable, Allowed, Eligible, Applies, Applicable, "
        "Close-out",
        "no": f"{_NO}, Gross, Not enforceable, Unenforceable, Non-enforceable, No netting, Not netted, Unnetted, "
        "Non-netted, Not nettable, Non-nettable, Non-netting, Does not net, Do not net, Not allowed, "
        "Not eligible, Ineligible",
    },
    general="yes",
)

_ENDED = (
    "Cancelled, Canceled, Terminated, Unwound, Matured, Expired, Closed, Novated, Compressed, Void, Voided, Dead, "
    "Deleted, Inactive, Rejected, Cancel, Closed out, Torn up, Fully terminated, Early terminated, Ended"
)
STATUSES = Vocabulary(
    "a status",
    {
        "live": "Live, Active, Open, Confirmed, Verified, Booked, New, Amended, Outstanding, Current, Valid, "
        "Validated, Amendment, Partial unwind, Partial termination, Partial novation, "
        "Approved, Affirmed, Matched, Done, Executed, Cleared, Alive, Certain, Modified, Traded, Effective, In force, "
        "Authorised, Authorized, Accepted, Released, Existing, Running, OK, Partially novated, "
        "Partially terminated, Partially unwound",
        "in doubt": "Pending, Completed, Processed, Unconfirmed, Unmatched, Settled, Pending confirmation, "
        "Pending approval, Pending settlement, Awaiting confirmation",
        "ended": _ENDED,
    },
    general="live",
    grave="ended",
)
AGREEMENT_STATUSES = Vocabulary(
    "the status of an agreement in force",
    {
        "in force": "Active, Live, Signed, Executed, In force, In place, Effective, Current, Valid, Open, "
        "Approved, Amended, Confirmed, Final, OK, Amended and restated"
    },
    refused={
        "its collateral would be counted; delete the row, or its terms, if the agreement is not in force": f"{_ENDED}, "
        "Suspended, Not signed, Unsigned, Draft, Pending, In negotiation, Dormant, Lapsed"
    },
)

PRODUCTS = Vocabulary(
    "a known product",
    {
        "CDS": "CDS, Credit default swap, Single name, SN, SNCDS, SNAC, STEC, Vanilla, Standard, Corporate, Corp, "
        "Sovereign, Financial, Credit, Swap, Credit derivative, Default swap, Single, OTC, Bilateral, North American, "
        "European, Senior, Snr, Plain vanilla",
        "index": "Index, CDS index, Credit index, Indices, CDX, iTraxx, CDSI, CDI, Index credit default swap",
    },
    refused={
        f"{_STANDARD}, on one name or an index": "Option, Options, Swaption, Total return, TRS, Tranche, Tranched, "
        "Basket, Digital, IRS, Interest rate swap, CLN, FTD, NTD, First to default, Nth to default, Lock, Bond, "
        "CDO, CSO, Equity, FX, Forward, Future, Repo, Recovery swap"
    },
    general="CDS",
)
FREQUENCIES = Vocabulary(
    "a frequency",
    {"quarterly": "Quarterly, Q, 3M, P3M, 4, Quarter, Qtr, Qtrly, 3 months"},
    refused={f"{_STANDARD}, paid quarterly": "Annual, Annually, Semi-annual, Semi-annually, Monthly, 1M, 6M, 12M, 1Y"},
)
ACT_360 = "ACT/360, Actual/360, A/360"
TRADE_DAY_COUNTS = Vocabulary("a day count", {"ACT/360": ACT_360})
SCALES = Vocabulary(
    "a unit",
    {
        "ones": "1, Units, Ones",
        "thousands": "k, Thousand, Thousands, 000, 000s, '000, '000s",
        "millions": "m, mm, mn, Mio, Mln, Million, Millions",
        "billions": "bn, Billion, Billions",
    },
)

SENIOR = "senior"
TIERS = Vocabulary(
    "a tier",
    {
        SENIOR: "SNRFOR, Senior, Snr, Sr, Sen, Senior unsecured, Sr unsecured, Snr unsec, Sr unsec, Senior unsec, "
        "Senior preferred, Unsecured, SU, Unsubordinated, Senior debt, Senior unsecured debt, "
        "Senior unsecured bond",
        "senior non-preferred": "SNRLAC, Senior non-preferred, Sr non-preferred, SNP, SLA, Senior loss absorbing, "
        "Senior non-pref",
        "secured": "SECDOM, Secured, Senior secured, Sr secured",
        "subordinated": "SUBLT2, Subordinated, Sub, Subordinate, Subord, LT2, Lower tier 2, Tier 2, T2, Sub debt, "
        "Subordinated debt",
        "junior": "JRSUBUT2, Junior, Jr, Junior subordinated, Jr sub, UT2, PREFT1",
    },
    general=SENIOR,
)
QUOTE_TYPES = Vocabulary(
    "a kind of quote",
    {
        "par spread": "Par spread, Spread, Par, Mid, CDS, Running, Basis points, bp, bps, Single name",
        "index": "Index",
        "another quote": "Upfront, Points, Pts, PUF, Price, Quoted, Conventional, Hazard, Probability",
    },
    general="par spread",
    grave="another quote",
)
SPREAD_UNITS = Vocabulary(
    "a unit",
    {
        "bp": "bp, bps, Basis points",
        "percent": "%, Percent, Pct, Percentage",
        "decimals": "Decimal, Decimals, Fraction",
        "points": "Points, Pts, Pt",
    },
)

_ONE_WAY = {
    "we post": "PostOnly, We post, We post only, One-way we post, Pay only, Deliver only",
    "they post": "CallOnly, They post, They post only, One-way they post, Receive only, Counterparty posts, "
    "One-way in our favour, One-way in our favor",
}
COLLATERAL = Vocabulary(
    "yes or no",
    {
        "yes": f"{_YES}, CSA, Collateralised, Collateralized, Margined, Signed, Active, In place, ISDA CSA, "
        "ISDA with CSA, Two-way, 2-way, Bilateral, Cash, Securities, Bonds, VM, Daily, Full, Standard, NY law, "
        "New York law, Gilts, Cash and gilts, English law, NY, English, Secured, X, Zero threshold, "
        "Cash only, Cash and bonds, Cash and securities, "
        "Govt bonds, Government bonds, Treasuries, UST, USD, EUR, GBP, JPY, CHF",
        "no": f"{_NO}, None, N/A, No CSA, Uncollateralised, Uncollateralized, Unmargined, Unsecured, Not signed, "
        "Unsigned, Non-CSA, Without CSA, No collateral, Non-collateralised, Non-collateralized, Not collateralised, "
        "Not collateralized, Non-margined, Not margined, Not in place, Inactive, ISDA only, ISDA no CSA, "
        "ISDA without CSA",
        "a master agreement": "ISDA, Master, ISDA master, Master agreement, ISDA master agreement",
        "one way": "One-way, 1-way, Unilateral",
    }
    | _ONE_WAY,
    general="yes",
    grave="no",
)
DIRECTIONS = Vocabulary(
    "a direction",
    {
        "yes": f"Bilateral, Two-way, 2-way, Both, Mutual, Reciprocal, Symmetric, {_YES}",
        "one way": f"One-way, 1-way, Unilateral, {_NO}",
    }
    | _ONE_WAY,
)
#: By the most days between two calls.
CALLS = Vocabulary(
    "a frequency",
    {"1": "Daily, 1D", "7": "Weekly, 1W", "14": "Fortnightly, 2W", "30": "Monthly, 1M", "90": "Quarterly, 3M"},
)

INSTRUMENTS = Vocabulary(
    "a kind of rate",
    {
        "zero rate": "Zero, Zero rate, Zero rates, Zero coupon, Spot, Z",
        "discount factor": "Discount factor, Discount factors, DF, Discount",
        "swap": "Swap, Swaps, OIS, IRS, Par, Par rate, Swap rate, S",
        "deposit": "Deposit, Deposits, Depo, Cash, Money market, MM, M, D",
        "future": "Future, Futures, FRA, Forward",
    },
    grave="swap",
)
_CONTINUOUS = "the rate would be read as a continuous zero rate, ACT/365F; give those, or discount factors"
COMPOUNDING = Vocabulary(
    "a compounding",
    {"continuous": "Continuous, Continuously, Cont, CC, Continuously compounded, Exponential"},
    refused={_CONTINUOUS: "Annual, Annually, Semiannual, Semiannually, Quarterly, Monthly, Simple"},
)
RATE_DAY_COUNTS = Vocabulary(
    "a day count",
    {"ACT/365F": "ACT/365F, ACT/365, ACT/365 fixed, Actual/365, Actual/365 fixed, A/365, A/365F"},
    refused={_CONTINUOUS: f"{ACT_360}, 30/360, 30E/360, 360"},
)
CONVENTIONS = Vocabulary(
    "a rate convention",
    {code: f"{code}, {code} OIS" for code in ("USD", "EUR", "CHF", "GBP", "AUD", "JPY")}
    | {"USD-IBOR": "USD-IBOR, USD LIBOR"},
)
