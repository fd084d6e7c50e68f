"""Compiling a kernel with numba's own JIT, which works wherever numba does."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import overload

from geocov.compiled import instructions  # noqa: F401  (importing registers them)
from geocov.compiled.marks import MARKS, Mark
from geocov.errors import GeocovError
from geocov.files.cache import cache_folder, writing_cache

# No fastmath: NaN keeps its meaning, and vector and scalar code agree to the bit.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
CALLEE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}
_registered: set[Callable[..., Any]] = set()


def jitted(
    function: Any, layout: Any, key: str, announce: Callable[[], None]
) -> Callable[..., None]:
    """The compiled function, which takes only arguments of this layout and does not check them."""
    # numba's cache misses edits to callees. It names its files after the function, so the key goes
    # into that name. Each file then has one signature, and processes cannot mix up its index.
    name = f"{function.__name__}_{key}_{llvm.get_host_cpu_name()}"
    renamed = FunctionType(
        function.__code__, function.__globals__, name, function.__defaults__, function.__closure__
    )
    renamed.__qualname__ = name
    folder = cache_folder("kernels")

    def build(cache: bool) -> Any:
        with _configured(CACHE_DIR=str(folder)):
            dispatcher = numba.njit(nogil=True, cache=cache, **_OPTIONS)(renamed)
        # The dispatcher itself would compile again for read-only arrays and narrower numbers.
        entry = dispatcher.compile(signature_of(layout))
        return lambda *args, owner=dispatcher: entry(*args)

    with compiling(CALLEE_OPTIONS):
        if not any(folder.glob(f"*/*{name}*.nbi")):
            announce()
        try:
            with writing_cache(folder):  # or numba, on Windows, tries for hours
                compiled: Callable[..., None] = build(cache=True)
        except Exception:  # The cache may be damaged or unwritable. Any other fault comes again.
            with suppress(OSError):
                for stored in list(folder.glob(f"*/*{name}*")):
                    stored.unlink()
            compiled = build(cache=False)
    return compiled


def signature_of(layout: Any) -> tuple[Any, ...]:
    return tuple(_numba_type(layout))


@contextmanager
def compiling(callee_options: dict[str, Any]) -> Iterator[None]:
    """Make numba ready to compile kernels, even if the user turned it off for their own code.

    A function keeps the options that it was first registered with.
    """
    for marked, mark in list(MARKS.items()):
        if marked not in _registered:
            _register(marked, mark, callee_options)
    # numba makes millions of objects that all stay alive, so collecting only costs time.
    collecting, disabled = gc.isenabled(), numba.config.DISABLE_JIT
    gc.disable()
    try:
        with _configured(DISABLE_JIT=0):
            yield
    except Exception as error:
        if disabled:
            raise GeocovError(
                f"NUMBA_DISABLE_JIT is {disabled}, and geocov could not compile its code with "
                "that setting. Unset it and run again."
            ) from error
        raise
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    # numba reads the environment again when it compiles, and would then undo the settings.
    numba.config.reload_config()
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


def _register(marked: Callable[..., Any], mark: Mark, callee_options: dict[str, Any]) -> None:
    options = {**callee_options, "forceinline": mark.inline}
    overload(marked, jit_options=options, strict=False)(lambda *args, **kwargs: mark.body)
    _registered.add(marked)


def _numba_type(layout: Any) -> Any:
    if not isinstance(layout, tuple):
        return {float: types.float64, int: types.int64, bool: types.boolean}[layout]
    kind, *parts = layout
    if kind is np.ndarray:
        return types.Array(numba.from_dtype(parts[0]), parts[1], "C")
    return types.BaseTuple.from_types([_numba_type(part) for part in parts], kind)
