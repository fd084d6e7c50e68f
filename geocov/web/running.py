"""A step as a study: its preview, its sharp map, a path, a design and a saved folder."""

import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from geocov.display.presentation import unpresented
from geocov.engine.fan import drafting
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.inputs.plain import Plain, as_words
from geocov.limits import MAX_LIVE_CELLS, RESOLUTION_M
from geocov.masking import without_secrets
from geocov.planning.params import AUTO, check_radius
from geocov.stations.station_file import station_file
from geocov.studies.plain import run
from geocov.studies.registry import STUDIES
from geocov.studies.study import Study
from geocov.studies.survey.earlier import other_survey
from geocov.terrain.terrain import reader_of
from geocov.web import form
from geocov.web.folders import TABLE
from geocov.web.source import Source
from geocov.web.station_rows import transmitters_of
from geocov.web.step import SURVEY, Step

_DRAFT_CELLS = 100  # along the radius
_NOT_IN_A_DRAFT = dict.fromkeys(("like", "population", "regions"))


class Running:
    def __init__(self, source: Source, step: Step, workers: int | None) -> None:
        if not step.stations:
            raise InputError("There is no transmitter. Place one first.")
        self._source, self._step, self._workers = source, step, {"workers": workers}
        self._may_skip = bool(source.fixed.get("skip-bad-rows"))
        self._stations = transmitters_of(step.stations, self._may_skip)
        self._values = {key: form.SETTINGS[key].parse(text) for key, text in step.settings.items()}
        radius_km = check_radius(self._values.get("radius", AUTO))
        self._radius_km = None if isinstance(radius_km, str) else radius_km

    def sharp(self, folder: Path) -> Any:
        """A survey keeps its maps in `folder`. Call it within `storing`."""
        self._check_size()
        return self._map(folder, self._workers | {"overwrite": True})

    def draft(self, folder: Path, usual_km: float) -> Any:
        """`usual_km` stands in for an automatic radius, which takes long to find."""
        self._check_size()
        radius_km = self._radius_km or usual_km
        cell_m = max(1000 * self._widest_km(radius_km) / _DRAFT_CELLS, self._cell_m())
        coarse = {"radius": radius_km, "resolution": cell_m, "workers": 1, **_NOT_IN_A_DRAFT}
        with drafting():
            return self._map(
                folder, coarse | {"overwrite": bool(other_survey(folder, self._stations))}
            )

    def link(self, index: int, rx: tuple[float, float]) -> Any:
        link = STUDIES["link"]
        plain = self._plain(link) | {"rx": rx}
        return run(link, plain, terrain=self._source.terrain, tx=self._stations[index])

    def optimize(self, asked: Plain) -> Any:
        study = STUDIES["optimize"]
        for key in self._step.settings.keys() - {param.key for param in study.flags()}:
            raise InputError(
                f"A design cannot take {form.SETTINGS[key].mention} into account. Clear it first."
            )
        self._check_size()
        plain = self._plain(study) | self._workers | dict(asked)
        return run(study, plain, terrain=self._source.terrain, stations=self._stations)

    def save(self, folder: Path, files: Plain) -> str:
        """Return the command that makes the same."""
        self._check_size()
        study, fixed = self._step.study, self._source.fixed
        plain = self._plain(study, with_outputs=True) | self._step.keys()
        if study is SURVEY:  # from the table, so that its command is sure to make the same
            station_file(self._stations).write(folder / TABLE)
            plain |= {"stations": str(folder / TABLE), "skip-bad-rows": self._may_skip or None}
        plain |= {**files, "out": str(folder)}
        run(study, plain | self._workers, terrain=self._source.terrain)
        terrain = {p.key: fixed.get(p.key) for p in study.params if p.target == "terrain"}
        listed = {key: form.as_typed(plain[key]) for key in plain.keys() & {"contours", "also"}}
        words = map(without_secrets, as_words(study.flags(), terrain | plain | listed))
        return shlex.join(["geocov", study.name, *words])

    def _plain(self, study: Study, with_outputs: bool = False) -> dict[str, Any]:
        """What the study takes, but for the terrain and the stations."""
        given = {**self._source.fixed, **self._step.criteria()}
        return {
            param.key: given[param.key]
            for param in study.flags()
            if param.key in given and param.target in ("study", "save")
            if with_outputs or param.heading != "Output" or param.key == "contours"
        }

    def _map(self, folder: Path, more: Plain) -> Any:
        study, terrain = self._step.study, self._source.terrain
        plain = self._plain(study) | self._step.keys() | dict(more)
        if study is not SURVEY:
            return run(study, plain | {"overwrite": None}, terrain=terrain)
        with unpresented():
            return run(
                study, plain | {"out": str(folder)}, terrain=terrain, stations=self._stations
            )

    def _widest_km(self, usual_km: float) -> float:
        return max(tx.radius_km or usual_km for tx in self._stations)

    def _cell_m(self) -> float:
        if "resolution" in self._values:
            return RESOLUTION_M.check("resolution_m", self._values["resolution"])
        reader = reader_of(self._source.terrain)
        for tx in self._stations:
            with suppress(InputError):  # the study says which stations have no terrain
                reader.site_height(tx.name, tx.lat, tx.lon)
                return reader.cell_size_m(Origin(tx.lat, tx.lon))
        return RESOLUTION_M.low

    def _check_size(self) -> None:
        if "resolution" not in self._values:  # the default cell grows with the radius
            return
        radius_km = self._widest_km(self._radius_km or 0.0)
        if (cells := (2000 * radius_km / self._cell_m()) ** 2) > MAX_LIVE_CELLS:
            raise InputError(
                f"{named('radius_km')} is {radius_km:g} km, which makes {cells:,.0f} cells, and "
                f"the limit of the live map is {MAX_LIVE_CELLS:,}. Make it smaller, or give a "
                f"larger {named('resolution_m')}."
            )
