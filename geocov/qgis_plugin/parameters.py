"""Each kind of Processing parameter, with the flags that its value becomes.

A flag and its value are one argument, `--flag=value`, so a value may start with a minus sign.
Choices and switches are optional although they have defaults, or QGIS would call a model invalid
that was saved before they were added.
"""

from __future__ import annotations

import html
from typing import Any, Callable, NamedTuple  # noqa: UP035

from qgis.core import (
    QgsCsException,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from . import layers, preselect

_UNSET = "default"
_FILTERS = {"PNG": "PNG files (*.png)", "CSV": "CSV files (*.csv)", "HTML": "HTML files (*.html)"}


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
    help: str = ""  # where it is not the field's own
    advanced: bool = False  # even if the field is not
    preselect: Callable[[], str | None] | None = None  # finds the layer that a dialog starts with


def from_field(field: dict[str, Any]) -> list[Input]:
    """The parameters for one field of a study's dialog."""
    made = _WIDGETS.get(field["widget"], _text)(field)
    inputs = made if isinstance(made, list) else [made]
    for item in inputs:
        _finish(item.definition, item.help or field["help"], item.advanced or field["advanced"])
    return inputs


def _finish(definition: Any, help_text: str, advanced: bool) -> None:
    definition.setHelp(html.escape(help_text, quote=False))
    if advanced:
        definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)


def _beside(field: dict[str, Any], suffix: str, label: str) -> dict[str, Any]:
    """A second field for the same flag, for values that the first cannot hold."""
    return {**field, "id": f"{field['id']}_{suffix}", "label": label, "required": False}


def _as_typed(field: dict[str, Any], definition: Any, unset: str = "") -> Input:
    def flags(call: Call) -> list[str]:
        value = call.value("String", field["id"])
        if value in ("", unset) and field["required"]:
            raise QgsProcessingException(f'"{field["label"]}" ({field["id"]}) is not set. Set it.')
        if not field["flag"]:  # a path, which must not pass for a flag
            return [f"./{value}" if value.startswith("-") else value]
        return [f"{field['flag']}={value}"] if value not in ("", unset) else []

    return Input(definition, flags)


def _text(field: dict[str, Any]) -> Input:
    """Numbers too: a spin box takes no unit, rounds to six decimals, and offers 0 if required."""
    value = None if field["value"] is None else f"{field['value']:g}"
    optional = not field["required"]
    return _as_typed(
        field, QgsProcessingParameterString(field["id"], field["label"], value, optional=optional)
    )


def _file(field: dict[str, Any]) -> Input:
    if field["repeats"] and field["widget"] == "file":
        return _vectors(field) if field["metavar"] == "VECTOR" else _files(field)
    kinds = QgsProcessingParameterFile.Behavior
    kind = kinds.Folder if field["widget"] == "folder" else kinds.File
    optional = not field["required"]
    return _as_typed(
        field, QgsProcessingParameterFile(field["id"], field["label"], kind, optional=optional)
    )


def _several(field: dict[str, Any], kind: Any, paths: Callable[[Call], list[str]]) -> Input:
    def flags(call: Call) -> list[str]:
        given = paths(call) if call.parameters.get(field["id"]) else []
        return [f"{field['flag']}={path}" for path in given]

    definition = QgsProcessingParameterMultipleLayers(
        field["id"], field["label"], kind, optional=not field["required"]
    )
    return Input(definition, flags)


def _files(field: dict[str, Any]) -> Input:
    kind = QgsProcessing.SourceType.TypeFile
    return _several(field, kind, lambda call: call.value("FileList", field["id"]))


def _vectors(field: dict[str, Any]) -> Input:
    def paths(call: Call) -> list[str]:
        chosen = call.value("LayerList", field["id"])
        return [layers.export_layer(layer, call.context, call.feedback) for layer in chosen]

    return _several(field, QgsProcessing.SourceType.TypeVector, paths)


def _destination(field: dict[str, Any]) -> Input:
    name = field["id"]

    def flags(call: Call) -> list[str]:
        path = call.parameters.get(name) and call.value("FileOutput", name)
        return [f"{field['flag']}={path}"] if path else []

    kinds = _FILTERS.get(field["metavar"]) or _FILTERS.get(name, "")
    definition = QgsProcessingParameterFileDestination(
        name, field["label"], kinds, optional=True, createByDefault=False
    )
    return Input(definition, flags)


def _choice(field: dict[str, Any]) -> list[Input]:
    """Values are names, not positions in the list, so saved models outlast new choices."""
    names = [_UNSET, *field["choices"]]
    definition = QgsProcessingParameterEnum(
        field["id"],
        field["label"],
        names,
        defaultValue=_UNSET,
        optional=not field["required"],
        usesStaticStrings=True,
    )
    inputs = [_as_typed(field, definition, _UNSET)]
    if field["metavar"].startswith("NAME|"):  # or a file of the user's own
        own = _file(_beside(field, "FILE", f"{field['label']} from a file"))
        sort = field["metavar"].partition("|")[2].replace("FILE", "pattern")
        about = f"Your own {sort} file, in place of a choice under {field['label']}."
        inputs.append(own._replace(help=about, advanced=True))
    return inputs


