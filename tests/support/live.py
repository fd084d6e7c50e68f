"""`geocov serve` as a process of its own, and requests to it."""

import http.client
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import geocov

WINDOW = {"south": 36.2, "west": -84.4, "north": 36.36, "east": -84.14, "width": 400}


@dataclass
class Live:
    address: str
    folder: Path  # its working folder
    process: subprocess.Popen
    document: str = "new"  # the one that is open

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return parse_qs(urlsplit(self.address).query)["token"][0]

    def request(self, method, target, body=None, headers=None):
        """The status, the content and the headers."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)) as line:
            line.request(method, target, body, headers or {})
            response = line.getresponse()
            return response.status, response.read(), response.headers

    def post(self, route, body, headers=None):
        content = json.dumps(body) if isinstance(body, dict) else body
        return self.request("POST", f"/api/{route}?token={self.token}", content, headers)[:2]

    def ask(self, route, **body):
        status, content = self.post(route, {"window": WINDOW, "document": self.document, **body})
        assert status == 200, content
        self.document = (answer := json.loads(content)).get("document", self.document)
        return answer

    def edit(self, action, **body):
        return self.ask("edit", action=action, **body)


@contextmanager
def serving(folder: Path, *arguments: object) -> Iterator[Live]:
    command = [sys.executable, "-m", "geocov", "serve", "--no-browser", "--workers", "1"]
    environment = {**os.environ, "PYTHONPATH": str(Path(geocov.__file__).parents[1])}
    with subprocess.Popen(
        [*command, *map(str, arguments)],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the server did not start"
            yield Live(address, folder, process)
        finally:
            process.terminate()


def plan(live, *stations, **settings):
    """Make this the open document, by the page's own edits."""
    state = live.ask("start")
    for each in state["stations"]:
        live.edit("remove", station=each["number"])
    settings = {"radius": "3", "threshold": "54"} | settings
    for key, text in (dict.fromkeys(state["settings"], "") | settings).items():
        state = live.edit("set", key=key.replace("_", "-"), text=text)
    for place, values in stations:
        new = live.edit("add", text=place)["stations"][-1]
        for key, text in (dict.fromkeys(new["values"], "") | values).items():
            state = live.edit("set", station=new["number"], key=key, text=text)
    return state


def station(lat=36.27917, lon=-84.27167, **values):
    usual = {"name": "Hill", "height_m": "40", "freq_mhz": "100", "erp_w": "0.01"}
    return f"{lat}, {lon}", usual | values
