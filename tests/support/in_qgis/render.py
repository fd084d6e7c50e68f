"""Run by QGIS's Python: open projects and single layers, describe them and draw them.

Each picture is drawn on the request's grid, a pixel to a cell, over a transparent background.
"""

import json
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def describe(layer):
    if isinstance(layer, QgsRasterLayer):
        legend = [label for label, _ in layer.renderer().legendSymbologyItems()]
    else:
        legend = [item.label() for item in layer.renderer().legendSymbolItems()]
    return {
        "valid": layer.isValid(),
        "source": layer.source(),
        "crs": layer.crs().authid(),
        "legend": legend,
        "labelled": isinstance(layer, QgsVectorLayer) and layer.labelsEnabled(),
    }


def draw(layers, grid, picture):
    (width, _, west, _, height, north), (rows, columns) = grid["transform"], grid["shape"]
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(grid["crs"]))
    settings.setOutputSize(QSize(columns, rows))
    settings.setExtent(QgsRectangle(west, north + height * rows, west + width * columns, north))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    return str(Path(picture).absolute())


def open_project(path, grid, picture):
    project = QgsProject()
    assert project.read(path), project.error()
    tree, view = project.layerTreeRoot(), project.viewSettings().defaultViewExtent()
    return {
        "title": project.title(),
        "crs": project.crs().authid(),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "layers": [describe(layer) for layer in tree.layerOrder()],
        "picture": draw(tree.checkedLayers(), grid, picture),
    }


def open_layer(source, grid, picture):
    layer = (QgsRasterLayer if source.endswith(".tif") else QgsVectorLayer)(source, "layer")
    return {**describe(layer), "picture": draw([layer], grid, picture)}


application = QgsApplication([], False)
application.initQgis()
request = json.loads(Path("request.json").read_text())
answer = {
    source: (open_project if source.endswith(".qgs") else open_layer)(source, grid, f"{number}.png")
    for number, (source, grid) in enumerate(request["grids"].items())
}
Path("answer.json").write_text(json.dumps(answer))
