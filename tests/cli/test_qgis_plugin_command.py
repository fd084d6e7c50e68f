import ast
import configparser
import json
import sys
import zipfile

import pytest

import geocov


def test_the_zip_is_a_plugin_that_needs_only_qgis(cli, tmp_path):
    path = tmp_path / "new" / "plugin.zip"
    assert cli("qgis-plugin", "--out", path).status == cli("qgis-plugin", "--out", path).status == 0
    with zipfile.ZipFile(path) as archive:
        files = {
            name.removeprefix("geocov_qgis/"): archive.read(name) for name in archive.namelist()
        }
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"].decode())
    assert metadata["general"]["version"] == geocov.__version__
    assert metadata["general"]["icon"] in files
    assert files["LICENSE"].startswith(b"MIT License")
    coverage = json.loads(files["studies.json"])[0]
    choices = {field["id"]: field.get("choices") for field in coverage["fields"]}
    assert "deygout" in choices["METHOD"] and "fm-stereo" in choices["SERVICE"]
    imported = set()
    for source in (content for name, content in files.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(source, feature_version=(3, 7))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_another_file_is_replaced_only_when_asked(cli, tmp_path):
    path = tmp_path / "mine.zip"
    path.write_text("mine")
    refused = cli("qgis-plugin", "--out", path)
    assert (refused.status, path.read_text()) == (2, "mine")
    assert "--overwrite" in refused.err
    assert cli("qgis-plugin", "--out", path, "--overwrite").status == 0
    assert zipfile.is_zipfile(path)
    assert cli("qgis-plugin", "--out", tmp_path).status == 2
    assert cli("qgis-plugin", "--out", path / "x.zip").status == 2
    assert list(tmp_path.iterdir()) == [path]


def metadata_of(path):
    with zipfile.ZipFile(path) as archive:
        (parser := configparser.ConfigParser()).read_string(
            archive.read("geocov_qgis/metadata.txt").decode()
        )
    return dict(parser["general"])


def test_a_publisher_gives_the_addresses_and_none_is_invented(cli, tmp_path):
    given = {
        "email": "radio@example.org",
        "tracker": "https://example.org/my%20fork/issues?state=open#top",
        "repository": "https://example.org/łódź",
    }
    path = tmp_path / "plugin.zip"
    assert cli("qgis-plugin", "--out", path).status == 0
    plain = metadata_of(path)
    assert not plain.keys() & given.keys()
    assert cli("qgis-plugin", "--out", path, *(f"--{k}={v}" for k, v in given.items())).status == 0
    assert metadata_of(path) == plain | given


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--email", "radio"),
        ("--email", "radio@example.org\nname=other"),
        ("--tracker", "example.org/issues"),
        ("--repository", "https://example.org/" + "x" * 200),
    ],
)
def test_what_is_no_address_is_refused(cli, tmp_path, flag, text):
    refused = cli("qgis-plugin", "--out", tmp_path / "plugin.zip", flag, text)
    assert refused.status == 2 and f"{flag} is '{text[:5]}" in refused.err
    assert not list(tmp_path.iterdir())
