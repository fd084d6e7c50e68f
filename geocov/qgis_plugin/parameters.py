"""Each kind of Processing parameter, with the flags that its value becomes.

A flag and its value are one argument, `--flag=value`, so a value may start with a minus sign.
"""

from __future__ import annotations

import json
import shlex
from pathlib import Path
from typing import Any, Callable, NamedTuple  # noqa: UP035

from qgis.core import (
    QgsCsException,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from . import layers

_UNSET = "default"


class Call(NamedTuple):
    """One run of an algorithm."""

    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    feedback: Any

    def value(self, kind: str, name: str, *more: Any) -> Any:
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *more)

    def position(self, name: str) -> Any:
        try:
            return self.value("Point", name, layers.wgs84())
        except QgsCsException:
            raise QgsProcessingException(
                f"{name} is {self.parameters[name]}, which is not on the earth. Click it again."
            ) from None


class Input(NamedTuple):
    definition: Any
    flags: Callable[[Call], list[str]]
    advanced: bool = False


def advanced(*inputs: Input) -> list[Input]:
    return [item._replace(advanced=True) for item in inputs]


def _flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


def _as_typed(definition: Any, unset: str = "") -> Input:
    name = definition.name()

    def flags(call: Call) -> list[str]:
        value = call.value("String", name)
        return [f"{_flag(name)}={value}"] if value not in ("", unset) else []

    return Input(definition, flags)


def number(name: str, label: str, default: float | None = None, required: bool = False) -> Input:
    """Left empty, an optional number is geocov's to choose."""
    kind = QgsProcessingParameterNumber.Type.Double
    optional = default is None and not required
    return _as_typed(QgsProcessingParameterNumber(name, label, kind, default, optional))


def text(name: str, label: str, required: bool = False) -> Input:
    return _as_typed(QgsProcessingParameterString(name, label, optional=not required))


def file(name: str, label: str) -> Input:
    return _as_typed(QgsProcessingParameterFile(name, label, optional=True))


def choice(name: str, label: str) -> Input:
    """Values are names, not positions in the list, so saved models outlast new choices."""
    listed = json.loads(Path(__file__).with_name("choices.json").read_text(encoding="utf-8"))
    definition = QgsProcessingParameterEnum(
        name, label, [_UNSET, *listed[name]], defaultValue=_UNSET, usesStaticStrings=True
    )
    return _as_typed(definition, _UNSET)


def switch(name: str, label: str, default: bool = False) -> Input:
    return Input(
        QgsProcessingParameterBoolean(name, label, default),
        lambda call: [_flag(name)] if call.value("Boolean", name) else [],
    )


def point(name: str, label: str) -> Input:
    def flags(call: Call) -> list[str]:
        position = call.position(name)
        return [f"{_flag(name)}={position.y():.8f},{position.x():.8f}"]

    return Input(QgsProcessingParameterPoint(name, label), flags)


def raster(name: str, label: str) -> Input:
    def flags(call: Call) -> list[str]:
        layer = call.value("RasterLayer", name)
        return [] if layer is None else [f"{_flag(name)}={layers.raster_path(layer)}"]

    return Input(QgsProcessingParameterRasterLayer(name, label, optional=True), flags)


def terrain() -> list[Input]:
    def layer_flags(call: Call) -> list[str]:
        layer = call.value("RasterLayer", "DEM")
        if layer is None:
            return []
        assigned = layers.assigned_crs(layer)
        if assigned and layer.dataProvider().crs().isValid() and call.value("String", "DEM_SOURCE"):
            raise QgsProcessingException(
                f"The layer {layer.name()} is set to a coordinate system other than its file's, "
                "which would apply to the other terrain too. Write it into the file first, with "
                "Assign Projection."
            )
        return [
            f"--dem={layers.raster_path(layer)}",
            *([f"--dem-crs={assigned}"] if assigned else []),
        ]

    def source_flags(call: Call) -> list[str]:
        source = call.value("String", "DEM_SOURCE").strip()
        if not source and call.value("RasterLayer", "DEM") is None:
            raise QgsProcessingException(
                "No terrain is given. Choose a DEM layer (DEM), or name a source (DEM_SOURCE)."
            )
        return [f"--dem={source}"] if source else []

    other = "Other terrain: a folder of tiles, a URL, copernicus30 or copernicus90"
    return [
        Input(QgsProcessingParameterRasterLayer("DEM", "DEM", optional=True), layer_flags),
        Input(QgsProcessingParameterString("DEM_SOURCE", other, optional=True), source_flags),
    ]


def stations() -> Input:
    def flags(call: Call) -> list[str]:
        source = call.value("Source", "STATIONS")
        if source is None:
            raise QgsProcessingException(
                call.algorithm.invalidSourceError(call.parameters, "STATIONS")
            )
        given = call.parameters["STATIONS"]
        if isinstance(given, QgsProcessingFeatureSourceDefinition):  # "selected features only"
            given = given.source
        whole = call._replace(parameters={"STATIONS": given})
        folder = layers.folder_of(whole.value("VectorLayer", "STATIONS"))
        return [f"--stations={layers.export_stations(source, folder, call.context)}"]

    label = "Stations: points or a table, with name, height_m, freq_mhz and erp_w"
    kinds = [QgsProcessing.SourceType.TypeVector]
    return Input(QgsProcessingParameterFeatureSource("STATIONS", label, kinds), flags)


def regions() -> Input:
    def flags(call: Call) -> list[str]:
        if not call.parameters.get("REGIONS"):
            return []
        path = call.value("CompatibleSourceLayerPath", "REGIONS", [], "gpkg", call.feedback)
        return [f"--regions={path}"]

    label, kinds = "Regions to report on", [QgsProcessing.SourceType.TypeVectorPolygon]
    return Input(QgsProcessingParameterFeatureSource("REGIONS", label, kinds, optional=True), flags)


def further_flags() -> Input:
    def flags(call: Call) -> list[str]:
        typed = call.value("String", "EXTRA")
        words = shlex.shlex(typed, posix=True)
        # A backslash is part of a Windows path, and # of a name.
        words.whitespace_split, words.escape, words.commenters = True, "", ""
        try:
            return list(words)
        except ValueError:
            raise QgsProcessingException(
                f"EXTRA is {typed}, with a quote left open. Close it."
            ) from None

    label = "Further flags, such as --time-pct 10 --polarization vertical"
    return Input(QgsProcessingParameterString("EXTRA", label, optional=True), flags, True)


def emission() -> list[Input]:
    return [
        number("TX_HEIGHT", "Transmitting antenna above ground, m", required=True),
        number("FREQ", "Frequency, MHz", required=True),
        number("ERP", "Effective radiated power, W", 1000),
    ]


def antenna() -> list[Input]:
    return [
        file("ANTENNA", "Antenna pattern"),
        number("AZIMUTH", "Its azimuth, degrees from true north"),
        number("TILT", "Its tilt, degrees downwards"),
    ]
