"""The stored desk: two currencies on par rates, indices, a proxy, a default and a matured trade."""

from service_tests.books.tables import DATA

OPTIONS = {"rate": "", "currency": "USD"}


def desk(**options):
    """Its tables and options, as the helpers that read and price books take them."""
    tables = {path.stem: path.read_text() for path in sorted((DATA / "desk").glob("*.csv"))}
    return tables | {"options": OPTIONS | options}


def edited(tables, name, old, new):
    assert old in tables[name]
    return tables | {name: tables[name].replace(old, new)}


def by(rows, field):
    return {row[field]: row for row in rows}


def codes(row):
    return [warning["code"] for warning in row["warnings"]]
