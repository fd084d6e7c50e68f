"""The errors and warnings that users see."""

import difflib
import warnings
from collections.abc import Iterable


class GeocovError(Exception):
    """A failure whose message is meant for the user."""


class InputError(GeocovError, ValueError):
    """Bad input. The message names the input, its value and the remedy."""


class GeocovWarning(UserWarning):
    """A result was given, but something about it deserves a look."""


def warn(messages: Iterable[str]) -> tuple[str, ...]:
    """Issue each distinct message as a Python warning, and return them for the result to keep."""
    distinct = tuple(dict.fromkeys(messages))
    for message in distinct:
        warnings.warn(message, GeocovWarning, stacklevel=3)
    return distinct


def unknown(what: str, value: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    names = list(known)
    nearest = difflib.get_close_matches(str(value).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")
