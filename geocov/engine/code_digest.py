"""Digests of the code that makes a result. A correction need not change the version."""

import hashlib
import os
from collections.abc import Collection

import geocov
from geocov.files.disk import content_digest

# No value of a map depends on these.
_BYSTANDERS = {"cli", "display", "population", "qgis_plugin", "sample_dem", "services", "web"}


def sources_digest() -> str:
    """Of the files that a loss depends on, which may have changed since they were imported."""
    return hashlib.sha256(f"{_AS_IMPORTED}{files_digest(_BYSTANDERS)}".encode()).hexdigest()


def files_digest(left_out: Collection[str] = ()) -> str:
    """Of the package's source and data files, but for some of its folders."""
    digest = hashlib.sha256()
    for folder, folders, files in os.walk(os.path.dirname(geocov.__file__)):
        folders[:] = sorted({*folders} - {"__pycache__", *left_out})
        for name in sorted(files):
            if not (name.startswith((".", "#")) or name.endswith("~")):  # an editor's
                digest.update(os.fsencode(name + content_digest(os.path.join(folder, name))))
    return digest.hexdigest()


_AS_IMPORTED = files_digest(_BYSTANDERS)
