"""The report's map, as data for its script. Its plane is that of the picture, in metres."""

import base64
import io
import zlib
from typing import Any

import numpy as np
from matplotlib.image import imsave

from geocov.arrays import Array, Floats
from geocov.display.features import drawn, legend_rows
from geocov.display.landmarks import landmarks_in
from geocov.display.legends import Legend
from geocov.display.map_view import OUTLINE, Features, MapView, on_plane
from geocov.display.pictures import furniture
from geocov.display.pictures.map_figure import framed
from geocov.display.pictures.overlay import NO_VALUE, Frame, Overlay, make_overlay, values_on
from geocov.display.pictures.relief import WATER, relief, shaded
from geocov.display.report.page import data_url
from geocov.geo.geodesy import Origin

_PIXELS, _KNOTS = 1200, 41
_MOST_FEATURES, _MOST_PLACES = 50_000, 200
_NO_LEVEL = -32768  # among tenths


def chart_of(view: MapView) -> dict[str, Any]:
    origin, frame = framed(view, _PIXELS)
    chart: dict[str, Any] = {"classes": None, "readings": [], "features": []}
    rings = []
    if view.rasters:
        overlay = make_overlay(view, frame)
        entries = furniture.legend_rows(overlay)
        chart |= {"classes": _packed(overlay.classes, "<i4"), "readings": _readings(view, frame)}
    else:
        legend, layers = view.features()
        overlay = Overlay(legend, np.full(frame.shape, NO_VALUE))
        entries = legend_rows(legend)
        chart["features"] = [_features(layer, legend, origin) for layer in layers]
        rings = furniture.named_rings(layers, legend)
    ground, image = relief(view.terrain, frame), io.BytesIO()
    imsave(
        image, shaded(overlay, ground), format="jpeg", pil_kwargs={"quality": 88, "subsampling": 0}
    )
    west, south, east, north = frame.box
    knots = np.meshgrid(np.linspace(west, east, _KNOTS), np.linspace(north, south, _KNOTS))
    landmarks = landmarks_in(view.landmarks, origin, frame.box)
    outlines = [np.column_stack(origin.to_plane(each.lat, each.lon)) for each in view.outlines]
    entries += dict.fromkeys((OUTLINE, each.label) for each in view.outlines)
    places = [(name, np.array(origin.to_plane(*at)), False) for name, *at in rings]
    places += landmarks.places[:_MOST_PLACES]
    sites = zip(on_plane(origin, view.marks), view.marks, strict=True)
    return chart | {
        "box": list(map(float, frame.box)),
        "shape": frame.shape,
        "image": data_url(image.getvalue(), "jpeg"),
        "positions": np.round(origin.from_plane(*knots), 6).tolist(),
        "heading": overlay.legend.heading,
        "legend": [*entries, (WATER, "Sea")] if ground.sea.any() else entries,
        "labels": [entry.label for entry in overlay.legend.classes],
        "sites": [[_points(at), mark.name, mark.role, mark.symbol] for at, mark in sites],
        "lines": [_points(line) for line in (*landmarks.lines, *outlines)],
        "places": [[_points(at), name, dot] for name, at, dot in places],
    }


def _readings(view: MapView, frame: Frame) -> list[dict[str, Any]]:
    readings = []
    for name in view.read_rasters():
        legend = view.legend(name)
        if legend.unit and not legend.categories:
            tenths = np.clip(10 * (values_on(view, frame, name) + legend.offset), -32767, 32767)
            levels = _packed(np.rint(np.nan_to_num(tenths, nan=_NO_LEVEL)), "<i2")
            readings.append({"title": legend.title, "unit": legend.unit, "tenths": levels})
    return readings


def _features(layer: Features, legend: Legend, origin: Origin) -> dict[str, Any]:
    order, rows = drawn(layer, legend, _MOST_FEATURES)
    places = np.dstack(origin.to_plane(layer.lat[order], layer.lon[order]))
    return {
        "places": _points(places),
        "rows": rows,
        "outline": layer.outline,
        "of": len(layer.values),
    }


def _points(east_north_m: Floats) -> Any:
    """Leaflet takes north first."""
    return east_north_m[..., ::-1].round(1).tolist()


def _packed(values: Array, dtype: str) -> str:
    """The steps from each value to the next, which compress far better than the values."""
    whole = values.astype(dtype).ravel()
    steps = np.diff(whole, prepend=whole.dtype.type(0)).astype(dtype)
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()
