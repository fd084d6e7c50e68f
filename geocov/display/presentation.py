"""The files that show a saved result: QGIS styles, the QGIS project and pictures."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from geocov.display.map_view import MapView
from geocov.display.report.content import Report, Section
from geocov.display.styles.files import write_qgis_files
from geocov.errors import Cancelled, GeocovError
from geocov.notices import major, minor
from geocov.outputs.folder import Stage
from geocov.outputs.ownership import HTML, KMZ, PNG

_is_presented = ContextVar("is_presented", default=True)
_REPORT_DPI = 130
_MOST_ROWS_IN_A_SECTION = 20


def picture_names(settings: Mapping[str, Any]) -> list[str]:
    return [
        name for key, name in {"png": PNG, "kmz": KMZ, "html": HTML}.items() if settings.get(key)
    ]


@contextmanager
def unpresented() -> Iterator[None]:
    """For folders that nobody will open, as the live map's own."""
    token = _is_presented.set(False)
    try:
        yield
    finally:
        _is_presented.reset(token)


def present(
    stage: Stage, view: MapView, settings: Mapping[str, Any], report: Callable[[], Report]
) -> None:
    """Add styles, the project and any pictures to a stage whose other files are complete."""
    if not _is_presented.get():
        return
    view = view._replace(rasters={name: stage.path / f"{name}.tif" for name in view.rasters})
    write_qgis_files(stage, view)
    _check_overlays(stage, view, settings)
    more = [f"{name}.png" for name in (*view.also_drawn, *view.charts) if settings.get("png")]
    for name in [*picture_names(settings), *more]:
        try:
            if name == HTML:
                _write_report(stage.path / name, view, report())
            else:
                _write_picture(stage.path / name, view)
        except Cancelled:
            raise
        except Exception as error:  # whatever it is, it must not cost the rasters
            (stage.path / name).unlink(missing_ok=True)
            _note_failure(stage, name, error)


def _write_picture(path: Path, view: MapView) -> None:
    from geocov.display.pictures.kmz import write_kmz
    from geocov.display.pictures.map_figure import PRINT_DPI, map_png

    if path.name == KMZ:
        write_kmz(path, view)
    elif chart := view.charts.get(path.stem):
        path.write_bytes(chart(PRINT_DPI))
    else:
        path.write_bytes(map_png(view, PRINT_DPI, None if path.name == PNG else path.stem))


def _write_report(path: Path, view: MapView, report: Report) -> None:
    from geocov.display.report.chart import chart_of
    from geocov.display.report.page import render

    chart = chart_of(view) if view.is_map else None
    report = report._replace(findings=view.sentences(report.findings))
    path.write_bytes(render(view.title, report, view.basis(), view.credits, _pictures(view), chart))


def section(view: MapView, report: Report) -> Section:
    """For a project's report, which leaves the long tables and the inputs to the step's own."""
    short = [each for each in report.listings if 1 < len(each.rows) <= _MOST_ROWS_IN_A_SECTION]
    pictures = [*_pictures(view), *report.charts]
    return Section(
        view.title,
        findings=view.sentences(report.findings),
        notices=report.notices,
        pictures=pictures,
        listings=short,
        basis=view.basis(),
        credits=view.credits,
    )


def _pictures(view: MapView) -> list[bytes]:
    from geocov.display.pictures.map_figure import map_png

    bare = view._replace(title="", caption=[], credits=[])  # the page has these as text
    maps = [map_png(bare, _REPORT_DPI, layer) for layer in (None, *view.also_drawn)]
    return maps + [chart(_REPORT_DPI) for chart in view.charts.values()]


def _note_failure(stage: Stage, name: str, error: Exception) -> None:
    kind = "" if isinstance(error, GeocovError) else f"{type(error).__name__}: "
    cause = textwrap.shorten(f"{kind}{error}", 300).rstrip(".")
    text = f"Could not make {name} ({cause}). The other results are saved."
    stage.note(major("picture-failed", text, subject=name))


def _check_overlays(stage: Stage, view: MapView, settings: Mapping[str, Any]) -> None:
    overlays = settings.get("overlay", ())
    if gone := [name for name in overlays if name not in view.landmarks]:
        text = f"The overlay {', '.join(gone)} no longer exists, so it is not drawn."
        stage.note(major("overlay-missing", text))
    elif overlays and not (settings.get("png") or settings.get("html")):
        text = "Neither map.png nor report.html was made, so the overlay is only in map.qgs."
        stage.note(minor("overlay-unused", text))
