import warnings

import pytest

import geocov
from geocov.notices import texts
from geocov.studies.params import STATIONS
from tests.support.patterns import MSI, write

HEADER = "name,lat,lon,height_m,freq_mhz,erp_w"
CLEAN = f"{HEADER}\nCafé,36.275,-84.25,60,98.1,1500\n007,-12.5,130.125,45.72,220.352,250.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [
    ("Café", 36.275, -84.25, 60, 98.1, 1500),
    ("007", -12.5, 130.125, 45.72, 220.352, 250.5),
]


@pytest.fixture
def load(tmp_path):
    def read(text, *arguments, saved_as="utf-8", **options):
        path = write(tmp_path / "stacje ż 1.csv", text, saved_as)
        return geocov.read_stations(path, *arguments, **options)

    return read


def assert_expected(stations):
    found = [(s.name, s.lat, s.lon, s.height_m, s.freq_mhz, s.erp_w) for s in stations]
    assert found == [pytest.approx(row) for row in EXPECTED]


def row(cells="A,1,2,3,4,5", **others):
    return ",".join([HEADER, *others]) + "\n" + ",".join([cells, *others.values()]) + "\n"


ORDINARY = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "declared": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "title": 'Stations, 2024\n"lat, lon in WGS 84"\n,,,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "comments": "# by name, north first\n" + CLEAN.replace("\n007", "\n# south, all\n007"),
    "repeated header": CLEAN.replace("\n007", f"\n{HEADER}\n007"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "quoted": CLEAN.replace("007", '="007"').replace("45.72", ' "45,72"'),
    "typographic": CLEAN.replace("-", "\u2212").replace("1500", "1\u00a0500"),
    "aliases": CLEAN.replace(
        HEADER, " Site Name ,LATITUDE (°),Long,Antenna Height (m AGL),FreqMHz,E.R.P. [watts]"
    ),
    "other units": "Call sign,Y,X,Height (ft),Frequency in kHz,ERP (kW)\n"
    "Café,36.275,-84.25,196.850394,98100,1.5\n007,-12.5,130.125,150,220352,0.2505\n",
    "units in cells": "name,lat,lon,height,freq,erp\n"
    "Café,36.275 N,84.25°W,60m,98.1 MHz,1.5 kW\n007,S12.5,130.125E,150 ft,0.220352GHz,250.5W\n",
    "row of units": "name,lat,lon,height,freq,erp\n,°,°,(m),MHz,[W]\n" + CLEAN.partition("\n")[2],
    "parts in columns": "name,lat_deg,lat_min,lat_sec,N/S,Lon dir,Lon,min,sec,height,height_unit,"
    "freq,erp_w\nCafé,36,16,30,N,W,84,15,0,60,m,98.1,1500\n"
    "007,12,30,0,S,E,130,7,30,150,ft,220.352,250.5\n",
    "either power column": f"{HEADER},erp_dbw\n"
    "Café,36.275,-84.25,60,98.1,1500,31.76\n007,-12.5,130.125,45.72,220.352,,23.9880773\n",
    "west positive": CLEAN.replace("lon", "Longitude (West)").replace("-84", "84").replace(
        "130", "-130"
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_table_gives_the_clean_result_without_a_warning(load, kind):
    with warnings.catch_warnings(action="error"):
        assert_expected(load(ORDINARY[kind]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_warning(load, encoding):
    with warnings.catch_warnings(action="error"):
        assert_expected(load(GERMAN, saved_as=encoding))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Müller Café", "cp1252"),
        ("Łódź Śląsk", "cp1250"),
        ("Москва", "cp1251"),
        ("Müller", "cp850"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning_that_names_the_flag(load, name, page):
    with pytest.warns(geocov.GeocovWarning, match=f"{page}.*encoding="):
        (station,) = load(row(f"{name},1,2,3,4,5"), saved_as=page)
    assert station.name == name
    assert page in texts(station.notices)[0]


@pytest.mark.parametrize(
    ("page", "names"),
    {
        "cp1252": "Müller Café,Großer Feldberg,Saint-Étienne,Köln,Besançon",
        "cp850": "Müller Café,Großer Feldberg,Saint-Étienne,Köln,Besançon",
        "cp1250": "Łódź,Śrem,Kraków Chorągwica,Święty Krzyż,Gdańsk",
        "cp1251": "Москва,Останкино,Тверь,Казань,Самара",
        "cp1253": "Αθήνα,Πάρνηθα,Υμηττός,Χορτιάτης,Πάτρα",
        "cp1254": "Çamlıca,İzmir,Eskişehir,Muğla,Diyarbakır",  # noqa: RUF001
        "cp1257": "Rīga,Liepāja,Cēsis,Kuldīga,Rēzekne",
        "cp932": "東京,大阪,名古屋,札幌,福岡",
        "gbk": "北京,上海,广州,深圳,成都",
    }.items(),
)
def test_five_names_show_their_code_page(load, page, names):
    text = HEADER + "".join(f"\n{name},1,2,3,4,5" for name in names.split(","))
    for saved_as in (page, "utf-8"):
        assert [station.name for station in load(text, saved_as=saved_as)] == names.split(",")


@pytest.mark.parametrize(
    ("cell", "lat"),
    [("50°15'N", 50.25), ("50º15'", 50.25), ("50°15\u201936\u201dN", 50.26), ("\u201350.5", -50.5)],
)
def test_signs_alone_are_not_taken_for_another_code_page(load, cell, lat):
    assert load(row(f"A,{cell},2,3,4,5"), saved_as="cp1252")[0].lat == pytest.approx(lat)


@pytest.mark.parametrize("line", ["B\0\0C,1,2,3,4,5\n", "B,1,2,3,4,5" + "\0" * 4096, "\0" * 512])
def test_a_garbled_line_is_a_bad_row(load, line):
    with pytest.raises(geocov.InputError, match="row 4: It has bytes that are no text"):
        load(CLEAN + line)
    assert_expected(load(CLEAN + line, skip_bad_rows=True))


def test_a_stated_delimiter_is_used(load):
    assert_expected(load(CLEAN.replace(",", "~"), delimiter="~"))
    assert_expected(load("sep=~\n" + CLEAN.replace(",", "~")))
    assert_expected(load(ORDINARY["tabs"], delimiter="Tab"))
    with pytest.raises(geocov.InputError, match="no column for"):
        load(CLEAN, delimiter=";")


def test_a_stated_code_page_is_used(load):
    with warnings.catch_warnings(action="error"):
        assert load(row("東京,1,2,3,4,5"), saved_as="cp932", encoding="cp932")[0].name == "東京"


def test_one_stray_byte_does_not_spoil_the_rest(tmp_path):
    (tmp_path / "a.csv").write_bytes(
        row("Żółć,1,2,3,4,5", note="?").encode().replace(b"?", b"\xe9")
    )
    with pytest.warns(geocov.GeocovWarning, match="stray bytes"):
        assert geocov.read_stations(tmp_path / "a.csv")[0].name == "Żółć"


def test_a_separator_of_thousands_is_settled_by_the_other_columns_and_said(load):
    for text in (GERMAN.replace("1500", "1.500"), CLEAN.replace("1500", '"1,500"')):
        with pytest.warns(geocov.GeocovWarning, match="taken as 1500"):
            stations = load(text.replace("250,5", "250").replace("250.5", "250"))
        assert stations[0].erp_w == 1500


def test_an_unsettled_decimal_mark_is_an_error_that_names_the_flag(load):
    text = row("A,1,2,3,4,1.500").replace(",", ";")
    with pytest.raises(geocov.InputError, match=r"1\.5 with a decimal point and 1500.*decimal="):
        load(text)
    assert load(text, decimal="point")[0].erp_w == 1.5
    assert load(text, decimal="comma")[0].erp_w == 1500
    with pytest.raises(geocov.InputError, match="does not settle"):
        load(row('A,1.5,2.5,3,4,"2.000,000"'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Total,23.775,45.875,105.72,318.452,1750.5\n", "Row 4 .'Total'"),
        (CLEAN.replace("erp_w", "erp_w,note").replace("1500", "1500,x"), "Row 3 has 6 cells"),
    ],
)
def test_what_is_passed_over_draws_a_warning(load, text, message):
    with pytest.warns(geocov.GeocovWarning, match=message):
        assert_expected(load(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Total,,,,,1750.5\n", "Row 4 ('Total')"),
        (CLEAN + "\nSource: the regulator\nChecked in May\n", "Row 5 ('Source"),
        (CLEAN.replace("\n", ",9\n").replace(",9\n", ",height_amsl_m\n", 1), "both ground and sea"),
    ],
)
def test_what_cannot_be_a_station_s_is_only_noted(load, text, message):
    stations = load(text)
    assert_expected(stations)
    assert message in stations[0].notices[0].text and stations[0].notices[0].severity == "minor"


def test_optional_and_other_columns(load, tmp_path):
    (tmp_path / "my patterns").mkdir()
    write(tmp_path / "my patterns" / "ż.msi", MSI)
    first, second = load(
        "name,lat,lon,height_m,height_amsl_m,freq_mhz,erp_w,Pol,antenna,Azimuth,Tilt,radius_km,"
        "network,Owner,gain,site\n"
        "A,1,2,3,,4,5,V,my patterns\\ż.msi,120°,-2,30,north,=Acme,high,Hill\n"
        "B,1,2,,900,4,5,,omni,,,n/a,-,,,\n"
    )
    assert (first.polarization, first.antenna.name, first.network) == ("vertical", "Panel", "north")
    assert (first.azimuth_deg, first.tilt_deg, first.radius_km) == (120, -2, 30)
    assert first.extra == {"Owner": "=Acme", "gain": "high", "site": "Hill"}
    blank = dict.fromkeys(first.extra, "")
    assert second == geocov.Transmitter(1, 2, None, 4, 5, "B", height_amsl_m=900, extra=blank)


def test_power_may_be_a_chain_or_an_eirp(load):
    chain = row("A,1,2,3,4,0.1", feeder_loss_db="2", gain_dbi="14.15").replace("erp_w", "power_kw")
    assert load(chain)[0].erp_w == pytest.approx(1000)
    assert load(row("A,1,2,3,4,32.15").replace("erp_w", "EIRP dBW"))[0].erp_w == pytest.approx(1000)


@pytest.mark.parametrize(
    "name", ["../x", "=1+1", "#1", "#hash", "NA", "-", "<b>", 'a "b", c', "東"]
)
def test_a_name_is_only_text(load, name):
    quoted = name.replace('"', '""')
    assert load(row(f'"{quoted}",1,2,3,4,5'))[0].name == name


def test_columns_maps_headers_numbers_and_joins(load):
    text = "Ort;Kanal;Breite;Länge;Höhe;QRG;Leistung;antenna;lat\nA;5;1;2;3;4;0,5;Yagi;9\n"
    flag = next(flag for flag in STATIONS if flag.flag == "--columns")
    columns = flag.parse(
        "name=Ort+Kanal, lat=breite,lon=Länge,height_m=5,freq_mhz=QRG,erp_kw=Leistung,antenna=-"
    )
    extra = {"Ort": "A", "Kanal": "5", "antenna": "Yagi", "lat": "9"}
    assert load(text, columns) == [geocov.Transmitter(1, 2, 3, 4, 500, "A 5", extra=extra)]
    assert flag.parse("name=Site, long,lat=y") == {"name": "Site, long", "lat": "y"}
    with pytest.raises(geocov.InputError, match="NAME=HEADER"):
        flag.parse("name")


@pytest.mark.parametrize("header", ["", "a|b|c|d|e|f|g|h\n", "My list of 2\n\n"])
def test_numbered_columns_need_no_header(load, header):
    text = f"{header}Café|36|16.5 N|x|60|98.1|1.5 kW|-841500\n"
    text += "007|12|30 S|x|45.72|220.352|250.5W|1300730\n"
    columns = {"name": 1, "lat": "2+3", "lon_ddmmss": 8, "height": 5, "freq": 6, "erp": 7}
    assert_expected(load(text, columns))


def test_all_bad_rows_are_reported_together(load):
    text = (
        f"Title\n{HEADER},antenna\nA,91,2,3,x,5,\nB,1,2,3,4,5,\n\nB,1,2,-3,4,,none.msi\n"
        "C,1,2,3,5,4,5,x\nD,1,2,3,#REF!,5 V,\n"
    )
    with pytest.raises(geocov.InputError) as caught:
        load(text)
    first, *lines = str(caught.value).split("\n  ")
    assert first.endswith("stacje ż 1.csv has 4 bad rows:")
    assert [line.partition(":")[0] for line in lines] == [
        "row 3, column lat",
        "row 3, column freq_mhz",
        *(f"row 6, column {name}" for name in ("height_m", "erp_w", "antenna")),
        "row 7",
        "row 8, column freq_mhz",
        "row 8, column erp_w",
    ]
    assert "skip_bad_rows=True" in lines[-1]


def test_a_long_list_of_bad_rows_ends_in_their_numbers(load):
    with pytest.raises(geocov.InputError, match=r"(?s)200 bad rows.*and rows 52-201\.\n"):
        load(HEADER + "".join(f"\n{n},1,2,3,4,-5" for n in range(200)))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEADER, {}, "no rows"),
        (
            row().replace("freq_mhz", "ch"),
            {},
            "no column for freq_mhz.*lon, height_m, ch.*columns=",
        ),
        (row().replace("erp_w", "ERP"), {}, "ERP states no unit.*erp_kw.*columns="),
        (row().replace("erp_w", "erp_mw"), {}, "erp_mw in mW or MW"),
        (row().replace("erp_w", "Power (W)"), {}, "no gain.*columns="),
        (row().replace("height_m", "Site Height"), {}, "no column for height_m"),
        (row(erp_kw="5"), {}, "another column makes it 5"),
        (row("A,\u200b,2,3,4,5"), {}, "column lat: It has no value"),
        (row("A,393801,2,3,4,5"), {}, "lat_ddmmss"),
        (row("A,-120,40,3,4,5"), {}, "swapped"),
        (row(polarization="X"), {}, "column polarization"),
        (row(note='"open') + "B,1,2,3,4,5,\n", {}, "Row 2 opens a quote"),
        (row(note='"a') + 'B,1,2,3,4,5,b"\n', {}, "Row 2 opens a quote"),
        (row(), {"columns": {"name": "Site"}}, "no column 'Site'"),
        (row(), {"columns": {"Ort": "name"}}, "NAME=HEADER"),
        (row(), {"columns": {"erp_kw": "erp_w"}}, "header says W"),
        (row(), {"columns": "name=x"}, "must be a dict"),
        (row(), {"encoding": "klingon"}, "encoding is"),
        (row(), {"delimiter": "dot"}, "delimiter is 'dot'.*semicolon"),
        (row(), {"sheet": "One"}, "text has no sheets"),
    ],
)
def test_a_bad_table_is_refused(load, text, options, message):
    with pytest.raises(geocov.InputError, match=message):
        load(text, **options)


@pytest.mark.slow
def test_too_many_stations_are_refused(load):
    with pytest.raises(geocov.InputError, match="limit of 100,000 rows"):
        load(HEADER + "\nA,1,2,3,4,5" * 100_001)
