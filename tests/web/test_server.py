"""Who gets an answer, what is refused, and that the server lives on."""

import asyncio
import json
import socket
import subprocess
import sys
import threading

import pytest

from geocov.errors import Cancelled
from geocov.limits import MAX_REQUEST_BYTES
from geocov.progress import stop_if_cancelled
from geocov.web.app import Lane, make_lanes
from tests.support.faults import FILES
from tests.support.live import WINDOW, plan, serving, station


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("live")) as running:
        yield running


@pytest.mark.slow
def test_the_printed_address_opens_the_page(live):
    assert live.address == f"http://127.0.0.1:{live.port}/?token={live.token}"
    status, page, headers = live.request("GET", f"/?token={live.token}")
    assert status == 200 and b"geocov live map" in page
    assert "default-src 'self'" in headers["content-security-policy"]


ROUTES = [*make_lanes()]


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C5%81"])
def test_every_route_demands_the_token(live, query):
    files = [("GET", name) for name in ("/", "/live.js", "/wrong/live.js")]
    for method, route in (*files, *(("POST", f"/api/{name}") for name in ROUTES)):
        status, content, _ = live.request(method, route + query, "{}")
        assert status == 403 and b"token" in content and live.token.encode() not in content


@pytest.mark.parametrize("route", ROUTES)
def test_host_and_origin_must_be_its_own(live, route):
    own = f"localhost:{live.port}"
    assert live.post(route, {}, {"Host": own, "Origin": f"http://{own}"})[0] in (200, 400)
    assert live.post(route, {}, {"Host": f"maps.invalid:{live.port}"})[0] == 403
    for origin in ("http://maps.invalid", "null", f"http://127.0.0.1:{live.port + 1}"):
        assert live.post(route, {}, {"Origin": origin})[0] == 403
    assert live.request("GET", f"/api/{route}?token={live.token}")[0] in (404, 405)


def test_only_the_routes_of_the_page_exist(live):
    assert live.request("GET", f"/{live.token}/live.js")[0] == 200
    assert live.request("GET", f"/{live.token}/live.js", None, {"Host": "maps.invalid"})[0] == 403
    for name in ("index.html", "..%2Fapp.py", "page/live.js"):
        assert live.request("GET", f"/{live.token}/{name}")[0] == 404
    for name in ("_running", "at", "editor"):
        assert live.post(name, {})[0] == 404


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_oversized_or_no_object_is_refused(live, route):
    assert live.post(route, b"", {"Content-Length": str(MAX_REQUEST_BYTES + 1)})[0] == 413
    assert live.post(route, iter([b" " * MAX_REQUEST_BYTES, b"{}"]))[0] == 413
    for body in (b"{", b"\xff\xfe\x00", b"[" * 100_000, b"[]"):
        assert live.post(route, body)[0] == 400


def setting(key, text, **more):
    return "edit", {"action": "set", "key": key, "text": text, **more}


MALFORMED = {
    "no action": ("edit", {"action": "clear"}),
    "no station": ("edit", {"action": "remove", "station": "all"}),
    "a number for text": setting("rx-height", 30),
    "terrain": setting("dem", "other.tif"),
    "a file as grid": setting("like", "other.tif"),
    "a file as system": setting("crs", "other.prj"),
    "a place to write": setting("out", "other"),
    "a cluster": setting("scheduler", "tcp://127.0.0.1:1"),
    "a file as antenna": setting("antenna", str(FILES / "panel.csv"), station=1),
    "a file as service": setting("service", "preset.toml"),
    "a folder as option": setting("itu-maps", "."),
    "a file for a design": ("optimize", {"values": {"vary": "power", "points": "a.csv"}}),
    "a project": ("choose", {"key": "step:other.toml"}),
    "no project": ("save_project", {}),
    "off the earth": ("level", {"lat": 91, "lon": 0}),
    "not a number": ("level", {"lat": float("nan"), "lon": 0}),
    "huge picture": ("map", {"window": WINDOW | {"width": 100_000}}),
    "empty window": ("landmarks", {"window": WINDOW | {"east": WINDOW["west"]}}),
    "a list as layer": ("map", {"layer": [], "draft": True}),
}


