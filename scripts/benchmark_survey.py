"""Time surveys, whole process, and print the tables of docs/guide/scaling.md.

    python scripts/benchmark_survey.py TILES [--stations 100,1000] [--method NAME] [--cluster]
        [--interference]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021. Run nothing else meanwhile.
With --cluster, the surveys run on a scheduler and two worker processes on loopback.
With --interference, small stations on eight channels stand equally dense, however many they are.
"""

import argparse
import math
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

from benchmark import FREQ_MHZ, measure

RADIUS_KM, CELL_M = 30, 90
SOUTH, NORTH, WEST, EAST = 49.3, 50.7, 18.45, 21.55  # the tiles, less the radius
RESULTS = ("field.tif", "best_server.tif", "servers.tif", "summary.csv")


def write_stations(path: Path, count: int) -> Path:
    draw = random.Random(6).uniform
    rows = [
        f"S{n},{draw(SOUTH, NORTH):.5f},{draw(WEST, EAST):.5f},{draw(30, 150):.0f},{FREQ_MHZ},1000"
        for n in range(count)
    ]
    path.write_text("\n".join(["name,lat,lon,height_m,freq_mhz,erp_w", *rows, ""]))
    return path


def survey_words(stations: Path) -> list[object]:
    size = ["--radius", RADIUS_KM, "--resolution", CELL_M]
    return ["survey", "--threshold", 54, *size, "--stations", stations]


def write_network(path: Path, count: int) -> Path:
    """A thousand fill the tiles, and fewer a smaller box in their middle."""
    draw, side = random.Random(6), math.sqrt(count / 1000)

    def between(low: float, high: float) -> float:
        return (low + high) / 2 + (high - low) * side * draw.uniform(-0.5, 0.5)

    rows = [
        f"S{n},{between(SOUTH, NORTH):.5f},{between(WEST, EAST):.5f},20,{450 + n % 8 / 40},1"
        for n in range(count)
    ]
    path.write_text("\n".join(["name,lat,lon,height_m,freq_mhz,erp_w", *rows, ""]))
    return path


def network_words(stations: Path) -> list[object]:
    rules = ["--threshold", 70, "--protection-ratio", 12, "--bandwidth", 0.0125]
    return ["survey", *rules, "--radius", 2.5, "--resolution", CELL_M, "--stations", stations]


def megabytes_in(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 2**20


def on_threads(commands: dict[int, list[object]], out: Path) -> None:
    print("| Stations | Seconds | Peak MB | Seconds if all are reused | MB on disk |")
    print("|--:" * 5 + "|")
    for count, command in commands.items():
        shutil.rmtree(out)
        cost, again = measure(command), measure(command)
        cells = f"{cost.seconds:.1f} | {cost.megabytes:.0f} | {again.seconds:.1f}"
        print(f"| {count} | {cells} | {megabytes_in(out):.0f} |", flush=True)


def on_cluster(commands: dict[int, list[object]], out: Path) -> None:
    """The scheduler runs in this process, and the client is the command."""
    from distributed import Client, LocalCluster

    def processor_seconds() -> list[float]:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        workers = sum(client.run(time.process_time).values())
        return [children.ru_utime + children.ru_stime, time.process_time(), workers]

    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        Client(cluster) as client,
    ):
        print("| Stations | Seconds | CPU seconds: client | Scheduler | Workers | Client's share |")
        print("|--:" * 6 + "|")
        for count, words in commands.items():
            shutil.rmtree(out)
            before = processor_seconds()
            cost = measure(command := [*words, "--scheduler", cluster.scheduler_address])
            used = [now - then for now, then in zip(processor_seconds(), before, strict=True)]
            cells = " | ".join(f"{seconds:.1f}" for seconds in (cost.seconds, *used))
            print(f"| {count} | {cells} | {100 * used[0] / sum(used):.0f} % |", flush=True)
        whole = [(out / name).read_bytes() for name in RESULTS]
        for share in (0.4, 0.9):  # among the stations, and while combining
            shutil.rmtree(out)
            victim = next(iter(client.run(os.getpid).values()))
            threading.Timer(share * cost.seconds, os.kill, (victim, signal.SIGKILL)).start()
            seconds = measure(command).seconds
            is_same = whole == [(out / name).read_bytes() for name in RESULTS]
            print(f"Killed a worker at {share:.0%}: {seconds:.1f} s, same files: {is_same}")
            client.wait_for_workers(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=lambda text: Path(text).resolve())
    parser.add_argument("--stations", default="100,1000")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--cluster", action="store_true")
    parser.add_argument("--interference", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")

        def command(count: int) -> list[object]:
            table = Path(folder, f"{count}.csv")
            if arguments.interference:
                words = network_words(write_network(table, count))
            else:
                words = survey_words(write_stations(table, count))
            common = ["--dem", arguments.tiles, "--method", arguments.method, "--out", out]
            return [sys.executable, "-m", "geocov", *words, *common]

        measure(command(10))  # fills the kernel cache
        commands = {count: command(count) for count in map(int, arguments.stations.split(","))}
        (on_cluster if arguments.cluster else on_threads)(commands, out)


if __name__ == "__main__":
    main()
