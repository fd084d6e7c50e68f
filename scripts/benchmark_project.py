"""Time a project's first run, a run with nothing changed, and one after a change of power.

    python scripts/benchmark_project.py TILES [--repeats 3]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmark import Cost, measure, pooled, row
from benchmark_survey import CELL_M, RADIUS_KM, megabytes_in, write_stations

STATIONS, CHANNELS = 20, 5
PROJECT = """
[steps.network]
study = "survey"
dem = '{tiles}'
stations = "stations.csv"
radius = {radius_km}
resolution = {cell_m}
{criteria}
"""
CRITERIA = {"without": "threshold = 54", "with": 'service = "fm-stereo"'}
GEOCOV = [sys.executable, "-m", "geocov"]
LINK = ["link", "--tx", "50,20", "--rx", "50.2,20.3", "--tx-height", 60, "--freq", 100]


def one_round(tiles: Path, folder: Path, criteria: str) -> dict[str, Cost]:
    shutil.rmtree(folder / "results", ignore_errors=True)
    table = write_stations(folder / "stations.csv", STATIONS)
    header, *rows = table.read_text().splitlines()
    for n, line in enumerate(rows):
        place, _, erp_w = line.rsplit(",", 2)
        rows[n] = f"{place},{98 + n % CHANNELS},{erp_w}"
    table.write_text("\n".join([header, *rows, ""]))
    settings = {"tiles": tiles, "radius_km": RADIUS_KM, "cell_m": CELL_M, "criteria": criteria}
    (project := folder / "project.toml").write_text(PROJECT.format(**settings))
    run = [*GEOCOV, "run", project]
    costs = {"One `link`": measure([*GEOCOV, *LINK, "--dem", tiles])}
    costs["The first run"] = measure(run)
    costs["Nothing has changed"] = measure(run)
    table.write_text(table.read_text().replace(",1000\n", ",500\n", 1))
    costs["One power has changed"] = measure(run)
    table.write_text(table.read_text().replace(",1000\n", ",700\n").replace(",500\n", ",600\n"))
    costs["Every power has changed"] = measure(run)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    measure([*GEOCOV, *LINK, "--dem", arguments.tiles])  # fills the kernel cache
    for words, criteria in CRITERIA.items():
        with tempfile.TemporaryDirectory() as name:
            rounds = [
                one_round(arguments.tiles, Path(name), criteria) for _ in range(arguments.repeats)
            ]
            stored = megabytes_in(Path(name, "results", ".geocov-losses"))
        costs = {job: pooled([each[job] for each in rounds]) for job in rounds[0]}
        print(f"\nA survey {words} interference, whose store has {stored:.0f} MB\n")
        print("| Job | Seconds | Range | Runs | Peak MB | Of the first run |")
        print("|---|--:|--:|--:|--:|--:|")
        for job, cost in costs.items():
            row(job, cost, f"{cost.seconds / costs['The first run'].seconds:.2f}")


if __name__ == "__main__":
    main()
