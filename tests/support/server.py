"""A file server on loopback that can fail as real ones do."""

import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, unquote(self.path.split("?")[0])
        server.requests.append(path)
        fault = server.faults[path].pop(0) if server.faults.get(path) else None
        file = server.folder / path.lstrip("/")
        file = file / "index.html" if file.is_dir() else file
        if isinstance(fault, int) or not file.is_file():
            self.send_error(fault if isinstance(fault, int) else 404)
            return
        body = b"<html>Please log in</html>" if fault == "login" else file.read_bytes()
        size, part = len(body), re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if part and server.serves_parts:
            first, last = int(part[1]), min(int(part[2]), size - 1)
            body = body[first : last + 1]
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{last}/{size}")
        else:
            self.send_response(200)
        self.send_header("ETag", f'"{file.stat().st_mtime_ns}"')
        if fault != "cut without a length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            sent = body[: len(body) // 2] if fault and fault != "login" else body
            server.sent += len(sent)
            self.wfile.write(sent)
        if fault == "stall":
            server.closing.wait(20)

    do_HEAD = do_GET

    def log_message(self, *arguments):
        pass


@contextmanager
def serve(folder, serves_parts=True):
    """`faults[path]` lists how the next requests fail: a status, "stall", "cut" or "login"."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.folder, server.serves_parts, server.closing = folder, serves_parts, threading.Event()
    server.requests, server.faults, server.sent = [], {}, 0
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.handle_error = lambda *_: None  # a client may hang up
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()
