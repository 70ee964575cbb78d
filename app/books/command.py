"""`twoname book`: read, price, show and write."""

import asyncio
import os
import signal
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any

from app import __version__
from app.books import limits, remote
from app.books.errors import BookError
from app.books.files.cells import tidy
from app.books.files.sheets import check_sizes
from app.books.joining.book import read_book
from app.books.model import Book, File
from app.books.options import OPTIONS, read_options
from app.books.pricing.assembly import anything_failed, assemble, nothing_priced
from app.books.pricing.plan import make_plan
from app.books.pricing.sending import Answers, Plan, Pricer, Progress, price
from app.books.writing.formats import FORMATS
from app.books.writing.output import Output
from app.books.writing.terminal import Terminal

ALL_PRICED, SOME_FAILED, NOTHING_PRICED = 0, 1, 2

#: Starts that many workers on this machine.
LocalPricer = Callable[[int], AbstractAsyncContextManager[Pricer]]


def run(paths: Sequence[str], flags: Mapping[str, Any], *, workers: int, local: LocalPricer) -> int:
    """The exit status. With the flag `url`, `workers` is the number of connections."""
    terminal = Terminal()
    try:
        return _run(terminal, paths, flags, workers, local)
    except BookError as error:
        for fault in (error, *error.others):
            place = f"--{fault.place.replace('_', '-')}" if fault.place in (*OPTIONS, "out", "url") else fault.place
            terminal.say(tidy(f"twoname: {BookError(place, fault.message)}"), error=True)
        return NOTHING_PRICED


def _run(terminal: Terminal, paths: Sequence[str], flags: Mapping[str, Any], workers: int, local: LocalPricer) -> int:
    options = read_options(flags)
    output = Output(flags["out"], paths) if "out" in flags else None
    key = os.environ.get(remote.KEY_VARIABLE, "").strip()
    service = remote.Service(flags["url"], key=key) if "url" in flags else None
    book = read_book(_load(paths), options)
    terminal.show_reading(book)

    plan = make_plan(book)
    lanes = min(workers, plan.lanes)
    with terminal.progress() as progress:
        answers = asyncio.run(_price(book, plan, service or local(lanes), lanes, progress)) if lanes else {}
    results = assemble(book, answers, engine_version=", ".join(sorted(service.versions)) if service else __version__)

    priced = not nothing_priced(results)
    if priced:
        terminal.show_results(book, results)
    terminal.show_errors(results)
    if not priced:
        raise BookError("", "nothing could be priced")
    if output:
        output.write(FORMATS[output.kind](book, results))
        terminal.say(tidy(f"Wrote {flags['out']}"))
    return SOME_FAILED if anything_failed(results) else ALL_PRICED


async def _price(
    book: Book, plan: Plan, starting: AbstractAsyncContextManager[Pricer], lanes: int, progress: Progress
) -> Answers:
    async def replan(answers: Answers) -> Plan:
        return make_plan(book, answers)

    async def work() -> Answers:
        async with starting as pricer:
            return await price(plan, replan, pricer, lanes=lanes, progress=progress)

    # SIGTERM cancels, as asyncio has Ctrl-C do: an exception at any line could lose a worker that is being started.
    task, loop = asyncio.create_task(work()), asyncio.get_running_loop()
    before = signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(task.cancel))
    try:
        return await task
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGTERM, before)


def _load(paths: Sequence[str]) -> list[File]:
    """A file is known by its bare name, as in an upload, unless two share one."""
    check_sizes([0] * len(paths))
    names = [os.path.basename(path) for path in paths]
    files: list[File] = []
    for path, name in zip(paths, names, strict=True):
        try:
            with open(path, "rb") as file:
                files.append(File(name if names.count(name) == 1 else path, file.read(limits.MAX_BYTES + 1)))
        except OSError as error:
            raise BookError(path, f"cannot be read: {error.strerror}") from None
        check_sizes([len(file.content) for file in files])
    return files
