"""geocov qgis-plugin"""

import shutil
import sysconfig

import click

from geocov.cli.build import Typed, build
from geocov.cli.dialogs import describe_dialog
from geocov.inputs.params import Kind, Param
from geocov.studies.registry import STUDIES

TITLE = "Write the QGIS plugin"
SUMMARY = "Write the Processing plugin, as a ZIP file that QGIS installs."

_PARAMS = (
    Param("out", "ZIP file to write", "geocov-qgis.zip", Kind("file", "ZIP")),
    Param("overwrite", "Replace the file, whatever it holds", False, bool),
    Param("email", "The publisher's address, which QGIS's plugin repository requires"),
    Param("tracker", "Page for bug reports, which it also requires", allowed=Kind("text", "URL")),
    Param("repository", "Page of the source, which it also requires", allowed=Kind("text", "URL")),
)


def command() -> click.Command:
    return build("qgis-plugin", SUMMARY, _PARAMS, _run)


def _run(typed: Typed) -> None:
    from geocov.cli.plugin_zip import write_plugin

    path = write_plugin(list(map(describe_dialog, STUDIES.values())), **typed)
    print(f"Wrote {path}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
    beside_python = shutil.which("geocov", path=sysconfig.get_path("scripts"))
    if program := beside_python or shutil.which("geocov"):
        print("Then, under Settings > Options > Processing > Providers > geocov, set the path to")
        print(f"  {program}")
