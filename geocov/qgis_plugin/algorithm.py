"""What the algorithms share: parameters that become flags of one geocov command."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition

from . import program
from .parameters import Call, Input


class Command(QgsProcessingAlgorithm):  # type: ignore[misc]
    """A subclass names its command and title. Its docstring is the help that QGIS shows."""

    command = ""
    title = ""

    def inputs(self) -> list[Input]:
        raise NotImplementedError

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        paragraphs = (self.__doc__ or "").split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def tags(self) -> list[str]:
        return ["radio", "propagation", "transmitter", "field strength", "terrain"]

    def createInstance(self) -> Command:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for item in self.inputs():
            if item.advanced:
                advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
                item.definition.setFlags(item.definition.flags() | advanced)
            self.addParameter(item.definition)

    def run_command(self, call: Call, *more: str) -> dict[str, Any]:
        flags = [flag for item in self.inputs() for flag in item.flags(call)]
        return program.run([self.command, *more, *flags], call.feedback)
