"""The answers that compute or show a result. Only one result is kept."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from geocov.display.captions import for_print
from geocov.engine.store import keep_only, storing
from geocov.errors import InputError
from geocov.progress import stop_if_cancelled
from geocov.studies.link.text import path_words
from geocov.terrain.reader import TerrainReader
from geocov.terrain.terrain import reader_of
from geocov.web import form, pictures
from geocov.web.design import offer_of
from geocov.web.document import Document
from geocov.web.editor import Answer, Editor
from geocov.web.edits import typed_text
from geocov.web.gain import gain_words, served_by
from geocov.web.landmarks import Landmarks
from geocov.web.result_view import ResultView, notices
from geocov.web.running import Running
from geocov.web.setup import Setup
from geocov.web.shapes import Malformed, part, position
from geocov.web.step import Step

_FIRST_RADIUS_KM = 20.0
_RUNS_KEPT = 8  # whose losses stay in the store, for undo
_SAME_AREA = 0.005
_STALE = {"stale": True}


class Session:
    """Each public method takes the body of a request."""

    def __init__(self, setup: Setup, scratch: Path) -> None:
        self.editor, self._setup, self._scratch = Editor(setup), setup, scratch
        self._kept: tuple[int, ResultView] | None = None
        self._numbers, self._shelves = count(1), deque[list[str]](maxlen=_RUNS_KEPT)
        self._radius_km = _FIRST_RADIUS_KM  # for drafts: that of the last sharp map
        self._matplotlib = threading.Lock()  # its settings are global
        self._overlays = tuple(setup.overlays), Landmarks(setup.overlays)

    def map(self, body: Any) -> Answer:
        window, document = pictures.read_window(body), self.editor.at(body)
        revision, step = document.revision, document.step
        running, colours = self._running(document, step), {s.name: s.colour for s in step.stations}
        self._kept = None
        if body.get("draft"):
            draft = ResultView(running.draft(self._scratch / "draft", self._radius_km), colours)
            return {"picture": draft.picture(body.get("layer"), window)}
        with self._storing():
            shown = ResultView(running.sharp(self._scratch / "sharp"), colours)
        stop_if_cancelled()
        self._radius_km, served = shown.result.inputs["radius_km"], served_by(shown.result)
        doubt = None
        if step == document.saved:
            saved = document.served = document.served or served
            if not math.isclose(saved.area_km2, served.area_km2, rel_tol=_SAME_AREA):
                doubt = (
                    f"The saved result served {saved.area_km2:,.1f} km², and its settings now give "
                    f"{served.area_km2:,.1f} km². An input file or geocov has changed since."
                )
        return {
            **shown.describe(document.source.notices),
            "doubt": doubt,
            "in_use": form.in_use(shown.result.inputs),
            "picture": shown.picture(body.get("layer"), window),
            "revision": revision,
            "result": self._keep(shown),
        }

    def gain(self, body: Any) -> Answer:
        document = self.editor.at(body)
        if (saved := document.saved) == document.step or not saved.stations:
            return {"gain": None}
        if (before := document.served) is None:
            with self._storing():
                before = served_by(self._running(document, saved).sharp(self._scratch / "saved"))
            document.served = before if document.saved is saved else None
        return self._ask(body, lambda shown: {"gain": gain_words(before, served_by(shown.result))})

    def open(self, body: Any) -> Answer:
        shown = ResultView(self._setup.folders.open(part(body, "folder", str)))
        return {**shown.describe(), "features": shown.features(), "result": self._keep(shown)}

    def picture(self, body: Any) -> Answer:
        window = pictures.read_window(body)
        return self._ask(body, lambda shown: {"picture": shown.picture(body.get("layer"), window)})

    def tables(self, body: Any) -> Answer:
        with self._matplotlib:
            return self._ask(body, lambda shown: {"tables": shown.tables()})

    def level(self, body: Any) -> Answer:
        (lat, lon), terrain = position(body), self._terrain(body)
        ground_m = terrain.backdrop(np.array([lat]), np.array([lon]))[0] if terrain else math.nan
        answer: Answer = {"ground_m": None if math.isnan(ground_m) else float(ground_m), "rows": []}
        if body.get("result") is None:
            return answer
        return answer | self._ask(body, lambda shown: shown.reading(body.get("layer"), lat, lon))

    def relief(self, body: Any) -> Answer:
        return pictures.relief_picture(self._terrain(body), pictures.read_window(body))

    def landmarks(self, body: Any) -> Answer:
        window, sources = pictures.read_window(body), self.editor.document.source.fixed["overlay"]
        if body.get("of_folder") and (kept := self._kept):
            sources = [*kept[1].view.landmarks, *self._setup.overlays]
        if self._overlays[0] != (distinct := tuple(dict.fromkeys(sources))):
            self._overlays = distinct, Landmarks(distinct)
        return self._overlays[1].within(window)

    def link(self, body: Any) -> Answer:
        document, rx = self.editor.at(body), position(part(body, "rx", dict))
        step = document.step
        numbers = [station.number for station in step.stations]
        if (number := part(body, "station", int)) not in numbers:
            raise InputError("That transmitter has been removed. Choose another.")
        report = self._running(document, step).link(numbers.index(number), rx)
        with self._matplotlib:
            stop_if_cancelled()
            image = pictures.path_picture(report)
        figures = [
            ("Field strength", report.field_dbuv_m, "dB(µV/m)"),
            ("Margin", report.margin_db, "dB"),
            ("Received power", report.received_power_dbm, "dBm"),
            ("Loss", report.loss_db, "dB"),
        ]
        path = path_words(report.to_dict())
        return {
            "title": f"From {report.transmitter['name']}: {report.distance_km:.2f} km, {path}",
            "figures": [
                [label, f"{value:.1f} {unit}".replace("-", "\N{MINUS SIGN}")]
                for label, value, unit in figures
                if value is not None
            ],
            "image": image,
            "text": for_print(str(report)),
            "notices": notices(report.notices),
        }

    def optimize(self, body: Any) -> Answer:
        document, typed = self.editor.at(body), part(body, "values", dict)
        if not typed.keys() <= {"vary", *form.DESIGN}:
            raise Malformed("values has a key that is no control.")
        asked = {key: typed_text(part(typed, key, str)) or None for key in typed}
        if not asked.get("vary"):
            raise InputError("Nothing is ticked. Choose what may change.")
        result = self._running(document, step := document.step).optimize(asked)
        better, words = offer_of(result, step)
        stop_if_cancelled()
        self.editor.offer = step, better
        return words

    def stop(self, _: Any) -> Answer:
        """Its arrival has cancelled the design before it."""
        return {}

    def save(self, body: Any) -> Answer:
        document, asked = self.editor.at(body), part(body, "files", dict)
        revision, step = document.revision, document.step
        running, files = self._running(document, step), asked.keys() & form.SAVING
        with self._setup.folders.new(part(body, "folder", str)) as folder, self._matplotlib:
            command = running.save(folder, {key: True for key in sorted(files) if asked[key]})
        if document.source.project is None:
            document.mark_saved(step, document.source)
        saved = {"saved": str(folder), "command": command, "revision": revision}
        saved["is_saved"] = document.step == document.saved
        return saved | self._setup.folders.describe()

    def _running(self, document: Document, step: Step) -> Running:
        return Running(document.source, step, self._setup.workers)

    @contextmanager
    def _storing(self) -> Iterator[None]:
        with storing(folder := self._scratch / "losses") as store:
            try:
                yield
            finally:
                self._shelves.append([*store.used])
                keep_only(folder, {name for names in self._shelves for name in names})

    def _terrain(self, body: Any) -> TerrainReader | None:
        """A saved result has its own."""
        if body.get("of_folder"):
            return kept[1].view.terrain if (kept := self._kept) else None
        return reader_of(self.editor.document.source.terrain)

    def _keep(self, shown: ResultView) -> int:
        self._kept = (serial := next(self._numbers)), shown
        return serial

    def _ask(self, body: Any, question: Callable[[ResultView], Answer]) -> Answer:
        """A newer survey replaces the files of the older, even while they are being read."""
        kept = self._kept
        if kept is None or kept[0] != part(body, "result", int):
            return _STALE
        try:
            answer = question(kept[1])
        except Exception:
            if self._kept is kept:
                raise
            return _STALE
        return answer if self._kept is kept else _STALE
