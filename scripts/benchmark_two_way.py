"""Time what the way back and an altitude add to a map and a survey, whole process.

    python scripts/benchmark_two_way.py TILES [--repeats 3]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmark import measure, pooled
from benchmark_survey import survey_words, write_stations

STATIONS = 30
VARIANTS: dict[str, list[object]] = {
    "One way": [],
    "Both ways": ["--return-erp", 25, "--return-threshold", "-75dBm", "--return-gain", 6],
    "At 2,500 m above sea level": ["--rx-height-amsl", 2500],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        radio = ["--tx", "50,20", "--tx-height", 60, "--freq", 160, "--erp", 1000]
        one_map = ["coverage", *radio, "--threshold", 54, "--radius", 100]
        jobs = {
            "A map of 100 km in 90 m cells": [*one_map, "--resolution", 90],
            "A map of 100 km in 30 m cells": [*one_map, "--resolution", 30],
            f"A survey of {STATIONS} stations": survey_words(
                write_stations(Path(folder, "stations.csv"), STATIONS)
            ),
        }

        def command(*words: object) -> list[object]:
            where = ["--dem", arguments.tiles, "--out", Path(folder, str(words[0])), "--overwrite"]
            return [sys.executable, "-m", "geocov", *words, *where]

        measure(command(*one_map, "--resolution", 1000))  # fills the kernel cache
        print("| Job | Receiver | Seconds | Against one way | Peak MB |\n|---|---|--:|--:|--:|")
        for job, words in jobs.items():
            # In turns, so that a slow spell of the machine falls on all alike.
            rounds = [
                [measure(command(*words, *more)) for more in VARIANTS.values()]
                for _ in range(arguments.repeats)
            ]
            costs = [pooled(each) for each in zip(*rounds, strict=True)]
            for variant, cost in zip(VARIANTS, costs, strict=True):
                added = f"{100 * (cost.seconds / costs[0].seconds - 1):+.0f} %"
                cells = f"{cost.seconds:.2f} | {added} | {cost.megabytes:.0f}"
                print(f"| {job} | {variant} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
