"""Listening on loopback until the user stops the command."""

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

from geocov.errors import GeocovWarning, InputError, named
from geocov.progress import say
from geocov.web.app import make_app, make_lanes
from geocov.web.guard import Guard
from geocov.web.session import Session
from geocov.web.setup import Setup

_LOOPBACK = "127.0.0.1"
_USUAL_GC_THRESHOLD = 700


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
