"""The manual's list of headings and words: `python -m app.books.tables.manual > docs/headings.md`."""

from collections.abc import Iterable, Iterator

from app.books.tables.description import GROUPINGS, HARMLESS, TENORS, Kind, Role
from app.books.tables.finding import KINDS
from app.books.values.words import Vocabulary, phrases

_OPENING = """\
# Headings and words

This page lists every heading and word that [a book's tables](tables.md) may use. It is made from the reader's own
description by `python -m app.books.tables.manual`, so change that and not this file.

Letter case, spaces and punctuation do not count, and a heading may add a unit or a currency, as in `Notional (USD m)`.
If two columns have one role, the heading before a semicolon wins and the other is warned of. Headings in brackets may
be about something else, so under them a word that is not known gives a warning and fails no row.
"""


def _list(texts: Iterable[str]) -> str:
    return ", ".join(texts)


def _anchor(kind: Kind, role: Role) -> str:
    return f"{kind.name.capitalize()}: {role.name}"


def _first_uses() -> dict[Vocabulary, str]:
    found: dict[Vocabulary, str] = {}
    for kind in KINDS:
        for role in kind.roles:
            if isinstance(role.holds, Vocabulary):
                found.setdefault(role.holds, _anchor(kind, role))
    return found


def _kind(kind: Kind, uses: dict[Vocabulary, str]) -> Iterator[str]:
    groups = [
        " or ".join("tenors across the top" if role == TENORS else f"`{role}`" for role in dict.fromkeys(group))
        for group in kind.needs
    ]
    yield f"## {kind.name.capitalize()}\n\n{kind.about}\n\nIt needs {'; '.join(groups)}.\n"
    yield "| Role | Meaning | Cells | Headings |\n|---|---|---|---|"
    for role in kind.roles:
        if isinstance(role.holds, Vocabulary):
            cells = f"[Words](#{uses[role.holds].lower().replace(':', '').replace(' ', '-')})"
        else:
            cells = role.holds.about
        ranks = [_list(phrases(rank)) for rank in role.headings.split("|") if rank]
        loose = [f"({_list(phrases(role.loose))})"] if role.loose else []
        yield f"| `{role.name}` | {role.meaning} | {cells} | {'; '.join(ranks + loose)} |"
    yield f"\nAlso harmless here: {_list(phrases(kind.harmless))}.\n" if kind.harmless else ""


def _words(words: Vocabulary, title: str) -> Iterator[str]:
    yield f"### {title}\n\n| Meaning | Words |\n|---|---|"
    yield from (f"| {meaning} | {_list(listed)} |" for meaning, listed in words.meanings.items())
    yield from (f"| The row fails | {_list(listed)} |" for listed in words.refused.values())
    yield ""


def page() -> str:
    uses = _first_uses()
    lines = [_OPENING, f"These headings are harmless in every table: {_list(phrases(HARMLESS))}."]
    lines += [f"So are these, except in a table of scenarios: {_list(phrases(GROUPINGS))}.\n"]
    lines += [line for kind in KINDS for line in _kind(kind, uses)]
    lines += [
        "## Words\n\nA cell may join several phrases, as in `Single-name CDS`, if they are all known and agree.\n"
    ]
    lines += [line for words, title in uses.items() for line in _words(words, title)]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
