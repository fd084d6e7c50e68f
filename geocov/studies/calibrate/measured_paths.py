"""The path of each measurement: over the terrain from its station, or along its own profile."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.methods.calibration.fit import Sector
from geocov.physics.free_space import slant_free_space_db
from geocov.planning.site import sector_of
from geocov.progress import stop_if_cancelled
from geocov.stations.transmitter import Transmitter
from geocov.studies.calibrate.measurements import Measurements
from geocov.terrain.profile import Profile, as_batch
from geocov.terrain.reader import TerrainReader

_FARTHEST_KM = 1000.0
_NEAREST_KM = 0.001
_SWAP_FROM_KM, _SWAP_GAIN = 50.0, 4.0
_PROFILES_APART_M = 1e6
_END_LEEWAY_KM = 0.001


class Emitter(NamedTuple):
    """One antenna on one frequency. Its position is unknown if its profiles have none."""

    name: str
    lat: float | None
    lon: float | None
    height_m: float
    freq_mhz: float


def groups(keys: Sequence[Any]) -> dict[Any, Indices]:
    """The positions of each distinct key."""
    found: dict[Any, list[int]] = {}
    for position, key in enumerate(keys):
        found.setdefault(key, []).append(position)
    return {key: np.array(rows) for key, rows in found.items()}


class MeasuredPaths:
    """Every array has a value for each measurement."""

    def __init__(
        self,
        table: Measurements,
        terrain: TerrainReader | None,
        stations: Sequence[Transmitter],
        rx_height_m: float,
        earth: str,
    ) -> None:
        count = len(table.rows)
        self.table, self.terrain, self.stations, self.earth = table, terrain, stations, earth
        self.height_m = np.nan_to_num(table.rx_height_m, nan=rx_height_m)
        self.lat, self.lon, self.distance_km, self.azimuth_deg = np.full((4, count), np.nan)
        self.free_space_db, self.gain_dbi = np.full(count, np.nan), np.zeros(count)
        self.altitude_m = np.full(count, np.nan)
        self.environment: list[str | None] = [None] * count
        self.classes = np.zeros(count, np.uint8)
        self.places_m = np.zeros((count, 2))  # east and north of the emitter
        self.reason = table.reason.copy()  # why it cannot be used
        self.emitter, self.transmitter = np.full((2, count), -1)
        self.emitters: list[Emitter] = []
        self.profiles: dict[Path, Profile] = {}
        self._numbers: dict[Any, int] = {}
        self.station = np.unique(table.stations, return_inverse=True)[1]
        numbers = {station.name: number for number, station in enumerate(stations)}
        sources = [path or name for path, name in zip(table.profiles, table.stations, strict=True)]
        for source, rows in groups(sources).items():
            stop_if_cancelled()
            if isinstance(source, Path):
                self._along(source, rows)
            elif source in numbers:
                self._over_terrain(numbers[source], rows)
        self.reason[self.distance_km < _NEAREST_KM] = "It is at the station's own position."
        self._read_receivers(np.flatnonzero((self.transmitter >= 0) & self.is_usable))

    @property
    def is_usable(self) -> Array:
        return np.array([reason is None for reason in self.reason])

    @property
    def has_clutter(self) -> bool:
        if self.terrain and (self.transmitter >= 0).any():
            return self.terrain.cover.has_clutter
        return any(p.clutter_m is not None and p.clutter_m.any() for p in self.profiles.values())

    def ground_m(self) -> Floats:
        """Places on one plane for all stations. Profiles without positions lie far apart."""
        ground_m = self.places_m - [0, 100 * _PROFILES_APART_M]
        if len(rows := np.flatnonzero(~np.isnan(self.lat) & self.is_usable)):
            origin = Origin(self.lat[rows[0]], self.lon[rows[0]])
            ground_m[rows] = np.column_stack(origin.to_plane(self.lat[rows], self.lon[rows]))
        return ground_m

    def of_emitters(self, name: str) -> Floats:
        """NaN for the rows of other people's stations, whose number is -1."""
        values: Floats = np.array([*(getattr(each, name) for each in self.emitters), np.nan])
        return values[self.emitter]

    def sectors(self, rows: Indices) -> tuple[Sector, ...]:
        """The stations of these measurements. One that has only profiles is not in the table."""
        numbers = np.unique(self.transmitter[rows]).tolist()
        return tuple(sector_of(self.stations[n]) if n >= 0 else Sector() for n in numbers)

    def _number(self, emitter: Emitter) -> int:
        """Sectors that share a place, a height and a frequency are one."""
        key = emitter if emitter.lat is None else emitter[1:]
        if key not in self._numbers:
            self._numbers[key] = len(self.emitters)
            self.emitters.append(emitter)
        return self._numbers[key]

    def _over_terrain(self, number: int, rows: Indices) -> None:
        tx, lat, lon = self.stations[number], self.table.lat[rows], self.table.lon[rows]
        if self.terrain is None:
            raise InputError(
                f"{self.table.source} gives positions, which need the terrain. Give "
                f"{named('source')}."
            )
        origin = Origin(tx.lat, tx.lon, self.earth)
        azimuth_deg, length_m = map(np.asarray, origin.towards(lat, lon))
        # However many rows repeat a logger's mark for no fix, they must not outvote the others.
        places = np.unique(np.column_stack([lat, lon, length_m / 1000]), axis=0)
        if len(places := places[places[:, :2].any(axis=1)]):
            _check_positions(self.table.source, tx, *places.T)
        ground_m, _ = self.terrain.site_height(f"The site of {tx.name}", tx.lat, tx.lon)
        emitter = Emitter(tx.name, tx.lat, tx.lon, tx.height_above(ground_m), tx.freq_mhz)
        self.transmitter[rows], self.emitter[rows] = number, self._number(emitter)
        self.lat[rows], self.lon[rows] = lat, lon
        self.azimuth_deg[rows], self.distance_km[rows] = azimuth_deg, length_m / 1000
        self.places_m[rows] = np.column_stack(Origin(tx.lat, tx.lon).to_plane(lat, lon))
        self.reason[rows[(lat == 0) & (lon == 0)]] = "It is at 0, 0, as when a logger has no fix."
        too_far = (
            f"It is over {_FARTHEST_KM:,.0f} km from its station, as when a logger has no fix."
        )
        self.reason[rows[length_m > 1000 * _FARTHEST_KM]] = too_far

    def _read_receivers(self, rows: Indices) -> None:
        if not (self.terrain and len(rows)):
            return
        lat, lon = self.lat[rows], self.lon[rows]
        sites = np.array([(tx.lat, tx.lon) for tx in self.stations])
        used, which = np.unique(self.transmitter[rows], return_inverse=True)
        ground_m = self.terrain.heights(lat, lon) - self.terrain.heights(*sites[used].T)[which]
        self._set_free_space(rows, np.nan_to_num(ground_m))
        if (classes := self.terrain.cover.at(lat, lon).environment) is not None:
            self.classes[rows] = classes

    def _set_free_space(self, rows: Indices, ground_rise_m: Floats) -> None:
        emitters = [self.emitters[number] for number in self.emitter[rows].tolist()]
        tx_height_m, freq_mhz = np.array([emitter[3:] for emitter in emitters]).T
        rise_m = ground_rise_m + self.height_m[rows] - tx_height_m
        distance_km = np.maximum(self.distance_km[rows], _NEAREST_KM)
        self.free_space_db[rows] = slant_free_space_db(distance_km, rise_m, freq_mhz)

    def _along(self, path: Path, rows: Indices) -> None:
        table = self.table
        profile = self.profiles[path] = Profile.read(path)
        length_km = profile.distance_km[-1]
        distance_km = np.nan_to_num(table.distance_km[rows], nan=length_km)
        if distance_km.max() > length_km + _END_LEEWAY_KM:
            raise InputError(
                f"{table.source}, row {table.rows[rows[distance_km.argmax()]]}: distance_km is "
                f"{distance_km.max():g}, but {path} is {length_km:g} km long. Check its unit."
            )
        distance_km = self.distance_km[rows] = np.minimum(distance_km, length_km)

        def at_receivers(values: Any) -> Floats:
            return np.asarray(np.interp(distance_km, profile.distance_km, values))

        site: Mapping[str, Any] = {"lat": None, "lon": None}
        self.places_m[rows, 0] = 1000 * distance_km
        self.places_m[rows, 1] = -_PROFILES_APART_M * len(self.profiles)
        if profile.lat is not None and profile.lon is not None:
            site = {"lat": float(profile.lat[0]), "lon": float(profile.lon[0])}
            lon = (at_receivers(np.unwrap(profile.lon, period=360)) + 180) % 360 - 180
            self.lat[rows], self.lon[rows] = at_receivers(profile.lat), lon
            self.places_m[rows] = np.column_stack(Origin(**site).to_plane(self.lat[rows], lon))
        for row in rows.tolist():
            link = float(table.tx_height_m[row]), float(table.freq_mhz[row])
            emitter = Emitter(table.stations[row], site["lat"], site["lon"], *link)
            self.emitter[row] = self._number(emitter)
        if len(classes := as_batch(profile, 1).environment):
            self.classes[rows] = classes[0, np.rint(at_receivers(range(len(profile)))).astype(int)]
        self._set_free_space(rows, at_receivers(profile.height_m) - profile.height_m[0])


def _check_positions(source: str, tx: Transmitter, lat: Floats, lon: Floats, km: Floats) -> None:
    if (usual_km := np.median(km)) < _SWAP_FROM_KM:
        return
    swapped_km = np.median(Origin(tx.lat, tx.lon).towards(np.clip(lon, -90, 90), lat)[1]) / 1000
    opening = f"{source}: the measurements of {tx.name} lie about {usual_km:,.0f} km from it"
    if _SWAP_GAIN * swapped_km < usual_km:
        raise InputError(
            f"{opening}, and {swapped_km:,.1f} km with lat and lon swapped. Change those two "
            "headers over, in this table or in the station table."
        )
    if usual_km > _FARTHEST_KM:
        raise InputError(
            f"{opening}. Check that both tables give WGS 84 degrees, with south and west negative."
        )
