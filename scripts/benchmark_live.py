"""The live map's part of benchmark.py: moves of a transmitter, sent as the page sends them."""

import http.client
import json
import math
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from splat_setup import FREQ_MHZ, LAT, LON, MAST_M

RADIUS_KM, MOVES, SHARP_EVERY, TIMED = 50, 500, 5, 15
# The whole circle, in the map of a 1280 by 800 window. The page asks for drafts at half the size.
VIEW = {"south": LAT - 0.5, "north": LAT + 0.5, "west": LON - 0.92, "east": LON + 0.92}
WIDTH = 940


def measure_live(tiles: Path, folder: Path) -> Iterator[str]:
    """Rows of the benchmark's table. It reads /proc, so it needs Linux."""
    import geocov

    warnings.simplefilter("ignore", geocov.GeocovWarning)
    terrain, tx = geocov.Terrain(tiles), geocov.Transmitter(LAT, LON, MAST_M, FREQ_MHZ)
    command = [sys.executable, "-m", "geocov", "serve", "--no-browser", "--dem", tiles]
    with subprocess.Popen([*command, "--out", folder], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = urlsplit(server.stdout.readline().strip())

            def move(number: int, draft: bool) -> None:
                line = http.client.HTTPConnection(address.netloc)
                line.request("POST", f"/api/map?{address.query}", _request(number, draft))
                assert json.load(line.getresponse())["picture"]["image"]
                line.close()

            def cost(work: Callable[..., object], *given: object, **more: object) -> list[float]:
                before = time.perf_counter(), time.process_time() + _cpu_seconds(server.pid)
                work(*given, **more)
                cpu = time.process_time() + _cpu_seconds(server.pid)
                return [time.perf_counter() - before[0], cpu - before[1]]

            rounds = []
            for number in range(TIMED + 1):  # in turns, because the machine's speed drifts
                warm = cost(geocov.coverage, terrain, tx, RADIUS_KM, resolution_m=90)
                draft, sharp = cost(move, number, True), cost(move, number, False)
                rounds.append([warm, draft, [a + b for a, b in zip(draft, sharp, strict=True)]])
            jobs = f"A warm map, {RADIUS_KM} km at 90 m", "`serve`, a draft", "`serve`, sharp"
            warm_s = statistics.median(costs[0][0] for costs in rounds[1:])
            for job, costs in zip(jobs, zip(*rounds[1:], strict=True), strict=True):
                walls, cpus = zip(*costs, strict=True)
                wall, cpu = statistics.median(walls), statistics.median(cpus)
                cells = f"{wall:.2f} | {min(walls):.2f} to {max(walls):.2f} | {TIMED} |"
                yield f"| {job} | {cells} | {wall / warm_s:.1f} warm maps; {cpu:.2f} s of CPU |"

            held = []
            for number in range(1, MOVES + 1):
                move(number, draft=True)
                if number % SHARP_EVERY == 0:
                    move(number, draft=False)
                    held.append(_megabytes(server.pid, "VmRSS"))
            fifth = len(held) // 5
            levels = (statistics.median(held[n : n + fifth]) for n in range(0, len(held), fifth))
            remark = f"MB held in each fifth: {', '.join(f'{level:.0f}' for level in levels)}"
            peak = _megabytes(server.pid, "VmHWM")
            yield f"| `serve`, {MOVES} moves | | | 1 | {peak:.0f} | {remark} |"
        finally:
            server.terminate()


def _request(number: int, draft: bool) -> str:
    place = {"lat": LAT + 0.05 * math.sin(number), "lon": LON + 0.08 * math.cos(number)}
    station = place | {
        "values": {"height_m": str(MAST_M), "freq_mhz": str(FREQ_MHZ), "erp_w": "1000"}
    }
    settings = {"radius_km": str(RADIUS_KM), "threshold_dbuv_m": "54"}
    window = VIEW | {"width": WIDTH // 2 if draft else WIDTH}
    scene = {"stations": [station], "settings": settings, "options": {}}
    return json.dumps(scene | {"window": window, "draft": draft})


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _megabytes(pid: int, name: str) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{name}:")[2].split()[0]) / 1024
