"""A book on a terminal: what was read and its warnings, a progress bar, a few short tables, and what failed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

from app.books.errors import counted, listed
from app.books.model import Book, BookWarning
from app.books.pricing import sending
from app.books.pricing.assembly import nothing_priced
from app.books.results import BookResults
from app.books.writing.columns import settings, table_in_words
from app.books.writing.listing import Listing
from app.books.writing.terminal_tables import Listings

_MOST_MESSAGES, _MOST_TABLE_WARNINGS = 12, 100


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
        self._warnings("about the tables", (("", warning) for warning in book.warnings), most=_MOST_TABLE_WARNINGS)

    @contextmanager
    def progress(self) -> Iterator[sending.Progress]:
        columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        # Older releases of rich print a blank line even for a bar that is disabled.
        console = self._errors if self._errors.is_terminal else Console(quiet=True)
        with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("Starting", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total, description="Pricing")

    def show_results(self, book: Book, results: BookResults) -> None:
        self._warnings("about the book", (("", each) for each in results.warnings if each not in book.warnings))
        listings = Listings(results)
        self._table(listings.counterparties(with_dva=bool(book.own)))
        if book.options.only:
            self._table(listings.trades())
        if results.hedges:
            self._table(listings.hedges_by_counterparty())
            self._table(listings.hedges_by_name(only=book.options.only))
        if book.options.risk:
            self.say("A trade's own sensitivities, in --out, are alone and without collateral.", style="dim")
        if results.scenarios:
            self._table(listings.scenarios())
        ended = [(trade.id, trade.reason) for trade in results.left_out]
        self._messages(f"{counted(len(ended), 'trade')} left out", "", ended)
        holders = (
            *((f"set {found.netting_set}", found.warnings) for found in results.netting_sets),
            *((trade.id, trade.warnings) for trade in results.trades),
            *((f"{row.scenario} ({row.netting_set})", row.warnings) for row in results.scenarios),
        )
        self._warnings("about the figures", ((name, warning) for name, held in holders for warning in held))

    def show_errors(self, results: BookResults) -> None:
        trades = [(trade.id, trade.error) for trade in results.trades if trade.error]
        self._messages(counted(len(trades), "failure"), "red", trades, error=True)
        if nothing_priced(results):
            return
        for lacking, field in (("a total", "error"), ("hedges", "hedges_error")):
            sets = [(s.netting_set or "(no name)", why) for s in results.netting_sets if (why := getattr(s, field))]
            self._messages(f"{counted(len(sets), 'netting set')} without {lacking}", "red", sets, error=True)
        shown = {found.error for found in results.netting_sets}
        failed = [(row.scenario, row.error) for row in results.scenarios if row.error and row.error not in shown]
        begun = {row.scenario for row in results.scenarios}
        failed += [
            (each.scenario, each.error) for each in results.scenario_totals if each.error and each.scenario not in begun
        ]
        self._messages(f"{counted(len(dict(failed)), 'scenario')} failed", "red", dict.fromkeys(failed), error=True)

    def _table(self, listing: Listing) -> None:
        table, width = listing.table(self._out.width, fit=self._out.is_terminal)
        self.say(f"\n{listing.title}", style="bold")
        Console(width=width).print(table)
        for note in listing.notes:
            self.say(note, style="dim")

    def _warnings(self, about: str, found: Iterable[tuple[str, BookWarning]], most: int = _MOST_MESSAGES) -> None:
        held = list(found)
        # One of each kind comes first, so that a rare one is not lost among a thousand of another.
        first: dict[str, BookWarning] = {}
        for _, warning in held:
            first.setdefault(warning.code, warning)
        held.sort(key=lambda pair: first[pair[1].code] != pair[1])
        count = counted(len({warning for _, warning in held}), "warning")
        self._messages(f"{count} {about}", "yellow", ((name, f"{w.message} [{w.code}]") for name, w in held), most=most)

    def _messages(
        self,
        title: str,
        style: str,
        found: Iterable[tuple[str, str]],
        *,
        error: bool = False,
        most: int = _MOST_MESSAGES,
    ) -> None:
        """Each message once, with the rows that have it."""
        owners: dict[str, list[str]] = defaultdict(list)
        for name, message in found:
            owners[message] += [name] if name else []
        if owners:
            self.say(f"\n{title}:", style=f"bold {style}", error=error)
        for message, names in list(owners.items())[:most]:
            self.say(f"{listed(names, 4)}: {message}".removeprefix(": "), detail=True, error=error)
        if len(owners) > most:
            self.say(f"and {len(owners) - most:,} more, which --out lists", detail=True, error=error)
