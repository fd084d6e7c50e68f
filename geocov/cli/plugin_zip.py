"""The QGIS plugin as a ZIP file."""

import io
import json
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from geocov import __version__
from geocov.cli.dialogs import Dialog
from geocov.errors import InputError
from geocov.files.replacing import replacing
from geocov.limits import MAX_PLUGIN_ADDRESS_LETTERS

# QGIS imports the folder by this name, which must not hide the library's.
_FOLDER = "geocov_qgis"
_METADATA = f"""[general]
name=geocov
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
description=Radio coverage, links, interference and surveys from terrain
about=Adds geocov's studies to the Processing toolbox. It needs the geocov program.
author=The geocov authors
category=Analysis
tags=radio,coverage,propagation,interference,terrain
icon=icon.svg
hasProcessingProvider=yes
"""
_WEB_PAGE = r"https?://\S+", "a web address that starts with https://"
_ADDRESSES = {
    "email": (r"[^@\s]+@[^@\s]+\.[^@\s]+", "one e-mail address"),
    "tracker": _WEB_PAGE,
    "repository": _WEB_PAGE,
}


def write_plugin(
    dialogs: Sequence[Dialog],
    out: str = "geocov-qgis.zip",
    overwrite: bool = False,
    **addresses: str,
) -> Path:
    """An earlier copy of the plugin is replaced."""
    metadata = _METADATA + "".join(_line(key, text.strip()) for key, text in addresses.items())
    path = Path(out).expanduser()
    if path.suffix.lower() != ".zip":
        raise InputError(f"--out is {out}, but QGIS needs a name that ends in .zip. Add that.")
    if os.path.lexists(path) and not (overwrite or _is_plugin(path)):
        raise InputError(
            f"{out} exists and is not this plugin. Choose another name, or --overwrite."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(_archive(dialogs, metadata))
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another place.") from None
    return path


def _line(key: str, address: str) -> str:
    pattern, kind = _ADDRESSES[key]
    is_plain = len(address) <= MAX_PLUGIN_ADDRESS_LETTERS and address.isprintable()
    if not (is_plain and re.fullmatch(pattern, address)):
        raise InputError(
            f"--{key} is {address!r:.80}, but must be {kind}, of at most "
            f"{MAX_PLUGIN_ADDRESS_LETTERS} characters."
        )
    return f"{key}={address.replace('%', '%%')}\n"  # as configparser reads it


def _archive(dialogs: Sequence[Dialog], metadata: str) -> bytes:
    source = Path(__file__).parents[1] / "qgis_plugin"
    files = {path.name: path.read_bytes() for path in sorted(source.glob("*")) if path.is_file()}
    if "LICENSE" not in files:  # a wheel has a copy among the plugin's files
        files["LICENSE"] = (source.parents[1] / "LICENSE").read_bytes()
    files |= {"metadata.txt": metadata.encode(), "studies.json": json.dumps(dialogs).encode()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{_FOLDER}/{name}", content)
    return buffer.getvalue()


def _is_plugin(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.startswith(f"{_FOLDER}/") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False
