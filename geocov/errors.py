"""The errors and warnings that users see, and how their messages name a parameter.

A message marks a parameter with `named`. Python shows `min_height_m=0`, the command line
`--min-height 0`, and QGIS the label in its dialog.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from geocov.masking import without_secrets

# From a parameter's name and value to a front end's words; None if it has no such parameter.
Speller = Callable[[str, str | None], str | None]

_MARK = re.compile("\x02([\\w.]+)(?:\x1f([^\x03]*))?\x03")
_PRESET_SHARE = re.compile(r"\b([a-z_]+_pct) = (\d+(?:\.\d+)?)")  # as a preset's file has it
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z0-9-]+)")
_UNIT = re.compile(r"_(dbuv_m|k?m|mhz|w|deg|db[imd]?|us)$")
_speller: ContextVar[Speller | None] = ContextVar("speller", default=None)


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


@contextmanager
def tolerating_errors() -> Iterator[None]:
    """One of geocov's errors ends the block and no more. A cancelled study still stops."""
    try:
        yield
    except Cancelled:
        raise
    except GeocovError:
        pass


def unknown(what: str, value: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    names, word = list(known), str(value).lower()
    # A name without its unit, such as radius, is the likeliest slip.
    nearest = [name for name in names if name.startswith(f"{word}_")]
    nearest = nearest or difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")


def named(name: str, value: object = None) -> str:
    """A mention of a parameter, for an error or a notice; with `value`, of that setting.

    An empty value makes Python's spelling `crs=`, where the bare name would read as a word.

    Where two functions have a parameter of one name, a prefix tells them apart: "terrain.crs".
    """
    return f"\x02{name}\x03" if value is None else f"\x02{name}\x1f{value}\x03"


def spelled(wording: str) -> str:
    """The text that the present front end shows."""
    speller = _speller.get()

    def spell(mark: re.Match[str]) -> str:
        return (speller and speller(mark[1], mark[2])) or _in_python(mark[1], mark[2])

    return _MARK.sub(spell, wording)


def in_words(wording: str) -> str:
    """The text with no flag or keyword in it. A stored one has its flags spelled out already."""

    def words(name: str) -> str:
        return _UNIT.sub("", name.rpartition(".")[2].replace("-", "_")).replace("_", " ")

    text = _MARK.sub(lambda mark: f"{words(mark[1])} {mark[2] or ''}".strip(), wording)
    text = _PRESET_SHARE.sub(lambda share: f"{words(share[1])} {share[2]} %", text)
    return _FLAG.sub(lambda flag: words(flag[1]), text)


def first_named(wording: str) -> str | None:
    mark = _MARK.search(wording)
    return mark[1].rpartition(".")[2] if mark else None


def renamed(wording: str, names: Mapping[str, str]) -> str:
    return _MARK.sub(lambda mark: named(names.get(mark[1], mark[1]), mark[2]), wording)


@contextmanager
def naming(speller: Speller | None) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def renaming(names: Mapping[str, str]) -> AbstractContextManager[None]:
    """As `renamed`, for the messages that are spelled within the block."""
    outer = _speller.get()

    def spell(name: str, value: str | None) -> str:
        name = names.get(name, name)
        return (outer and outer(name, value)) or _in_python(name, value)

    return naming(spell)


def _in_python(name: str, value: str | None) -> str:
    name = name.rpartition(".")[2]
    if value is None:
        return name
    if not value:
        return f"{name}="
    if "=" in value:  # an entry of a dict
        return '{}={{"{}": "{}"}}'.format(name, *value.split("=", 1))
    is_literal = re.fullmatch(r"True|False|-?[\d.]+", value)
    return f"{name}={value}" if is_literal else f'{name}="{value}"'
