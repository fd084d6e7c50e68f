"""What the dialogs are made from, for every study there is. These tests need no QGIS."""

import re

import pytest

from geocov.cli.dialogs import describe_dialog
from geocov.cli.main import command
from geocov.inputs.checks import Range
from geocov.inputs.fields import label_of
from geocov.inputs.params import Param
from geocov.studies.registry import STUDIES

EVERY = pytest.mark.parametrize("study", STUDIES)


def fields_of(study):
    return {field["id"]: field for field in describe_dialog(STUDIES[study])["fields"]}


@EVERY
def test_labels_are_short_and_differ(study):
    labels = [field["label"] for field in fields_of(study).values()]
    assert [label for label in labels if len(label) > 40] == []
    assert len(set(labels)) == len(labels)


@EVERY
def test_every_flag_is_a_field(study):
    flags = {each.opts[0] for each in command(study).params if each.opts[0].startswith("--")}
    assert flags - {field["flag"] for field in fields_of(study).values()} <= {"--out", "--json"}


@EVERY
def test_no_id_is_one_that_the_plugin_adds(study):
    outputs = [output["id"] for output in describe_dialog(STUDIES[study])["outputs"]]
    assert len(set(outputs)) == len(outputs)
    assert not set(outputs) & {"OUTPUT", "PROJECT", "PICTURE", "GOOGLE_EARTH", "REPORT"}
    added = {"OUTPUT", "LOAD", "EXTRA", "DEM_SOURCE", "LANDCOVER_SOURCE", "SERVICE_FILE"}
    assert not fields_of(study).keys() & {*added, "STATIONS_FILES", "POINTS_FILE"}


def test_a_label_is_the_declared_one_or_a_short_help_or_the_flag():
    long = "Height of the mast, its guy wires and all else on the site"
    params = [
        Param("a", long, allowed=Range(0, unit="us"), label="Delay"),
        Param("b", "Mast height", allowed=Range(0, unit="m")),
        Param("top_of_mast", long),
    ]
    assert list(map(label_of, params)) == ["Delay, µs", "Mast height, m", "Top of mast"]


def test_a_study_offers_no_method_that_it_refuses_nor_their_options():
    fields = fields_of("exclusion")
    assert {"p452", "itm"} <= set(fields["METHOD"]["choices"])
    assert not {"p1546", "fcc"} & set(fields["METHOD"]["choices"])
    assert "SEA_TYPE" in fields_of("coverage") and "SEA_TYPE" not in fields


def test_a_zones_criteria_are_main_fields_and_no_power_is_filled_in():
    fields = fields_of("exclusion")
    antenna = ("RX_ANTENNA", "RX_DIAMETER", "RX_AZIMUTH", "RX_ELEVATION")
    for name in ("LIMIT", "TIME_PCT", "ERP", "EIRP", *antenna):
        assert (fields[name]["advanced"], fields[name]["value"]) == (False, None), name
    assert fields["RX_ANTENNA"]["choices"] == ["s465", "f699", "ra1631"]


def test_a_methods_option_is_advanced_and_tells_each_methods_default():
    fields = fields_of("coverage")
    assert fields["N0"]["advanced"]
    assert re.search(
        r"tn101[^.]*default is 301\. For p1812[^.]*latitude[^.]*325", fields["N0"]["help"]
    )
    assert fields["TERRAIN_CLEARANCE"]["choices"] == ["on", "off"]  # a box could not say "unset"