@pytest.mark.parametrize(("route", "body"), MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_request_is_refused_and_changes_nothing(live, route, body):
    revision = plan(live, station())["revision"]
    assert live.post(route, {"window": WINDOW, "document": "new", **body})[0] == 400
    assert live.ask("start")["revision"] == revision


def test_only_the_folders_on_offer_are_opened(live):
    assert "not among" in live.ask("choose", key=f"folder:{FILES}")["error"]
    assert "not among" in live.ask("open", folder=str(FILES))["error"]
    assert "Another window" in live.edit("undo", document="step:other")["error"]


@pytest.mark.parametrize(
    ("stations", "settings", "words", "control"),
    [
        ([station(height_m="-3")], {}, '"Transmitter height above ground" is -3', (1, "height_m")),
        ([station(height_m="")], {}, 'height above ground" is empty', (1, "height_m")),
        ([station(freq_mhz="high")], {}, "\"Frequency\" is 'high'", (1, "freq_mhz")),
        ([station(), station(name="B", erp_w="0")], {}, 'B: "Effective', (2, "erp_w")),
        ([station(), station()], {}, "Two transmitters are named Hill", (2, "name")),
        ([station()], {"radius": "2000", "resolution": "90"}, "limit of the", (None, "radius")),
        ([station()], {"rx_height": "-1"}, "Receiver height", (None, "rx-height")),
        ([station(lat=10)], {}, "has no terrain", (None, None)),
    ],
)
def test_errors_name_their_control(live, stations, settings, words, control):
    plan(live, *stations, **settings)
    answer = live.ask("map")
    assert words in answer["error"] and (answer["station"], answer["key"]) == control


def test_a_text_that_is_too_long_is_refused(live):
    plan(live, station())
    answer = live.edit("set", station=1, key="name", text="x" * 5000)
    assert "at most 4,000 characters" in answer["error"] and answer["key"] == "name"


@pytest.mark.parametrize("name", ["", "..", "../up", "a/b", "/abs", ".hidden", "a\\b", "x" * 61])
def test_a_folder_name_is_never_a_path(live, name):
    plan(live, station())
    assert "Folder name" in live.ask("save", folder=name, files={})["error"]
    written = {path.relative_to(live.folder).parts[:2] for path in live.folder.rglob("*")}
    assert written == {("geocov-results",), ("geocov-results", ".geocov-unsaved")}


@pytest.mark.slow
def test_the_base_map_may_be_another_and_no_other_host_gives_pictures(tmp_path):
    address = "http://127.0.0.1:9/tiles/{z}/{x}/{y}.png"
    with serving(tmp_path, "--base-map", address) as live:
        policy = live.request("GET", f"/?token={live.token}")[2]["content-security-policy"]
        assert policy.endswith("img-src 'self' data: http://127.0.0.1:9")
        assert live.ask("start")["base_map"] == address


def test_a_newer_request_cancels_the_running_one_and_those_that_wait():
    begun, done = threading.Event(), []

    def endless():
        begun.set()
        while True:
            stop_if_cancelled()
            threading.Event().wait(0.01)

    async def three():
        lane = Lane()
        first = asyncio.create_task(lane.run(endless))
        await asyncio.to_thread(begun.wait)
        later = [lane.run(lambda name=name: done.append(name)) for name in ("second", "third")]
        return await asyncio.gather(first, *later, return_exceptions=True)

    outcomes = asyncio.run(three())
    assert [type(outcome) for outcome in outcomes] == [Cancelled, Cancelled, type(None)]
    assert done == ["third"]


def test_it_listens_on_loopback_and_refuses_a_port_that_is_taken(cli):
    from geocov.web.server import listening

    with listening(0) as taken:
        assert taken.family == socket.AF_INET and taken.getsockname()[0] == "127.0.0.1"
        ran = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert ran.status == 2 and "--port" in ran.err and not ran.out


@pytest.mark.parametrize(
    "flag",
    [
        "--",
        "--dem",
        "--stations",
        "--antenna",
        "--population",
        "--service",
        "--overlay",
        "--base-map",
    ],
)
def test_a_bad_input_is_refused_before_any_address_is_printed(cli, flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("serve", "--no-browser", flag, "absent")
    assert ran.status == 2 and "absent" in ran.err and not ran.out


def test_help_imports_no_server():
    script = (
        "import json, sys; from geocov.cli.main import run; run(['--help']); "
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1])
    assert "geocov.cli.serve" in loaded
    assert not {"geocov.web", "starlette", "uvicorn", "jinja2", "PIL"} & {*loaded}
