"""What the command line named, read and checked before the server starts."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geocov.engine.store import digest
from geocov.engine.tasks import open_executor
from geocov.errors import InputError, named
from geocov.inputs.params import Param
from geocov.inputs.plain import Plain, by_target
from geocov.population import ghs_pop
from geocov.projects.plan import RESULTS
from geocov.services.reading import read_service
from geocov.stations.antenna import Antenna
from geocov.terrain.sample import sample_dem
from geocov.web.folders import Folders
from geocov.web.source import Source, editable_steps, from_flags, from_project, from_result
from geocov.web.step import COVERAGE, SURVEY

NEW, _UNSAVED = "new", ".geocov-unsaved"
OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_TILES = re.compile(r"(https?://[a-z\d.-]+(?::\d+)?)/\S*", re.I)
_OF_A_STEP = ("service", "population")


@dataclass(frozen=True)
class Setup:
    """A thing to edit has a key: "new", "step:NAME" or "folder:PATH"."""

    flags: Sequence[Param]  # of the command
    plain: Plain  # the flags of a new step
    project: Path | None
    folders: Folders
    patterns: Sequence[str]
    overlays: Sequence[str]
    workers: int | None
    base_map: str

    @property
    def tile_origin(self) -> str:
        return "/".join(self.base_map.split("/")[:3])

    def keys(self) -> list[str]:
        """Of the steps. Any saved coverage or survey can be edited too."""
        return [f"step:{name}" for name in editable_steps(self.project)] if self.project else [NEW]

    def copy_of(self, key: str) -> Path:
        """The file for its unsaved work. A new plan is known by its table and terrain."""
        if self.project and key.startswith("step:"):
            folder, name = self.project.with_name(RESULTS), digest(self.project.name, key)
        else:
            table = self.plain.get("stations") if key == NEW else None
            folder, name = self.folders.out, digest(key, table, self.plain.get("dem"))
        return folder / _UNSAVED / f"{name}.json"

    def open(self, key: str) -> Source:
        kind, _, name = key.partition(":")
        if kind == "folder":
            if (result := self.folders.open(name)).STUDY not in (COVERAGE, SURVEY):
                raise InputError(
                    f"{name} is neither a coverage nor a survey. It can only be shown."
                )
            source = from_result(Path(name), result)
        elif self.project:
            source = from_project(self.project, name)
        else:
            source = from_flags("New plan", SURVEY, self.plain)
        own = source.fixed.get("overlay", [])
        overlays = [*([own] if isinstance(own, str) else own), *self.overlays]
        source = replace(source, fixed={**source.fixed, "overlay": overlays})
        source.terrain  # noqa: B018 - what is wrong with it is said now
        return source


def prepare(flags: Sequence[Param], typed: Plain) -> Setup:
    arguments = by_target(flags, typed)
    own = arguments["study"]
    named_here = [Path(name).expanduser() for name in own.get("folder", ())]
    projects = [path for path in named_here if path.suffix.lower() == ".toml"]
    plain: dict[str, Any] = {
        param.key: typed[param.key]
        for param in flags
        if param.name in arguments[param.target]
        if param.target in ("terrain", "stations") or param.key in _OF_A_STEP
    }
    _check_project(projects, [param for param in flags if param.key in plain])
    if arguments["stations"] and "stations" not in plain:
        other = next(iter(arguments["stations"]))
        raise InputError(f"{named(other)} is given, but there are no {named('stations')}.")
    people = os.path.expanduser(plain.get("population", os.curdir))
    if not (ghs_pop.is_named(people) or os.path.exists(people) or "://" in people):
        raise InputError(f"{named('population')} is {people}, which does not exist.")
    if "service" in plain:
        read_service(plain["service"])
    for file in own.get("antenna", ()):
        Antenna.read(file)
    with open_executor(own.get("workers"), None):
        pass
    results = [path.with_name(RESULTS) for path in projects]
    shown = [path for path in named_here if path not in projects]
    return Setup(
        flags,
        {} if projects else {"dem": os.fspath(sample_dem()), **plain},
        next(iter(projects), None),
        Folders(shown, Path(own["out"]).expanduser(), results),
        [os.path.abspath(os.path.expanduser(file)) for file in own.get("antenna", ())],
        own.get("overlay", ()),
        own.get("workers"),
        _checked_tiles(own.get("base_map", OPEN_STREET_MAP)),
    )


def _check_project(projects: Sequence[Path], given: Sequence[Param]) -> None:
    if len(projects) > 1:
        raise InputError(f"{projects[0]} and {projects[1]} are both projects. Name one.")
    if projects and given:
        raise InputError(
            f"{given[0].mention} is given beside {projects[0]}. Put it in the project."
        )
    if projects and not editable_steps(projects[0]):
        raise InputError(
            f"{projects[0]} has no coverage or survey without scenarios, so there is nothing to "
            "edit. Run it, and name its folder of results."
        )


def _checked_tiles(address: str) -> str:
    fields = sorted(re.findall(r"\{-?(\w*)\}", address))
    if not _TILES.fullmatch(address) or fields != ["x", "y", "z"]:
        raise InputError(
            f"{named('base_map')} is {address:.200}, but must be an address of tiles with {{z}}, "
            f"{{x}} and {{y}} in it, such as {OPEN_STREET_MAP}."
        )
    return address
