"""Radio coverage maps from terrain. The names in `__init__.pyi` are the public ones."""

import lazy_loader as _lazy_loader

__version__ = "0.5.3"

# Each is imported on first use, so that `import geocov` and `geocov --help` stay quick.
__getattr__, _, _NAMES = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _NAMES if name != "open"]  # `import *` must not hide Python's own


def __dir__():
    return [*_NAMES, "__version__"]
