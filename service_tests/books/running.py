"""Pricing a book as its users do."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

from service_tests.books.tables import DATA, OPTIONS, files
from service_tests.server import ROOT

STORED = [DATA / name for name in ("trades.csv", "quotes.csv", "rates.csv")]
STORED_OPTIONS = {"date": "2026-04-15", "correlation": "0.4"}


def upload(server, given=None, *, options=(), **tables):
    """The response to those paths, or else to tiny tables."""
    sent = [(path.name, path.read_bytes()) for path in given] if given else files(**tables)
    fields = (STORED_OPTIONS if given else OPTIONS) | dict(options)
    return server.client.post("/v1/book", files=[("files", tuple(file)) for file in sent], data=fields)


def priced(server, given=None, **arguments):
    response = upload(server, given, **arguments)
    assert response.status_code == 200, response.text
    return response.json()


def saved(folder, **tables):
    for name, content in files(**tables):
        (folder / name).write_bytes(content)
    return [folder / name for name, _ in files(**tables)]


@contextmanager
def sigint_as(handler):
    """A process started meanwhile ignores SIGINT only if this handler does, however its parent was started."""
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def start(paths, options, **variables):
    flags = [part for name, value in options.items() for part in (f"--{name}", value) if part is not None]
    return subprocess.Popen(
        [sys.executable, "-m", "app", "book", *paths, *flags],
        cwd=ROOT,
        env=os.environ | {"no_proxy": "*"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def command(paths, options, **variables):
    """The exit status, the output and the errors."""
    with start(paths, options, **variables) as process:
        output, errors = process.communicate(timeout=600)
    return process.returncode, output, errors