def _switch(field: dict[str, Any]) -> Input:
    return Input(
        QgsProcessingParameterBoolean(field["id"], field["label"], False, optional=True),
        lambda call: [field["flag"]] if call.value("Boolean", field["id"]) else [],
    )


def _position(field: dict[str, Any]) -> Input:
    name, optional = field["id"], not field["required"]

    def flags(call: Call) -> list[str]:
        if optional and not call.parameters.get(name):
            return []
        position = call.position(field["id"])
        return [f"{field['flag']}={position.y():.8f},{position.x():.8f}"]

    about = field["help"].replace(" in WGS 84 degrees", "")
    about += " Click … and then the map. Typed, it is x,y, so longitude comes first."
    return Input(QgsProcessingParameterPoint(name, field["label"], optional=optional), flags, about)


def _raster(field: dict[str, Any]) -> list[Input]:
    def flags(call: Call) -> list[str]:
        layer = call.value("RasterLayer", field["id"])
        return [] if layer is None else [f"{field['flag']}={layers.raster_path(layer)}"]

    optional = not field["required"]
    definition = QgsProcessingParameterRasterLayer(field["id"], field["label"], optional=optional)
    if not field["repeats"]:
        return [Input(definition, flags)]
    other = _text(_beside(field, "SOURCE", f"{field['label']} by name or path"))
    about = "A folder of tiles, a URL or a data set's name. It fills the gaps of the layer above."
    return [Input(definition, flags), other._replace(help=about, advanced=True)]


def _terrain(field: dict[str, Any]) -> list[Input]:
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
        if field["required"] and not source and call.value("RasterLayer", "DEM") is None:
            raise QgsProcessingException(
                "No terrain is given. Choose a DEM layer (DEM), or name a source (DEM_SOURCE)."
            )
        return [f"--dem={source}"] if source else []

    return [
        Input(
            QgsProcessingParameterRasterLayer("DEM", "DEM", optional=True),
            layer_flags,
            "Terrain heights: a raster layer in any coordinate system.",
            preselect=preselect.only_dem,
        ),
        Input(
            QgsProcessingParameterString("DEM_SOURCE", "Other terrain", optional=True),
            source_flags,
            "A folder of tiles, a URL, copernicus30 or copernicus90. It stands in for the DEM "
            "layer, or fills its gaps.",
        ),
    ]


def _stations(field: dict[str, Any]) -> list[Input]:
    """A layer, or files that geocov reads itself, since QGIS cannot read every kind."""
    name, label = field["id"], field["label"]
    plural = "S" if field["repeats"] else ""
    on_disk = _beside(field, f"FILE{plural}", f"{label} from {'files' if plural else 'a file'}")
    files = _files(on_disk) if plural else _file(on_disk)

    def flags(call: Call) -> list[str]:
        has_layer, has_files = bool(call.parameters.get(name)), bool(files.flags(call))
        if has_layer == has_files and (has_layer or field["required"]):
            raise QgsProcessingException(
                f'Set either "{label}" ({name}) or "{on_disk["label"]}" ({on_disk["id"]}), '
                "and leave the other empty."
            )
        if not has_layer:
            return []
        source = call.value("Source", name)
        if source is None:
            raise QgsProcessingException(call.algorithm.invalidSourceError(call.parameters, name))
        given = call.parameters[name]
        if isinstance(given, QgsProcessingFeatureSourceDefinition):  # "selected features only"
            given = given.source
        whole = call._replace(parameters={name: given})
        folder = layers.folder_of(whole.value("VectorLayer", name))
        return [f"{field['flag']}={layers.export_stations(source, folder, call.context)}"]

    kinds = [QgsProcessing.SourceType.TypeVector]
    layer = Input(QgsProcessingParameterFeatureSource(name, label, kinds, optional=True), flags)
    if name == "STATIONS":
        layer = layer._replace(
            help="A point layer or a table, with name, height_m, freq_mhz and erp_w.",
            preselect=preselect.only_table if field["required"] else None,
        )
    about = f"In place of a layer under {label}. {field['help']}"
    return [layer, files._replace(help=about, advanced=True)]


def _shapes(field: dict[str, Any]) -> Input:
    name, optional = field["id"], not field["required"]

    def flags(call: Call) -> list[str]:
        if not call.parameters.get(name):
            return []
        path = call.value("CompatibleSourceLayerPath", name, [], "gpkg", call.feedback)
        return [f"{field['flag']}={path}"]

    types = QgsProcessing.SourceType
    kinds = [types.TypeVectorLine if field["widget"] == "lines" else types.TypeVectorPolygon]
    return Input(
        QgsProcessingParameterFeatureSource(name, field["label"], kinds, optional=optional), flags
    )


def retired_extra() -> Any:
    """QGIS drops what an algorithm does not declare, so a model's flags would be lost unseen."""
    definition = QgsProcessingParameterString("EXTRA", "Further flags", optional=True)
    definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
    return definition


_WIDGETS: dict[str, Callable[[dict[str, Any]], Input | list[Input]]] = {
    "file": _file,
    "folder": _file,
    "destination": _destination,
    "choice": _choice,
    "switch": _switch,
    "position": _position,
    "terrain": _terrain,
    "raster": _raster,
    "stations": _stations,
    "polygons": _shapes,
    "lines": _shapes,
}
