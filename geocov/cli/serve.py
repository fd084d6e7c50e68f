"""geocov serve"""

import click

from geocov.cli.build import Typed, build
from geocov.inputs.params import FILE, FOLDER, WHOLE_NUMBER, Kind, Param, group
from geocov.inputs.plain import by_target
from geocov.results.params import OUT
from geocov.studies import params as common

TITLE = "Live map in the browser"
SUMMARY = "Open a live map in the browser: place transmitters, edit a project, and save."

_OUT = "geocov-results"
_DEM, *_TERRAIN = common.TERRAIN
PARAMS = (
    Param(
        "folder",
        "A project to edit; result folders to show, or folders that hold them",
        allowed=FOLDER,
        label="A project, or result folders",
        positional=True,
        repeats=True,
    ),
    _DEM.but(required=False, unset="the sample DEM"),
    *_TERRAIN,
    *group(*common.STATIONS, required=False),
    *group(
        Param("antenna", "Antenna pattern to offer", allowed=FILE, repeats=True),
        common.SERVICE.but(help="Service preset to start with; see `geocov services`"),
        common.POPULATION,
        OUT.but(help="Folder in which each saved map gets its own", default=_OUT, required=False),
        Param(
            "overlay",
            "Boundaries, roads or named places to draw",
            allowed=FILE,
            repeats=True,
            label="Boundaries or places to draw",
        ),
        Param(
            "base_map",
            "Address of the online base map's tiles, with {z}, {x} and {y} in it",
            allowed=Kind("text", "URL"),
            unset="OpenStreetMap",
            dialog="advanced",
        ),
        common.WORKERS[0],
        heading="Options",
        target="study",
    ),
    *group(
        Param("port", "Port on 127.0.0.1", allowed=WHOLE_NUMBER, unset="0, which is any free one"),
        Param("no_browser", "Only print the address", False, bool),
        target="command",
    ),
)


def command() -> click.Command:
    return build("serve", SUMMARY, PARAMS, _run)


def _run(typed: Typed) -> None:
    from geocov.web.server import listening, serve
    from geocov.web.setup import prepare

    own = by_target(PARAMS, typed)["command"]
    with listening(own.get("port", 0)) as listener:
        setup = prepare(PARAMS, {**typed, "out": typed.get("out") or _OUT})
        serve(setup, listener, open_browser=not own.get("no_browser"))
