import pytest

import geocov


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [1]), "at least 2 points"),
        (([0, 2, 1], [1, 2, 3]), "must rise.*2 at point 1"),
        (([0, 1, 2], [1, 2]), "one value for each of 3 points"),
        (([0, 1, 2], [1, float("nan"), 2]), "height_m at point 1 is nan"),
        (([0, 1, 2], [1, -32768, 2]), "height_m at point 1 is -32768"),
        (([0, 1], [1, 2], [0, -5]), "clutter_m at point 1 is -5"),
        (([0, 1], [1, 2], None, ["sea", "costal"]), "Did you mean 'coastal'"),
        (([0, 30_000], [1, 2]), "divide them by 1000"),
    ],
)
def test_a_bad_profile_is_refused(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.Profile(*arguments)


def test_a_written_profile_is_read_back_exactly(sample, tmp_path):
    cut = sample.profile((36.2, -84.23), (36.25, -84.3))
    profile = geocov.Profile(
        cut.distance_km, cut.height_m, 1e-5, "coastal", lat=cut.lat, lon=cut.lon
    )
    profile.write(tmp_path / "ścieżka 1.csv")
    again = geocov.Profile.read(tmp_path / "ścieżka 1.csv")
    for name in ("distance_km", "height_m", "clutter_m", "zone", "lat", "lon"):
        assert getattr(again, name).tolist() == getattr(profile, name).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "distance_km,height_m\n0,304.8\n1.125,1524\n2.5,0\n",
        "Path 1\n\nDistance (km);Elevation (m);\n0;304,8;\n1,125;1524;\n;;\n2,5;0;\n",
        "# distance_m height_ft\n0 1000\n1.125e+03 5000\n2500 0\n",
        "height\tdistance\tclutter_m\n304.8\t0 m\t\n1,524\t1125 m\t\n0\t2.5 km\t\n",
    ],
)
def test_a_profile_is_read_as_it_was_saved(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, "utf-16")
    profile = geocov.Profile.read(tmp_path / "a.csv")
    assert profile.distance_km == pytest.approx([0, 1.125, 2.5])
    assert profile.height_m == pytest.approx([304.8, 1524, 0])
    assert profile.clutter_m is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n1,2\n", "no header.*distance_km,height_m"),
        ("distance,height\n0,1\n500,2\n", "distance states no unit.*distance_m"),
        ("distance_km,height_m\n0,1\n", r"a\.csv: A profile needs at least 2"),
        ("distance_km,height_m\n0,1\n1,5,2\n", "row 3: Its cells do not fit"),
        (
            "distance_km,height_m,zone\n0,1,sea\n#N/A,2,sea\n2,-32768,sea\n3,1,\n2,1,see\n",
            "(?s)row 3, column distance_km.*row 4, column height_m.*row 5, column zone.*"
            "row 6, column zone.*'sea'.*row 6, column distance_km.*must rise",
        ),
    ],
)
def test_a_bad_profile_file_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(geocov.InputError, match=message):
        geocov.Profile.read(tmp_path / "a.csv")
