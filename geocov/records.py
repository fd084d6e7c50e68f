"""The parts of run.json that every study shares. docs/guide/run-json.md describes them."""

from typing import Any, TypeAlias, TypedDict, cast

Row: TypeAlias = dict[str, Any]  # of a table, which may carry the user's own columns
Options: TypeAlias = dict[str, Any]  # of a method, which declares their names

# The keys that name files, at any depth of a record's `inputs`.
FILE_KEYS = {
    *("dem", "landcover", "landcover_table", "zones", "like", "population", "regions", "overlay"),
    *("station_tables", "points", "measurements", "candidates", "area", "allowed", "forbidden"),
    *("service", "calibration", "itu_maps", "refractivity", "file", "routes", "surface"),
}


class GridRecord(TypedDict):
    crs: str
    transform: list[float]
    shape: list[int]


class CoverRecord(TypedDict):
    surface: list[str]
    landcover: list[str]
    landcover_table: str | None
    zones: str | None


class TerrainRecord(CoverRecord):
    dem: list[str]
    dem_crs: str | None
    dem_units: str | None
    missing: str
    min_height_m: float | None
    attribution: list[str]


NO_TERRAIN = cast(
    TerrainRecord,
    dict.fromkeys(TerrainRecord.__annotations__)
    | {"dem": [], "surface": [], "landcover": [], "attribution": [], "missing": "nodata"},
)


class MapRecord(TerrainRecord):
    """The inputs of every study that sweeps maps."""

    grid: GridRecord
    earth: str
    workers: int | None
    scheduler: str | None
    radius_km: float
    resolution_m: float | None
    like: str | None


class SeaRecord(TypedDict):
    """Shares of a map's cells, or of a path's length, from 0 to 1."""

    sea_share: float
    coastal_share: float


class AntennaRecord(TypedDict):
    name: str
    file: str | None
    gain_dbi: float | None
    listed_depressions_deg: list[float] | None
    digest: str


class StationRecord(TypedDict):
    """A transmitter as it was given."""

    lat: float
    lon: float
    height_m: float | None
    freq_mhz: float
    erp_w: float
    name: str
    height_amsl_m: float | None
    polarization: str | None
    antenna: AntennaRecord | None
    azimuth_deg: float
    tilt_deg: float
    radius_km: float | None
    network: str | None
    power_w: float | None
    feeder_loss_db: float | None
    gain_dbd: float | None
    sensitivity_dbm: float | None
    rx_gain_dbi: float | None
    effective_height_m: float | list[float] | None
    environment: str | None
    bandwidth_mhz: float | None
    rx_freq_mhz: float | None


class SiteRecord(StationRecord, total=False):
    """A transmitter set on the terrain, which gives it both heights."""

    ground_amsl_m: float
    haat_m: float | None
    haat_note: str | None
    method: str
