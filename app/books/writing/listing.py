"""A table of text, and how it is fitted to a terminal. A figure is never cut short, which would make it another."""

from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

_WIDEST_NAME, _NARROWEST_NAME, _NARROWEST_WORDS = 32, 18, 20
_GAP = 2


class Row(NamedTuple):
    cells: Sequence[str]
    style: str = ""


class Listing(NamedTuple):
    """The first column holds names, and the others figures."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    #: The headings of the columns that a narrow terminal goes without, in that order.
    optional: Sequence[str] = ()
    #: Whether the last column is a sentence, which may wrap.
    ends_in_words: bool = False

    def table(self, room: int, *, fit: bool) -> tuple[Table, int]:
        """With its width. To `fit` the room, names fold and then optional columns go."""
        widths = {
            heading: max(map(cell_len, (heading, *(row.cells[k] for row in self.rows))))
            for k, heading in enumerate(self.headings)
        }
        name, last = self.headings[0], self.headings[-1]
        widths[name] = min(widths[name], _WIDEST_NAME)

        def excess() -> int:
            return sum(widths.values()) + _GAP * (len(widths) - 1) - room

        narrowest = {last: _NARROWEST_WORDS} if self.ends_in_words else {}
        for heading, least in (narrowest | ({name: _NARROWEST_NAME} if fit else {})).items():
            widths[heading] -= max(min(excess(), widths[heading] - least), 0)
        for heading in self.optional:
            if fit and excess() > 0:
                del widths[heading]

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading, width in widths.items():
            is_text = heading == name or heading in narrowest
            table.add_column(heading, max_width=width, justify="left" if is_text else "right", overflow="fold")
        for cells, style in self.rows:
            shown = (cell for heading, cell in zip(self.headings, cells, strict=True) if heading in widths)
            table.add_row(*map(Text, shown), style=style)
        return table, room + excess()
