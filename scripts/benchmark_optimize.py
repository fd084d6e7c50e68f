"""Time two designs against a survey of the same stations, whole process.

    python scripts/benchmark_optimize.py TILES [--repeats 3] [--resolution M] [--cases delay,...]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
A design may take three times as long as the survey, and 2 GB.
"""

import argparse
import json
import random
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from benchmark import measure

HEADER = "name,lat,lon,height_m,freq_mhz,erp_kw,polarization,network,radius_km"
DAB_SITES = (
    "Choragwica,49.9506,20.0831,200,218.64,10",
    "Lubon,49.6536,19.9917,40,218.64,3",
    "Zawada,49.9853,21.0128,80,218.64,5",
    "Prehyba,49.4664,20.5553,70,218.64,5",
    "Gubalowka,49.3072,19.9372,80,218.64,2",
    "Kosztowy,50.1878,19.1164,250,218.64,10",
)
FM_STATIONS, FM_CHANNELS, FM_STEP_MHZ = 30, 10, 0.3


def fm_rows() -> list[str]:
    """They start on the channels in turn, whatever their places."""
    draw = random.Random(6).uniform
    return [
        f"S{n},{draw(49.5, 50.5):.5f},{draw(19.2, 20.8):.5f},{draw(30, 100):.0f},"
        f"{98 + FM_STEP_MHZ * (n % FM_CHANNELS):.1f},0.3,V,,20"
        for n in range(FM_STATIONS)
    ]


CASES = {
    "delay": (
        [f"{site},V,MUX,80" for site in DAB_SITES],
        ["--service", "dab-plus", "--location-pct", 99],
        [],
    ),
    "frequency": (
        fm_rows(),
        ["--service", "fm-stereo"],
        ["--channels", f"98:{98 + FM_STEP_MHZ * (FM_CHANNELS - 1):.1f}:{FM_STEP_MHZ}"],
    ),
}


def timed(words: list[object], out: Path, repeats: int) -> tuple[float, float]:
    """The median of the seconds, and the peak in MB."""
    costs = []
    for _ in range(repeats):
        shutil.rmtree(out, ignore_errors=True)
        costs.append(measure([sys.executable, "-m", "geocov", *words, "--out", out]))
    return statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--resolution", default="500", help="in m, or dem for the default")
    parser.add_argument("--cases", default=",".join(CASES))
    arguments = parser.parse_args()
    size = [] if arguments.resolution == "dem" else ["--resolution", arguments.resolution]
    print("| Varied | Stations | Survey, s | Design, s | Ratio | Peak MB | Gain in area |")
    print("|---" + "|--:" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        out, table = Path(folder, "out"), Path(folder, "stations.csv")
        for vary in arguments.cases.split(","):
            rows, rules, choices = CASES[vary]
            table.write_text("\n".join([HEADER, *rows, ""]))
            common = ["--dem", arguments.tiles, "--stations", table, *rules, *size]
            survey_s, _ = timed(["survey", *common], out, arguments.repeats)
            design = ["optimize", *common, "--vary", vary, *choices]
            design_s, megabytes = timed(design, out, arguments.repeats)
            record = json.loads((out / "run.json").read_bytes())
            gain = record["after"]["area_km2"] / record["before"]["area_km2"] - 1
            times = f"{survey_s:.1f} | {design_s:.1f} | {design_s / survey_s:.1f}"
            print(f"| {vary} | {len(rows)} | {times} | {megabytes:.0f} | {gain:.1%} |", flush=True)


if __name__ == "__main__":
    main()
