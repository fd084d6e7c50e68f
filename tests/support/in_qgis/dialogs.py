"""Run by QGIS's Python: load the plugin, and use Processing's own dialogs as a user would."""

import json
import os
import sys
import time
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QGroupBox, QProgressBar, QPushButton, QScrollArea, QTextEdit

application = QgsApplication([], True)
application.initQgis()
application.setFont(QFont("DejaVu Sans", 9))  # as in QGIS's window; without a screen, Qt takes 12
request = json.loads(Path("request.json").read_text())
sys.path += [QgsApplication.pkgDataPath() + "/python/plugins", request["plugins"]]

from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402
from processing.gui.AlgorithmDialog import AlgorithmDialog  # noqa: E402
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog  # noqa: E402

project, registry = QgsProject.instance(), QgsApplication.processingRegistry()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "QGIS did not get there"
        QgsApplication.processEvents()
        time.sleep(0.01)


def start(algorithm, parameters):
    dialog, finished = AlgorithmDialog(registry.createAlgorithmById(algorithm)), []
    dialog.setParameters(parameters)
    dialog.algorithmFinished.connect(lambda ok, results: finished.append(ok))
    dialog.show()
    dialog.runAlgorithm()
    return dialog, finished


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def run(algorithm, parameters):
    dialog, finished = start(algorithm, parameters)
    wait_for(lambda: finished)
    return {"ok": finished[0], "log": log_of(dialog), "layers": take_results()}


def take_results():
    """Describe the layers that were added and switched on, from the top down, and remove them."""
    nodes = project.layerTreeRoot().findLayers()
    listed = [node.layer() for node in nodes if node.isVisible()]
    added = [layer for layer in listed if layer.name() not in ("dem", "stations")]
    described = [[layer.name(), layer.isValid(), look_of(layer)] for layer in added]
    project.removeMapLayers([layer.id() for layer in added])
    return described


def look_of(layer):
    """Its renderer, or the rows of a table."""
    if layer.isSpatial():
        return layer.renderer().type()
    names = layer.fields().names()
    return [
        {name: row[name] for name in names if isinstance(row[name], str | int | float)}
        for row in layer.getFeatures()
    ]


def as_opened(algorithm):
    """What an untouched dialog holds, and how far it scrolls sideways."""
    dialog = AlgorithmDialog(registry.createAlgorithmById(algorithm))
    panel = dialog.mainWidget()
    advanced = panel.findChild(QGroupBox, "grpAdvanced")
    dialog.show()
    advanced.setProperty("collapsed", False)
    for _ in range(5):  # each round settles one level of the nested layouts
        QgsApplication.processEvents()
    values = {name: wrapper.parameterValue() for name, wrapper in panel.wrappers.items()}
    values = {name: value for name, value in values.items() if isinstance(value, str | bool)}
    assert advanced.height() > 200
    sideways = panel.findChild(QScrollArea).horizontalScrollBar().maximum()
    dialog.close()
    return {
        "set": {
            name: project.mapLayer(value).name() if project.mapLayer(str(value)) else value
            for name, value in values.items()
            if value and value not in ("default", "TEMPORARY_OUTPUT")
        },
        "sideways": sideways,
        "mandatory": [
            each.name()
            for each in dialog.algorithm().parameterDefinitions()
            if not each.flags() & each.FlagOptional
        ],
        "help": dialog.algorithm().shortHelpString(),
    }


def preselected_dem(*more_rasters):
    added = [project.addMapLayer(QgsRasterLayer(path, "more")) for path in more_rasters]
    algorithm = registry.createAlgorithmById("geocov:coverage")
    dem = algorithm.parameterDefinition("DEM")
    chosen = project.mapLayer(str(dem.defaultValueForGui()))
    project.removeMapLayers([layer.id() for layer in added])
    return [chosen and chosen.name(), bool(dem.defaultValue())]


def children():
    listings = Path("/proc/self/task").glob("*/children")
    return [int(pid) for listing in listings for pid in listing.read_text().split()]


def cancel_midway(parameters):
    dialog, finished = start("geocov:coverage", parameters)
    bar = dialog.findChild(QProgressBar, "progressBar")
    wait_for(lambda: bar.value() > 0 or finished)
    running, percent = children(), bar.value()
    dialog.findChild(QPushButton, "buttonCancel").click()
    wait_for(lambda: finished)
    left = [pid for pid in running if Path(f"/proc/{pid}").exists()]
    return {"percent": percent, "running": running, "left": left, "layers": take_results()}


def run_batch(rows):
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("geocov:coverage"))
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(project)
    panel.addRow(len(rows) - panel.batchRowCount())
    for row, values in enumerate(rows):
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            values.pop("OUTPUT")
        )
        for name, value in values.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, context)
    dialog.runAlgorithm()
    return {"log": log_of(dialog), "layers": take_results()}


def session():
    Processing.initialize()
    qgis.utils.plugin_paths = [request["plugins"]]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("geocov_qgis") and qgis.utils.startPlugin("geocov_qgis")
    project.addMapLayer(QgsRasterLayer(request["dem"], "dem"))
    stations = project.addMapLayer(QgsVectorLayer(request["stations"], "stations"))
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    ProcessingConfig.setSettingValue(
        "GEOCOV_PROGRAM", request["plugins"]
    )  # a folder, not a program
    answer = {"not_found": run("geocov:coverage", request["coverage"])}
    ProcessingConfig.setSettingValue("GEOCOV_PROGRAM", request["program"])
    answer["coverage"] = run("geocov:coverage", request["coverage"])
    answer["refused"] = run("geocov:coverage", request["refused"])
    answer["link"] = run("geocov:link", request["link"])
    answer["exclusion"] = run("geocov:exclusion", request["exclusion"])
    answer["opened"] = {
        each.name(): as_opened(each.id()) for each in registry.providerById("geocov").algorithms()
    }
    stations.startEditing()
    stations.changeAttributeValue(1, stations.fields().indexOf("name"), "Not saved")
    stations.selectByIds([1, 3])
    selected = QgsProcessingFeatureSourceDefinition(stations.id(), True)
    answer["survey"] = run("geocov:survey", {**request["survey"], "STATIONS": selected})
    answer["beside_a_result"] = preselected_dem(request["survey"]["OUTPUT"] + "/field.tif")
    answer["beside_a_dem"] = preselected_dem(request["dem"])
    project.mapLayersByName("dem")[0].setCrs(QgsCoordinateReferenceSystem("EPSG:4269"))
    answer["batch"] = run_batch(request["batch"])
    answer["cancelled"] = cancel_midway(request["long"])
    qgis.utils.unloadPlugin("geocov_qgis")
    answer["unloaded"] = registry.providerById("geocov") is None
    return answer


sys.excepthook = sys.__excepthook__  # QGIS's own would wait for a click
Path("answer.json").write_text(json.dumps(session()))
os._exit(0)  # Qt may crash as Python takes the dialogs apart
