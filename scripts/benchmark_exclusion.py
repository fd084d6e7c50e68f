"""Time a 100 km exclusion zone with and without a dish and a density, whole process.

    python scripts/benchmark_exclusion.py TILES [--repeats N]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmark import LAT, LON, measure

ZONE = [
    *("--rx", f"{LAT},{LON}", "--rx-height", 10, "--tx-height", 30, "--freq", 3800),
    *("--eirp", "46dBm", "--bandwidth", 40, "--limit", "-158dBW/MHz", "--time-pct", 20),
    *("--radius", 100, "--resolution", 75),
]
DISH = ["--rx-antenna", "s465", "--rx-diameter", 4.5, "--rx-azimuth", 200, "--rx-elevation", 15]
DENSITY = ["--density", 0.1]
JOBS = {
    "Neither": [],
    "A dish": DISH,
    "A dish and a density": [*DISH, *DENSITY],
    "Those and a tilted beam": [*DISH, *DENSITY, "--v-beamwidth", 7, "--tilt", 6],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "geocov", "exclusion", "--dem", arguments.tiles, *ZONE]
        command += ["--out", Path(folder, "out"), "--overwrite"]
        measure([*command, *[*JOBS.values()][-1]])  # fills the kernel cache
        costs = {job: measure([*command, *more], arguments.repeats) for job, more in JOBS.items()}
    print("| A zone of 100 km with | Seconds | Times the first | Peak MB |\n|---|--:|--:|--:|")
    for job, cost in costs.items():
        ratio = cost.seconds / costs["Neither"].seconds
        print(f"| {job} | {cost.seconds:.2f} | {ratio:.2f} | {cost.megabytes:.0f} |")


if __name__ == "__main__":
    main()
