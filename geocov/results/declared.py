"""The files that a study declares, and those that several have."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

from geocov.inputs.params import Param


@dataclass(frozen=True)
class Output:
    name: str
    title: str
    shown: bool = False  # when the QGIS project opens, and after a run from QGIS
    optional: bool = False  # written only on request
    dialog_id: str | None = ""  # among the algorithm's outputs: by default the name, None for none

    @property
    def file(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Raster(Output):
    """A GeoTIFF. The first of a study is the one that its picture shows."""

    description: str
    unit: str
    # Where 0 stands both for "none" and for "not computed", the raster that tells which.
    computed_where: str | None = None

    @property
    def file(self) -> str:
        return f"{self.name}.tif"


@dataclass(frozen=True, kw_only=True)
class Vector(Output):
    """A layer of a GeoPackage."""

    geopackage: str
    style: Literal[
        "sites",
        "zones",
        "levels",
        "stations",
        "served",
        "outline",
        "classes",
        "roles",
        "trouble",
        "line",
    ]

    @property
    def file(self) -> str:
        return self.geopackage


@dataclass(frozen=True)
class Table(Output):
    """A CSV file. Unless it is long, its rows also stand in run.json, under its name."""

    @property
    def file(self) -> str:
        return f"{self.name}.csv"


Sort = TypeVar("Sort", bound=Output)


class Declaration(Protocol):
    """What a result knows of its study."""

    @property
    def name(self) -> str: ...
    @property
    def params(self) -> tuple[Param, ...]: ...
    @property
    def outputs(self) -> tuple[Output, ...]: ...
    def flags(self) -> list[Param]: ...
    def outputs_of(self, sort: type[Sort]) -> dict[str, Sort]: ...


LOCATION_PROBABILITY = Raster(
    "location_probability",
    "location probability",
    optional=True,
    description="Location probability: the share of the places in a cell that are served",
    unit="%",
)
UNCERTAINTY = Raster(
    "uncertainty",
    "uncertainty",
    optional=True,
    dialog_id=None,
    description="Standard deviation of a measurement about the calibrated prediction",
    unit="dB",
)
PROBABILITY = Raster(
    "probability",
    "probability of service",
    optional=True,
    dialog_id=None,
    description="Probability that the field reaches the threshold",
    unit="%",
)
TWO_WAYS = (
    Raster(
        "return_margin",
        "margin of the way back",
        optional=True,
        dialog_id=None,
        description="Margin of the way back, from the receiver to the station",
        unit="dB",
    ),
    Raster(
        "directions",
        "limiting direction",
        optional=True,
        dialog_id=None,
        description="Served, with the way out (1) or the way back (2) the weaker; or the way back "
        "(3), the way out (4) or both (5) fail",
        unit="1",
        computed_where="return_margin",
    ),
)
SKIPPED = Table("skipped", "Skipped rows", optional=True)


def regions_in(geopackage: str) -> tuple[Vector, Table]:
    given: dict[str, Any] = {"optional": True, "geopackage": geopackage, "style": "outline"}
    return (
        Vector("regions", "regions", shown=True, dialog_id=None, **given),
        Table("regions", "Regions", optional=True, dialog_id="REGION_SUMMARY"),
    )


def sites_in(geopackage: str, title: str = "sites") -> Vector:
    return Vector("sites", title, shown=True, geopackage=geopackage, style="sites")
