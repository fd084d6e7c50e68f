"""The live map's part of benchmark.py: changes to a network, sent as the page sends them.

By itself: python scripts/benchmark_live.py TILES [CHANGES]
"""

import http.client
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from splat_setup import FREQ_MHZ, LAT, LON, MAST_M

STATIONS, RADIUS_KM, CHANGES = 5, 30, 500
# All the circles, in the map of a 1280 by 800 window. The page asks for drafts at half the size.
VIEW = {"south": LAT - 0.52, "north": LAT + 0.52, "west": LON - 0.69, "east": LON + 0.69}
WIDTH = 640


class Page:
    def __init__(self, address: str) -> None:
        self._address = urlsplit(address)
        self._edit("set", key="radius", text=str(RADIUS_KM))
        for number in range(1, STATIONS + 1):
            self._edit("add", text=_place(number, 0))
            self._edit("set", station=number, key="height_m", text=str(MAST_M))
            self._edit("set", station=number, key="freq_mhz", text=str(FREQ_MHZ))
        self.draw(draft=False)

    def move(self, turn: int) -> None:
        number = 1 + turn % STATIONS
        self._edit("move", station=number, text=_place(number, turn + 1))
        self.draw(draft=True)

    def set_power(self, turn: int) -> None:
        self._edit("set", station=1 + turn % STATIONS, key="erp_w", text=str(101 + turn))

    def draw(self, draft: bool) -> None:
        window = VIEW | {"width": WIDTH // 2 if draft else WIDTH}
        assert self._ask("map", window=window, draft=draft)["picture"]["image"]

    def _edit(self, action: str, **body: Any) -> None:
        self._ask("edit", action=action, **body)

    def _ask(self, route: str, **body: Any) -> Any:
        with closing(http.client.HTTPConnection(self._address.netloc)) as line:
            content = json.dumps({"document": "new", **body})
            line.request("POST", f"/api/{route}?{self._address.query}", content)
            answer = json.load(line.getresponse())
        assert "error" not in answer, answer
        return answer


def measure_live(tiles: Path, folder: Path, changes: int = CHANGES) -> Iterator[str]:
    """Rows of the benchmark's table. It reads /proc, so it needs Linux."""
    command = [sys.executable, "-m", "geocov", "serve", "--no-browser", "--dem", tiles]
    with subprocess.Popen([*command, "--out", folder], stdout=subprocess.PIPE, text=True) as server:
        try:
            page = Page(server.stdout.readline().strip())
            costs: dict[str, list[tuple[float, float]]] = {}
            held = []
            for turn in range(changes):  # in turns, because the machine's speed drifts
                start = time.perf_counter(), _cpu_seconds(server.pid)

                def note(job: str, start: tuple[float, float] = start) -> None:
                    cost = time.perf_counter() - start[0], _cpu_seconds(server.pid) - start[1]
                    costs.setdefault(job, []).append(cost)

                if is_move := turn % 2 == 0:
                    page.move(turn)
                    note("a move, to the preview")
                else:
                    page.set_power(turn)
                page.draw(draft=False)
                note("a move, to the sharp map" if is_move else "a power, to the sharp map")
                held.append(_megabytes(server.pid, "VmRSS"))
            move_s = statistics.median(wall for wall, _ in costs["a move, to the sharp map"])
            for job, each in costs.items():
                walls, cpus = zip(*each, strict=True)
                wall, cpu = statistics.median(walls), statistics.median(cpus)
                cells = f"{wall:.2f} | {min(walls):.2f} to {max(walls):.2f} | {len(walls)} |"
                remark = f"{wall / move_s:.2f} moves; {cpu:.2f} s of CPU"
                yield f"| `serve`, {job} | {cells} | {remark} |"
            fifth = changes // 5
            levels = (statistics.median(held[n * fifth : (n + 1) * fifth]) for n in range(5))
            remark = f"MB held in each fifth: {', '.join(f'{level:.0f}' for level in levels)}"
            peak = _megabytes(server.pid, "VmHWM")
            yield f"| `serve`, {changes} changes | | | 1 | {peak:.0f} | {remark} |"
        finally:
            server.terminate()


def _place(number: int, turn: int) -> str:
    """On a ring of 20 km, and never twice in one place."""
    angle = 2 * math.pi * number / STATIONS + 0.1 * math.sin(turn)
    return f"{LAT + 0.18 * math.cos(angle):.6f}, {LON + 0.28 * math.sin(angle):.6f}"


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _megabytes(pid: int, name: str) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{name}:")[2].split()[0]) / 1024


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        print(*measure_live(Path(sys.argv[1]), Path(out), *map(int, sys.argv[2:])), sep="\n")
