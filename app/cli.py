"""The `twoname` command."""

import argparse
import io
import json
import logging
import os
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any, NoReturn

from pydantic import ValidationError

from app import __version__
from app.books.options import OPTIONS
from app.runtime.settings import ENV_PREFIX, Settings
from app.runtime.worker import ONE_THREAD

_BOOK = (
    "Price a book from CSV, TSV or .xlsx files, in any order. Each table is known by its headings. "
    "Trades: id, counterparty, reference, side, notional, coupon, maturity. "
    "Quotes: name, recovery and a column for each tenor; or name, tenor, spread, recovery. "
    "Rates, unless --rate: date or tenor, and zero rate, par rate or discount factor. "
    "Agreements, exchange rates, holidays, an index's constituents and scenarios are optional. "
    "docs/tables.md says how they are read, and docs/headings.md lists the headings."
)
_BOOK_STATUS = (
    "The exit status is 0 if all was priced, 1 if some rows or netting sets failed, and 2 if nothing could be."
)
_INTERRUPTED = 130


def _add_book(book: argparse.ArgumentParser) -> None:
    book.add_argument("files", nargs="+", metavar="FILE")
    for name, option in OPTIONS.items():
        flag, about = f"--{name.replace('_', '-')}", option.about.replace("%", "%%")
        if option.value:
            book.add_argument(flag, metavar=option.value, action="append" if option.repeats else "store", help=about)
        else:
            book.add_argument(flag, action="store_const", const="true", help=about)
    book.add_argument("--out", metavar="FILE", help="Writes the results as .xlsx, .csv or .json.")
    book.add_argument("--workers", metavar="N", help="Processes (default: every core), or connections with --url (4).")
    book.add_argument("--url", help="Prices on a running service; its key, if any, is read from TWONAME_API_KEY.")


def _book(settings: Settings, flags: dict[str, Any]) -> int:
    from app.books import command, remote
    from app.books.pricing.sending import Pricer

    def local(workers: int) -> AbstractAsyncContextManager[Pricer]:
        # The engine takes a second to load, which a fault in a table need not wait for.
        from app.api.book_routes import local_pricer

        return local_pricer(workers, time_limit=settings.time_limit_seconds)

    workers = remote.CONNECTIONS if "url" in flags and "workers" not in flags else settings.workers
    return command.run(flags.pop("files"), flags, workers=workers, local=local)


class _PlainLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar puts its own stream in place of standard error, to keep such lines above it.
        print(self.format(record), file=sys.stderr, flush=True)


def _run_book(settings: Settings, flags: dict[str, Any]) -> NoReturn:
    # So that being told to stop cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("twoname")
    log.setLevel(logging.INFO)
    log.addHandler(_PlainLines())
    try:
        sys.exit(_book(settings, flags))
    except KeyboardInterrupt:
        print("twoname: stopped", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _with_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse takes -0.5% for an option."""
    joined: list[str] = []
    for argument in arguments:
        if (
            joined
            and joined[-1] in ("--rate", "--correlation", "--sector-correlation")
            and re.match(r"-[0-9.,]", argument)
        ):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="twoname", description="Price CDS counterparty risk and two-name baskets.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    variables = "\n".join(
        f"  {ENV_PREFIX}{name.upper()}\n      {field.description}" for name, field in Settings.model_fields.items()
    )
    serve = commands.add_parser(
        "serve",
        help="start the service",
        epilog=f"environment variables (a flag overrides its variable):\n{variables}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    for flag in ("host", "port", "workers"):
        serve.add_argument(f"--{flag}", help=Settings.model_fields[flag].description)
    _add_book(
        commands.add_parser("book", help="price a book from spreadsheets", description=_BOOK, epilog=_BOOK_STATUS)
    )
    commands.add_parser("openapi", help="print the OpenAPI schema")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    parsed = parser.parse_args(_with_negative_values(sys.argv[1:] if arguments is None else arguments))
    flags = {name: value for name, value in vars(parsed).items() if value is not None}
    # NumPy reads these as it loads, so what imports it is imported only below.
    os.environ.update(ONE_THREAD)
    command = flags.pop("command")
    if command == "openapi":
        from app.api.openapi import schema

        print(json.dumps(schema(), indent=2))
        return
    try:
        settings = Settings(**{name: value for name, value in flags.items() if name in Settings.model_fields})
    except ValidationError as error:
        lines = []
        for fault in error.errors():
            name = str(fault["loc"][0])
            source = f"--{name}" if name in flags else f"{ENV_PREFIX}{name.upper()}"
            lines.append(f"twoname: {source}: {fault['msg'].removeprefix('Value error, ')}\n")
        parser.exit(2, "".join(lines))
    if command == "book":
        _run_book(settings, flags)
    from app.server import serve

    serve(settings)
