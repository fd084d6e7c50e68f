"""Compiled loops: numba builds them once, and later runs load the machine code without it."""

from geocov.compiled.kernel import kernel
from geocov.compiled.marks import formula, routine

__all__ = ["formula", "kernel", "routine"]
