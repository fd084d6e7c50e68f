"""Time routes and least heights against plain points, whole process.

    python scripts/benchmark_points.py TILES [--repeats 3]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
"""

import argparse
import csv
import json
import random
import sys
import tempfile
from pathlib import Path

from benchmark import measure
from pyproj import Geod

STATIONS = """name,lat,lon,height_m,freq_mhz,erp_w
North,50.20,19.75,50,450,25
Middle,49.957,20.083,60,450.2,25
South,49.654,19.992,30,450.4,25
"""
CENTRE, AROUND_M = (19.95, 49.95), 40_000
ROADS, LEGS, LEG_M = 20, 100, 500  # 1,000 km


def write_roads(path: Path) -> Path:
    """Each winds about, and turns back where it strays too far from the centre."""
    draw, earth, features = random.Random(3).uniform, Geod(ellps="WGS84"), []
    for number in range(ROADS):
        line, heading = [earth.fwd(*CENTRE, draw(0, 360), draw(0, AROUND_M))[:2]], draw(0, 360)
        for _ in range(LEGS):
            inwards, _, away_m = earth.inv(*line[-1], *CENTRE)
            heading = (inwards if away_m > AROUND_M else heading) + draw(-15, 15)
            line.append(earth.fwd(*line[-1], heading, LEG_M)[:2])
        geometry = {"type": "LineString", "coordinates": line}
        features.append({"type": "Feature", "geometry": geometry, "properties": {"name": number}})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def write_places(path: Path, results: Path) -> Path:
    """The very points of the routes."""
    with results.open(encoding="utf-8-sig") as file:
        rows = [f"{row['lat']},{row['lon']}" for row in csv.DictReader(file)]
    path.write_text("\n".join(["lat,lon", *rows, ""]))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "stations.csv").write_text(STATIONS)
        command = [sys.executable, "-m", "geocov", "points", "--dem", arguments.tiles]
        command += ["--stations", "stations.csv", "--threshold=-85dBm", "--out=out", "--overwrite"]
        command += ["--rx-height=10"]  # routes and points have different defaults
        routes = ["--routes", write_roads(folder / "roads.geojson")]
        measure([*command, *routes], folder=folder)  # fills the kernel cache
        points = ["--points", write_places(folder / "places.csv", folder / "out/points.csv")]
        jobs = {
            "10,000 points, 3 stations": (points, ""),
            "1,000 km of routes at 100 m": (routes, "1"),
            "Least heights up to 30 m": ([*points, "--least-height", 30], "8"),
            "Least heights up to 100 m": ([*points, "--least-height", 100], "8"),
        }
        print("| Job | Seconds | Times the points | Goal | Peak MB |\n|---|--:|--:|--:|--:|")
        plain = None
        for job, (words, goal) in jobs.items():
            cost = measure([*command, *words], arguments.repeats, folder)
            seconds = cost.seconds
            plain = plain or seconds
            cells = f"{seconds:.1f} | {seconds / plain:.2f} | {goal} | {cost.megabytes:.0f}"
            print(f"| {job} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
