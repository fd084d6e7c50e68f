"""Stations on a flat earth, whose free-space fields have a closed form."""

import csv

import numpy as np
import pyproj

import geocov
from tests.support.rasters import cell_positions, flat_dem

LAT, LON = 48.0, 15.0
WGS84 = pyproj.Geod(ellps="WGS84")
# With both antennas at 10 m, the straight distance is the one on the ground.
FREE = {"method": "free-space", "resolution_m": 200}


def plain(folder, half_deg=1.5):
    return geocov.Terrain(flat_dem(folder / "plain.tif", LAT, LON, 100, half_deg, 1 / 120))


def station(name, east_km=0.0, north_km=0.0, freq_mhz=100, erp_w=1000, **more):
    azimuth = np.degrees(np.arctan2(east_km, north_km))
    lon, lat, _ = WGS84.fwd(LON, LAT, azimuth, 1000 * np.hypot(east_km, north_km))
    return geocov.Transmitter(lat, lon, 10, freq_mhz, erp_w, name, **more)


def towards(result, tx):
    """From each cell to a station: the azimuth in degrees, and the distance in km."""
    cells = np.indices(result.inputs["grid"]["shape"])
    lat, lon = cell_positions(result.transform, result.crs, *cells)
    azimuth, _, metres = WGS84.inv(lon, lat, np.full_like(lon, tx.lon), np.full_like(lat, tx.lat))
    return azimuth, metres / 1000


def free_field(result, tx):
    """A half-wave dipole gives 7.014 sqrt(P) / d volts per metre."""
    metres = 1000 * towards(result, tx)[1]
    return 20 * np.log10(1e6 * np.sqrt(30 * 1.6406 * tx.erp_w) / metres)


def power_sum(*levels):
    return 10 * np.log10(sum(10 ** (level / 10) for level in levels))


def write_table(path, stations):
    names = ("name", "lat", "lon", "height_m", "freq_mhz", "erp_w")
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([names, *([getattr(s, n) for n in names] for s in stations)])
    return path


def read_table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def hill_stations(count):
    """Seeded stations on the sample DEM, at least 8 km from its edges."""
    draws = np.random.default_rng(count).uniform((36.24, -84.32), (36.37, -84.17), (count, 2))
    return [geocov.Transmitter(*at, 30, 100, 10, f"S{n}") for n, at in enumerate(draws.round(5))]
