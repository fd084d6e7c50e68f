"""The routes: the page, its files, and the requests that its script makes."""

import asyncio
import json
import mimetypes
import threading
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any

from jinja2 import Environment
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from geocov.errors import Cancelled, GeocovError, naming
from geocov.inputs.params import Param
from geocov.limits import MAX_REQUEST_BYTES
from geocov.progress import monitor, stop_if_cancelled
from geocov.web.editor import Answer
from geocov.web.faults import fault_of
from geocov.web.form import speller
from geocov.web.session import Session
from geocov.web.shapes import Malformed

_OF_THE_EDITOR = ("start", "choose", "edit", "locate", "save_project")
_FILES = [("geocov.web", "page"), ("xstatic.pkg.leaflet", "data")]


class Lane:
    """Requests of one kind run one at a time, and a newer one cancels the older."""

    def __init__(self, cancels: bool = True) -> None:
        self._cancels, self._turn, self._cancel = cancels, asyncio.Lock(), threading.Event()

    async def run(self, work: Callable[[], Answer]) -> Answer:
        """It raises `Cancelled` if a newer request came before `work` was done."""
        if self._cancels:
            self.stop()
            self._cancel = threading.Event()
        cancel = self._cancel

        def watched() -> Answer:
            with monitor(lambda step, share: None, cancel):  # which keeps bars off the terminal
                stop_if_cancelled()
                return work()

        async with self._turn:
            return await run_in_threadpool(watched)

    def stop(self) -> None:
        self._cancel.set()


def make_lanes() -> dict[str, Lane]:
    """By the method that answers. Those that share a lane never run at once."""
    lanes = {name: Lane() for name in ("picture", "relief", "landmarks", "link")}
    lanes |= {name: Lane(cancels=False) for name in ("level", "tables", "save")}
    lanes |= dict.fromkeys(_OF_THE_EDITOR, Lane(cancels=False))
    lanes |= dict.fromkeys(("map", "open", "gain"), Lane())
    return lanes | dict.fromkeys(("optimize", "stop"), Lane())


def make_app(
    session: Session, lanes: dict[str, Lane], flags: Sequence[Param], token: str
) -> Starlette:
    html = resources.files("geocov.web").joinpath("index.html").read_text("utf-8")
    template = Environment(autoescape=True).from_string(html)
    mimetypes.add_type("text/javascript", ".js")  # Windows may list it as plain text
    spell = speller(flags)

    async def page(request: Request) -> Response:
        return HTMLResponse(template.render(token=token))

    async def api(request: Request) -> Response:
        if (name := request.path_params["name"]) not in lanes:
            raise HTTPException(404)
        body = await _body(request)
        work = getattr(session.editor if name in _OF_THE_EDITOR else session, name)
        with naming(spell):
            try:
                answer = await lanes[name].run(lambda: work(body))
            except Malformed as error:
                raise HTTPException(400, ascii(str(error))[1:-1]) from None
            except Cancelled:
                answer = {"cancelled": True}
            except GeocovError as error:  # the request was sound, and this is its answer
                answer = fault_of(error, session.editor.document.step)
            except MemoryError:
                answer = {"error": "Out of memory. Use a larger cell size or a smaller radius."}
        return Response(json.dumps(answer, allow_nan=False), media_type="application/json")

    routes = [
        Route("/", page),
        Route("/api/{name}", api, methods=["POST"]),
        Mount(f"/{token}", StaticFiles(packages=[*_FILES])),
    ]
    return Starlette(routes=routes, max_body_size=MAX_REQUEST_BYTES)


async def _body(request: Request) -> dict[str, Any]:
    try:
        body = await request.json()
    except (ValueError, RecursionError, ClientDisconnect):
        body = None
    if not isinstance(body, dict):
        raise HTTPException(400, "The body of a request must be a JSON object.")
    return body
