"""What the whole process knows of itself."""

import sys
from dataclasses import dataclass
from itertools import islice
from types import ModuleType

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8  # malloc.h


@dataclass
class Process:
    is_command: bool = False  # and not another program that imported geocov
    method: str | None = None  # the one that was looked up last
    has_compiled: bool = False


PROCESS = Process()


def keep_freed_memory() -> None:
    """Stop glibc from giving back each sector's arrays, only to fault them in again for the next.

    It is a setting of the whole process, so only the command makes it.
    """
    if PROCESS.is_command and sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, 32 << 20)
            mallopt(_M_TRIM_THRESHOLD, 128 << 20)
            mallopt(_M_TOP_PAD, 16 << 20)
            mallopt(_M_ARENA_MAX, 1)  # so that one thread can use what another has freed


def import_pyogrio_alone() -> None:
    """pyogrio imports its optional libraries only to note their versions, which takes 0.3 s.

    It is shown stand-ins that have those, and gets the real ones when it needs them. No other
    thread may import meanwhile, so only the command does this, before it starts any.
    """
    if not PROCESS.is_command:
        return
    from importlib import import_module, metadata

    stand_ins = {}
    for name in {"geopandas", "pandas", "pyarrow"} - sys.modules.keys():
        for installed in islice(metadata.distributions(name=name), 1):
            stand_ins[name] = ModuleType(name)
            vars(stand_ins[name])["__version__"] = installed.version
    sys.modules.update(stand_ins)
    try:
        import_module("pyogrio")
    finally:
        for name in stand_ins:
            del sys.modules[name]
