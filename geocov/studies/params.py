"""The parameters that several studies take."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geocov.inputs import typed
from geocov.inputs.checks import Range
from geocov.inputs.params import FILE, POLYGONS, POSITION, RASTER, WHOLE_NUMBER, Kind, Param, group
from geocov.inputs.units import KILOMETRES
from geocov.limits import RESOLUTION_M
from geocov.methods import options
from geocov.planning.params import AUTO, DEFAULT_RX_HEIGHT_M
from geocov.services import names as service_names

HEIGHT_M = Range(0, unit="m")


def _text(metavar: str) -> Kind:
    return Kind("text", metavar)


def _typed_radius(name: str, text: str) -> float | str:
    return text if text.strip().lower() == AUTO else KILOMETRES.parse(name, text)


def _raster(name: str, python: str, any_variable: bool = False) -> Kind:
    """In Python it may be an object, which then stands for a file."""

    def check(_: str, given: Any) -> Any:
        from geocov.geo.in_memory import raster_file

        return raster_file(name, given, any_variable)

    return replace(RASTER, check=check, python=f"{python}, rasterio dataset or xarray array")


def method_choice(accepts: Callable[[Any], bool] = bool) -> Kind:
    """A study offers only the methods that it `accepts`, and only their options."""

    def names() -> list[str]:
        from geocov.methods.registry import METHODS

        return [AUTO, *(name for name, method in METHODS.items() if accepts(method))]

    return Kind("choice", "NAME", names=names)


TERRAIN = group(
    Param(
        "source",
        "Terrain heights: a raster, a folder of tiles, a glob, a URL, copernicus30 or "
        "copernicus90. Of several, the first with data wins",
        allowed=Kind("terrain", "PATH"),
        flag="--dem",
        label="Terrain heights (DEM)",
        mentions=("terrain", "source"),
        required=True,
        repeats=True,
    ),
    Param(
        "surface",
        "Surface model: the tops of buildings and trees, over the ground of the DEM",
        allowed=Kind("raster", "RASTER"),
        label="Surface model (DSM)",
        repeats=True,
        dialog="advanced",
    ),
    Param(
        "landcover",
        "Land cover (WorldCover, CORINE, NLCD), clutter heights, footprints with a height, or the "
        "word worldcover",
        allowed=Kind("raster", "PATH"),
        label="Land cover",
        repeats=True,
        dialog="advanced",
    ),
    *group(
        Param(
            "landcover_table",
            "Legend of the land cover: worldcover, corine, nlcd, clcplus, clcd, "
            "globeland30, heights, heights-m, heights-ft, or a table",
            allowed=_text("NAME|CSV"),
            unset="recognized from the file",
            label="Legend of the land cover",
        ),
        Param(
            "crs",
            "Coordinate system of DEM files that do not state one",
            allowed=_text("CRS"),
            flag="--dem-crs",
            mentions=("terrain.crs",),
            label="Coordinate system of the DEM",
        ),
        Param(
            "units",
            "Unit of the heights in DEM files that do not state one",
            allowed=("m", "ft", "cm"),
            flag="--dem-units",
            unset="m",
            label="Unit of the DEM's heights",
        ),
        Param(
            "missing",
            "Where the DEM has no height: leave the result empty, take it as sea, or stop",
            "nodata",
            ("nodata", "sea", "error"),
            label="Where the DEM has no height",
        ),
        Param(
            "min_height_m",
            "Raise lower terrain to this height; 0 turns sea floor into sea",
            allowed=Range(unit="m"),
            flag="--min-height",
            label="Lowest terrain height",
        ),
        dialog=None,
    ),
    Param(
        "zones",
        "Sea, coastal and inland zones: auto finds them from the terrain, inland takes "
        "everything as inland, and a raster or polygons give them",
        allowed=_text("auto|inland|PATH"),
        label="Sea and coast zones",
        unset="auto",
        dialog="advanced",
    ),
    heading="Terrain",
    target="terrain",
)

TX_HEIGHT = Param(
    "tx_height_m",
    "Transmitting antenna height above ground",
    allowed=HEIGHT_M,
    flag="--tx-height",
    label="Transmitter height above ground",
)
FREQ = Param(
    "freq_mhz",
    "Frequency",
    allowed=Range(0, unit="MHz", exclusive=True),
    flag="--freq",
    required=True,
)
ERP = Param(
    "erp_w",
    "Effective radiated power (e.r.p.), such as 500, 1kW or 30dBW",
    allowed=Range(0, unit="W", exclusive=True),
    flag="--erp",
    label="Effective radiated power",
)
TRANSMITTER = group(
    Param(
        "position",
        "Transmitter position in WGS 84 degrees",
        allowed=POSITION,
        flag="--tx",
        label="Transmitter",
        required=True,
        mentions=("tx",),
    ),
    Param("name", "Transmitter name in the outputs", "Transmitter", label="Transmitter name"),
    TX_HEIGHT.but(
        name="height_m",
        help="Transmitting antenna height above ground. Give it or that above mean sea level",
        mentions=("height_m", "tx_height_m"),
    ),
    FREQ,
    ERP.but(unset="the reference 1 kW, unless a level judges it"),
    *group(
        Param(
            "antenna",
            "Transmitting antenna pattern: MSI, .az, .ant, .adf, .pat or CSV",
            allowed=FILE,
            label="Antenna pattern",
        ),
        Param(
            "azimuth_deg",
            "Antenna azimuth, clockwise from true north. A directional antenna needs one",
            None,
            Range(-360, 360, "degrees"),
            "--azimuth",
            label="Antenna azimuth",
        ),
        Param(
            "tilt_deg",
            "Mechanical downtilt of the antenna",
            0.0,
            Range(-90, 90, "degrees"),
            "--tilt",
            label="Mechanical downtilt",
        ),
        Param(
            "electrical_tilt_deg",
            "Electrical downtilt of the antenna, which replaces the pattern's own",
            allowed=Range(-90, 90, "degrees"),
            flag="--electrical-tilt",
            label="Electrical downtilt",
        ),
        Param(
            "h_beamwidth_deg",
            "Horizontal half-power beamwidth, in place of a pattern file",
            allowed=Range(0.01, 360, "degrees"),
            flag="--h-beamwidth",
            label="Horizontal beamwidth",
        ),
        Param(
            "v_beamwidth_deg",
            "Vertical half-power beamwidth, in place of a pattern file",
            allowed=Range(0.01, 360, "degrees"),
            flag="--v-beamwidth",
            label="Vertical beamwidth",
        ),
        Param(
            "front_to_back_db",
            "Front-to-back ratio of an antenna that is given by its beamwidths",
            allowed=Range(3, 100, "dB"),
            flag="--front-to-back",
            unset="25",
            label="Front-to-back ratio",
        ),
        Param(
            "eirp_w",
            "Isotropic radiated power (e.i.r.p.), in place of the effective radiated power",
            allowed=ERP.allowed,
            flag="--eirp",
            label="Isotropic radiated power",
        ),
        dialog="advanced",
    ),
    *group(
        Param(
            "height_amsl_m",
            "Transmitting antenna height above mean sea level",
            allowed=Range(unit="m"),
            flag="--tx-height-amsl",
            label="Transmitter height above sea level",
        ),
        Param(
            "power_w",
            "Transmitter output power, in place of the effective radiated power",
            allowed=ERP.allowed,
            flag="--power",
            label="Transmitter output power",
        ),
        Param(
            "feeder_loss_db",
            "Feeder loss between the transmitter's output power and the antenna",
            allowed=Range(0, 100, "dB"),
            flag="--feeder-loss",
            unset="0",
            label="Feeder loss",
        ),
        Param(
            "gain_dbd",
            "Transmitting antenna gain, applied to the output power, such as 6 or 8.15dBi",
            allowed=Range(unit="dBd"),
            flag="--gain",
            unset="the pattern's, or else 0",
            label="Transmitting antenna gain",
        ),
        dialog=None,
    ),
    heading="Transmitter",
    target="tx",
)


def table_reading(table: str, headers: str) -> tuple[Param, ...]:
    """How a table is read. `headers` is an example of its own."""
    return (
        Param(
            "columns",
            f"Headers that the {table} uses, such as {headers}",
            allowed=Kind("text", "NAME=HEADER,...", typed.pairs, python="dict"),
            label=f"Headers of the {table}",
            dialog="advanced",
        ),
        *group(
            Param(
                "sheet",
                f"Sheet or layer of the {table}, if it has several",
                allowed=_text("NAME"),
                label=f"Sheet or layer of the {table}",
            ),
            Param(
                "encoding",
                f"Code page of the {table}, such as cp1250, if it is not Unicode",
                allowed=_text("NAME"),
                label=f"Code page of the {table}",
            ),
            Param(
                "decimal",
                f"Decimal mark of the {table}, for numbers such as 1,234",
                allowed=("point", "comma"),
                label=f"Decimal mark of the {table}",
            ),
            dialog=None,
        ),
    )


def table_delimiter(table: str) -> Param:
    return Param(
        "delimiter",
        f"Sign between the cells of the {table}, or comma, semicolon, tab, bar or space",
        allowed=_text("SIGN"),
        unset="the one that divides the header",
        label=f"Delimiter of the {table}",
        dialog=None,
    )


STATIONS = group(
    Param(
        "path",
        "Station table: CSV, XLSX, XLS, a point layer or SPLAT! .qth files. Several are joined",
        allowed=Kind("stations", "TABLE"),
        flag="--stations",
        label="Stations",
        required=True,
        repeats=True,
        mentions=("stations",),
    ),
    Param(
        "defaults",
        "Values for absent columns and empty cells, such as height_m=30,erp_w=100",
        allowed=Kind("text", "NAME=VALUE,...", typed.settings),
        dialog="advanced",
        label="Values for empty cells",
    ),
    Param(
        "skip_bad_rows",
        "Leave out bad rows and stations off the terrain, and list them in skipped.csv",
        False,
        bool,
        dialog="advanced",
        label="Skip bad rows",
    ),
    *table_reading("station table", "name=Site,erp_kw=Power"),
    table_delimiter("station table"),
    heading="Stations",
    target="stations",
)

POINTS = group(
    Param(
        "source",
        "Table of points with lat and lon: CSV, XLSX, JSON, GPX, a point layer or footprints",
        allowed=Kind("stations", "TABLE"),
        flag="--points",
        label="Points",
        mentions=("points",),
    ),
    Param(
        "weight",
        "Header of the column that weights the points, such as households",
        allowed=_text("HEADER"),
        label="Column of weights",
    ),
    *(
        param.but(flag=f"--point-{param.name}", mentions=(f"points.{param.name}",))
        for param in (
            *table_reading("table of points", "name=Address,height_m=Roof"),
            table_delimiter("table of points"),
        )
    ),
    heading="Points",
    target="points",
)

SERVICE = Param(
    "service",
    "Service preset, which fills in what is not given; see `geocov services`",
    allowed=Kind("choice", "NAME|TOML", names=service_names, python="str or path"),
    label="Service",
)
RX_HEIGHT = Param(
    "rx_height_m",
    "Receiving antenna height above ground",
    allowed=HEIGHT_M,
    flag="--rx-height",
    unset=f"the service's, or {DEFAULT_RX_HEIGHT_M:g}",
    label="Receiver height above ground",
)
POPULATION = Param(
    "population",
    "Raster of people per cell, or ghs-pop to download one, to count the people served",
    allowed=_raster("population", "path"),
    label="People per cell",
    dialog="advanced",
)
WANTED = Param(
    "wanted",
    "Name of the wanted station",
    allowed=Kind("text", "NAME", python="str or Transmitter"),
    required=True,
)
RX_ANTENNA = Param(
    "rx_antenna",
    "Receiving antenna pattern, aimed at the wanted station; service for the preset's, or none",
    allowed=Kind("file", "FILE", python="Antenna or path"),
    dialog=None,
    label="Receiving antenna pattern",
)
CROSS_POLAR = Param(
    "cross_polar_db",
    "Receiving antenna's discrimination between horizontal and vertical polarization",
    0.0,
    Range(0, unit="dB"),
    "--cross-polar",
    dialog=None,
    label="Cross-polar discrimination",
)
REGIONS = Param(
    "regions",
    "Polygons, to report the share of each that is covered",
    allowed=POLYGONS,
    label="Regions to report on",
    dialog="advanced",
)

METHOD = Param(
    "method",
    "Propagation method; see `geocov methods`",
    allowed=method_choice(),
    label="Propagation method",
    unset="the service's, or auto",
    heading="Method",
)
POLARIZATION = options.POLARIZATION.but(
    unset="the station's or the service's, or horizontal", heading="Method", dialog=None
)
SURROUNDINGS = options.SURROUNDINGS.but(heading="Method")
LOCATIONS = group(
    options.LOCATION_PCT.but(
        help="Percentage of locations at which the service must work",
        default=None,
        label="Share of locations",
        unset="the service's, or 50",
    ),
    options.LOCATION_SIGMA.but(dialog=None),
    heading="Method",
)
PROPAGATION = METHOD, SURROUNDINGS, *LOCATIONS, POLARIZATION

RADIUS = Param(
    "radius_km",
    "Radius of the map, or auto to hold the area that reaches the threshold",
    AUTO,
    Kind("text", "KM|auto", _typed_radius, python='float or "auto"'),
    "--radius",
    "Radius in km",
    heading="Grid",
)
EARTH = Param(
    "earth", "Shape of the earth that paths follow", "wgs84", ("wgs84", "sphere"), dialog=None
)
GRID = group(
    Param(
        "resolution_m",
        "Cell size of the map",
        allowed=RESOLUTION_M,
        flag="--resolution",
        unset="the DEM's",
        dialog="advanced",
        label="Cell size",
    ),
    Param(
        "crs",
        "Coordinate system of the map",
        allowed=Kind("text", "CRS", python="str, int or CRS"),
        unset="the UTM zone",
        recorded=False,
        dialog=None,
    ),
    Param(
        "like",
        "Raster whose grid the map takes",
        allowed=_raster("like", "path, result", any_variable=True),
        dialog=None,
    ),
    EARTH,
    heading="Grid",
)
WORKERS = group(
    Param("workers", "Number of local threads", allowed=WHOLE_NUMBER, unset="one per core"),
    Param("scheduler", "Address of a dask scheduler to run on", allowed=_text("ADDRESS")),
    heading="Workers",
    dialog=None,
)
