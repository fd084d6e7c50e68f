"""Write the fixtures of commit 3da3962, which must be on the PYTHONPATH, into a folder."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import rasterio.shutil
from make import DEM, EMISSION, MAP, TABLE, printed, write_inputs

import geocov

NETWORK = """name,lat,lon,height_m,freq_mhz,erp_w,network,delay_us
Hilltop,36.27917,-84.27167,40,227.36,0.5,MUX,0
Slope,36.2900,-84.2500,30,227.36,0.5,MUX,300
"""
TX = "--tx 36.27917,-84.27167"
COMMANDS = {
    "coverage": f"coverage {MAP} {EMISSION} {TX} --rx-height 1.5 --threshold 60 "
    "--population people.tif --regions region.geojson",
    "interference": f"interference {MAP} {TABLE} --wanted Hilltop --location-probability 90",
    "exclusion": f"exclusion {MAP} {EMISSION} --rx 36.27917,-84.27167 --rx-height 10 --limit 60 "
    "--min-area 0.02",
    "survey": f"survey {MAP} {TABLE} --regions region.geojson",
    "network": f"survey {MAP} --stations network.csv --service dab-plus --location-probability 99",
    "points": f"points --dem {DEM} --stations stations.csv --points homes.csv --threshold 54",
    "channels": f"channels {MAP} {TABLE} --wanted Slope --channels 98.0,98.2,99.0",
    "contour": f"contour {TX} --freq 98.1 --erp 6kW --effective-height-m 100 --service fcc-fm",
    "siting": f"siting --dem {DEM} --area region.geojson --tx-height 15 --freq 600 --erp 0.1 "
    "--threshold 60 --count 1 --resolution 200 --samples 20",
    "compare": "compare coverage survey",
    "calibrate": f"calibrate --dem {DEM} --stations stations.csv --measurements drive.csv "
    "--rx-height 3 --method p1812",
    "calibrated": f"coverage {MAP} {EMISSION} {TX} --rx-height 3 --threshold 60 "
    "--calibration calibrate/calibration.json",
}


def write_drive_test():
    random = np.random.default_rng(0)
    places = random.uniform((36.25, -84.31), (36.31, -84.23), (120, 2)).round(5)
    hilltop = geocov.read_stations("stations.csv")[:1]
    made = geocov.points(DEM, hilltop, places, method="p1812", rx_height_m=3)
    level_dbm = (made.paths.received_power_dbm - random.normal(12, 5, len(places))).round(1)
    log = made.points[["lat", "lon"]].assign(station="Hilltop", received_power_dbm=level_dbm)
    log.to_csv("drive.csv", index=False)
    log[["lat", "lon"]][:6].to_csv("homes.csv", index=False)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    rasterio.shutil.copyfiles(geocov.sample_dem(), DEM)
    write_inputs()
    write_drive_test()
    Path("network.csv").write_text(NETWORK)
    for folder, command in COMMANDS.items():
        printed(f"{command} --out {folder}")
    Path("commands.json").write_text(json.dumps(COMMANDS, indent=1) + "\n")
