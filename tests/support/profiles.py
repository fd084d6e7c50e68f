"""Profiles to test methods on."""

import csv
from pathlib import Path

import numpy as np

import geocov

CASES = Path(__file__).parents[1] / "cases"
KINDS = ("rough", "flat", "rising", "falling", "grazing", "uneven", "valley", "steps")

# Profile A of the P.526 check values.
PROFILE_A = geocov.Profile(
    np.arange(11) * 3.0, [100, 120, 180, 150, 140, 210, 160, 130, 170, 120, 110]
)
LINK_A = {"freq_mhz": 300, "tx_height_m": 30, "rx_height_m": 10}


def random_path(kind, seed, points=150):
    """A profile and the link over it."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    x = np.arange(points) * rng.choice([0.03, 0.09, 0.4, 1.0])
    link = {
        "freq_mhz": float(np.exp(rng.uniform(np.log(100), np.log(6000)))),
        "tx_height_m": float(rng.choice([2, 30, 300])),
        "rx_height_m": float(rng.choice([1.5, 10, 100])),
    }
    z = 500 + np.cumsum(rng.normal(0, rng.choice([1, 5, 25]), points))
    if kind == "flat":
        z = np.full(points, rng.choice([0.0, 210.0]))
    elif kind in ("rising", "falling"):
        z = np.sort(z)[:: 1 if kind == "rising" else -1]
    elif kind == "grazing":
        # Within centimetres of a ray from the transmitting antenna, as are the receivers.
        z = 100 + link["tx_height_m"] + x**2 / 17 + rng.normal(0, 0.03, points)
        z[rng.random(points) < 0.5] -= link["rx_height_m"]
        z[0] = 100
    elif kind == "uneven":
        x = np.append(0, np.cumsum(rng.uniform(0.01, 0.6, points - 1)))
    elif kind == "valley":
        z = 400 * np.linspace(-1, 1, points) ** 2 + rng.normal(0, 2, points)
    elif kind == "steps":
        z = np.round(z / 20) * 20
    return geocov.Profile(x, z), link


def prefix(profile, points):
    columns = (profile.distance_km, profile.height_m, profile.clutter_m, profile.zone)
    return geocov.Profile(*(None if column is None else column[:points] for column in columns))


def read_cases(method):
    """Each row of a cases file as (profile name, keyword arguments, expected value)."""

    def number_or_word(text):
        try:
            return float(text)
        except ValueError:
            return text

    with open(CASES / f"{method}.csv", newline="") as file:
        header, *rows = csv.reader(file)
    return [
        (
            row[0],
            dict(zip(header[1:-1], map(number_or_word, row[1:-1]), strict=True)),
            float(row[-1]),
        )
        for row in rows
    ]


def case_profile(name):
    return geocov.Profile.read(CASES / "profiles" / name)
