"""Listening on loopback, for the server's own page alone, until the user stops the command."""

import gc
import secrets
import socket
import tempfile
import threading
import warnings
import webbrowser
from contextlib import suppress
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geocov.errors import GeocovWarning, InputError, named
from geocov.progress import say
from geocov.web.app import make_app, make_lanes
from geocov.web.session import Session
from geocov.web.setup import Setup

_LOOPBACK = "127.0.0.1"
_USUAL_GC_THRESHOLD = 700
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "referrer-policy": "strict-origin",  # the rest of the address holds the token
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """Only the page that this server gave out, on this machine, gets an answer."""

    def __init__(self, app: ASGIApp, port: int, token: str, tile_origin: str) -> None:
        self._app, self._token = app, token.encode()
        policy = f"{_POLICY}; img-src 'self' data: {tile_origin}"
        self._headers = _HEADERS | {"content-security-policy": policy}
        ending = "" if port == 80 else f":{port}"
        self._hosts = [f"127.0.0.1{ending}", f"localhost{ending}"]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = [(name.encode(), value.encode()) for name, value in self._headers.items()]
                message["headers"] = [*message["headers"], *own]
            await send(message)

        refusal = self._refusal(Request(scope))
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, with_headers)

    def _refusal(self, request: Request) -> str | None:
        # Another site can point its own name at this machine, or send a request from its page.
        if (host := request.headers.get("host")) not in self._hosts:
            return f"This server answers only as {self._hosts[0]}."
        if request.headers.get("origin") not in (None, f"http://{host}"):
            return "This server answers only its own page."
        # The page's files have it in their path, where the imports of a module keep it.
        given = request.query_params.get("token", request.scope["path"][1:].partition("/")[0])
        if not secrets.compare_digest(given.encode(), self._token):
            return "The token is missing or wrong. Open the address that geocov serve printed."
        return None


def listening(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"{named('port')} is {port}, but must be from 0 to 65535.")
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"{named('port')} is {port}, which is in use or not allowed ({error.strerror}). "
            "Give 0 for any free one."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or small answers wait 40 ms
    return listener


def serve(setup: Setup, listener: socket.socket, open_browser: bool) -> None:
    port, token, lanes = listener.getsockname()[1], secrets.token_urlsafe(24), make_lanes()
    address = f"http://{_LOOPBACK}:{port}/?token={token}"

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            for lane in lanes.values():
                lane.stop()
            super().handle_exit(sig, frame)

    warnings.simplefilter("ignore", GeocovWarning)  # the page shows them
    # The program collects seldom, which suits a short run. Here, old maps would pile up.
    gc.freeze()
    gc.set_threshold(_USUAL_GC_THRESHOLD)
    with tempfile.TemporaryDirectory(prefix="geocov-live-") as scratch, suppress(KeyboardInterrupt):
        app = make_app(Session(setup, Path(scratch)), lanes, setup.flags, token)
        config = uvicorn.Config(
            Guard(app, port, token, setup.tile_origin),
            log_level="warning",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=10,
        )
        print(address, flush=True)
        say(f"Maps are saved in {setup.folders.out}. Press Ctrl-C to stop.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        Server(config).run([listener])
