"""The QGIS Processing plugin. `geocov qgis-plugin` zips this folder.

It runs in QGIS's own Python, from 3.7 on, and imports only QGIS and the standard library.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin()
