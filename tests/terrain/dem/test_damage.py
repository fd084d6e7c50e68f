"""Damaged and oversized files."""

import random
import zipfile

import numpy as np
import pytest
import rasterio.shutil

import geocov
from tests.support.slopes import centred, radials, write_slope

SITE = (45.5, 6.5)
GRID = "ncols 3\nnrows 2\nxllcorner 6\nyllcorner 45\ncellsize 0.5\nNODATA_value -9999\n"
GRID += "1.5 2 3\n4 5 6\n"


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("GTiff", "a.tif"),
        ("AAIGrid", "a.asc"),
        ("EHdr", "a.bil"),
        ("ENVI", "a.img"),
        ("netCDF", "a.nc"),
    ],
)
@pytest.mark.parametrize("kept", [0, 0.55])
def test_a_truncated_file_is_an_error_that_names_it(tmp_path, driver, name, kept):
    source, path = write_slope(tmp_path / "source.tif", SITE, *centred(SITE)), tmp_path / name
    rasterio.shutil.copy(source, path, driver=driver)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(geocov.InputError, match=f"Cannot read .*{name}"):
        radials(geocov.Terrain(path), SITE)


def test_a_short_tile_in_a_folder_is_not_passed_over(tmp_path):
    (tmp_path / "N45E006.hgt").write_bytes(bytes(2_884_802))
    (tmp_path / "N45E007.hgt").write_bytes(bytes(1_000_000))
    with pytest.raises(geocov.InputError, match=r"N45E007\.hgt.*2,884,802 bytes"):
        geocov.Terrain(tmp_path)


def test_damaged_and_oversized_archives(tmp_path, monkeypatch):
    path = tmp_path / "N45E006.hgt.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("N45E006.hgt", bytes(2_884_802))
    whole = path.read_bytes()
    for damaged in (whole[:-500], whole[:1_400_000] + b"\1" + whole[1_400_001:]):
        path.write_bytes(damaged)
        with pytest.raises(geocov.InputError, match=r"Cannot read .*hgt\.zip"):
            geocov.Terrain(path).height_at(*SITE)
    monkeypatch.setattr("geocov.files.disk.MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(geocov.InputError, match="Unpack it yourself"):
        geocov.Terrain(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 5 ", " NA ", "line 8 has 'NA'"),
        (" 5 ", " \N{MINUS SIGN}5 ", "line 8 has"),
        (" 5 ", " ", "5 values, but its ncols and nrows call for 6"),
        (" 5 ", " 5 5 ", "7 values"),
        (" 5 ", " 1,005 ", "both decimal points and commas"),
        ("yllcorner 45", "yllcorner 45N", "yllcorner is '45N'"),
    ],
)
def test_slips_in_an_ascii_grid_are_not_read_as_heights(tmp_path, old, new, message):
    (tmp_path / "a.asc").write_text(GRID.replace(old, new), "utf-8")
    with pytest.raises(geocov.InputError, match=message):
        geocov.Terrain(tmp_path / "a.asc", crs=4326).height_at(*SITE)


def test_nan_in_a_grid_of_whole_numbers_is_a_void(tmp_path):
    (tmp_path / "a.asc").write_text(GRID.replace("1.5", "1").replace(" 5 ", " nan "))
    heights = geocov.Terrain(tmp_path / "a.asc", crs=4326).height_at(45.25, [6.25, 6.75])
    np.testing.assert_equal(heights, [4, np.nan])


def test_a_word_in_an_xyz_grid(tmp_path):
    rows = [f"{x};{y};{x + y}" for y in (46, 45) for x in (6, 7)]
    (tmp_path / "a.xyz").write_text("\n".join(["x;y;z", *rows]))
    assert geocov.Terrain(tmp_path / "*.xyz", crs=4326).height_at(*SITE) == 52
    (tmp_path / "a.xyz").write_text("\n".join(["x;y;z", *rows]).replace("51", "n/a"))
    with pytest.raises(geocov.InputError, match="line 4 has 'n/a'"):
        geocov.Terrain(tmp_path / "a.xyz", crs=4326).height_at(*SITE)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".asc", ".tif", ".zip"])
def test_mangled_files_give_heights_or_an_input_error(tmp_path, suffix):
    whole = write_slope(tmp_path / "a.tif", SITE, *centred(SITE, cell=0.1, cells=6))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.asc"), GRID, zipfile.ZIP_DEFLATED)
    (tmp_path / "a.asc").write_text(GRID)
    original, chance, outcomes = whole.with_suffix(suffix).read_bytes(), random.Random(5), set()
    for number in range(150):
        mangled = bytearray(original)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(mangled))
            piece = chance.choice(
                [b"", b"-", b"0", b"9e99", b"nan", b"\n", b",", chance.randbytes(1)]
            )
            mangled[at : at + 1] = piece if suffix == ".asc" else chance.randbytes(1)
        (path := tmp_path / f"{number}{suffix}").write_bytes(mangled)
        try:
            assert -11_100 <= geocov.Terrain(path, crs=4326).height_at(*SITE) <= 9000
            outcomes.add("height")
        except geocov.InputError:
            outcomes.add("error")
    assert outcomes == {"height", "error"}
