"""Run by QGIS's Python: export the print layout of each project, and say what it holds."""

import json
import os
from pathlib import Path
from xml.etree import ElementTree

from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject, QgsRenderContext


def printed_lines(exporter, path):
    settings = exporter.SvgExportSettings()
    settings.textRenderFormat = QgsRenderContext.TextFormatAlwaysText
    settings.exportMetadata = False  # Qt would write the title into it unescaped
    assert exporter.exportToSvg(path, settings) == exporter.Success
    return [each.text for each in ElementTree.parse(path).findall(".//{*}text")]


def export(path, name):
    project = QgsProject.instance()
    assert project.read(path), project.error()
    [layout] = project.layoutManager().printLayouts()
    exporter, settings = QgsLayoutExporter(layout), QgsLayoutExporter.ImageExportSettings()
    settings.dpi = request["dpi"]
    picture = str(Path(f"{name}.png").absolute())
    assert exporter.exportToImage(picture, settings) == exporter.Success
    items = [item for item in layout.items() if hasattr(item, "id")]
    the_map = layout.itemById("Map")
    extent = the_map.extent()
    return {
        "picture": picture,
        "lines": printed_lines(exporter, f"{name}.svg"),
        "boxes_mm": {item.id(): item.sceneBoundingRect().getCoords() for item in items},
        "crs": the_map.crs().authid(),
        "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
        "shown": [layer.name() for layer in the_map.layersToRender()],
    }


application = QgsApplication([], True)
application.initQgis()
request = json.loads(Path("request.json").read_text())
answer = {name: export(path, name) for name, path in request["projects"].items()}
Path("answer.json").write_text(json.dumps(answer))
os._exit(0)  # Qt may crash as Python takes the layouts apart
