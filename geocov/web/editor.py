"""The answers that read or change the document. They run one at a time."""

import math
from contextlib import suppress
from typing import Any

from geocov.errors import GeocovError, InputError
from geocov.studies.optimize.spec import VARIABLES
from geocov.terrain.terrain import reader_of
from geocov.web import form, pictures
from geocov.web.document import Document
from geocov.web.edits import edited, typed_position
from geocov.web.project_file import save_step
from geocov.web.setup import Setup
from geocov.web.shapes import Malformed, part
from geocov.web.station_rows import transmitters_of
from geocov.web.step import Step

Answer = dict[str, Any]

_KM_PER_DEGREE = 111.2
_SMALL_TERRAIN_KM = 90


class Editor:
    """Each public method takes the body of a request."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._keys, self._documents = setup, setup.keys(), dict[str, Document]()
        self.offer: tuple[Step, Step] | None = None  # a step, and a design that is made from it
        for key in self._keys:  # a step may need results that are not there yet
            with suppress(InputError):
                self._open(key)
                return
        self._open(self._keys[0])

    def start(self, _: Any) -> Answer:
        """All that the page needs of the document that is open."""
        remark = self._catch_up()
        document, offered, setup = self.document, self._offered(), self._setup
        bounds = pictures.terrain_bounds(reader_of(document.source.terrain))
        is_begun = document.source.step.stations or document.past
        return {
            "title": document.source.title,
            "bounds": bounds and bounds.corners(),
            "form": {
                "station": form.describe(form.STATION, offered),
                "settings": form.describe(form.SETTINGS, offered),
                "design": form.describe(form.DESIGN, {}),
                "saving": form.describe(form.SAVING, {}),
                "variables": VARIABLES,
            },
            "steps": [*dict.fromkeys([*self._keys, *self._documents])],
            "is_project": document.source.project is not None,
            "base_map": setup.base_map,
            "first_folder": None if is_begun else [*setup.folders.given(), None][0],
            **setup.folders.describe(),
            **self._state(),
            "remark": remark or document.remark,
        }

    def choose(self, body: Any) -> Answer:
        key = part(body, "key", str)
        if key not in self._keys and not key.startswith("folder:"):
            raise Malformed(f"There is no step {key!r:.80}.")
        self._open(key)
        return self.start(body) | {"first_folder": None}

    def edit(self, body: Any) -> Answer:
        document, action = self.at(body), part(body, "action", str)
        if action in ("undo", "redo"):
            getattr(document, action)()
        elif action == "revert":
            document.revert(self._setup.open(self.key))
        elif action == "accept":
            if not self.offer or self.offer[0] != document.step:
                raise InputError("The plan has changed since this design. Optimize again.")
            document.change(self.offer[1])
        else:
            step = edited(document.step, body, self._offered(), self._first_station())
            document.change(step, body.get("gesture"))
        return self._state()

    def locate(self, body: Any) -> Answer:
        return dict(zip(("lat", "lon"), typed_position(body, "receiver"), strict=True))

    def save_project(self, body: Any) -> Answer:
        document = self.at(body)
        if document.source.project is None:
            raise Malformed("No project is open.")
        if not transmitters_of(document.step.stations):
            raise InputError("There is no transmitter. Place one first.")
        save_step(document.source, document.saved, document.step)
        document.mark_saved(document.step, self._setup.open(self.key))
        return self._state()

    def at(self, body: Any) -> Document:
        """Another window may have opened another one."""
        if part(body, "document", str) != self.key:
            raise InputError("Another window has opened something else. Reload this page.")
        return self.document

    def _open(self, key: str) -> None:
        if key not in self._documents:
            self._documents[key] = Document(self._setup.open(key), self._setup.copy_of(key))
        self.key, self.document = key, self._documents[key]

    def _catch_up(self) -> str:
        """The user's editor, or the saving of another step, may have changed the project."""
        if self.document.source.project is None:
            return self.document.reminder()
        try:
            return self.document.follow(self._setup.open(self.key))
        except InputError as error:
            return f"This is the project as it was read before. {error}"

    def _state(self) -> Answer:
        document, step = self.document, self.document.step
        try:
            idle = form.idle_options(step.settings)
        except GeocovError:  # the map says what is wrong with the service
            idle = []
        return {
            "document": self.key,
            "revision": document.revision,
            "settings": step.settings,
            "idle_options": idle,
            "stations": [{**s._asdict(), "name": s.name, "extra": None} for s in step.stations],
            "can_undo": bool(document.past),
            "can_redo": bool(document.future),
            "is_saved": step == document.saved,
            "remark": document.remark,
        }

    def _offered(self) -> form.Offered:
        steps = self.document.source.step, self.document.step
        patterns = [station.values.get("antenna") for step in steps for station in step.stations]
        return {
            "antenna": [*self._setup.patterns, *filter(None, patterns)],
            "service": [*filter(None, (step.settings.get("service") for step in steps))],
        }

    def _first_station(self) -> dict[str, str]:
        """With less power on a small DEM, which would otherwise be all one colour."""
        if self.document.step.stations:
            return {}
        side_km = math.inf
        if bounds := pictures.terrain_bounds(reader_of(self.document.source.terrain)):
            side_km = (bounds.north - bounds.south) * _KM_PER_DEGREE
        return {"erp_w": "1" if side_km < _SMALL_TERRAIN_KM else "100", "freq_mhz": "100"}
