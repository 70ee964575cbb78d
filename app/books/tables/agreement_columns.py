"""The description of a table of agreements."""

from app.books.tables import description as usual
from app.books.tables.description import Kind, Role, like
from app.books.values import vocabularies as words
from app.books.values.measures import Days, Money, Threshold

PERIOD, TRANSFER, OWN_TRANSFER = "margin period days", "minimum transfer amount", "own minimum transfer amount"
AMOUNTS = ("threshold", "own threshold", TRANSFER, OWN_TRANSFER, "initial margin held", "initial margin posted")

AGREEMENTS = Kind(
    name="agreements",
    about="One row for each counterparty or netting set that has collateral, or whose trades do not net.",
    example="counterparty, margin period days, threshold, own threshold",
    needs=(("counterparty", "netting set"), (PERIOD, *AMOUNTS, "netting", "collateralised")),
    roles=(
        Role(
            "counterparty",
            "It covers each of their sets that has no row of its own.",
            f"{usual.COUNTERPARTY} | Name, Dealer",
        ),
        Role("netting set", "As in the trades", usual.NETTING_SET),
        Role(
            "netting",
            "Whether the trades net at all",
            usual.NETTING,
            words.NETTING,
            like=lambda key, _: key.startswith("net"),
        ),
        Role(
            "collateralised",
            "Whether there is a CSA",
            "Collateralised, Collateralized, Margined, Has CSA, CSA in place, CSA flag, Active CSA flag, Active CSA, "
            "CSA active, CSA signed, Is collateralised, Is collateralized, Is margined | Collateral | CSA",
            words.COLLATERAL,
            several=True,
        ),
        Role(
            "type",
            "A master agreement has no CSA if other rows say CSA.",
            "",
            words.COLLATERAL,
            loose="Type, Agreement type, CSA type, Collateral type, Margin type, Agreement",
            several=True,
        ),
        Role(
            "direction",
            "Who posts",
            "Bilateral, Direction, CSA direction, Collateral direction, Posting direction, Two way",
            words.DIRECTIONS,
            in_titles=["one way", "we post", "they post"],
            several=True,
            like=lambda key, _: "oneway" in key,
        ),
        Role(
            "status",
            "Only checked",
            "Status, Agreement status, CSA status",
            words.AGREEMENT_STATUSES,
            loose="State, Agreement state, CSA state, Standing",
            in_titles=words.AGREEMENT_STATUSES.refused,
            several=True,
        ),
        Role(
            PERIOD,
            "From the last margin call that is met to the close-out",
            "Margin period, Margin period of risk, MPOR, MPR, Close-out period, Cure period",
            Days,
        ),
        Role(
            "threshold",
            "What the counterparty may owe before it posts; 0 if left out",
            "Threshold, Threshold amount, Counterparty threshold, Cpty threshold, Their threshold, Threshold receive, "
            "Threshold rcv",
            Threshold,
            like=like("thres|^thr?$"),
        ),
        Role(
            "own threshold",
            "What you may owe before you post; 0 if left out",
            "Own threshold, Our threshold, My threshold, Threshold own, Threshold pay",
            Threshold,
            like=like("thres"),
        ),
        Role(
            TRANSFER,
            "Added to both thresholds",
            "Minimum transfer amount, Minimum transfer, Min transfer amount, Min transfer, MTA, "
            "Minimum transfer amount receive, MTA receive, Counterparty MTA, Their MTA",
            Money,
            like=like("transfer|mta"),
        ),
        Role(
            OWN_TRANSFER,
            "Yours, where the two differ",
            "Own minimum transfer amount, Own MTA, Our MTA, Minimum transfer amount pay, MTA pay",
            Money,
        ),
        Role(
            "initial margin held",
            "Segregated margin that you hold",
            "Initial margin held, Initial margin received, IM held, IM received, Independent amount held, IA held",
            Money,
            like=like("initial|independent|^(im|ia)$"),
        ),
        Role(
            "initial margin posted",
            "Segregated margin that you have posted",
            "Initial margin posted, Initial margin paid, IM posted, IM paid, Independent amount posted, IA posted",
            Money,
        ),
        Role(
            "call frequency",
            "The most days between calls, which is only checked against the margin period",
            "",
            words.CALLS,
            loose="Call frequency, Calls, Frequency, Margin frequency, Margin call frequency, Post frequency",
            several=True,
        ),
        usual.currency(
            "That of the amounts. If left out, it is the book's.",
            loose="CSA currency, CSA ccy, Base currency, Base ccy, Threshold currency, Threshold ccy, "
            "Agreement currency",
        ),
    ),
    harmless="Counterparty id, Cpty id, Counterparty LEI, Agreement id, CSA id, Governing law, Agreement date",
)
