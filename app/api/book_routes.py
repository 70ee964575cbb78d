"""The routes that take tables: a whole book as an upload, and one name's pasted quotes."""

import json
import pickle
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from fastapi import APIRouter, Response

from app.api import book_tasks, tasks
from app.api.batch import answer_all
from app.api.book_schema import BOOK_PATH, PASTE_PATH, READ_PATH
from app.api.intake import Admitted, Caller
from app.api.problems import FieldError, ProblemError
from app.api.responses import respond
from app.api.tasks import Answer
from app.books.model import Json
from app.books.pricing.sending import Answers, Call, Plan, Planner, Pricer, price
from app.runtime.pool import Pool

router = APIRouter()


def pricer(pool: Pool) -> Pricer:
    async def answer(calls: Sequence[Call]) -> list[Json]:
        answers = await answer_all(pool, tasks.answer, [(call.route, call.body()) for call in calls])
        return [{"result" if status == 200 else "error": json.loads(body)} for status, body in answers]

    return answer


def _planner(pool: Pool, book: bytes, time_limit: float) -> Planner:
    async def replan(answers: Answers) -> Plan:
        (answer,) = await answer_all(pool, book_tasks.replan, [(book, answers)], time_limit=time_limit)
        if answer.status != 200:
            raise ProblemError(json.loads(answer.body)["code"])
        plan: Plan = pickle.loads(answer.body)
        return plan

    return replan


@asynccontextmanager
async def local_pricer(workers: int, *, time_limit: float) -> AsyncIterator[Pricer]:
    """The service's own workers, without the service."""
    async with Pool(workers, warm_up=tasks.warm_up, time_limit=time_limit) as pool:
        yield pricer(pool)


async def _upload(caller: Caller) -> tuple[str, bytes, float]:
    """Its content type, its body, and the limit on each step that takes the whole book, which is a batch's."""
    headers = caller.request.headers
    content_type = headers.get("content-type", "")
    if not content_type.lower().startswith("multipart/form-data") or "content-encoding" in headers:
        message = "must be the files as uncompressed multipart/form-data, as curl -F sends them"
        raise ProblemError("unsupported_media_type", [FieldError("body", message)])
    limit = max(caller.settings.batch_time_limit_seconds, caller.settings.time_limit_seconds)
    return content_type, await caller.read_body(batch=True), limit


@router.post(READ_PATH)
async def read_book(caller: Admitted) -> Response:
    content_type, body, limit = await _upload(caller)
    work = caller.pool.run(book_tasks.look_at_upload, content_type, body, time_limit=limit)
    return respond(await caller.wait_for(work))


@router.post(BOOK_PATH)
async def price_book(caller: Admitted) -> Response:
    content_type, body, limit = await _upload(caller)
    pool, accept = caller.pool, caller.request.headers.get("accept", "")

    async def work() -> Response:
        upload = await pool.run(book_tasks.read_upload, content_type, body, accept, time_limit=limit)
        if isinstance(upload, Answer):
            return respond(upload)
        answers = await price(upload.plan, _planner(pool, upload.book, limit), pricer(pool), lanes=pool.size)
        last = (upload.book, answers, upload.format)
        (answer,) = await answer_all(pool, book_tasks.write_results, [last], time_limit=limit)
        if answer.status != 200 or upload.format in ("json", "both"):
            return respond(answer)
        download = {"Content-Disposition": f'attachment; filename="results.{upload.format}"'}
        return Response(answer.body, headers=download, media_type=book_tasks.MEDIA_TYPES[upload.format])

    return await caller.wait_for(work())


@router.post(PASTE_PATH)
async def read_quotes(caller: Admitted) -> Response:
    caller.require_json()
    body = await caller.read_body(batch=False)
    return respond(await caller.wait_for(caller.pool.run(book_tasks.read_quotes, body)))
