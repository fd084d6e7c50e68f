"""Downloads that time out, try again, and appear in the cache whole or not at all."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from geocov import __version__
from geocov.errors import GeocovError
from geocov.files.cache import writing_cache
from geocov.files.replacing import replacing
from geocov.inputs.checks import POSITIVE
from geocov.limits import MAX_DOWNLOAD_BYTES
from geocov.masking import without_secrets
from geocov.progress import progress, say

if TYPE_CHECKING:
    from requests import Response

Result = TypeVar("Result")

PAUSES_S = (1.0, 2.0, 4.0)  # before each further attempt
_CHUNK_BYTES = 1 << 18
_WORTH_RETRYING = {408, 425, 429}  # besides the 500s

_one_at_a_time = threading.RLock()


class DownloadError(GeocovError):
    """The server could not be reached, or kept failing."""


class Refused(DownloadError):
    """The server says that there is no such file, or will not hand it out."""


class Remote(NamedTuple):
    size: int | None
    version: str  # changes when the file does; empty if the server does not say
    serves_parts: bool


def timeout_s() -> float:
    return POSITIVE.check("GEOCOV_TIMEOUT_S", os.environ.get("GEOCOV_TIMEOUT_S") or 30)


def look_up(url: str, patient: bool = True) -> Remote:
    """Ask for the first byte, as not every server answers HEAD."""

    def attempt() -> Remote:
        with _open(url, Range="bytes=0-0") as response:
            headers, partial = response.headers, response.status_code == 206
        size = headers.get("Content-Range" if partial else "Content-Length", "").split("/")[-1]
        version = headers.get("ETag") or headers.get("Last-Modified")
        return Remote(
            int(size) if size.isdigit() else None, f"{version} {size}" if version else "", partial
        )

    return _retried(url, attempt, PAUSES_S if patient else ())


def download(url: str, path: Path, check: Callable[[Path], object] | None = None) -> Path:
    """Fetch `url` unless `path` exists. `check` raises ValueError at a damaged file."""

    def attempt() -> None:
        with _open(url) as response, writing_cache(path.parent), replacing(path) as draft:
            _save(response, draft, path.name)
            if check:
                check(draft)

    if not path.exists():
        with _one_at_a_time, _among_processes(path):
            if not path.exists():
                _retried(url, attempt, PAUSES_S)
    return path


@contextmanager
def _among_processes(path: Path) -> Iterator[None]:
    """The workers of a cluster may share a cache, and all need a tile at the same moment."""
    from filelock import FileLock

    lock = path.with_name(f".{path.name}.lock")
    with writing_cache(path.parent):
        held = FileLock(lock).acquire()
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows, filelock removes it
                lock.unlink()


@contextmanager
def _open(url: str, **headers: str) -> Iterator["Response"]:
    import requests

    headers |= {"User-Agent": f"geocov/{__version__}", "Accept-Encoding": "identity"}
    with requests.get(url, headers=headers, stream=True, timeout=timeout_s()) as response:
        response.raise_for_status()
        yield response


def _retried(url: str, attempt: Callable[[], Result], pauses_s: tuple[float, ...]) -> Result:
    import requests
    import urllib3

    timeout_s()  # a bad setting is no fault of the server's
    shown = without_secrets(url)
    for pause_s in (*pauses_s, None):
        try:
            return attempt()
        except requests.HTTPError as error:
            answer = cast("Response", error.response)
            status, reason = answer.status_code, f"HTTP {answer.status_code} {answer.reason}"
            if status < 500 and status not in _WORTH_RETRYING:
                raise Refused(f"Cannot download {shown}: {reason}. Check the address.") from None
        except (OSError, urllib3.exceptions.HTTPError) as error:
            reason = without_secrets(str(_first_cause(error)))
        except ValueError:
            reason = "what arrived is not the file expected"
        if pause_s is not None:
            say(f"Downloading {shown} failed ({reason}). Trying again.")
            time.sleep(pause_s)
    raise DownloadError(
        f"Cannot download {shown}: {reason}. Check the connection and run again; what has "
        "arrived whole is kept."
    )


def _first_cause(error: BaseException) -> BaseException:
    """The errors that requests wraps around it repeat the address, with its secrets."""
    cause = error.__cause__ or error.__context__
    is_wrapper = type(error).__module__.startswith(("requests", "urllib3"))
    return _first_cause(cause) if cause and is_wrapper else error


def _save(response: "Response", path: Path, name: str) -> None:
    expected = response.raw.length_remaining or 0
    _check_size(name, expected)
    say(f"Downloading {name}" + (f" ({expected / 1e6:.1f} MB)" if expected > 1e5 else ""))
    with path.open("wb") as file, progress(name, expected) as advance:
        for chunk in response.raw.stream(_CHUNK_BYTES, decode_content=False):  # a .gz stays one
            _check_size(name, file.tell() + len(chunk))
            advance(file.write(chunk))
        file.flush()
        os.fsync(file.fileno())


def _check_size(name: str, size: int) -> None:
    if size > MAX_DOWNLOAD_BYTES:
        raise DownloadError(
            f"{name} is larger than the limit for a download, {MAX_DOWNLOAD_BYTES / 1e9:g} GB. "
            "Fetch it yourself, and name the file."
        )
