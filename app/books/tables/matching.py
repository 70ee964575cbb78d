"""A row taken as the headings of one kind of table, and all that is wrong with it."""

from collections import defaultdict

from app.books.errors import BookError, Fault, listed, quoted
from app.books.files.cells import Row, Sheet, plain
from app.books.tables.choices import Choices, by_letter, column_name, role_key
from app.books.tables.description import IGNORE, TENORS, Kind, Spelling
from app.books.tables.headings import parse_heading
from app.books.tables.table import Column, Table

_CHOSEN = -1
_OFTEN_SHARED = ("side", "counterparty", "coupon", "recovery", "tenor", "currency")


def match(kind: Kind, sheet: Sheet, header: Row, choices: Choices, *, lettered: bool = False) -> Table:
    """With `lettered`, the user's choices may name a column by its letter."""
    columns: list[Column] = []
    ranked: dict[str, list[tuple[tuple[int, bool], Column]]] = defaultdict(list)
    for index, cell in enumerate(header.cells):
        # A heading that is merged across columns heads the first.
        title = "" if index and index in header.copies and cell == header.cells[index - 1] else str(cell)
        where = f"row {sheet.turned[index]}" if sheet.turned else by_letter(index)
        label = f"{where} ({title[:80]})" if title else where
        columns.append(column := Column(index=index, title=title, heading=parse_heading(title), label=label))
        if spelling := _spelling(kind, sheet, column, choices, lettered):
            column.role, column.loose = spelling.role.name, spelling.loose
            # Beside Notional, "Notional USD" is a conversion.
            ranked[column.tenor or column.role].append(((spelling.rank, bool(column.heading.currency)), column))
    used: dict[str, list[Column]] = {}
    for name, candidates in ranked.items():
        candidates.sort(key=lambda candidate: candidate[0])
        best, first = candidates[0]
        several = not first.tenor and kind.by_name[name].several
        for rank, column in candidates:
            if several or column is first or (rank == best and not column.loose):
                used.setdefault(TENORS if column.tenor else name, []).append(column)
            else:
                column.role, column.rival_for = "", name
    for role, choice in choices.values(kind, sheet):
        if role.name not in used:
            heading, label = parse_heading(choice.left.rpartition(":")[2]), f"--set {role.name}"
            columns.append(Column(index=-1, title=label, heading=heading, label=label, role=role.name, choice=choice))
            used[role.name] = columns[-1:]
    return Table(kind=kind, sheet=sheet, header=header, columns=columns, used=used)


def _spelling(kind: Kind, sheet: Sheet, column: Column, choices: Choices, lettered: bool) -> Spelling | None:
    own = kind.spellings.get(column.heading.key)
    column.harmless = column.heading.key in kind.harmless_keys
    for choice, scoped in choices.of_column(sheet, by_letter(column.index) * lettered, column.title):
        if role_key(choice.right) == IGNORE:
            column.choice = choice
            return None
        said, tenor = parse_heading(choice.right), kind.across[1](choice.right) if kind.across else ""
        # Date=maturity, meant for the trades, must not turn the quotes' own date into their tenor.
        role = choices.role(kind, choice.right, by_heading=scoped or not own)
        if role := kind.by_name[kind.across[0]] if tenor and kind.across else role:
            column.choice, column.tenor, column.harmless = choice, tenor, False
            unit, currency = said.unit or column.heading.unit, said.currency or column.heading.currency
            column.heading = said._replace(unit=unit, currency=currency)
            return Spelling(role, _CHOSEN)
        if scoped:
            return None
    if kind.across and (tenor := kind.across[1](column.title)):
        column.tenor = tenor
        return Spelling(kind.by_name[kind.across[0]], 0)
    return own


def take_units(table: Table, row: Row) -> bool:
    """If the row under the headings gives only units, they become the headings' own."""
    row = row.typed()
    units = {column: parse_heading(column.cell(row)) for column in table.columns if column.role and column.index >= 0}
    for column, heading in units.items():
        is_unit = heading.key == heading.unit and (heading.unit or heading.currency)
        if not (is_unit or plain(column.cell(row)).strip("-[]() ") in ("", "text", "date", "yyyy-mm-dd")):
            return False
    for column, (_, unit, currency, _) in units.items():
        if unit and column.heading.unit not in ("", unit):
            raise BookError(table.place(row, column), "gives another unit than its heading does; keep one")
        column.heading = column.heading._replace(
            unit=unit or column.heading.unit, currency=currency or column.heading.currency
        )
    return True


def unknown(table: Table) -> list[Column]:
    return [column for column in table.columns if not (column.role or column.harmless or column.choice)]


def clashes(table: Table) -> list[str]:
    found, seen = [], dict[str, Column]()
    for column in (column for column in table.columns if column.role):
        first = seen.setdefault(name := column.tenor or column.role, column)
        if first is not column and (column.tenor or not table.kind.by_name[name].several):
            fix = f", or give {_flag(table, column, IGNORE, lettered=True)}" if table.sheet.source else ""
            found.append(f"{first.label} and {column.label} could both be the {name}; keep one{fix}")
    return found


def _flag(table: Table, column: Column, role: str, *, lettered: bool = False) -> str:
    twins = sum(other.title == column.title for other in table.columns) > 1 if lettered else False
    name = column.title[:80] if column.title and not twins else column_name(table.sheet, by_letter(column.index))
    return f'--column "{name}={role}"'


def heading_fault(table: Table) -> BookError | None:
    """All of them in one message, each with the flag that would mend it."""
    kind, faults = table.kind, clashes(table)[:10]
    if missing := table.lacks():
        titles = [quoted(column.title) for column in unknown(table) if column.title]
        flags = ", ".join(f'--column "HEADING={role}"' for role in missing)
        shared = ", ".join(f"--set {role}=VALUE" for role in missing if role in _OFTEN_SHARED)
        faults[:0] = [
            f"this is nearest to a table of {kind.name}, but has no column for the {', '.join(missing)}",
            *([f"Headings not known: {listed(titles, 20)}"] if titles else []),
            f"Give {flags}" + (f"; or, for a value that all its rows share, {shared}" if shared else ""),
            f"The usual headings are {kind.example}",
        ]
    wanted = [role for role in kind.roles if role.like and role.name not in table and role.name not in missing]
    for column in unknown(table) if wanted else ():
        cells = list(table.distinct(column))
        if role := next(
            (role for role in wanted if cells and role.like and role.like(column.heading.key, cells)), None
        ):
            fix = f"give {_flag(table, column, role.name)} if it is, or {_flag(table, column, IGNORE)}"
            faults.append(f"{column.label} may be the {kind.name}' {role.name}; {fix}")
    return BookError(table.place(table.header), ". ".join(faults[:20]), Fault.BAD_HEADINGS) if faults else None
