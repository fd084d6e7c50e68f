"""The errors and warnings that users see."""

import difflib
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from geocov.naming import first_named, spelled

_MASK = "***"
_USER = re.compile(
    # A password may hold any sign, but digits before the first slash are a port.
    r"\b([a-z][a-z\d]+:/{1,2})([^\s/?]+|[^\s/:]+:(?!\d+[/?])\S+?)@(?=[^\s@/]*(?:[\s/?]|$))",
    re.I,
)
_QUERY = re.compile(
    # GDAL names a file without its host, so a query is also known by its first key.
    r"(://[^\s?#]*[?#]|\?(?=[\w%.\[\]-]+=))"
    r"((?:(?:Bearer|Basic) \S|[^\s|\x03])+?)(?=[.,:;)\]'\"`]*(?:[\s|\x03]|$))"
)
_PASSWORD = re.compile(r"(?<= password=)(?:'[^']*'|[^\s,]+)|(?<=:password=)[^\s,]+", re.I)
_SECRET_KEY = re.compile("key|token|sig|secret|credential|pass|pwd|pin|auth|code", re.I)
_PLAIN_NUMBERS = re.compile(r"(-?\d{1,4}(\.\d+)?(,|$))*")
_SHORTEST_ECHO = 8  # a shorter piece of a secret may be an ordinary word


class GeocovError(Exception):
    """The base of all of geocov's errors. Its message is meant for the user.

    Examples
    --------
    >>> issubclass(geocov.InputError, geocov.GeocovError)
    True
    """

    def __init__(self, message: object = "", *more: object) -> None:
        self.wording = without_secrets(str(message))  # with its parameters still marked
        super().__init__(spelled(self.wording), *more)

    def __str__(self) -> str:
        return without_secrets(spelled(self.wording))


class InputError(GeocovError, ValueError):
    """Bad input. The message names the input, its value and the remedy.

    Attributes
    ----------
    param : str or None
        The keyword argument at fault, if it is a single one.

    Examples
    --------
    >>> try:
    ...     geocov.Transmitter(36.3, -84.3, height_m=40, freq_mhz=-1)
    ... except geocov.InputError as error:
    ...     print(error.param)
    freq_mhz
    """

    def __init__(self, message: object = "", *more: object, param: str | None = None) -> None:
        super().__init__(message, *more)
        self.param = param or first_named(self.wording)


class Cancelled(GeocovError):
    """The work was stopped through the `cancel` event of `geocov.monitor`.

    Examples
    --------
    >>> import threading
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=100)
    >>> cancel = threading.Event()
    >>> cancel.set()
    >>> try:
    ...     with geocov.monitor(cancel=cancel):
    ...         geocov.coverage(geocov.sample_dem(), tx, radius_km=3)
    ... except geocov.Cancelled:
    ...     print("Stopped")
    Stopped
    """


class GeocovWarning(UserWarning):
    """The category of geocov's warnings. A result also keeps them, in `notices`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=geocov.GeocovWarning):
    ...     geocov.physics.screen_loss_db(-1, 2, 3)
    Traceback (most recent call last):
    geocov.errors.GeocovWarning: top_nu is -1, ...
    """


def without_secrets(text: str) -> str:
    """The text with no user, password or query value of a URL in it, other than a plain number."""
    if not any(sign in text for sign in "?@#="):
        return text
    secrets: list[str] = []

    def hidden(secret: str) -> str:
        secrets.append(secret)
        return _MASK

    def entry(given: str) -> str:
        key, equals, value = given.partition("=")
        if key == "url":  # GDAL's /vsicurl?url=
            return f"url={quote(without_secrets(unquote(value)), safe='*')}"
        if not value.strip("="):  # a bare token, which may end in padding
            return given and hidden(given)
        is_plain = _PLAIN_NUMBERS.fullmatch(value) and not _SECRET_KEY.search(key)
        return given if is_plain else f"{key}{equals}{hidden(value)}"

    text = _USER.sub(lambda match: f"{match[1]}{hidden(match[2])}@", text)
    text = _QUERY.sub(lambda match: match[1] + "&".join(map(entry, match[2].split("&"))), text)
    text = _PASSWORD.sub(lambda match: hidden(match[0]), text)
    # GDAL takes what follows the last slash for the file's name, even within a secret.
    for secret in secrets:
        if "/" in secret and len(tail := secret.rpartition("/")[2]) >= _SHORTEST_ECHO:
            text = re.sub(rf"(?<![\w/]){re.escape(tail)}", _MASK, text)
    return text


def unknown(what: str, value: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    names, word = list(known), str(value).lower()
    # A name without its unit, such as radius, is the likeliest slip.
    nearest = [name for name in names if name.startswith(f"{word}_")]
    nearest = nearest or difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")
