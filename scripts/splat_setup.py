"""Setting SPLAT! up for the benchmark job, with `splat` and `srtm2sdf` from Debian's `splat`."""

import shutil
import subprocess
import sys
from pathlib import Path

LAT, LON, MAST_M, RX_M, FREQ_MHZ = 49.9578, 20.0806, 150, 10, 100

# geocov's defaults for `itm`. With no power on a ninth line, SPLAT! maps the loss.
_PARAMETERS = (
    (15, "relative permittivity"),
    (0.005, "conductivity, S/m"),
    (301, "refractivity"),
    (FREQ_MHZ, "frequency, MHz"),
    (5, "climate: continental temperate"),
    (0, "polarization: horizontal"),
    (0.5, "fraction of situations"),
    (0.5, "fraction of time"),
)


def splat_command(
    tiles: Path, folder: Path, radius_km: float = 100, cells_file: str | None = None
) -> list[str]:
    """Put SPLAT!'s inputs in `folder`, and return the command to run there.

    `tiles` holds 3 arc-second .hgt files. `cells_file` asks for each cell's loss as text, too.
    """
    if not (shutil.which("splat") and shutil.which("srtm2sdf")):
        sys.exit("splat or srtm2sdf is not on the PATH. On Debian: apt install splat")
    if not (sources := sorted(Path(tiles).resolve().glob("*.hgt"))):
        sys.exit(f"{tiles} holds no .hgt tiles. Name the folder with N49E018.hgt to N50E021.hgt.")
    for source in sources:
        # srtm2sdf reads the tile's position from its name, which must have no folder before it.
        link = folder / source.name
        link.symlink_to(source)
        subprocess.run(
            ["srtm2sdf", "-d", "/dev/null", link.name], cwd=folder, check=True, capture_output=True
        )
        link.unlink()
    (folder / "tx.qth").write_text(f"tx\n{LAT}\n{-LON % 360:.7f}\n{MAST_M}m\n")  # degrees west
    (folder / "tx.lrp").write_text("".join(f"{value} ; {what}\n" for value, what in _PARAMETERS))
    command = ["splat", "-t", "tx", "-L", f"{RX_M}", "-R", f"{radius_km:g}", "-metric", "-olditm"]
    return [*command, "-N", "-o", "map.ppm", *(["-ano", cells_file] if cells_file else [])]
