"""Run by QGIS's Python: export the print layout of each project, and say what it holds."""

import json
import os
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsProject,
)


def export(path, name):
    project = QgsProject.instance()
    assert project.read(path), project.error()
    [layout] = project.layoutManager().printLayouts()
    exporter, settings = QgsLayoutExporter(layout), QgsLayoutExporter.ImageExportSettings()
    settings.dpi = request["dpi"]
    picture, pdf = (str(Path(f"{name}.{kind}").absolute()) for kind in ("png", "pdf"))
    assert exporter.exportToImage(picture, settings) == exporter.Success
    assert exporter.exportToPdf(pdf, exporter.PdfExportSettings()) == exporter.Success
    items = [item for item in layout.items() if hasattr(item, "id")]
    the_map, bar, legend = map(layout.itemById, ("Map", "Scale bar", "Legend"))
    model, extent = legend.model(), the_map.extent()
    return {
        "picture": picture,
        "pdf": pdf,
        "labels": {i.id(): i.currentText() for i in items if isinstance(i, QgsLayoutItemLabel)},
        "boxes_mm": {item.id(): item.sceneBoundingRect().getCoords() for item in items},
        "crs": the_map.crs().authid(),
        "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
        "shown": [layer.name() for layer in the_map.layersToRender()],
        "legend": [
            entry.evaluateLabel() if hasattr(entry, "evaluateLabel") else entry.data(0)
            for node in model.rootGroup().findLayers()
            if node.layer() in the_map.layersToRender()
            for entry in model.layerLegendNodes(node)
        ],
        "km_per_segment": bar.unitsPerSegment(),
    }


application = QgsApplication([], False)
application.initQgis()
request = json.loads(Path("request.json").read_text())
answer = {name: export(path, name) for name, path in request["projects"].items()}
Path("answer.json").write_text(json.dumps(answer))
os._exit(0)  # Qt may crash as Python takes the layouts apart
