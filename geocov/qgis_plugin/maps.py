"""The algorithms that write a folder of maps."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
)

from . import parameters as p
from .algorithm import Command
from .layers import load_on_completion
from .parameters import Call, Input

_FILES = {
    "PROJECT": ("map.qgs", "QGIS project"),
    "PICTURE": ("map.png", "Finished map"),
    "GOOGLE_EARTH": ("map.kmz", "Google Earth file"),
}
_SUMMARY = ("summary.csv", "Summary")


class MapCommand(Command):
    def own_inputs(self) -> list[Input]:
        raise NotImplementedError

    def results(self) -> dict[str, tuple[str, str]]:
        """Each output's file and title."""
        raise NotImplementedError

    loaded: tuple[str, ...] = ()  # the outputs that join the user's project, from the bottom up

    def inputs(self) -> list[Input]:
        load = QgsProcessingParameterBoolean("LOAD", "Add the results to the project", True)
        return [
            *p.terrain(),
            *self.own_inputs(),
            p.number("RADIUS", "Radius, km", 50),
            p.choice("METHOD", "Propagation method"),
            p.switch("PNG", "Draw a finished map (PNG)"),
            p.switch("KMZ", "Write a Google Earth file (KMZ)"),
            Input(load, lambda call: []),
            *p.advanced(
                p.number("RESOLUTION", "Cell size, m (if not the DEM's)"),
                p.raster("LANDCOVER", "Land cover"),
                p.switch("OVERWRITE", "Replace earlier results in the folder"),
            ),
            p.further_flags(),
        ]

    def initAlgorithm(self, config: Any = None) -> None:
        super().initAlgorithm()
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        for name, (file, title) in {**self.results(), **_FILES}.items():
            kind = QgsProcessingOutputVectorLayer if "|" in file else QgsProcessingOutputFile
            self.addOutput(
                (QgsProcessingOutputRasterLayer if ".tif" in file else kind)(name, title)
            )

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        call = Call(self, parameters, context, feedback)
        folder = Path(call.value("FileOutput", "OUTPUT")).absolute()
        self._to_load: list[tuple[str, str, str]] = []
        record = self.run_command(call, f"--out={folder}")
        written = {Path(file).name for file in record["files"]}
        outputs = {
            name: str(folder / file)
            for name, (file, _) in {**self.results(), **_FILES}.items()
            if file.partition("|")[0] in written
        }
        if call.value("Boolean", "LOAD"):
            # In a batch, the name tells one row's layers from another's.
            inputs = record["inputs"]
            subject = inputs.get("wanted") or inputs.get("transmitter", {}).get("name")
            prefix = subject or (self.title if folder.name == "OUTPUT" else folder.name)
            titles = {name: f"{prefix}: {title}" for name, (_, title) in self.results().items()}
            self._to_load = [(name, outputs[name], titles[name]) for name in self.loaded]
        feedback.pushInfo(f"Every layer is in the project {folder / 'map.qgs'}")
        return {"OUTPUT": str(folder), **outputs}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        load_on_completion(self._to_load, context)
        return {}


def _service() -> Input:
    return p.choice("SERVICE", "Service, which sets the criteria left empty")


def _threshold() -> Input:
    return p.number("THRESHOLD", "Least usable field, dB(µV/m)")


def _receiver_height() -> Input:
    return p.number("RX_HEIGHT", "Receiving antenna above ground, m (if not 10 or the service's)")


def _population() -> Input:
    return p.raster("POPULATION", "People in each cell")


def _columns() -> Input:
    return p.text("COLUMNS", "Other field names, such as name=callsign,erp_kw=power")


class Coverage(MapCommand):
    """Maps the field strength and loss round one transmitter. Click its site on the map.

    The folder also gets contours, and a QGIS project with every layer.
    """

    command, title = "coverage", "Coverage of a transmitter"
    loaded = ("FIELD", "SITES")

    def own_inputs(self) -> list[Input]:
        return [
            p.point("TX", "Transmitter"),
            p.text("NAME", "Its name"),
            *p.emission(),
            _receiver_height(),
            _service(),
            *p.advanced(
                *p.antenna(),
                p.text("CONTOURS", "Contour levels in dB(µV/m), such as 48,54,66"),
                _population(),
            ),
        ]

    def results(self) -> dict[str, tuple[str, str]]:
        return {
            "FIELD": ("field.tif", "field strength"),
            "LOSS": ("loss.tif", "loss"),
            "CONTOUR_AREAS": ("contours.gpkg|layername=contours", "contours"),
            "SITES": ("contours.gpkg|layername=sites", "site"),
        }


class Interference(MapCommand):
    """Maps where the wanted station is served, and where the other stations interfere with it.

    Choose a service, or give both the least usable field and the protection ratio. The default
    method is p1812.
    """

    command, title = "interference", "Interference to a station"
    loaded = ("ZONES", "SITES")

    def own_inputs(self) -> list[Input]:
        return [
            p.stations(),
            p.text("WANTED", "Name of the wanted station", required=True),
            _service(),
            _threshold(),
            p.number("PROTECTION_RATIO", "Protection ratio, dB"),
            _receiver_height(),
            *p.advanced(_columns(), _population()),
        ]

    def results(self) -> dict[str, tuple[str, str]]:
        return {
            "WANTED_FIELD": ("wanted.tif", "wanted field"),
            "NUISANCE": ("nuisance.tif", "nuisance field"),
            "MARGIN": ("margin.tif", "margin"),
            "WORST_INTERFERER": ("worst_interferer.tif", "worst interferer"),
            "ZONES": ("zones.gpkg|layername=zones", "zones"),
            "SITES": ("zones.gpkg|layername=sites", "sites"),
            "SUMMARY": _SUMMARY,
        }


class Exclusion(MapCommand):
    """Maps where a transmitter would exceed the limit at a protected receiver.

    Click the receiver on the map. A negative margin is excluded. The default method is p452.
    """

    command, title = "exclusion", "Exclusion zone round a receiver"
    loaded = ("MARGIN", "SITES")

    def own_inputs(self) -> list[Input]:
        return [
            p.point("RX", "Protected receiver"),
            p.number("RX_HEIGHT", "Receiving antenna above ground, m", 10),
            p.number("LIMIT", "Greatest field allowed there, dB(µV/m)", required=True),
            *p.emission(),
        ]

    def results(self) -> dict[str, tuple[str, str]]:
        return {
            "MARGIN": ("margin.tif", "margin"),
            "ZONES": ("zones.gpkg|layername=zones", "zones"),
            "SITES": ("zones.gpkg|layername=sites", "receiver"),
        }


class Survey(MapCommand):
    """Maps the strongest field, the best server and the number of servers of many stations.

    Choose a service, or give the least usable field. Run into the same folder again, a survey
    reuses the stations that have not changed.
    """

    command, title = "survey", "Survey of many stations"
    loaded = ("BEST_SERVER", "SITES")

    def own_inputs(self) -> list[Input]:
        return [
            p.stations(),
            _service(),
            _threshold(),
            _receiver_height(),
            *p.advanced(_columns(), _population(), p.regions()),
        ]

    def results(self) -> dict[str, tuple[str, str]]:
        return {
            "FIELD": ("field.tif", "strongest field"),
            "BEST_SERVER": ("best_server.tif", "best server"),
            "SERVERS": ("servers.tif", "servers"),
            "COVERAGE": ("coverage.gpkg|layername=coverage", "area of each station"),
            "SITES": ("coverage.gpkg|layername=sites", "sites"),
            "SUMMARY": _SUMMARY,
        }
