"""Finding the geocov program and running it as a child process."""

from __future__ import annotations

import json
import os
import queue
import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from processing.core.ProcessingConfig import ProcessingConfig  # type: ignore[import-not-found]
from qgis.core import QgsProcessingException, QgsProcessingUtils
from qgis.PyQt.QtCore import QCoreApplication, QThread

SETTING = "GEOCOV_PROGRAM"

# QGIS points PYTHONHOME, PROJ_LIB, GDAL_DATA and more at its own libraries, which would break
# geocov's. So only these variables are passed on.
_KEPT = re.compile(
    r"(AWS|DASK|GEOCOV|LC|SSL_CERT|XDG)_.+|.+_PROXY|CURL_CA_BUNDLE|HOME(DRIVE|PATH)?|LANG|LOGNAME|"
    r"(LOCAL)?APPDATA|SYSTEM(DRIVE|ROOT)|TE?MP|TMPDIR|TZ|USER(NAME|PROFILE)?|WINDIR",
    re.IGNORECASE,
)
# A desktop often starts QGIS without these on the PATH.
_USUAL_FOLDERS = ("~/.local/bin", "/usr/local/bin", "/opt/homebrew/bin")
_POLL_S, _GRACE_S = 0.1, 5
_LAST_LINES = 15
_REMEDY = (
    "To install it, run `pipx install .` in a copy of geocov's source (Python 3.11 or later). "
    "Then set its path under Settings > Options > Processing > Providers > geocov, or in the "
    f"environment variable {SETTING}. `geocov qgis-plugin` prints that path."
)


def find_program() -> str:
    chosen = str(os.environ.get(SETTING) or ProcessingConfig.getSetting(SETTING) or "").strip(' "')
    folders = [os.environ.get("PATH", ""), *map(os.path.expanduser, _USUAL_FOLDERS)]
    found = shutil.which(os.path.expanduser(chosen) or "geocov", path=os.pathsep.join(folders))
    if not found:
        where = f"at {chosen}" if chosen else "on the PATH"
        raise QgsProcessingException(f"The geocov program was not found {where}. {_REMEDY}")
    return os.path.abspath(found)


def clean_environment(program: str) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if _KEPT.fullmatch(name)}
    windows = os.environ.get("SYSTEMROOT")
    system = os.path.join(windows, "System32") if windows else os.defpath
    path = os.pathsep.join([str(Path(program).parent), system])
    own = {"PYTHONUTF8": "1", "GEOCOV_PROGRESS": "json", "GEOCOV_FRONT_END": "qgis"}
    own["GEOCOV_TEMPORARY_FOLDER"] = QgsProcessingUtils.tempFolder()  # of the exported layers
    return {**kept, "PATH": path, **own}


def run(arguments: list[str], feedback: Any) -> dict[str, Any]:
    """Return the JSON that geocov prints."""
    command = [find_program(), *arguments, "--json"]
    feedback.pushCommandInfo(subprocess.list2cmdline(command))
    with tempfile.TemporaryFile() as printed:
        child = _start(command, printed)
        try:
            said = _follow(child, feedback)
        finally:
            _end(child)
        if feedback.isCanceled():  # an error, or a script would take it for success
            raise QgsProcessingException("Cancelled. geocov has been stopped.")
        if child.returncode:
            raise QgsProcessingException(_failure(said, child.returncode))
        printed.seek(0)
        try:
            return dict(json.loads(printed.read()))
        except (TypeError, ValueError):
            raise QgsProcessingException(
                f"{command[0]} did not answer as geocov does. {_REMEDY}"
            ) from None


def _start(command: list[str], printed: IO[bytes]) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            env=clean_environment(command[0]),
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, ValueError) as error:
        raise QgsProcessingException(f"Cannot start {command[0]}: {error}. {_REMEDY}") from None


def _follow(child: subprocess.Popen[str], feedback: Any) -> list[str]:
    """Pass on what the child says until it ends or the user cancels. Return its messages."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read(stream: IO[str]) -> None:
        with stream:
            for line in stream:
                lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, args=(child.stderr,), daemon=True).start()
    said, label = [], None
    while not feedback.isCanceled():
        try:
            line = lines.get(timeout=_POLL_S)
        except queue.Empty:
            # A batch runs on the main thread, where nothing else would notice Cancel.
            if QThread.currentThread() == QCoreApplication.instance().thread():
                QCoreApplication.processEvents()
            continue
        if line is None:
            child.wait()
            break
        kind, _, text = line.partition(": ")
        if kind == "progress" and text.startswith("{"):
            step = json.loads(text)
            if step["label"] != label:
                label = step["label"]
                feedback.setProgressText(label)
            feedback.setProgress(step["percent"])
        elif kind == "warning":
            feedback.pushWarning(text)
        elif line:
            said.append(line)
            if kind.lower() != "error":
                feedback.pushConsoleInfo(line)
    return said


def _end(child: subprocess.Popen[str]) -> None:
    """Asked first, geocov removes its unfinished files."""
    child.terminate()
    try:
        child.wait(_GRACE_S)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def _failure(said: list[str], status: int) -> str:
    for position, line in enumerate(said):
        if line.lower().startswith("error: "):
            return "\n".join(["geocov: " + line.partition(": ")[2], *said[position + 1 :]])
    ending = f"was ended by signal {-status}" if status < 0 else f"failed with status {status}"
    hint = " It may have run out of memory." if status == -9 else ""
    return "\n".join([f"geocov {ending}.{hint}", *said[-_LAST_LINES:]])
