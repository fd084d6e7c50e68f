"""Only the page that this server gave out, on this machine, gets an answer."""

import secrets

from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "referrer-policy": "strict-origin",  # the rest of the address holds the token
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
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
