"""The errors and warnings that users see."""

import difflib
from collections.abc import Iterable

from geocov.masking import without_secrets
from geocov.naming import first_named, spelled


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


def unknown(what: str, value: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    names, word = list(known), str(value).lower()
    # A name without its unit, such as radius, is the likeliest slip.
    nearest = [name for name in names if name.startswith(f"{word}_")]
    nearest = nearest or difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")
