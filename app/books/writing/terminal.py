"""A book on a terminal: what was read, a progress bar, and a short table by counterparty."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from app.books.errors import counted, listed
from app.books.model import Book
from app.books.pricing.assembly import add_up
from app.books.results import BookResults, BookTotal
from app.books.writing.columns import settings, table_in_words

_MOST_MESSAGES, _MOST_COUNTERPARTIES = 12, 40
_COLUMNS = {
    "risk_free": "Risk-free",
    "standalone_cva": "CVA alone",
    "cva": "CVA",
    "standard_error": "Std err",
    "dva": "DVA",
    "pfe": "Peak PFE",
}


class Terminal:
    """Everything is printed as Text, so a user's brackets are never taken for markup."""

    def __init__(self) -> None:
        self._out, self._errors = Console(), Console(stderr=True)

    def say(self, text: str, *, style: str = "", detail: bool = False, error: bool = False) -> None:
        console = self._errors if error else self._out
        if detail and console.is_terminal:
            console.print(Padding(Text(text, style), (0, 0, 0, 2), expand=False))
        else:
            console.print(Text("  " * detail + text, style), soft_wrap=True)

    def show_reading(self, book: Book) -> None:
        for table in book.tables:
            heading, *details = table_in_words(table)
            self.say(heading, style="bold")
            for line in details:
                self.say(line, detail=True)
        self.say(". ".join(f"{name} {value}" for name, value in settings(book).items()) + ".", style="bold")
        for note in book.notes:
            self.say(note, detail=True)

    @contextmanager
    def progress(self, total: int) -> Iterator[Callable[[int], None]]:
        columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        # Older releases of rich print a blank line even for a bar that is disabled.
        console = self._errors if self._errors.is_terminal else Console(quiet=True)
        with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("Starting (a first run compiles for a minute)", total=total)
            yield lambda weight: bar.update(task, advance=weight, description="Pricing")

    def show_results(self, book: Book, results: BookResults) -> None:
        self.say("")
        table = _table(book, results)
        # A narrow terminal wraps the lines, since a figure cut short would be another figure.
        width = self._out.measure(table, options=self._out.options.update_width(1000)).maximum
        Console(width=width).print(table)
        self.say("CVA is after netting and collateral; CVA alone is the sum of the trades' own.", style="dim")
        rows = [(trade.id, trade.warnings) for trade in results.trades]
        sets = [(f"set {found.netting_set}", found.warnings) for found in results.netting_sets]
        warnings = ((name, f"{w.message} [{w.code}]") for name, held in (*sets, *rows) for w in held)
        self._messages("warning", "yellow", warnings, error=False)

    def show_errors(self, results: BookResults) -> None:
        self._messages("failure", "red", ((trade.id, trade.error) for trade in results.trades), error=True)
        if any(trade.cva is not None for trade in results.trades):
            sets = ((found.netting_set or "(no name)", found.error) for found in results.netting_sets)
            self._messages("netting set without a total", "red", sets, error=True)

    def _messages(self, noun: str, style: str, found: Iterable[tuple[str, str | None]], *, error: bool) -> None:
        """Each message once, with the rows that have it."""
        owners: dict[str, list[str]] = defaultdict(list)
        for name, message in found:
            if message:
                owners[message].append(name)
        if not owners:
            return
        first, space, rest = noun.partition(" without")
        count = sum(map(len, owners.values())) if error else len(owners)
        self.say(f"\n{counted(count, first)}{space}{rest}:", style=f"bold {style}", error=error)
        # One of each kind comes first, so that a rare one is not lost among a thousand of another.
        kinds = {message.rpartition(" ")[2]: message for message in reversed(owners)} if not error else {}
        shown = list(dict.fromkeys([*kinds.values(), *owners]))[:_MOST_MESSAGES]
        for message in shown:
            self.say(f"{listed(owners[message], 4)}: {message}".removeprefix(": "), detail=True, error=error)
        if len(owners) > len(shown):
            self.say(f"and {len(owners) - len(shown):,} more, which --out lists", detail=True, error=error)


def _table(book: Book, results: BookResults) -> Table:
    columns = {key: title for key, title in _COLUMNS.items() if key != "dva" or book.own}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Counterparty", max_width=32, overflow="fold")
    for title in ("Trades", *columns.values()):
        table.add_column(title, justify="right", no_wrap=True)
    largest = max((trade.notional or 0 for trade in results.trades), default=0)
    digits = 0 if largest >= 1e5 else 2 if largest >= 1e3 else 6

    def add(total: BookTotal, style: str = "") -> None:
        cells = ["" if (value := getattr(total, key)) is None else f"{value:z,.{digits}f}" for key in columns]
        if total.error:
            cells[0] = "incomplete" if total.error.startswith("incomplete") else "no total"
        texts = (total.counterparty or "(no name)", f"{total.trades:,}", *cells)
        table.add_row(*map(Text, texts), style="red" if total.error else style)

    ranked = sorted(results.counterparties, key=lambda total: (not total.error, -(total.cva or 0)))
    for total in ranked[:_MOST_COUNTERPARTIES]:
        add(total)
    if others := ranked[_MOST_COUNTERPARTIES:]:
        add(add_up(f"{len(others):,} more", others))
    if len(ranked) > 1:
        add(add_up("Total", ranked), "bold")
    return table
